use crate::accelerate::{Descent, Limits, minimize};
use crate::sparse::SparseSolver;
use crate::stage::check_size;
use crate::unit_speed::STEP_TOLERANCE;
use crate::{CHUNK, Refiner, Solution, Stop, gauss_newton};
use pbi_graph::typical::median;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use rayon::prelude::*;

/// The least weight, relative to the greatest. It keeps the system solvable when a few edges are very long.
const LEAST_WEIGHT: f64 = 1e-8;
/// Up to this many coordinates, a Gauss-Newton step takes a fraction of a second.
const NEWTON_UNKNOWNS: usize = 50_000;
/// A map is slender if its spread passes this many median edges per sample. A square has 0.3, a 10:1 strip 0.7.
const SLENDER: f64 = 0.6;
/// Stress is concentrated if the worst one in so many samples hold this share of it. Spread out, they hold a quarter.
const CONCENTRATED: (usize, f64) = (32, 0.4);
pub(crate) const TASK: &str = "refining";

/// Fits the map to the lengths of the graph's edges, by accelerated stress majorisation.
///
/// It minimises `Σ (|y_a - y_b| - d)² / max(d, median d)²` over the edges. Majorisation is slow to bend a
/// slender part, so Gauss-Newton steps finish the work on a slender map, on one whose stress sits in a few
/// places, or if its steps run out.
/// It finds the nearest minimum, so it polishes a map but does not unfold one.
#[derive(Clone, Copy, Debug)]
pub struct StressMajorization {
    limits: Limits,
}

impl Default for StressMajorization {
    fn default() -> Self {
        // From a good start, 10 to 50 steps converge.
        Self { limits: Limits { steps: 60, tolerance: 1e-3 } }
    }
}

impl StressMajorization {
    /// At most 60 steps, with a tolerance of 0.001.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes at most `steps` steps of majorisation, and a third as many of Gauss-Newton.
    #[must_use]
    pub fn max_steps(self, steps: usize) -> Self {
        Self { limits: Limits { steps, ..self.limits } }
    }

    /// Stops once the stress falls by less than this share per step, or the map moves by less than a fiftieth of it.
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
        let lengths = graph.edges().step_by(graph.edge_count() / 4096 + 1).map(|edge| edge.2);
        // Edges below the median weigh no more than it does, so that near copies cannot dominate.
        let short = median(lengths).unwrap_or(1.0);
        let edges =
            graph.edges().map(|(a, b, length)| (a as usize, b as usize, weight(length, short)));
        let solver = SparseSolver::laplacian(graph.samples(), edges, context)?;
        let forces = vec![0.0; map.values().len()];
        let mut stress =
            Stress { graph, short, dimensions: map.dimensions(), solver, forces, sums: Vec::new() };
        let (mut map, mut end) = minimize(&mut stress, map.clone(), self.limits, TASK, context)?;
        let is_slender = map.spread() > SLENDER * short * graph.samples() as f64;
        if map.values().len() <= NEWTON_UNKNOWNS
            && (is_slender || end.stop == Stop::StepLimit || stress.is_concentrated(&map))
        {
            (map, end) = gauss_newton::finish(&mut stress, map, end, self.limits, context)?;
        }
        Ok(Solution::new(map).with_convergence(end.objective, end.steps, end.stop))
    }
}

/// In units of the greatest weight.
#[inline]
pub(crate) fn weight(length: f64, short: f64) -> f64 {
    (short / length.max(short)).powi(2).max(LEAST_WEIGHT)
}

pub(crate) struct Stress<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) short: f64,
    dimensions: usize,
    solver: SparseSolver,
    /// At the map last evaluated.
    pub(crate) forces: Vec<f64>,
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

impl Stress<'_> {
    /// Whether a few samples bear most of the stress, as a neck does while the parts that it joins are askew.
    fn is_concentrated(&self, map: &Coordinates) -> bool {
        let mut force = vec![0.0; self.dimensions];
        let of_sample = |sample| {
            push(self.graph, self.short, self.dimensions, map.values(), sample, &mut force)
        };
        let mut stresses: Vec<f64> = (0..map.samples()).map(of_sample).collect();
        let total: f64 = stresses.iter().sum();
        let worst = stresses
            .select_nth_unstable_by(map.samples() / CONCENTRATED.0, |a, b| b.total_cmp(a))
            .0;
        worst.iter().sum::<f64>() > CONCENTRATED.1 * total
    }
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
