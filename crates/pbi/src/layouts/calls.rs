//! Calls the stages that turn a graph into a map, and validates what each returns.

use super::{Outcome, Piece};
use crate::choices::Stage;
use crate::error::Error;
use crate::report::Iteration;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use pbi_rigidity::{Rigidity, Verdict, verify};
use pbi_solve::{Problem, Solution, Solver, Start, Stop, UnfoldedPaths};
use pbi_sspc::{Cover, PathCover};

pub(super) fn start(piece: &Piece, stage: &dyn Start, graph: &Graph) -> Result<Coordinates, Error> {
    piece.run.stage(Stage::Start, stage.name(), |context| {
        let map = stage.start(graph, piece.dimensions, context)?;
        map.check(graph.samples(), piece.dimensions).map(|()| map)
    })
}

/// The paths of a cover, and those that make it rigid.
pub(super) struct Network {
    pub(super) cover: PathCover,
    /// The paths before augmentation.
    given: usize,
    /// The dimensions in which a certificate was verified.
    rigid_in: Option<usize>,
}

pub(super) fn network(piece: &Piece, stage: &dyn Cover, graph: &Graph) -> Result<Network, Error> {
    let cover = piece.run.stage(Stage::Cover, stage.name(), |context| {
        let cover = stage.cover(graph, piece.dimensions, context)?;
        cover.check_covers(graph.samples()).map(|()| cover)
    })?;
    let Some(rigidity) = piece.rigidity() else {
        return Ok(Network { given: cover.len(), cover, rigid_in: None });
    };
    piece.run.stage(Stage::Rigidity, rigidity.name(), |context| {
        stiffened(rigidity, graph, &cover, piece.dimensions, context)
    })
}

fn stiffened(
    stage: &dyn Rigidity,
    graph: &Graph,
    given: &PathCover,
    dimensions: usize,
    context: &Context,
) -> Result<Network, StageError> {
    let (cover, verdict) = stage.make_rigid(graph, given, dimensions, context)?;
    cover.check_covers(graph.samples())?;
    if !cover.paths().take(given.len()).eq(given.paths()) {
        return Err(StageError::Invalid(
            "it dropped or changed a path; return the given paths first, unchanged".into(),
        ));
    }
    let mut rigid_in = None;
    if let Verdict::Rigid(certificate) = verdict {
        verify(&cover, &certificate)
            .map_err(|flaw| StageError::Invalid(format!("its certificate is false: {flaw}")))?;
        rigid_in = Some(certificate.dimensions().min(dimensions));
    }
    Ok(Network { cover, given: given.len(), rigid_in })
}

/// Places the paths of `network`, which are straight unless they come `unfolded`, whole or in pieces.
pub(super) fn solve(
    piece: &Piece,
    solver: &dyn Solver,
    graph: &Graph,
    &Network { ref cover, given, rigid_in }: &Network,
    unfolded: Option<(&PathCover, &UnfoldedPaths)>,
    guess: Option<Coordinates>,
) -> Result<Outcome, Error> {
    // Straight paths are solved only in the dimensions that they span.
    let dimensions = rigid_in.filter(|_| unfolded.is_none()).unwrap_or(piece.dimensions);
    let guess = guess.map(|guess| guess.with_dimensions(dimensions));
    let solution = piece.run.stage(Stage::Solver, solver.name(), |context| {
        let problem = Problem::new(graph, unfolded.map_or(cover, |paths| paths.0), dimensions)?;
        let problem = guess.as_ref().map_or(Ok(problem), |guess| problem.with_start(guess))?;
        let problem = unfolded.map_or(Ok(problem), |paths| problem.with_unfolded(paths.1))?;
        checked(solver.solve(&problem, context)?, graph.samples(), dimensions)
    })?;
    let mut outcome = Outcome::new(Coordinates::zeros(0, dimensions));
    accept(&mut outcome, Stage::Solver, solution);
    outcome.map = outcome.map.with_dimensions(piece.dimensions);
    outcome.paths = cover.paths().map(|path| path.samples().to_vec()).collect();
    let report = &mut outcome.report;
    (report.paths, report.added_paths, report.rigid) =
        (given, cover.len() - given, rigid_in.is_some());
    if piece.stages.reports_decay {
        (report.uncovered, report.decay_rate) = (cover.uncovered_curve(), cover.decay_rate());
        report.decay_dimension = report.decay_rate.map(pbi_quality::dimension_from_decay);
    }
    if !report.rigid {
        report.warnings.push("the paths are not known to be rigid, so parts of the map may be turned; use a rigidity stage".into());
    }
    Ok(outcome)
}

pub(super) fn checked(
    solution: Solution,
    samples: usize,
    dimensions: usize,
) -> Result<Solution, StageError> {
    solution.coordinates().check(samples, dimensions)?;
    if solution.convergence().is_some_and(|convergence| !convergence.objective.is_finite()) {
        return Err(StageError::Numerical("its objective"));
    }
    Ok(solution)
}

/// Takes the map of `solution`, and notes how its `stage` ended.
pub(super) fn accept(outcome: &mut Outcome, stage: Stage, solution: Solution) {
    let samples = solution.coordinates().samples();
    outcome.report.iterations.extend(solution.convergence().map(|convergence| {
        let stop = match convergence.stop {
            Stop::StepLimit => "step limit",
            Stop::ClosedForm => "closed form",
            _ => "converged",
        };
        Iteration {
            stage: stage.to_string(),
            samples,
            objective: convergence.objective,
            steps: convergence.steps,
            stop: stop.into(),
        }
    }));
    outcome.map = solution.into_coordinates();
}
