//! Runs the stages of one route on one graph, and validates what each returns.

use super::{Outcome, Run};
use crate::settings::Route;
use crate::stages::{
    Context, Cover, Graph, PathCover, Problem, Refiner, Repair, Rigidity, Solution, Start, Stop,
    Verdict, verify,
};
use crate::{Coarsening, Coordinates, Error, Iteration, Method, Stage, StageError};
use pbi_graph::Components;

/// Refuses at once what cannot run, or cannot fit.
pub(super) fn admit(run: &Run, samples: usize) -> Result<(), Error> {
    let settings = run.settings;
    for route in [Some(&settings.route), settings.fallback.as_ref()].into_iter().flatten() {
        if route.start.is_none() && (route.cover.is_none() || route.solver.is_none()) {
            return Err(Error::Unsupported(
                "no stage is left to make a map; keep a start, or both a cover and a solver",
            ));
        }
        if settings.coarsening == Coarsening::Off {
            route.start.iter().try_for_each(|start| start.admit(samples, &run.context))?;
            route.solver.iter().try_for_each(|solver| solver.admit(samples, &run.context))?;
        }
    }
    let bytes = 32.0 * samples as f64 * settings.dimensions as f64;
    Ok(run.context.require_memory(bytes, "the map", "ask for fewer dimensions")?)
}

pub(super) fn repair(run: &Run, stage: &dyn Repair, graph: &Graph) -> Result<Graph, Error> {
    run.stage(Stage::Repair, stage.name(), |context| {
        let repaired = stage.repair(graph, context)?;
        if repaired.samples() != graph.samples() {
            let (found, samples) = (repaired.samples(), graph.samples());
            return Err(StageError::Invalid(format!(
                "it returned a graph of {found} samples; keep all {samples}"
            )));
        }
        if Components::of(&repaired).sizes().len() > 1 {
            Err(StageError::Disconnected)
        } else {
            Ok(repaired)
        }
    })
}

pub(super) fn start(
    run: &Run,
    stage: &dyn Start,
    graph: &Graph,
    dimensions: usize,
) -> Result<Coordinates, Error> {
    run.stage(Stage::Start, stage.name(), |context| {
        let map = stage.start(graph, dimensions, context)?;
        map.check(graph.samples(), dimensions).map(|()| map)
    })
}

/// Cover, rigidity, start and solver. Also returns the start, if there were paths after it.
pub(super) fn solve(
    run: &Run,
    route: &Route,
    graph: &Graph,
    dimensions: usize,
) -> Result<(Outcome, Option<Coordinates>), Error> {
    let first_guess =
        || route.start.as_ref().map(|stage| start(run, &**stage, graph, dimensions)).transpose();
    let Some((cover, solver)) = route.cover.as_ref().zip(route.solver.as_ref()) else {
        return Ok((
            Outcome::new(first_guess()?.expect("a route without paths was admitted with a start")),
            None,
        ));
    };
    let (guess, network) = rayon::join(first_guess, || {
        network(run, &**cover, route.rigidity.as_deref(), graph, dimensions)
    });
    let (guess, Network { cover, given, rigid_in }) = (guess?, network?);

    let solved_in = rigid_in.unwrap_or(dimensions);
    let solution = run.stage(Stage::Solver, solver.name(), |context| {
        let problem = Problem::new(graph, &cover, solved_in)?;
        let guess = guess.clone().map(|guess| guess.with_dimensions(solved_in));
        let solution = solver.solve(
            &guess.as_ref().map_or(Ok(problem), |guess| problem.with_start(guess))?,
            context,
        )?;
        checked(solution, graph.samples(), solved_in)
    })?;
    let mut outcome = Outcome::new(Coordinates::zeros(0, dimensions));
    accept(&mut outcome, Stage::Solver, solution);
    outcome.map = outcome.map.with_dimensions(dimensions);
    outcome.paths = cover.paths().map(|path| path.samples().to_vec()).collect();
    let report = &mut outcome.report;
    (report.paths, report.added_paths, report.rigid) =
        (given, cover.len() - given, rigid_in.is_some());
    if run.settings.method == Method::Paper {
        (report.uncovered, report.decay_rate) = (cover.uncovered_curve(), cover.decay_rate());
        report.decay_dimension = report.decay_rate.map(pbi_quality::dimension_from_decay);
    }
    if !report.rigid {
        report.warnings.push("the paths are not known to be rigid, so parts of the map may be turned; use a rigidity stage".into());
    }
    Ok((outcome, guess))
}

pub(super) fn refine(
    run: &Run,
    stage: &dyn Refiner,
    graph: &Graph,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    let solution = run.stage(Stage::Refiner, stage.name(), |context| {
        checked(
            stage.refine(graph, &outcome.map, context)?,
            graph.samples(),
            outcome.map.dimensions(),
        )
    })?;
    accept(outcome, Stage::Refiner, solution);
    Ok(())
}

struct Network {
    cover: PathCover,
    /// The paths before augmentation.
    given: usize,
    /// The dimensions in which a certificate was verified.
    rigid_in: Option<usize>,
}

fn network(
    run: &Run,
    stage: &dyn Cover,
    rigidity: Option<&dyn Rigidity>,
    graph: &Graph,
    dimensions: usize,
) -> Result<Network, Error> {
    let cover = run.stage(Stage::Cover, stage.name(), |context| {
        let cover = stage.cover(graph, dimensions, context)?;
        cover.check_covers(graph.samples()).map(|()| cover)
    })?;
    let Some(rigidity) = rigidity else {
        return Ok(Network { given: cover.len(), cover, rigid_in: None });
    };
    run.stage(Stage::Rigidity, rigidity.name(), |context| {
        stiffened(rigidity, graph, &cover, dimensions, context)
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

fn checked(solution: Solution, samples: usize, dimensions: usize) -> Result<Solution, StageError> {
    solution.coordinates().check(samples, dimensions)?;
    if solution.convergence().is_some_and(|convergence| !convergence.objective.is_finite()) {
        return Err(StageError::Numerical("its objective"));
    }
    Ok(solution)
}

fn accept(outcome: &mut Outcome, stage: Stage, solution: Solution) {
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
