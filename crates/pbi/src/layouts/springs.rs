use super::calls;
use super::piece::{Layout, Outcome, Piece};
use super::route::FirstGuess;
use crate::error::Error;
use pbi_solve::Springs;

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
