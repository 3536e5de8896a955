use super::calls;
use super::piece::{Layout, Outcome, Piece};
use super::route::FirstGuess;
use crate::error::Error;
use pbi_solve::{Springs, straighten};

/// It begins from the fit's [`Start`](crate::stages::Start), if that was swapped.
impl Layout for Springs {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let graph = piece.graph();
        let start = match &piece.route.start {
            FirstGuess::Stage(stage) => Some(calls::start(piece, &**stage, graph)?),
            FirstGuess::Tree | FirstGuess::None => None,
        };
        let arrange = || self.arrange(graph, piece.dimensions, start.as_ref(), piece.context());
        let arrangement = piece.run.timed("springs", arrange)?;
        let (paths, landmarks) = (arrangement.paths().to_vec(), arrangement.landmarks());
        let mut outcome = Outcome::new(arrangement.into_coordinates()).with_paths(paths);
        outcome.report.landmarks = Some(landmarks);
        Ok(outcome)
    }
}

/// For a graph without lengths that has the map's dimensions: its hop counts lay it out, and short ones straighten it.
pub(crate) struct Mesh;

impl Layout for Mesh {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let bent = Springs::new().detail(0.0).lay_out(piece)?;
        let map =
            piece.run.timed("springs", || straighten(piece.graph(), &bent.map, piece.context()))?;
        Ok(Outcome { map, ..bent })
    }
}
