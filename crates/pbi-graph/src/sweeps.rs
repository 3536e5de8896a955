//! The distances from many sources to all samples, sixteen sources at a time.
//!
//! Each sample holds one label per source, and an edge relaxes all of them in a few vector instructions. Sweeps
//! over the samples whose labels changed repeat until none does. They follow the order in which Dijkstra's search
//! from a few roots settles the samples, outwards and back, so that most paths run along one of them
//! for a long way. Lengths are whole numbers, which makes the result exact and independent of that order.

use crate::{Context, Dijkstra, Graph, StageError, Tree};
use pbi_core::parallel::*;
use prefetch_index::prefetch_index;
use pulp::{Arch, Simd, WithSimd};

/// The sources that are searched together: their labels fill a cache line.
const GROUP: usize = 16;
/// Searches that give a sweep order. More save sweeps on a sheet, but not their own cost.
const ORDERS: usize = 4;
/// How many nodes ahead a sweep asks for memory.
const AHEAD: usize = 4;
/// While more than one node in this many has changed, it is faster for all to read than for those to write.
const BUSY: usize = 3;
/// The label of a sample that no path reaches. Two of them add up without overflow.
const UNREACHED: u32 = u32::MAX / 2;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Labels([u32; GROUP]);

/// A graph prepared for searches from many sources. It holds 8 bytes per stored edge.
pub struct Sweeps {
    forests: Vec<Vec<Tree>>,
    /// The samples that some root reaches. Nodes are numbered by their place here.
    reached: Vec<u32>,
    nodes: Vec<u32>,
    offsets: Vec<usize>,
    edges: Vec<(u32, u32)>,
    orders: Vec<Vec<u32>>,
    radius: f64,
    unit: f64,
}

/// The distances from one group of sources.
pub struct Swept<'a> {
    sweeps: &'a Sweeps,
    labels: Vec<Labels>,
}

impl Swept<'_> {
    /// The distance to `sample` from each source of the group, or `None` where there is no path.
    #[inline]
    pub fn to(&self, sample: usize) -> impl Iterator<Item = Option<f64>> + '_ {
        let labels = self.labels.get(self.sweeps.nodes[sample] as usize);
        let labels = labels.unwrap_or(&Labels([UNREACHED; GROUP])).0.iter();
        labels.map(|&label| (label < UNREACHED).then_some(f64::from(label) * self.sweeps.unit))
    }
}

impl Sweeps {
    /// The number of sources in a group.
    pub const GROUP: usize = GROUP;

    /// Prepares searches in the components that hold `roots`.
    ///
    /// Edges are rounded to a billionth of the longest path. Panics if a root does not exist.
    ///
    /// # Errors
    ///
    /// If the memory limit is too low, or the run is cancelled.
    pub fn new(graph: &Graph, roots: &[u32], context: &Context) -> Result<Self, StageError> {
        let samples = graph.samples();
        let threads = rayon::current_num_threads().min(GROUP);
        context.require_memory(
            16.0 * graph.edge_count() as f64 + (samples * (180 + 65 * threads)) as f64,
            "finding shortest paths",
            "use fewer samples or neighbours",
        )?;
        let forests = (0..ORDERS.min(roots.len())).into_par_iter().map(|first| {
            forest(graph, roots[first..].iter().chain(&roots[..first]).copied(), context)
        });
        let forests = forests.collect::<Result<Vec<_>, _>>()?;
        let first = || forests.iter().take(1).flatten();
        let reached: Vec<u32> = first().flat_map(depth_first).collect();
        let radius = first().flat_map(Tree::distances).copied().fold(0.0, f64::max);
        // No path is longer than two radii, and rounding adds at most one unit for each edge.
        let unit = (2.5 * radius / f64::from(UNREACHED)).max(f64::MIN_POSITIVE);
        let mut nodes = vec![u32::MAX; samples];
        reached.iter().enumerate().for_each(|(node, &sample)| nodes[sample as usize] = node as u32);

        let (mut offsets, mut edges) = (vec![0], Vec::with_capacity(2 * graph.edge_count()));
        for &sample in &reached {
            let (ids, lengths) = graph.neighbors(sample as usize);
            edges.extend(ids.iter().zip(lengths).map(|(&id, length)| {
                (nodes[id as usize], ((length / unit + 0.5) as u32).min(UNREACHED))
            }));
            offsets.push(edges.len());
        }
        let order = |trees: &Vec<Tree>| {
            trees.iter().flat_map(Tree::samples).map(|&sample| nodes[sample as usize]).collect()
        };
        let orders = forests.iter().map(order).collect();
        Ok(Self { forests, reached, nodes, offsets, edges, orders, radius, unit })
    }

    /// The shortest-path trees from the first few roots.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.forests.iter().filter_map(|trees| trees.first())
    }

    /// The samples that some root reaches, depth first along shortest paths, so that a stretch is a region.
    pub fn reached(&self) -> &[u32] {
        &self.reached
    }

    /// No path is longer than twice this.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Searches from one group of `sources`, which must be reached. `look` is asked after each sweep whether to go on.
    ///
    /// # Errors
    ///
    /// If `look` fails.
    pub fn search(
        &self,
        sources: &[u32],
        look: impl Fn() -> Result<(), StageError>,
    ) -> Result<Swept<'_>, StageError> {
        let mut labels = vec![Labels([UNREACHED; GROUP]); self.reached.len()];
        let mut changed = vec![false; labels.len()];
        for (lane, &source) in sources.iter().enumerate() {
            let node = self.nodes[source as usize] as usize;
            (labels[node].0[lane], changed[node]) = (0, true);
        }
        let both_ways = self.orders.iter().flat_map(|order| [(order, true), (order, false)]);
        for (sweep, (order, inwards)) in both_ways.cycle().enumerate() {
            let waiting = changed.iter().filter(|&&changed| changed).count();
            if waiting == 0 {
                break;
            }
            let (labels, changed) = (&mut labels[..], &mut changed[..]);
            let pulls = sweep == 0 || waiting > labels.len() / BUSY;
            Arch::new().dispatch(Sweep { sweeps: self, order, inwards, pulls, labels, changed });
            look()?;
        }
        Ok(Swept { sweeps: self, labels })
    }
}

/// The shortest-path trees from `roots`, one for each component that they touch.
fn forest(
    graph: &Graph,
    roots: impl Iterator<Item = u32>,
    context: &Context,
) -> Result<Vec<Tree>, StageError> {
    let (mut dijkstra, mut trees) = (Dijkstra::new(graph), Vec::new());
    let mut seen = vec![false; graph.samples()];
    for root in roots {
        if !seen[root as usize] {
            context.progress("shortest paths", 0, 1)?;
            let mut tree = Tree::default();
            dijkstra.grow(root, usize::MAX, &mut tree);
            tree.samples().iter().for_each(|&sample| seen[sample as usize] = true);
            trees.push(tree);
        }
    }
    Ok(trees)
}

/// The samples of `tree`, each followed by those that hang from it.
fn depth_first(tree: &Tree) -> Vec<u32> {
    let parents = tree.parents();
    let mut sizes = vec![1; parents.len()];
    (1..parents.len()).rev().for_each(|node| sizes[parents[node] as usize] += sizes[node]);
    let (mut order, mut free) = (tree.samples().to_vec(), vec![1; parents.len()]);
    for node in 1..parents.len() {
        let place = free[parents[node] as usize];
        free[parents[node] as usize] += sizes[node];
        (order[place], free[node]) = (tree.samples()[node], place + 1);
    }
    order
}

struct Sweep<'a> {
    sweeps: &'a Sweeps,
    order: &'a [u32],
    inwards: bool,
    /// Whether every node reads its neighbours, or only those that changed write to theirs.
    pulls: bool,
    labels: &'a mut [Labels],
    changed: &'a mut [bool],
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Sweep { sweeps, order, inwards, pulls, labels, changed } = self;
        let last = order.len() - 1;
        let node_at = |at: usize| {
            order[if inwards { last.saturating_sub(at) } else { at.min(last) }] as usize
        };
        for at in 0..order.len() {
            let node = node_at(at);
            if !pulls && !std::mem::take(&mut changed[node]) {
                continue;
            }
            // The order jumps about in memory: waiting for each node's edges took two thirds of the time.
            let (soon, later) = (node_at(at + AHEAD), node_at(at + 2 * AHEAD));
            prefetch_index(&sweeps.offsets, later);
            prefetch_index(&*labels, soon);
            (0..3).for_each(|line| prefetch_index(&sweeps.edges, sweeps.offsets[soon] + 8 * line));
            let from = labels[node].0;
            let edges = &sweeps.edges[sweeps.offsets[node]..sweeps.offsets[node + 1]];
            if pulls {
                let mut least = from;
                for &(next, length) in edges {
                    let theirs = &labels[next as usize].0;
                    for lane in 0..GROUP {
                        least[lane] = least[lane].min(theirs[lane].wrapping_add(length));
                    }
                }
                (labels[node].0, changed[node]) = (least, least != from);
                continue;
            }
            for &(next, length) in edges {
                let old = labels[next as usize].0;
                let (mut new, mut difference) = (old, 0);
                for lane in 0..GROUP {
                    new[lane] = old[lane].min(from[lane].wrapping_add(length));
                    difference |= new[lane] ^ old[lane];
                }
                labels[next as usize].0 = new;
                changed[next as usize] |= difference != 0;
            }
        }
    }
}

#[test]
fn sweeps_find_the_distances_that_dijkstra_finds_also_in_several_components() {
    // Three interleaved components with scattered lengths, one edge that is far too long, and a lone sample.
    let length = |a: u32, step: u32| 0.1 + f64::from((a * 7919 + step * 31) % 101);
    let edges = (0..900).flat_map(|a| [3, 60].map(|step| (a, (a + step) % 900, length(a, step))));
    let graph = Graph::from_edges(901, edges.chain([(0, 450, 1e30)])).unwrap();
    let sources: Vec<u32> = (0..900).step_by(13).filter(|source| source % 3 != 2).collect();
    let sweeps = Sweeps::new(&graph, &sources, &Context::new(0)).unwrap();
    assert_eq!(sweeps.reached().len(), 600);
    for (at, &source) in sources.iter().enumerate() {
        let (mut tree, mut expected) = (Tree::default(), vec![None; 901]);
        Dijkstra::new(&graph).grow(source, usize::MAX, &mut tree);
        for (&sample, &distance) in tree.samples().iter().zip(tree.distances()) {
            expected[sample as usize] = Some(distance);
        }
        let swept =
            sweeps.search(sources.chunks(GROUP).nth(at / GROUP).unwrap(), || Ok(())).unwrap();
        for (sample, expected) in expected.into_iter().enumerate() {
            let found = swept.to(sample).nth(at % GROUP).unwrap();
            assert!((found.unwrap_or(-1.0) - expected.unwrap_or(-1.0)).abs() < 1e-4);
        }
    }
}
