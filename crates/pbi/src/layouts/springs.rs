//! Springs as a layout of the fit.

use super::room::Room;
use super::{Layout, OutOfSample, Outcome, Piece, Route, calls};
use crate::choices::Stage;
use crate::error::Error;
use crate::run::Run;
use pbi_graph::{
    AutoSearch, Context, Metric, NeighborSearch, Neighbors, Points, Reach, StageError,
};
use pbi_springs::{Affinities, Hints, Springs, Weights};
use std::sync::OnceLock;

/// Settings that were left at their default are those of [`Piece::springs`]. It stays close to [`Piece::start`]. Without
/// one, it begins from the fit's [`Start`](crate::stages::Start), if that was swapped. Rows are drawn to their
/// [nearest](Piece::nearest), by the fit's [affinities](Piece::affinities). A map of rows with four columns or more is
/// fitted to the true distances between neighbours, as far as it has room for them.
impl Layout for Springs {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let springs = self.or(piece.springs());
        springs.check(piece.dimensions())?;
        let mut outcome = match Room::of(piece, springs) {
            Some(room) => room.lay_out(|| arrange(springs, piece))?,
            None => arrange(springs, piece)?,
        };
        if self.has_detail()
            && piece.springs().has_detail()
            && self.get_detail() != piece.springs().get_detail()
        {
            outcome = outcome.with_warning(format!(
                "the fit's detail is not used, since the layout has its own of {}",
                self.get_detail()
            ));
        }
        // A map of distances has no clusters for a new row to fall between.
        Ok(match springs.get_detail() {
            0.0 => outcome.with_route(Route::Distances),
            _ => outcome.with_route(Route::Detail).with_out_of_sample(OutOfSample::Consensus),
        })
    }
}

fn arrange(springs: Springs, piece: &Piece) -> Result<Outcome, Error> {
    let (graph, dimensions) = (piece.graph(), piece.dimensions());
    let nearest =
        piece.nearest(springs.neighbors_wanted(graph.samples(), dimensions).unwrap_or(0))?;
    let stage = if piece.start().is_none() { piece.start_stage() } else { None };
    let guess = stage.map(|stage| calls::start(piece, stage, graph)).transpose()?;

    let (weighing, fault) =
        (piece.affinities(springs.default_affinities(graph.samples())), OnceLock::new());
    let (run, exact) = (piece.run, AutoSearch::exact());
    let affinities = Watched { stage: &*weighing, run, fault: &fault };
    // An exact search takes no subsets, so without the fit's own the coarser levels are read from the graph.
    let search = Watched { stage: piece.search().unwrap_or(&exact), run, fault: &fault };

    let mut hints = guess.iter().fold(Hints::default().affinities(&affinities), Hints::start);
    hints = piece.start().into_iter().fold(hints, Hints::earlier);
    hints = nearest.as_deref().into_iter().fold(hints, Hints::nearest);
    hints = piece
        .points()
        .into_iter()
        .fold(hints, |hints, (points, metric)| hints.search(&search, points, metric));
    let arrangement =
        run.timed("springs", || springs.arrange_with(graph, dimensions, hints, piece.context()));
    let arrangement = arrangement.map_err(|cause| fault.into_inner().unwrap_or(cause.into()))?;

    let (paths, landmarks, levels) =
        (arrangement.paths().to_vec(), arrangement.landmarks(), arrangement.levels().to_vec());
    let mut outcome = Outcome::new(arrangement.into_coordinates()).with_paths(paths);
    (outcome.report.landmarks, outcome.report.levels) = (Some(landmarks), levels);
    Ok(outcome)
}

/// A stage that the springs call. It is timed and validated, and its fault is kept with its name.
struct Watched<'a, S: ?Sized> {
    stage: &'a S,
    run: Run<'a>,
    fault: &'a OnceLock<Error>,
}

impl<S: ?Sized> Watched<'_, S> {
    fn call<T>(
        &self,
        stage: Stage,
        name: &str,
        work: impl FnOnce() -> Result<T, StageError>,
    ) -> Result<T, StageError> {
        self.run.stage(stage, name, |_| work()).map_err(|error| {
            self.fault.get_or_init(|| error);
            StageError::Cancelled
        })
    }
}

impl Affinities for Watched<'_, dyn Affinities + '_> {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        self.call(Stage::Affinities, self.stage.name(), || {
            let weights = self.stage.weigh(nearest, context)?;
            weights.check(nearest).map(|()| weights)
        })
    }
}

impl NeighborSearch for Watched<'_, dyn NeighborSearch + '_> {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        self.call(Stage::Search, self.stage.name(), || {
            self.stage.search(points, metric, reach, context)?.checked(points.rows(), points.rows())
        })
    }

    fn takes_subsets(&self) -> bool {
        self.stage.takes_subsets()
    }
}
