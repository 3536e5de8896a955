//! The shortest paths from the landmarks, which are the springs' rest lengths.

use crate::BLOCKS_PER_TASK;
use crate::lanes::LANES;
use crate::slots::Slots;
use pbi_graph::dense::landmarks::slopes;
use pbi_graph::parallel::*;
use pbi_graph::typical::{median, probes};
use pbi_graph::{Context, Graph, StageError, Sweeps};
use rand::RngExt;

/// The typical path counts as at least this share of the longest, so that `f32` resolves all of the map.
const LEAST_TYPICAL: f64 = 1e-3;
/// The landmarks that give the start. More cost an eigendecomposition, and end in the same map.
const STARTING_LANDMARKS: usize = 96;
/// The samples whose shortest-path trees order the search, and the paths of each tree that are kept for drawing.
const ROOTS: usize = 4;
const DRAWN_PATHS: usize = 24;

pub(crate) struct Paths {
    /// The slot of each landmark.
    pub(crate) landmarks: Vec<u32>,
    /// For each landmark, the length of its path to each slot of the coarsest level, as a multiple of `typical`.
    pub(crate) lengths: Vec<Vec<f32>>,
    /// For each slot of a finer level, the slot of the coarsest whose lengths it takes. Empty on the coarsest.
    pub(crate) ancestors: Vec<u32>,
    /// The median path, in the data's units.
    pub(crate) typical: f64,
    /// The length that all paths share, as a multiple of `typical`: see [`excess`](crate::fit::excess).
    pub(crate) excess: f64,
}

/// Prepares `graph` for the search from the landmarks. It fails if the graph is in pieces.
pub(crate) fn sweeps(graph: &Graph, context: &Context) -> Result<Sweeps, StageError> {
    let sweeps = Sweeps::new(graph, &context.sample(graph.samples(), ROOTS, "roots"), context)?;
    if sweeps.reached().len() == graph.samples() {
        Ok(sweeps)
    } else {
        Err(StageError::Disconnected)
    }
}

/// The shortest paths from the roots of `sweeps` to nodes spread over the graph, as the `members` that the nodes are.
pub(crate) fn drawn(sweeps: &Sweeps, members: &[u32]) -> Vec<Vec<u32>> {
    let paths = sweeps.trees().flat_map(|tree| {
        let ends =
            (1..tree.samples().len()).rev().step_by(tree.samples().len().div_ceil(DRAWN_PATHS));
        ends.map(|end| tree.path(end).into_iter().map(|node| members[node.0 as usize]).collect())
    });
    paths.collect()
}

impl Paths {
    /// Measures the paths from `count` landmarks. `sweeps` must reach all samples.
    pub(crate) fn new(
        sweeps: &Sweeps,
        count: usize,
        slots: &Slots,
        context: &Context,
    ) -> Result<Self, StageError> {
        // Even steps through the regions give each its share, which a random draw does only roughly.
        let (order, mut generator) = (sweeps.reached(), context.generator("landmarks"));
        let edge = |at: usize| pbi_graph::shares::share_of(order.len(), at, count);
        let landmarks: Vec<u32> =
            (0..count).map(|at| order[generator.random_range(edge(at)..edge(at + 1))]).collect();
        let ticker = context.ticker("shortest paths", landmarks.len());
        let blocks = slots.blocks();
        let group = |landmarks: &[u32]| {
            let swept = sweeps.search(landmarks, || ticker.tick(0))?;
            let mut lengths = vec![vec![0.0; blocks.len() * LANES]; landmarks.len()];
            for (slot, &sample) in blocks.as_flattened().iter().enumerate() {
                for (lengths, length) in lengths.iter_mut().zip(swept.to(sample as usize)) {
                    let length = length.ok_or(StageError::Disconnected)?;
                    lengths[slot] = (length / sweeps.radius()) as f32;
                }
            }
            ticker.tick(landmarks.len()).map(|()| lengths)
        };
        let groups = landmarks.par_chunks(Sweeps::GROUP).map(group);
        let groups = groups.collect::<Result<Vec<_>, StageError>>()?;
        let mut all: Vec<_> = groups.into_iter().flatten().enumerate().collect();
        // In this order, any run of landmarks is spread over the regions too.
        all.sort_by_key(|(at, _)| at.reverse_bits());
        let (landmarks, lengths) =
            all.into_iter().map(|(at, lengths)| (slots.of(landmarks[at]), lengths)).unzip();
        let mut paths =
            Self { landmarks, lengths, ancestors: Vec::new(), typical: 1.0, excess: 0.0 };
        let lengths = paths.pairs(slots).map(|(landmark, slot)| paths.length(landmark, slot));
        let typical = median(lengths).unwrap_or(1.0).max(LEAST_TYPICAL);
        let scale = typical.recip() as f32;
        paths.lengths.iter_mut().flatten().for_each(|length| *length *= scale);
        paths.typical = typical * sweeps.radius();
        Ok(paths)
    }

    /// The paths of the next finer level, whose samples take the lengths of their `parents`, which are `coarse` slots.
    ///
    /// `kept` gives the number on the finer level of each coarse sample.
    pub(crate) fn inherited(
        self,
        parents: &[u32],
        kept: &[u32],
        coarse: &Slots,
        fine: &Slots,
    ) -> Self {
        let moved =
            |&slot: &u32| fine.of(kept[coarse.blocks().as_flattened()[slot as usize] as usize]);
        let mut ancestors = fine.arranged(parents, 1);
        if !self.ancestors.is_empty() {
            ancestors.iter_mut().for_each(|slot| *slot = self.ancestors[*slot as usize]);
        }
        Self { landmarks: self.landmarks.iter().map(moved).collect(), ancestors, ..self }
    }

    /// Enough pairs of a landmark and another slot to take typical figures from.
    pub(crate) fn pairs(&self, slots: &Slots) -> impl Iterator<Item = (usize, usize)> + '_ {
        const STRIDE: usize = 8;
        let pairs = probes(slots.used()).enumerate().flat_map(|(probe, slot)| {
            (probe % STRIDE..self.landmarks.len()).step_by(STRIDE).map(move |at| (at, slot))
        });
        let first = (0, (self.landmarks[0] as usize + 1) % slots.used());
        pairs.filter(|&(landmark, slot)| self.landmarks[landmark] as usize != slot).chain([first])
    }

    pub(crate) fn length(&self, landmark: usize, slot: usize) -> f64 {
        self.lengths[landmark][self.ancestors.get(slot).map_or(slot, |&ancestor| ancestor as usize)]
            .into()
    }

    /// Landmark Isomap: a row of coordinates for each slot of the coarsest level.
    pub(crate) fn triangulate(&self, dimensions: usize) -> Result<Vec<f64>, StageError> {
        let count = self.landmarks.len().min(STARTING_LANDMARKS.max(2 * dimensions + 2));
        let between = |a: usize, b: usize| self.length(a, self.landmarks[b] as usize).powi(2);
        let (means, slopes) = slopes(count, between, dimensions)?;
        // Rounding to `f32` leaves tiny eigenvalues, whose slopes would magnify it.
        let steepness = |axis: usize| slopes.row(axis).norm();
        let real = (0..slopes.nrows()).take_while(|&axis| steepness(axis) < 1e3 * steepness(0));
        let real = real.count();
        let mut map = vec![0.0; self.lengths[0].len() * dimensions];
        let tasks = map.par_chunks_mut(BLOCKS_PER_TASK * LANES * dimensions).enumerate();
        tasks.for_each(|(task, rows)| {
            for (landmark, slope) in slopes.as_slice().chunks(slopes.nrows().max(1)).enumerate() {
                let lengths =
                    self.lengths[landmark][task * BLOCKS_PER_TASK * LANES..].iter().copied();
                for (row, length) in rows.chunks_exact_mut(dimensions).zip(lengths) {
                    let excess = f64::from(length).powi(2) - means[landmark];
                    crate::add_scaled(row, excess, &slope[..real]);
                }
            }
        });
        Ok(map)
    }
}
