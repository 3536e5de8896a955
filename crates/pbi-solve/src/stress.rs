use crate::accelerate::{Descent, Limits, minimize};
use crate::sparse::SparseSolver;
use crate::stage::check_size;
use crate::unit_speed::STEP_TOLERANCE;
use crate::{CHUNK, Refiner, Solution};
use pbi_graph::{Context, Coordinates, Graph, StageError};
use rayon::prelude::*;

/// Edges shorter than this share of the median weigh no more than it does, so near copies cannot dominate.
const SHORT_EDGE: f64 = 0.3;
/// The least weight, relative to the greatest. It keeps the system solvable when a few edges are very long.
const LEAST_WEIGHT: f64 = 1e-8;

/// Fits the map to the lengths of the graph's edges, by accelerated stress majorisation.
///
/// It minimises `Σ (|y_a - y_b| - d)² / max(d, 0.3 median d)²` over the edges. It finds the nearest
/// minimum, so it polishes a map but does not unfold one.
#[derive(Clone, Copy, Debug)]
pub struct StressMajorization {
    limits: Limits,
}

impl Default for StressMajorization {
    fn default() -> Self {
        // Slender parts bend back slowly, and need most of these steps.
        Self { limits: Limits { steps: 300, tolerance: 1e-3 } }
    }
}

impl StressMajorization {
    /// At most 300 steps, with a tolerance of 0.001.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes at most `steps` steps.
    #[must_use]
    pub fn max_steps(self, steps: usize) -> Self {
        Self { limits: Limits { steps, ..self.limits } }
    }

    /// Stops once the stress falls by less than this share per step.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { limits: Limits { tolerance, ..self.limits } }
    }
}

impl Refiner for StressMajorization {
    fn refine(
        &self,
        graph: &Graph,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Solution, StageError> {
        check_size(graph, map.dimensions())?;
        map.check(graph.samples(), map.dimensions())?;
        let mut lengths: Vec<f64> =
            graph.edges().step_by(graph.edge_count() / 4096 + 1).map(|edge| edge.2).collect();
        lengths.sort_unstable_by(f64::total_cmp);
        let short = SHORT_EDGE * lengths.get(lengths.len() / 2).unwrap_or(&1.0);
        let edges =
            graph.edges().map(|(a, b, length)| (a as usize, b as usize, weight(length, short)));
        let solver = SparseSolver::laplacian(graph.samples(), edges, context)?;
        let forces = vec![0.0; map.values().len()];
        let mut stress =
            Stress { graph, short, dimensions: map.dimensions(), solver, forces, sums: Vec::new() };
        minimize(&mut stress, map.clone(), self.limits, "refining", context)
    }
}

/// In units of the greatest weight.
#[inline]
fn weight(length: f64, short: f64) -> f64 {
    (short / length.max(short)).powi(2).max(LEAST_WEIGHT)
}

struct Stress<'a> {
    graph: &'a Graph,
    short: f64,
    dimensions: usize,
    solver: SparseSolver,
    forces: Vec<f64>,
    sums: Vec<f64>,
}

/// Writes the forces on the samples from `first` on, and returns the stress of their edges.
#[inline(always)]
fn push(
    graph: &Graph,
    short: f64,
    dimensions: usize,
    map: &[f64],
    first: usize,
    forces: &mut [f64],
) -> f64 {
    let mut stress = 0.0;
    for (sample, force) in (first..).zip(forces.chunks_exact_mut(dimensions)) {
        force.fill(0.0);
        let (here, (ids, lengths)) =
            (&map[sample * dimensions..][..dimensions], graph.neighbors(sample));
        for (&id, &length) in ids.iter().zip(lengths) {
            let there = &map[id as usize * dimensions..][..dimensions];
            let distance =
                here.iter().zip(there).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
            let tension = weight(length, short) * (length - distance);
            stress += tension * (length - distance);
            let share = if distance > 0.0 { tension / distance } else { 0.0 };
            force
                .iter_mut()
                .zip(here.iter().zip(there))
                .for_each(|(force, (a, b))| *force += share * (a - b));
        }
    }
    stress
}

impl Descent for Stress<'_> {
    fn evaluate(&mut self, map: &[f64]) -> f64 {
        let Self { graph, short, dimensions, .. } = *self;
        let chunks = self.forces.par_chunks_mut(CHUNK * dimensions).enumerate();
        // The common dimensions get a copy of the loop with its inner loops unrolled.
        let stresses = chunks.map(|(chunk, forces)| match dimensions {
            2 => push(graph, short, 2, map, chunk * CHUNK, forces),
            3 => push(graph, short, 3, map, chunk * CHUNK, forces),
            _ => push(graph, short, dimensions, map, chunk * CHUNK, forces),
        });
        stresses.collect_into_vec(&mut self.sums);
        self.sums.iter().sum::<f64>() / (2.0 * short * short)
    }

    fn step(&mut self, change: &mut [f64], context: &Context) -> Result<(), StageError> {
        change.copy_from_slice(&self.forces);
        self.solver.solve(change, STEP_TOLERANCE, context)
    }
}
