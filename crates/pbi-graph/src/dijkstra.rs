use crate::Graph;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// Routes within this share of each other tie. The one through more samples wins, so that a path along a line
/// does not skip the samples on it.
const TIE: f64 = 1e-12;
/// A queue of up to twice this length is not worth cutting down.
const SHORT_QUEUE: usize = 64;

/// A shortest-path tree, as a list of its nodes from the root outwards.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    samples: Vec<u32>,
    parents: Vec<u32>,
    distances: Vec<f64>,
}

impl Tree {
    /// The samples reached, nearest first.
    pub fn samples(&self) -> &[u32] {
        &self.samples
    }

    /// For each node, the position of its parent in this list. A root is its own parent.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// For each node, its distance from the root.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// The samples from the root to the node at `position`, each with its distance from the root.
    pub fn path(&self, position: usize) -> Vec<(u32, f64)> {
        let up = |&at: &usize| Some(self.parents[at] as usize).filter(|&parent| parent != at);
        let mut path: Vec<_> = std::iter::successors(Some(position), up)
            .map(|at| (self.samples[at], self.distances[at]))
            .collect();
        path.reverse();
        path
    }
}

/// A sample's distance so far, its parent's position, and the search that wrote these. Older labels count as
/// blank, so nothing is cleared between searches. As a tuple of zeros, it takes no memory until it is touched.
type Label = (f64, u32, u32);

/// Dijkstra's search, with buffers that are reused from one source to the next.
///
/// It holds 16 bytes per sample. A search that settles n nodes of degree k takes O(n k log n) time,
/// however large the graph. Distances that agree to about eight digits may be settled in order of index.
pub struct Dijkstra<'a> {
    graph: &'a Graph,
    labels: Vec<Label>,
    queue: BinaryHeap<Reverse<u64>>,
    /// The low bits of a key in the queue, which hold the sample. The rest hold its rounded distance.
    sample_bits: u64,
    search: u32,
}

impl<'a> Dijkstra<'a> {
    /// Prepares searches in `graph`.
    pub fn new(graph: &'a Graph) -> Self {
        let sample_bits = (graph.samples() as u64).next_power_of_two().max(1 << 16) - 1;
        Self {
            graph,
            labels: vec![(0.0, 0, 0); graph.samples()],
            queue: BinaryHeap::new(),
            sample_bits,
            search: 0,
        }
    }

    /// Fills `tree` with the `limit` samples nearest to `source`, itself included. Panics if it does not exist.
    pub fn grow(&mut self, source: u32, limit: usize, tree: &mut Tree) {
        self.run(&[source], limit, |_| true, tree, |_| ControlFlow::Continue(()));
    }

    /// As [`grow`](Self::grow), but passes only through samples that `admit` accepts, and shows the tree to
    /// `watch` after each node, which may stop the search.
    pub fn grow_with(
        &mut self,
        source: u32,
        limit: usize,
        admit: impl Fn(u32) -> bool,
        tree: &mut Tree,
        watch: impl FnMut(&Tree) -> ControlFlow<()>,
    ) {
        self.run(&[source], limit, admit, tree, watch);
    }

    #[inline]
    pub(crate) fn run(
        &mut self,
        sources: &[u32],
        limit: usize,
        admit: impl Fn(u32) -> bool,
        tree: &mut Tree,
        mut watch: impl FnMut(&Tree) -> ControlFlow<()>,
    ) {
        if self.search == u32::MAX {
            *self = Self::new(self.graph);
        }
        self.search += 1;
        let search = self.search;
        self.queue.clear();
        tree.samples.clear();
        tree.parents.clear();
        tree.distances.clear();
        for &source in sources {
            self.labels[source as usize] = (0.0, u32::MAX, search);
            self.queue.push(Reverse(u64::from(source)));
        }
        // No key above this can be settled before the limit is reached.
        let mut horizon = u64::MAX;
        while let Some(Reverse(key)) = self.queue.pop() {
            let sample = (key & self.sample_bits) as u32;
            let (distance, parent, _) = self.labels[sample as usize];
            if distance < 0.0 {
                continue;
            }
            // One of the heap's first three is nearly always next. Waiting for its edges took a third of the time.
            for Reverse(next) in self.queue.iter().take(3) {
                self.graph.lists.prefetch((next & self.sample_bits) as usize);
            }
            // A negative distance marks a settled node: no route can improve on it.
            self.labels[sample as usize].0 = -1.0;
            let position = tree.samples.len() as u32;
            tree.samples.push(sample);
            tree.parents.push(parent.min(position));
            tree.distances.push(distance);
            if tree.samples.len() >= limit || watch(tree).is_break() {
                break;
            }
            // Edges are sorted, so those of a hub past the first `limit` lead to nothing that will be settled.
            let (ids, lengths) = self.graph.neighbors(sample as usize);
            for (&next, &length) in ids.iter().zip(lengths).take(limit) {
                let through = distance + length;
                let key = self.rounded(through);
                if key > horizon {
                    break;
                }
                let label = &mut self.labels[next as usize];
                let is_new = label.2 != search;
                if (is_new | (through < label.0 * (1.0 + TIE))) && admit(next) {
                    if is_new | (through < label.0 * (1.0 - TIE)) {
                        *label = (through, position, search);
                        self.queue.push(Reverse(key | u64::from(next)));
                    }
                    // Across a vanishing edge, a tie could otherwise make a path run backwards.
                    label.1 = if distance <= label.0 { position } else { label.1 };
                }
            }
            let left = limit - tree.samples.len();
            if self.queue.len() / 2 > left.max(SHORT_QUEUE) {
                horizon = horizon.min(self.keep_nearest(left));
            }
        }
    }

    #[inline]
    fn rounded(&self, distance: f64) -> u64 {
        (distance.to_bits() + self.sample_bits / 2) & !self.sample_bits
    }

    /// Cuts the queue down to its `count` nearest samples, and returns the last one's key if it has that many.
    /// In many dimensions, nine in ten queued samples would never be settled.
    fn keep_nearest(&mut self, count: usize) -> u64 {
        let mut keys = std::mem::take(&mut self.queue).into_vec();
        keys.retain(|key| {
            self.rounded(self.labels[(key.0 & self.sample_bits) as usize].0)
                == key.0 & !self.sample_bits
        });
        let horizon = if keys.len() > count {
            keys.select_nth_unstable_by_key(count, |key| key.0).1.0
        } else {
            u64::MAX
        };
        keys.truncate(count + 1);
        self.queue = keys.into();
        horizon
    }
}
