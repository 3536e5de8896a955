//! A candidate map, and what is measured of it.

use crate::error::Error;
use crate::layouts::{Outcome, Piece};
use crate::report::Attempt;
use pbi_graph::{Context, Coordinates, Graph};
use pbi_quality::faults;

/// Rows on which maps are compared. Their recall then has a standard error near 0.003.
const RECALL_SAMPLE: usize = 4000;

/// The score by which maps are compared: the share of each node's nearest neighbours that `map` keeps.
pub(super) fn recall(graph: &Graph, map: &Coordinates, context: &Context) -> Result<f64, Error> {
    Ok(pbi_quality::graph_recall(graph, map, RECALL_SAMPLE, context)?)
}

pub(super) struct Candidate {
    pub(super) outcome: Outcome,
    /// The edges that repair removed for it.
    pub(super) removed: usize,
    pub(super) strain: f64,
    pub(super) overlap: f64,
    pub(super) recall: f64,
}

impl Candidate {
    /// Measures the `outcome` for `piece`, whose graph is `whole` or a repair of it.
    pub(super) fn new(mut outcome: Outcome, piece: &Piece, whole: &Graph) -> Result<Self, Error> {
        let (graph, map, context) = (piece.graph(), &outcome.map, piece.context());
        context.progress("choosing", 0, 1)?;
        let noise_ball = piece.survey.noise_ball();
        // The edges between noisy samples say little of the sheet, so those that the layout fitted are judged instead.
        let strain = || match outcome.strain {
            Some(fitted) if noise_ball.is_some() || !outcome.seam.is_empty() => Ok(fitted),
            fitted => faults::strain(graph, map).map(|own| own.max(fitted.unwrap_or(0.0))),
        };
        let overlap = || faults::overlap(whole, map, noise_ball, context);
        let ((strain, overlap), recall) = piece.run.timed("choose", || {
            rayon::join(|| (strain(), overlap()), || recall(whole, map, context))
        });
        let (removed, recall) = (whole.edge_count().saturating_sub(graph.edge_count()), recall?);
        outcome.recall = Some(recall);
        Ok(Self { outcome, removed, strain: strain?, overlap: overlap?, recall })
    }

    pub(super) fn attempt(&self) -> Attempt {
        Attempt {
            route: self.outcome.route.to_string(),
            removed_edges: self.removed,
            recall: self.recall,
            strain: Some(self.strain),
            overlap: Some(self.overlap),
        }
    }
}
