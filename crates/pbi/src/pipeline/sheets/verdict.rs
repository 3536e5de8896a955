//! What the measures of a map say of the sheet.

use crate::layouts::{Piece, Route};
use crate::pipeline::candidate::Candidate;
use pbi_graph::Graph;
use pbi_quality::{faults, seam};

/// The most strain in a map that counts as flat. Noise and sparse samples give up to about this much.
pub(super) const FLAT_STRAIN: f64 = 0.06;
/// With more strain than this, a sheet is crushed and not stretched.
const MOST_STRAIN: f64 = 0.2;
/// The most overlap in a flat map, and in one that is stretched but not folded.
const FLAT_OVERLAP: f64 = 0.015;
pub(super) const UNFOLDED_OVERLAP: f64 = 0.04;
/// A map that keeps lengths but fewer neighbours than this hides clusters or noise, which springs would show.
const LEAST_RECALL: f64 = 0.5;
/// The share of all edges that may be dropped by repair and then misfit a flat map.
const MISFITS: f64 = 0.003;
/// The share of a graph's nodes that its edges must pin down.
const PINNED: f64 = 0.96;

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

impl Candidate {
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
