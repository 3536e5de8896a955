//! The flat layout, on a graph that is cut where the shortest paths meet.

use super::flat::{Sheet, relax, solve};
use super::piece::{Layout, Outcome, Piece};
use crate::error::Error;
use pbi_graph::{Coordinates, Graph};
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
        let mut cells = solve(piece, &cutting.hops, &cutting.development)?;
        // Long paths keep their own lengths, and leave all the stretch of a curved shape between them.
        relax(piece, cutting.hops.graph(), &mut cells.map)?;
        let mut outcome = sheet.lift(piece, &cutting.hops, cells)?;
        if piece.noise_ball().is_none() {
            relax(piece, &untorn(piece.graph(), &outcome.map), &mut outcome.map)?;
        }
        outcome.seam = seam::torn_edges(piece.graph(), &outcome.map);
        Ok(outcome)
    }
}

/// `graph` without the edges that `map` tears apart.
pub(super) fn untorn(graph: &Graph, map: &Coordinates) -> Graph {
    graph.filter(|edge| !seam::is_torn(graph, map, edge))
}
