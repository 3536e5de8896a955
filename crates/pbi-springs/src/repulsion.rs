//! t-SNE's repulsion between all pairs, by the method of Barnes and Hut (van der Maaten, 2014).
//!
//! The samples of a leaf walk the tree together, one to a lane. The push of the distant nodes changes slowly, so it is
//! kept until the tree is next built, along with the list of the near leaves. Only those are met again in between.

use crate::BLOCKS_PER_TASK;
use crate::lanes::{Kernel, LANES, Lanes, Vector, add, broadcast, gather, scatter, subtract};
use crate::tree::{Node, Tree};
use pbi_graph::parallel::*;
use pulp::Simd;
use std::hint::select_unpredictable;

/// A node counts as one mass if its variance is below this share of `1 + d²`. At 0.15, recall falls by 0.01.
const OPENING: f32 = 0.06;
/// The most nodes that a walk opens on one level. It seldom binds in a plane, and bounds the time in many dimensions.
const BEAM: usize = 12;

/// What a leaf keeps between two builds of the tree.
#[derive(Clone, Default)]
struct Leaf {
    near: Vec<u32>,
    /// The force of the other nodes along each axis, and then their sum of the kernel.
    far: Vec<Lanes>,
}

#[derive(Default)]
pub(crate) struct Repulsion {
    pub(crate) tree: Tree,
    leaves: Vec<Leaf>,
    /// For each sample, in the tree's order, the sum of `d / (1 + d²)²` over the offsets d to all others.
    pub(crate) forces: Vec<f32>,
    /// The sum of the kernel `1 / (1 + d²)` over all others, on average: t-SNE's Z per sample.
    pub(crate) mean_kernel: f32,
}

impl Repulsion {
    /// Brings the forces up to date with the first `samples` rows of `map`. The first call must rebuild the tree.
    pub(crate) fn update(
        &mut self,
        map: &[f32],
        samples: usize,
        dimensions: usize,
        rebuilds: bool,
    ) {
        if rebuilds {
            self.tree = Tree::new(map, samples, dimensions);
            self.leaves.resize(samples.div_ceil(LANES), Leaf::default());
            self.forces.resize(map.len(), 0.0);
        }
        let forces = self.forces.par_chunks_mut(BLOCKS_PER_TASK * LANES * dimensions);
        let tasks = self.leaves.par_chunks_mut(BLOCKS_PER_TASK).zip(forces).enumerate();
        let sums = tasks.map(|(task, (leaves, forces))| {
            let first = task * BLOCKS_PER_TASK;
            Repel { tree: &self.tree, map, rebuilds, first, leaves, forces }.run(dimensions)
        });
        // Each sample has also met itself.
        let mean = sums.collect::<Vec<f64>>().iter().sum::<f64>() / samples as f64 - 1.0;
        self.mean_kernel = (mean as f32).max(f32::EPSILON.sqrt());
    }
}

/// The work on a run of leaves. It returns their sum of the kernel.
struct Repel<'a> {
    tree: &'a Tree,
    map: &'a [f32],
    rebuilds: bool,
    first: usize,
    leaves: &'a mut [Leaf],
    forces: &'a mut [f32],
}

impl Kernel for Repel<'_> {
    type Output = f64;

    #[inline(always)]
    fn work<S: Simd>(self, origin: impl AsMut<[Vector<S>]> + Clone) -> f64 {
        let Self { tree, map, rebuilds, first, leaves, forces } = self;
        let [mut own, mut apart, mut force] = [origin.clone(), origin.clone(), origin];
        let [own, apart, force] = [own.as_mut(), apart.as_mut(), force.as_mut()];
        let (dimensions, one, mut total) = (own.len(), own[0].splat(1.0), 0.0);
        let slots_of =
            |leaf: usize| &tree.order[leaf * LANES..tree.order.len().min((leaf + 1) * LANES)];
        for (at, leaf) in leaves.iter_mut().enumerate() {
            let slots = slots_of(first + at);
            gather(own, map, &std::array::from_fn(|lane| slots[lane.min(slots.len() - 1)]));
            if rebuilds {
                walk(tree, leaf, own, apart, force);
            }
            let mut sum = one.load(leaf.far[dimensions]);
            (0..dimensions).for_each(|axis| force[axis] = one.load(leaf.far[axis]));
            for &near in &leaf.near {
                for &slot in slots_of(near as usize) {
                    broadcast(apart, map, slot);
                    let kernel = one / subtract(apart, own, 1.0);
                    sum = sum + kernel;
                    add(force, kernel * kernel, apart);
                }
            }
            scatter(force, &mut forces[at * LANES * dimensions..]);
            total += f64::from(sum.lanes().0[..slots.len()].iter().sum::<f32>());
        }
        total
    }
}

/// Goes down the tree level by level, for the samples at `own`. It lists the near leaves and sums up the rest.
#[inline(always)]
fn walk<S: Simd>(
    tree: &Tree,
    leaf: &mut Leaf,
    own: &[Vector<S>],
    apart: &mut [Vector<S>],
    force: &mut [Vector<S>],
) {
    let (mut sum, one) = (own[0].splat(0.0), own[0].splat(1.0));
    let (mut level, mut width) = ([(0.0, 0); 2 * BEAM], 1);
    force.fill(sum);
    leaf.near.clear();
    while width > 0 {
        for (angle, id) in &mut level[..width] {
            broadcast(apart, &tree.centres, *id);
            *angle =
                tree.nodes[*id as usize].variance * (one / subtract(apart, own, 1.0)).largest();
        }
        if level[..width].iter().filter(|node| node.0 > OPENING).count() > BEAM {
            level[..width].select_nth_unstable_by(BEAM, |a, b| b.0.total_cmp(&a.0));
            level[BEAM..width].iter_mut().for_each(|node| node.0 = 0.0);
        }
        // A branch here would be mispredicted half of the time, so an opened node is met with no mass.
        let (mut opened, mut count) = ([0; BEAM + 1], 0);
        for &(angle, id) in &level[..width] {
            (opened[count], count) = (id, count + usize::from(angle > OPENING));
            broadcast(apart, &tree.centres, id);
            let kernel = one / subtract(apart, own, 1.0);
            let mass = select_unpredictable(angle > OPENING, 0.0, tree.nodes[id as usize].mass);
            sum = kernel.mul_add(one.splat(mass), sum);
            add(force, kernel * kernel * one.splat(mass), apart);
        }
        width = 0;
        for &id in &opened[..count] {
            if let Node { leaves: 1, first_leaf, .. } = tree.nodes[id as usize] {
                leaf.near.push(first_leaf);
            } else {
                ([level[width].1, level[width + 1].1], width) = (tree.children(id), width + 2);
            }
        }
    }
    leaf.far.clear();
    (0..force.len()).for_each(|axis| leaf.far.push(force[axis].lanes()));
    leaf.far.push(sum.lanes());
}

#[test]
fn the_tree_gives_nearly_the_sums_over_all_pairs() {
    for (samples, dimensions) in [(7, 1), (1001, 2), (1001, 3), (300, 6)] {
        let value = |at: usize| 30.0 * ((at * at) as f64 * 0.618).fract().powi(2) as f32 - 9.0;
        let map =
            Vec::from_iter((0..usize::next_multiple_of(samples, LANES) * dimensions).map(value));
        let mut repulsion = Repulsion::default();
        repulsion.update(&map, samples, dimensions, true);
        let (mut kernels, mut misses, mut squares) = (-(samples as f32), 0.0, 0.0);
        for (own, &rank) in map.chunks(dimensions).zip(&repulsion.tree.ranks[..samples]) {
            let mut force = vec![0.0; dimensions];
            for other in map.chunks(dimensions).take(samples) {
                let offset = other.iter().zip(own).map(|(a, b)| a - b);
                let kernel = 1.0 / (1.0 + offset.clone().map(|x| x * x).sum::<f32>());
                force.iter_mut().zip(offset).for_each(|(sum, x)| *sum += kernel * kernel * x);
                kernels += kernel;
            }
            for (exact, found) in force.iter().zip(&repulsion.forces[rank as usize * dimensions..])
            {
                (misses, squares) = (misses + (exact - found).powi(2), squares + exact * exact);
            }
        }
        assert!((misses / squares).sqrt() < 0.1, "{dimensions}: {}", misses / squares);
        assert!((repulsion.mean_kernel * samples as f32 / kernels - 1.0).abs() < 0.05);
    }
}
