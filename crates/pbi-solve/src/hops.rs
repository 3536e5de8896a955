//! What frames tell of each edge: the step that it makes, and how the frames at its ends are turned.

use crate::dot;
use crate::small::{add_image, transpose};
use pbi_graph::parallel::*;
use pbi_graph::{Edge, Graph, StageError};

/// A graph whose nodes each have K axes, with a step and a turn for each direction of each edge.
#[derive(Clone, Debug)]
pub struct Hops {
    graph: Graph,
    dimensions: usize,
    /// Where the hops of each node start, in the order of its edges.
    starts: Vec<usize>,
    values: Vec<f64>,
}

/// One direction of an edge.
#[derive(Clone, Copy)]
pub(crate) struct Hop<'a> {
    /// Where the far end lies, in the near end's axes.
    pub(crate) step: &'a [f64],
    /// Takes a vector from the far end's axes to the near end's.
    pub(crate) turn: &'a [f64],
}

impl Hops {
    /// Takes pairs of nodes, in order and lower first, each with its step and then its turn in `values`.
    /// An edge is as long as its step.
    pub(crate) fn new(
        nodes: usize,
        dimensions: usize,
        pairs: &[((u32, u32), &[f64])],
    ) -> Result<Self, StageError> {
        let length = |values: &[f64]| dot(&values[..dimensions], &values[..dimensions]).sqrt();
        let edges = pairs.iter().map(|&((a, b), values)| (a, b, length(values)));
        let graph = Graph::from_edges(nodes, edges)?;
        let firsts: Vec<usize> = (0..=nodes)
            .map(|node| pairs.partition_point(|pair| (pair.0.0 as usize) < node))
            .collect();
        Ok(Self::on(graph, dimensions, |a, b, hop| {
            let (low, high) = (a.min(b) as usize, a.max(b));
            let own = &pairs[firsts[low]..firsts[low + 1]];
            let values = own[own.partition_point(|pair| pair.0.1 < high)].1;
            hop.copy_from_slice(values);
            if a > b {
                let (step, turn) = hop.split_at_mut(dimensions);
                transpose(turn, dimensions);
                step.fill(0.0);
                add_image(step, -1.0, turn, &values[..dimensions]);
            }
        }))
    }

    fn on(graph: Graph, dimensions: usize, write: impl Fn(u32, u32, &mut [f64]) + Sync) -> Self {
        let (mut starts, mut owners) = (vec![0], Vec::with_capacity(2 * graph.edge_count()));
        for node in 0..graph.samples() {
            owners.extend(graph.neighbors(node).0.iter().map(|&id| (node as u32, id)));
            starts.push(owners.len());
        }
        let width = dimensions * (dimensions + 1);
        let mut values = vec![0.0; owners.len() * width];
        let hops = values.par_chunks_mut(width).zip(&owners).with_min_len(4096);
        hops.for_each(|(hop, &(a, b))| write(a, b, hop));
        Self { graph, dimensions, starts, values }
    }

    /// The nodes and their edges.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The neighbours of `node`, each with the hop to it.
    pub(crate) fn from(&self, node: usize) -> impl Iterator<Item = (usize, Hop<'_>)> + Clone {
        let width = self.dimensions * (self.dimensions + 1);
        let values = self.values[self.starts[node] * width..].chunks_exact(width);
        self.graph.neighbors(node).0.iter().zip(values).map(|(&id, values)| {
            let (step, turn) = values.split_at(self.dimensions);
            (id as usize, Hop { step, turn })
        })
    }

    pub(crate) fn between(&self, from: usize, to: usize) -> Option<Hop<'_>> {
        self.from(from).find(|hop| hop.0 == to).map(|hop| hop.1)
    }

    /// The hops whose edges `keep` accepts.
    pub(crate) fn filter(&self, keep: impl Fn(Edge) -> bool + Sync) -> Self {
        Self::on(self.graph.filter(keep), self.dimensions, |a, b, values| {
            if let Some(Hop { step, turn }) = self.between(a as usize, b as usize) {
                values[..step.len()].copy_from_slice(step);
                values[step.len()..].copy_from_slice(turn);
            }
        })
    }
}
