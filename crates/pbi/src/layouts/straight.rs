//! The methods without frames: a start alone, as in Isomap, or straight paths, as in the paper.

use super::{FirstGuess, Layout, Outcome, Piece, Route, calls, legacy};
use crate::error::Error;
use pbi_graph::Graph;
use pbi_solve::{Landmarks, Patches};

pub(super) fn lay_out(piece: &Piece) -> Result<Outcome, Error> {
    Ok(legacy::on_voronoi_cells(piece, solve)?.with_route(Route::Fixed))
}

fn solve(piece: &Piece, graph: &Graph) -> Result<Outcome, Error> {
    let guess = match &piece.stages.start {
        // The tree needs frames, and patches are what comes nearest without them.
        FirstGuess::Tree => Some(calls::start(piece, &Patches::new(), graph)?),
        FirstGuess::Stage(stage) => Some(calls::start(piece, &**stage, graph)?),
        FirstGuess::None => None,
    };
    let Some((cover, solver)) = piece.cover().zip(piece.solver()) else {
        return Ok(Outcome::new(guess.expect("stages without paths were admitted with a start")));
    };
    calls::solve(piece, solver, graph, &calls::network(piece, cover, graph)?, None, guess)
}

/// Classical MDS of the graph's distances, for one that joins every pair and so has nothing to unroll.
pub(crate) struct ClassicalMds;

impl Layout for ClassicalMds {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let map = calls::start(piece, &Landmarks::new(), piece.graph())?;
        Ok(Outcome::new(map).with_route(Route::Fixed))
    }
}
