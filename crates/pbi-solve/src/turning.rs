//! Newton's steps for unfolded paths in the plane, which turn the paths and move the samples at once.
//!
//! Alternating between the two takes hundreds of steps to swing a thin arm back. These take a few.

use crate::accelerate::Limits;
use crate::path_fits::PathFits;
use crate::{Convergence, Stop, add_scaled, dot};
use pbi_graph::sparse::SparseSolver;
use pbi_graph::{Context, Coordinates, StageError};

/// Resists the turning of each path by this share, so that the system is definite even for a loose cover.
const DAMPING: f64 = 1e-7;
/// Times that a step is halved before it is given up.
const HALVINGS: usize = 6;
/// The system is built anew unless a step is at most this share of the last.
const FAST: f64 = 0.3;
/// The map has settled once a step is below this share of its size, times the tolerance.
const MOVE_PER_TOLERANCE: f64 = 0.01;
/// Steps after which these have lost their advantage.
const MOST_STEPS: usize = 12;

/// Improves `map`. It stops short of [`Stop::Converged`] if the system is too large to factor, or a step fails.
pub(crate) fn descend(
    fits: &mut PathFits,
    map: &mut Coordinates,
    limits: Limits,
    task: &str,
    context: &Context,
) -> Result<Convergence, StageError> {
    let (count, size) = (map.values().len(), map.spread());
    let (mut pulls, mut solver, mut last_move) = (vec![0.0; count], None, f64::INFINITY);
    let objective = fits.pull(map.values(), &mut pulls);
    let mut end = Convergence { objective, steps: 0, stop: Stop::StepLimit };
    while end.steps < limits.steps.min(MOST_STEPS) && end.stop != Stop::Converged {
        context.progress(task, end.steps, MOST_STEPS)?;
        let mut system = solver.take().map_or_else(|| stiffness(fits, context), Ok)?;
        if !system.is_factored() {
            break;
        }
        let mut change = pulls.clone();
        change.resize(count + 3 * fits.len(), 0.0);
        system.solve(&mut change, 0.0, context)?;
        let stride = dot(&change[..count], &change[..count]).sqrt();
        let moved = (0..HALVINGS).find_map(|halvings| {
            let mut moved = map.clone();
            add_scaled(moved.values_mut(), 0.5f64.powi(halvings as i32), &change);
            let objective = fits.pull(moved.values(), &mut pulls);
            (objective <= end.objective).then_some((moved, objective, halvings))
        });
        if stride <= MOVE_PER_TOLERANCE * limits.tolerance * size {
            end.stop = Stop::Converged;
        }
        end.steps += 1;
        let Some((moved, objective, halvings)) = moved else { break };
        if halvings == 0 && end.objective - objective <= limits.tolerance * objective {
            end.stop = Stop::Converged;
        }
        solver = Some(system).filter(|_| halvings == 0 && stride <= FAST * last_move);
        (*map, end.objective, last_move) = (moved, objective, stride);
    }
    Ok(end)
}

/// The Gauss-Newton matrix of J. Its unknowns are each sample's move, and then each path's move and turn.
fn stiffness(fits: &PathFits, context: &Context) -> Result<SparseSolver, StageError> {
    let first = 2 * fits.weights.len();
    let (mut diagonal, mut entries) = (vec![0.0; first + 3 * fits.len()], Vec::new());
    for ((path, sample), place) in fits.incidences().zip(fits.turned.chunks_exact(2)) {
        let (origin, angle, weight) =
            (first + 3 * path, first + 3 * path + 2, fits.weights[sample]);
        for (axis, swing) in [-place[1], place[0]].into_iter().enumerate() {
            diagonal[2 * sample + axis] += weight;
            diagonal[origin + axis] += weight;
            diagonal[angle] += (1.0 + DAMPING) * weight * swing * swing + f64::MIN_POSITIVE;
            entries.push((2 * sample + axis, origin + axis, -weight));
            entries.push((2 * sample + axis, angle, -weight * swing));
        }
    }
    // The first sample is held in place.
    diagonal[..2].iter_mut().for_each(|value| *value *= 2.0);
    SparseSolver::new(diagonal, entries.iter().copied(), context)
}
