use super::{Layout, OutOfSample, Outcome, Piece, Route, calls};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Neighbors, Reach};
use pbi_solve::{Hints, Springs};

/// It stays close to [`Piece::start`]. Without one, it begins from the fit's [`Start`](crate::stages::Start), if that
/// was swapped. Rows are drawn to more of their nearest than the graph holds, which the fit's search finds.
impl Layout for Springs {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let (graph, found) = (piece.graph(), more_neighbors(self, piece)?);
        let stage = piece.start_stage().filter(|_| piece.start().is_none());
        let guess = stage.map(|stage| calls::start(piece, stage, graph)).transpose()?;
        let mut hints = guess.iter().fold(Hints::default(), Hints::start);
        hints = piece.start().into_iter().fold(hints, Hints::earlier);
        hints = found.as_ref().or(piece.level.nearest).into_iter().fold(hints, Hints::nearest);
        let arrange = || self.arrange_with(graph, piece.dimensions, hints, piece.context());
        let arrangement = piece.run.timed("springs", arrange)?;
        let (paths, landmarks) = (arrangement.paths().to_vec(), arrangement.landmarks());
        let mut outcome = Outcome::new(arrangement.into_coordinates()).with_paths(paths);
        outcome.report.landmarks = Some(landmarks);
        Ok(outcome.with_route(Route::Detail).with_out_of_sample(OutOfSample::Consensus))
    }
}

/// Searches for the neighbours that the springs want, unless those are at hand or there are no rows to search.
fn more_neighbors(springs: &Springs, piece: &Piece) -> Result<Option<Neighbors>, Error> {
    let graph = piece.graph();
    let wanted = springs.neighbors_wanted(graph.samples(), piece.dimensions);
    let wanted = wanted.filter(|&count| count > graph.nearest() && piece.level.nearest.is_none());
    let (Some(count), Some(search), Some((points, metric))) =
        (wanted, piece.search, piece.points())
    else {
        return Ok(None);
    };
    let reach = Reach::Nearest(count);
    let found = piece.run.stage(Stage::Search, search.name(), |context| {
        search.search(points, metric, reach, context)
    })?;
    // A search that hands out ready lists has none for a part of the rows.
    Ok(Some(found).filter(|found| found.queries() == graph.samples()))
}
