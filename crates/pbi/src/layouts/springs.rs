use super::{Layout, OutOfSample, Outcome, Piece, Route, calls};
use crate::error::Error;
use pbi_solve::Springs;

/// It begins from the fit's [`Start`](crate::stages::Start), if that was swapped.
impl Layout for Springs {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let graph = piece.graph();
        let start =
            piece.start_stage().map(|stage| calls::start(piece, stage, graph)).transpose()?;
        let arrange = || self.arrange(graph, piece.dimensions, start.as_ref(), piece.context());
        let arrangement = piece.run.timed("springs", arrange)?;
        let (paths, landmarks) = (arrangement.paths().to_vec(), arrangement.landmarks());
        let mut outcome = Outcome::new(arrangement.into_coordinates()).with_paths(paths);
        outcome.report.landmarks = Some(landmarks);
        Ok(outcome.with_route(Route::Detail).with_out_of_sample(OutOfSample::Consensus))
    }
}
