//! The flat layout, on a graph that is cut where the shortest paths meet.

use super::flat::Sheet;
use super::piece::{Layout, Outcome, Piece};
use crate::error::Error;
use pbi_quality::{faults, seam};
use pbi_solve::{Cutting, LocalFrames, cheapest_cut};

/// The layout for closed shapes, such as cylinders, tori and spheres. It cuts them open, and then lays them flat.
#[derive(Clone, Copy, Debug, Default)]
pub struct CutLayout;

impl Layout for CutLayout {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let sheet = Sheet::new(piece, piece.route.frames.as_deref().unwrap_or(&LocalFrames))?;
        let (hops, context) = (&sheet.framed.hops, piece.context());
        let cost = |cutting: &Cutting| {
            faults::cost_of_cut(
                hops.graph(),
                cutting.hops.graph(),
                cutting.development.map(),
                context,
            )
        };
        let cutting = piece.run.timed("cut", || cheapest_cut(hops, cost, context))?;
        let mut outcome = sheet.place(piece, &cutting.hops, &cutting.development)?;
        outcome.seam = seam::torn_edges(piece.graph(), &outcome.map);
        Ok(outcome)
    }
}
