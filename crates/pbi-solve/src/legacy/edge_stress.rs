//! The stress of a graph's edges in a map, and the step that majorises it.

use crate::CHUNK;
use crate::accelerate::Descent;
use pbi_graph::parallel::*;
use pbi_graph::sparse::{STEP_TOLERANCE, SparseSolver};
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// The least weight, relative to the greatest. It keeps the system solvable when a few edges are very long.
const LEAST_WEIGHT: f64 = 1e-8;
/// Stress is concentrated if the worst one in so many samples hold this share of it. Spread out, they hold a quarter.
const CONCENTRATED: (usize, f64) = (32, 0.4);
pub(crate) const TASK: &str = "refining";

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

impl<'a> Stress<'a> {
    /// Edges below the length `short` weigh no more than it does.
    pub(crate) fn new(
        graph: &'a Graph,
        short: f64,
        dimensions: usize,
        context: &Context,
    ) -> Result<Self, StageError> {
        let edges =
            graph.edges().map(|(a, b, length)| (a as usize, b as usize, weight(length, short)));
        let solver = SparseSolver::laplacian(graph.samples(), edges, context)?;
        let forces = vec![0.0; graph.samples() * dimensions];
        Ok(Self { graph, short, dimensions, solver, forces, sums: Vec::new() })
    }

    /// Whether a few samples bear most of the stress, as a neck does while the parts that it joins are askew.
    pub(crate) fn is_concentrated(&self, map: &Coordinates) -> bool {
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

    fn is_step_whole(&self) -> bool {
        self.solver.is_solved()
    }
}
