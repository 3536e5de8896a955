//! How strongly neighbours attract each other.

use super::lanes::{LANES, Lanes};
use super::slots::Slots;
use pbi_graph::{Context, Graph, StageError, comparable};
use prefetch_index::prefetch_index;
use rayon::prelude::*;

/// Blocks that one task builds.
const BLOCKS_PER_TASK: usize = 64;
/// A sample is drawn to this many of its nearest. More blur the detail.
const RANKS: usize = 12;

/// One neighbour of each sample of a block, and its weight. A sample that has run out of them has weight 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Bond {
    pub(super) slots: [u32; LANES],
    pub(super) weights: Lanes,
}

/// A sample's nearest, and the weight that it gives to each, in two cache lines.
#[derive(Clone, Copy)]
#[repr(align(128))]
struct Circle {
    ids: [u32; RANKS],
    weights: [f32; RANKS],
    /// The length of the last rank's edge. Edges as long that found no room in `ids` have that rank's weight.
    reach: f64,
}

impl Circle {
    /// Edges of equal length share the weights of their ranks, so the order of the rows does not matter.
    fn new(graph: &Graph, sample: usize, by_rank: &[f32; RANKS]) -> Self {
        let (ids, lengths) = graph.neighbors(sample);
        let mut circle = Self { ids: [u32::MAX; RANKS], weights: [0.0; RANKS], reach: 0.0 };
        let mut rank = 0;
        for tied in lengths.chunk_by(|&a, &b| comparable(a) == comparable(b)) {
            let ranks = rank..RANKS.min(rank + tied.len());
            if ranks.is_empty() {
                break;
            }
            let weight = by_rank[ranks.clone()].iter().sum::<f32>() / tied.len() as f32;
            circle.ids[ranks.clone()].copy_from_slice(&ids[ranks.clone()]);
            circle.weights[ranks.clone()].fill(weight);
            (circle.reach, rank) = (tied[tied.len() - 1], ranks.end);
        }
        circle
    }

    fn weight(&self, id: u32, length: f64) -> f32 {
        match self.ids.iter().position(|&own| own == id) {
            Some(rank) => self.weights[rank],
            None if length <= self.reach => self.weights[RANKS - 1],
            None => 0.0,
        }
    }

    fn shared(&self, other: &Self) -> u32 {
        let mut counts = [0; RANKS];
        for &id in self.ids.iter().take_while(|&&id| id != u32::MAX) {
            counts
                .iter_mut()
                .zip(other.ids)
                .for_each(|(count, other)| *count += u32::from(id == other));
        }
        counts.iter().sum()
    }
}

/// The bonds of each block. A sample's weights add up to 1 on average.
///
/// A bond weighs more the nearer its ends rank each other, and the more neighbours they share. An edge
/// that strays into another cluster has few in common.
pub(super) fn bonds(
    graph: &Graph,
    slots: &Slots,
    context: &Context,
) -> Result<Vec<Vec<Bond>>, StageError> {
    let by_rank = std::array::from_fn(|rank| (rank as f32 + 1.0).sqrt().recip());
    let ticker = context.ticker("weighing neighbours", slots.blocks().len());
    let circles = (0..graph.samples()).into_par_iter().with_min_len(crate::CHUNK);
    let circles: Vec<_> = circles.map(|sample| Circle::new(graph, sample, &by_rank)).collect();
    let block = |(block, samples): (usize, &[u32; LANES])| {
        let mut bonds = Vec::new();
        for (lane, &sample) in samples.iter().enumerate().take(slots.used() - block * LANES) {
            let ((ids, lengths), own) =
                (graph.neighbors(sample as usize), &circles[sample as usize]);
            ids.iter().for_each(|&id| prefetch_index(&circles, id as usize));
            let weighed = ids.iter().zip(lengths).map(|(&id, &length)| {
                let other = &circles[id as usize];
                let weight = own.weight(id, length) + other.weight(sample, length);
                (id, weight * (1 + own.shared(other)) as f32)
            });
            for (at, (id, weight)) in weighed.filter(|bond| bond.1 > 0.0).enumerate() {
                bonds.resize(bonds.len().max(at + 1), Bond::default());
                (bonds[at].slots[lane], bonds[at].weights.0[lane]) = (slots.of(id), weight);
            }
        }
        bonds.shrink_to_fit();
        let done = if block % BLOCKS_PER_TASK == 0 { ticker.tick(BLOCKS_PER_TASK) } else { Ok(()) };
        done.map(|()| bonds)
    };
    let blocks = slots.blocks().par_iter().enumerate().with_min_len(BLOCKS_PER_TASK);
    let mut bonds = blocks.map(block).collect::<Result<Vec<_>, _>>()?;
    let total: f64 = bonds.iter().flatten().map(|bond| bond.weights.sum()).sum();
    let scale = (slots.used() as f64 / total) as f32;
    bonds.iter_mut().flatten().for_each(|bond| bond.weights.scale(scale));
    Ok(bonds)
}
