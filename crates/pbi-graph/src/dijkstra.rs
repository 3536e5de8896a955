use crate::{Graph, comparable};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// A route must be shorter by more than rounding to replace the one found first.
const CLEARLY_SHORTER: f64 = 1.0 - 1e-12;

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

#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    parent: u32,
    /// The search that wrote this label. Older labels count as blank, so nothing is cleared between searches.
    search: u32,
}

/// Dijkstra's search, with buffers that are reused from one source to the next.
///
/// It holds 16 bytes per sample. A search that settles n nodes of degree k takes O(n k log n) time,
/// however large the graph.
pub struct Dijkstra<'a> {
    graph: &'a Graph,
    labels: Vec<Label>,
    queue: BinaryHeap<Reverse<u128>>,
    search: u32,
}

impl<'a> Dijkstra<'a> {
    /// Prepares searches in `graph`.
    pub fn new(graph: &'a Graph) -> Self {
        let labels = vec![Label { distance: 0.0, parent: 0, search: 0 }; graph.samples()];
        Self { graph, labels, queue: BinaryHeap::new(), search: 0 }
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
            self.labels[source as usize] = Label { distance: 0.0, parent: u32::MAX, search };
            self.queue.push(Reverse(u128::from(source)));
        }
        while let Some(Reverse(key)) = self.queue.pop() {
            let sample = key as u32;
            let Label { distance, parent, .. } = self.labels[sample as usize];
            if distance < 0.0 {
                continue;
            }
            // A negative distance marks a settled node: no route can improve on it.
            self.labels[sample as usize].distance = -1.0;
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
                let (label, through) = (&mut self.labels[next as usize], distance + length);
                if (label.search != search || through < label.distance * CLEARLY_SHORTER)
                    && admit(next)
                {
                    *label = Label { distance: through, parent: position, search };
                    self.queue.push(Reverse(
                        u128::from(comparable(through).to_bits()) << 64 | u128::from(next),
                    ));
                }
            }
        }
    }
}
