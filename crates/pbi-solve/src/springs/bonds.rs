//! How strongly neighbours attract each other.

use super::lanes::{LANES, Lanes};
use super::slots::Slots;
use pbi_graph::{Graph, comparable};
use rayon::prelude::*;

/// Neighbours beyond this rank do not attract.
const RANKS: usize = 12;
/// Blocks that one task builds.
const BLOCKS_PER_TASK: usize = 64;

/// One neighbour of each sample of a block, and its weight. A sample that has run out of them has weight 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Bond {
    pub(super) slots: [u32; LANES],
    pub(super) weights: Lanes,
}

/// The bonds of each block. A sample's weights add up to 1 on average.
pub(super) fn bonds(graph: &Graph, slots: &Slots) -> Vec<Vec<Bond>> {
    let most = (0..graph.samples()).map(|sample| graph.neighbors(sample).0.len()).max();
    let mut harmonic = vec![0.0];
    for rank in 1..=most.unwrap_or(0) {
        harmonic.push(harmonic[rank - 1] + if rank > RANKS { 0.0 } else { (rank as f64).recip() });
    }
    // Edges of equal length share the weights of their ranks.
    let by_rank = |sample: usize, length: f64| {
        let (lengths, length) = (graph.neighbors(sample).1, comparable(length));
        let shorter = lengths.partition_point(|&other| comparable(other) < length);
        let through = lengths.partition_point(|&other| comparable(other) <= length);
        (harmonic[through] - harmonic[shorter]) / (through - shorter).max(1) as f64
    };
    let block = |(block, samples): (usize, &[u32; LANES])| {
        let mut bonds = Vec::new();
        for (lane, &sample) in samples.iter().enumerate().take(slots.used() - block * LANES) {
            let (ids, lengths) = graph.neighbors(sample as usize);
            bonds.resize(bonds.len().max(ids.len()), Bond::default());
            for ((bond, &id), &length) in bonds.iter_mut().zip(ids).zip(lengths) {
                bond.slots[lane] = slots.of(id);
                bond.weights.0[lane] =
                    (by_rank(sample as usize, length) + by_rank(id as usize, length)) as f32;
            }
        }
        bonds.shrink_to_fit();
        bonds
    };
    let blocks = slots.blocks().par_iter().enumerate().with_min_len(BLOCKS_PER_TASK);
    let mut bonds: Vec<Vec<Bond>> = blocks.map(block).collect();
    let total: f64 = bonds.iter().flatten().map(|bond| bond.weights.sum()).sum();
    let scale = (slots.used() as f64 / total) as f32;
    bonds.iter_mut().flatten().for_each(|bond| bond.weights.scale(scale));
    bonds
}
