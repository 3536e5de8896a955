//! A map of many columns, which has room for the true distances between neighbours.

use super::{Outcome, Piece};
use crate::error::Error;
use pbi_graph::{Coordinates, Metric, Points};
use pbi_springs::{Springs, fit_lengths, principal_coordinates};

/// Up to here a map is a picture.
pub(crate) const PICTURE: usize = 3;
/// Up to here it is mostly made for clustering, which gains from the gaps that springs leave.
const FOR_CLUSTERS: usize = 5;
/// A start that keeps this share of the neighbours ends better than one from springs does.
const AMPLE_RECALL: f64 = 0.5;
const RECALL_SAMPLE: usize = 1000;

pub(super) struct Room<'a> {
    piece: &'a Piece<'a>,
    points: (&'a Points<'a>, &'a Metric),
    springs: Springs,
}

impl<'a> Room<'a> {
    /// `None` unless there are rows to measure, and nothing of the user's says who attracts whom or where to begin.
    pub(super) fn of(piece: &'a Piece<'a>, springs: Springs) -> Option<Self> {
        let is_free =
            piece.search.is_some() && !piece.detail.shapes_attraction() && !springs.has_neighbors();
        let has_room = piece.dimensions() > PICTURE && piece.graph().samples() > 1;
        let points =
            piece.points().filter(|_| is_free && has_room && springs.has_full_attraction())?;
        (piece.start().is_some() || piece.start_stage().is_none()).then_some(Self {
            piece,
            points,
            springs,
        })
    }

    /// Fits true lengths, from the principal coordinates if those keep enough, and else from the map `by_springs`.
    pub(super) fn lay_out(
        &self,
        by_springs: impl FnOnce() -> Result<Outcome, Error>,
    ) -> Result<Outcome, Error> {
        let (Self { piece, points, springs }, context) = (self, self.piece.context());
        let (graph, dimensions) = (piece.graph(), piece.dimensions());
        let fitted = |start: &Coordinates| {
            piece.run.timed("lengths", || fit_lengths(start, graph, *points, springs, context))
        };
        if let Some(principal) = self.ample_start()? {
            let reason = "the map has room for the true distances between neighbours, and was fitted to them";
            return Ok(Outcome::new(fitted(&principal)?).with_reason(reason));
        }
        let mut outcome = by_springs()?;
        if dimensions > FOR_CLUSTERS {
            outcome.map = fitted(&outcome.map)?;
        }
        Ok(outcome)
    }

    /// The principal coordinates, if they keep enough and springs were not asked for by name.
    fn ample_start(&self) -> Result<Option<Coordinates>, Error> {
        let Self { piece, points, springs } = self;
        if piece.is_chosen {
            return Ok(None);
        }
        let (graph, dimensions, context) = (piece.graph(), piece.dimensions(), piece.context());
        let landmarks = springs.landmark_count(graph.samples(), dimensions);
        piece.run.timed("choose", || {
            let map = principal_coordinates(*points, dimensions, landmarks, context)?;
            let recall = pbi_quality::graph_recall(graph, &map, RECALL_SAMPLE, context)?;
            Ok((recall >= AMPLE_RECALL).then_some(map))
        })
    }
}
