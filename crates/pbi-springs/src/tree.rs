//! A k-d tree of the map, with a block of samples in each leaf.

use crate::lanes::LANES;

/// A subtree of m leaves takes 2m - 1 nodes: its root, and then those of each half.
#[derive(Clone, Copy, Default)]
pub(crate) struct Node {
    pub(crate) first_leaf: u32,
    pub(crate) leaves: u32,
    pub(crate) mass: f32,
    /// The mean squared distance of its samples from their centre.
    pub(crate) variance: f32,
}

#[derive(Default)]
pub(crate) struct Tree {
    /// The slots, leaf by leaf. Only the last leaf may have room left.
    pub(crate) order: Vec<u32>,
    /// The place of each slot in `order`.
    pub(crate) ranks: Vec<u32>,
    pub(crate) nodes: Vec<Node>,
    /// A row for each node.
    pub(crate) centres: Vec<f32>,
}

impl Tree {
    /// The tree of the first `samples` rows of `map`.
    pub(crate) fn new(map: &[f32], samples: usize, dimensions: usize) -> Self {
        let (mut keys, count) =
            (Vec::from_iter(0..samples as u64), 2 * samples.div_ceil(LANES) - 1);
        let (mut nodes, mut centres) =
            (vec![Node::default(); count], vec![0.0; count * dimensions]);
        split(map, &mut keys, 0, &mut nodes, &mut centres);
        let order: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();
        let mut ranks = vec![0; samples];
        order.iter().zip(0..).for_each(|(&slot, rank)| ranks[slot as usize] = rank);
        ranks.resize(samples.next_multiple_of(LANES), ranks[samples - 1]);
        Self { order, ranks, nodes, centres }
    }

    pub(crate) fn children(&self, node: u32) -> [u32; 2] {
        [node + 1, node + self.nodes[node as usize].leaves / 2 * 2]
    }
}

/// Builds the subtree of some slots. A key holds a slot in its low half, and the value to sort by in its high half.
fn split(map: &[f32], keys: &mut [u64], first_leaf: u32, nodes: &mut [Node], centres: &mut [f32]) {
    let (leaves, dimensions) = (keys.len().div_ceil(LANES), centres.len() / nodes.len());
    let value = |key: u64, axis: usize| map[key as u32 as usize * dimensions + axis];
    let (centre, below) = centres.split_at_mut(dimensions);
    let (mass, mut variance, mut widest) = (keys.len() as f32, 0.0, (0.0, 0));
    // These are all the samples of a leaf, and enough of a larger node to tell its widest axis.
    let some = keys.iter().step_by(leaves.div_ceil(2));
    for (axis, mean) in centre.iter_mut().enumerate() {
        let (values, count) = (some.clone().map(|&key| value(key, axis)), some.len() as f32);
        *mean = values.clone().sum::<f32>() / count;
        let own = values.map(|value| (value - *mean).powi(2)).sum::<f32>() / count;
        (variance, widest) = (variance + own, if own > widest.0 { (own, axis) } else { widest });
    }
    if leaves > 1 {
        for key in keys.iter_mut() {
            // With these flips, the bits of floats are ordered as their values are.
            let bits = value(*key, widest.1).to_bits();
            *key = u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32
                | u64::from(*key as u32);
        }
        let (half, is_large) = (leaves / 2, keys.len() > crate::CHUNK);
        keys.select_nth_unstable(half * LANES);
        let (keys, halves) =
            (keys.split_at_mut(half * LANES), nodes[1..].split_at_mut(2 * half - 1));
        let below = below.split_at_mut(halves.0.len() * dimensions);
        let mut low = || split(map, keys.0, first_leaf, halves.0, below.0);
        let mut high = || split(map, keys.1, first_leaf + half as u32, halves.1, below.1);
        ((), ()) = if is_large { rayon::join(low, high) } else { (low(), high()) };
        let shares = (halves.0[0].mass / mass, halves.1[0].mass / mass);
        variance = shares.0 * halves.0[0].variance + shares.1 * halves.1[0].variance;
        for (mean, (low, high)) in centre.iter_mut().zip(below.0.iter().zip(&*below.1)) {
            *mean = shares.0 * low + shares.1 * high;
            variance += shares.0 * shares.1 * (low - high).powi(2);
        }
    }
    nodes[0] = Node { first_leaf, leaves: leaves as u32, mass, variance };
}
