//! Damped Gauss-Newton steps on the stress, for the soft modes that majorisation barely moves.
//!
//! Majorisation treats every edge as if it resisted turning as much as stretching. Here it resists turning
//! only by the damping, so a long arm swings back in one step.

use super::edge_stress::{Stress, TASK, weight};
use crate::accelerate::{Descent, Limits, minimize};
use crate::{Convergence, Stop, add_scaled, dot};
use pbi_graph::sparse::SparseSolver;
use pbi_graph::{Context, Coordinates, StageError};

/// The first and the least damping, and the factor by which a step's success or failure changes it.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-9;
const DAMPING_FACTOR: f64 = 20.0;
/// Above this damping, a step is hardly better than one of majorisation.
const MOST_DAMPING: f64 = 0.1;
/// A swing along the tangent stretches the arm. This many steps of majorisation take that out before it is judged.
const MENDING_STEPS: usize = 4;
/// A step that moves the map by less than this share of its size ends the iteration.
const SMALL_MOVE: f64 = 3e-4;
/// Each edge fills a block of dimensions² entries.
const MOST_DIMENSIONS: usize = 4;

pub(crate) fn finish(
    stress: &mut Stress,
    mut map: Coordinates,
    mut end: Convergence,
    limits: Limits,
    context: &Context,
) -> Result<(Coordinates, Convergence), StageError> {
    let (size, is_worthwhile) = (map.spread(), (2..=MOST_DIMENSIONS).contains(&map.dimensions()));
    let mut damping = FIRST_DAMPING;
    for _ in (0..limits.steps / 3).filter(|_| is_worthwhile) {
        let mut solver = stiffness(stress, &map, damping, context)?;
        if !solver.is_factored() {
            break;
        }
        stress.evaluate(map.values());
        let mut change = stress.forces.clone();
        solver.solve(&mut change, 0.0, context)?;
        let mut moved = map.clone();
        add_scaled(moved.values_mut(), 1.0, &change);
        let (moved, mended) =
            minimize(stress, moved, Limits { steps: MENDING_STEPS, ..limits }, TASK, context)?;
        let gain = end.objective - mended.objective;
        end.steps += 1 + mended.steps;
        if gain > 0.0 {
            (map, end.objective) = (moved, mended.objective);
        }
        damping = if gain > 0.0 {
            (damping / DAMPING_FACTOR).max(LEAST_DAMPING)
        } else {
            damping * DAMPING_FACTOR
        };
        let is_done = dot(&change, &change) <= (SMALL_MOVE * size).powi(2)
            || (0.0..limits.tolerance * end.objective).contains(&gain);
        end.stop =
            if is_done || damping > MOST_DAMPING { Stop::Converged } else { Stop::StepLimit };
        if end.stop == Stop::Converged {
            break;
        }
    }
    Ok((map, end))
}

/// The stiffness matrix of the edges as springs, with each edge's direction taken from `map`.
fn stiffness(
    stress: &Stress,
    map: &Coordinates,
    damping: f64,
    context: &Context,
) -> Result<SparseSolver, StageError> {
    let dimensions = map.dimensions();
    let pairs = (0..dimensions).flat_map(|i| (0..dimensions).map(move |j| (i, j)));
    let mut blocks = vec![[[0.0; MOST_DIMENSIONS]; MOST_DIMENSIONS]; map.samples()];
    let mut entries =
        Vec::with_capacity((stress.graph.edge_count() + map.samples()) * dimensions * dimensions);
    for (a, b, length) in stress.graph.edges() {
        let (a, b, weight) = (a as usize, b as usize, weight(length, stress.short));
        let distance = map.distance(a, b).max(f64::MIN_POSITIVE);
        let direction = |axis: usize| (map.row(a)[axis] - map.row(b)[axis]) / distance;
        for (i, j) in pairs.clone() {
            let value = weight * (direction(i) * direction(j) + if i == j { damping } else { 0.0 });
            blocks[a][i][j] += value;
            blocks[b][i][j] += value;
            entries.push((a * dimensions + i, b * dimensions + j, -value));
        }
    }
    for (sample, block) in blocks.iter().enumerate() {
        let first = sample * dimensions;
        entries.extend(
            pairs.clone().filter(|(i, j)| i < j).map(|(i, j)| (first + i, first + j, block[i][j])),
        );
    }
    // The first sample is held in place.
    let held = |row: usize| if row < dimensions { 1.0 } else { 0.0 };
    let diagonal = (0..map.values().len())
        .map(|row| blocks[row / dimensions][row % dimensions][row % dimensions] + held(row));
    SparseSolver::new(diagonal.collect(), entries.iter().copied(), context)
}
