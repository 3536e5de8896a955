//! The graph that a model was fitted to.

use super::parts::Parts;
use crate::stages::Graph;
use std::sync::Arc;

/// The neighbour graph of the distinct rows that were laid out, before any repair or cut.
///
/// Its nodes count from 0, and [`rows`](Self::rows) tells which row of the input each is.
#[derive(Clone, Debug)]
pub struct NeighborGraph {
    pub(crate) graph: Arc<Graph>,
    pub(crate) rows: Vec<u64>,
    pub(super) unit: f64,
    pub(super) kept: Kept,
    /// The sample of each node, if the graph is of only some.
    pub(super) samples: Option<Vec<u32>>,
}

/// What a model file must hold of a graph to give the same one again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kept {
    /// An exact search of the rows finds it.
    Nothing,
    /// The rows give their lengths.
    Edges,
    EdgesAndLengths,
}

impl NeighborGraph {
    /// `row` gives the number in the input of each row that `parts` laid out.
    pub(crate) fn new(
        (graph, kept): (Graph, Kept),
        parts: &Parts,
        row: impl Fn(usize) -> u64,
    ) -> Self {
        let mut rows = vec![0; graph.samples()];
        for (at, &sample) in parts.sample_of_row.iter().enumerate().rev() {
            rows[sample as usize] = row(at);
        }
        Self { graph: Arc::new(graph), rows, unit: parts.unit, kept, samples: None }
    }

    /// The row of the input at each node. Of several copies it is the first.
    pub fn rows(&self) -> &[u64] {
        &self.rows
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The nodes that an edge joins to `node`, nearest first, with the lengths of those edges.
    pub fn neighbors(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (others, lengths) = self.graph.neighbors(node);
        others.iter().zip(lengths).map(|(&other, length)| (other as usize, length * self.unit))
    }
}
