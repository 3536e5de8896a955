//! A candidate map, what is measured of it, and what that says of a map of paths.

use crate::error::Error;
use crate::layouts::{Outcome, Piece, Route};
use crate::report::Attempt;
use pbi_graph::{Context, Coordinates, Graph};
use pbi_quality::{faults, seam};

/// Rows on which maps are compared. Their recall then has a standard error near 0.003.
const RECALL_SAMPLE: usize = 4000;
/// The most strain in a map that counts as flat. Noise and sparse samples give up to about this much.
pub(super) const FLAT_STRAIN: f64 = 0.06;
/// With more strain than this, a sheet is crushed and not stretched.
const MOST_STRAIN: f64 = 0.2;
/// The most overlap in a flat map, and in one that is stretched but not folded.
const FLAT_OVERLAP: f64 = 0.015;
const UNFOLDED_OVERLAP: f64 = 0.04;
/// A map that keeps lengths but fewer neighbours than this hides clusters or noise, which springs would show.
pub(super) const LEAST_RECALL: f64 = 0.5;
/// The share of all edges that may be dropped by repair and then misfit a flat map.
const MISFITS: f64 = 0.003;
/// The share of a graph's nodes that its edges must pin down.
const PINNED: f64 = 0.96;

/// The score by which maps are compared: the share of each node's nearest neighbours that `map` keeps.
pub(super) fn recall(graph: &Graph, map: &Coordinates, context: &Context) -> Result<f64, Error> {
    Ok(pbi_quality::graph_recall(graph, map, RECALL_SAMPLE, context)?)
}

/// How a sheet came out of the layout of paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// It keeps the edges that it was fitted to, and stands up to those that it was not.
    Flat,
    /// It keeps the edges of a graph, but other maps may keep them as well.
    Loose,
    /// It is stretched, but distant samples stay apart.
    Stretched,
    /// Repair tore a closed sheet open, by chance.
    Torn,
    /// It overlaps itself, or is crushed.
    Folded,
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

    /// Whether distant samples stay apart, and most neighbours together.
    pub(super) fn is_unfolded(&self) -> bool {
        self.overlap <= UNFOLDED_OVERLAP && self.recall >= LEAST_RECALL
    }

    /// Judges an uncut map of `piece`, whose graph is `whole` or a repair of it.
    pub(super) fn verdict(&self, piece: &Piece, whole: &Graph) -> Verdict {
        let (graph, map, points) = (piece.graph(), &self.outcome.map, piece.points());
        let fitted = self.outcome.strain.unwrap_or(self.strain);
        let is_torn = |points| seam::is_cut_open(points, whole, map, &seam::torn_edges(whole, map));
        // A map rightly shortens the edges of a noisy or stray row, which leave the sheet.
        let fits_dropped = || faults::misfit_of_dropped(whole, graph, map, points.is_none());
        // Among sparse or noisy rows, the strain between cells need not be curvature.
        let is_resolved =
            points.is_none() || (piece.survey.is_smooth() && piece.survey.noise_ball().is_none());
        let is_flat = || {
            self.strain <= FLAT_STRAIN
                && self.overlap <= FLAT_OVERLAP
                && !(is_resolved && self.outcome.route == Route::Curved)
                && (self.removed == 0 || fits_dropped() <= MISFITS)
        };
        let is_pinned = || {
            points.is_some()
                || piece.dimensions == 1
                || faults::pinned_share(graph, piece.dimensions, piece.context()) >= PINNED
        };
        piece.run.timed("choose", || {
            if self.removed > 0 && points.is_some_and(is_torn) {
                Verdict::Torn
            } else if is_flat() {
                if is_pinned() { Verdict::Flat } else { Verdict::Loose }
            } else if self.is_unfolded() && fitted <= MOST_STRAIN {
                Verdict::Stretched
            } else {
                Verdict::Folded
            }
        })
    }
}
