//! A candidate's map, and the evidence on it.

use crate::error::Error;
use crate::layouts::{Outcome, Piece};
use pbi_graph::{Context, Coordinates, Graph};
use pbi_quality::faults;

/// Rows on which maps are compared. Their recall then has a standard error near 0.003.
const RECALL_SAMPLE: usize = 4000;

pub(super) fn recall(graph: &Graph, map: &Coordinates, context: &Context) -> Result<f64, Error> {
    Ok(pbi_quality::graph_recall(graph, map, RECALL_SAMPLE, context)?)
}

/// How far a map can be trusted, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    /// Repair cut a closed shape open, by chance.
    Torn,
    /// It overlaps itself, or the data has more dimensions than it.
    Rough,
    /// It fits the edges of a graph, but other maps may fit them as well.
    Loose,
    /// It is stretched or cut, but strangers stay apart.
    Unfolded,
    Flat,
    /// So flat that no other graph is tried.
    True,
}

pub(super) struct Entry {
    pub(super) outcome: Outcome,
    /// The edges that repair removed for it.
    pub(super) removed: usize,
    /// The dimensions that it was laid out in.
    pub(super) dimensions: usize,
    pub(super) strain: f64,
    pub(super) overlap: f64,
    pub(super) recall: f64,
}

impl Entry {
    /// Measures the `outcome` for `piece`, whose graph is `whole` or a repair of it.
    pub(super) fn new(outcome: Outcome, piece: &Piece, whole: &Graph) -> Result<Self, Error> {
        let (graph, map, context) = (piece.graph(), &outcome.map, piece.context());
        let noise_ball = piece.survey.noise_ball();
        // The edges between noisy samples say little of the sheet, so those that the layout fitted are judged instead.
        let strain = match outcome.strain {
            Some(fitted) if noise_ball.is_some() || !outcome.seam.is_empty() => fitted,
            fitted => faults::strain(graph, map)?.max(fitted.unwrap_or(0.0)),
        };
        let (overlap, recall) = rayon::join(
            || faults::overlap(whole, map, noise_ball, context),
            || recall(whole, map, context),
        );
        let removed = whole.edge_count().saturating_sub(graph.edge_count());
        Ok(Self {
            removed,
            dimensions: piece.dimensions,
            strain,
            overlap: overlap?,
            recall: recall?,
            outcome,
        })
    }
}
