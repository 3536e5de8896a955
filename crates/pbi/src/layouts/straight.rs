//! The methods without frames: a start alone, as in Isomap, or straight paths, as in the paper.

use super::calls;
use super::piece::{Layout, Outcome, Piece};
use super::route::FirstGuess;
use crate::error::Error;
use pbi_graph::{Cells, Graph};
use pbi_solve::{Landmarks, Patches};

pub(super) fn lay_out(piece: &Piece) -> Result<Outcome, Error> {
    if let Some(((points, metric), size)) = piece.level.vectors().zip(piece.cell_size()) {
        let (run, context) = (piece.run, piece.context());
        let cells = run.timed("coarsen", || {
            Cells::new(points, metric, piece.graph(), size, piece.dimensions, context)
        })?;
        if piece.accepts(cells.graph().samples()) {
            let outcome = solve(piece, cells.graph())?;
            let map = run.timed("lift", || cells.lift(points, &outcome.map, context))?;
            return Ok(outcome.lifted(map, |cell| cells.central_sample(points, cell)));
        }
    }
    solve(piece, piece.graph())
}

fn solve(piece: &Piece, graph: &Graph) -> Result<Outcome, Error> {
    let guess = match &piece.route.start {
        // The tree needs frames, and patches are what comes nearest without them.
        FirstGuess::Tree => Some(calls::start(piece, &Patches::new(), graph)?),
        FirstGuess::Stage(stage) => Some(calls::start(piece, &**stage, graph)?),
        FirstGuess::None => None,
    };
    match piece.route.cover.as_ref().zip(piece.route.solver.as_ref()) {
        Some((cover, solver)) => calls::solve(
            piece,
            &**solver,
            graph,
            calls::network(piece, &**cover, graph)?,
            None,
            guess,
        ),
        None => Ok(Outcome::new(guess.expect("a route without paths was admitted with a start"))),
    }
}

/// Classical scaling of the graph's distances, for one that joins every pair and so has nothing to unroll.
pub(crate) struct Direct;

impl Layout for Direct {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        calls::start(piece, &Landmarks::new(), piece.graph()).map(Outcome::new)
    }
}
