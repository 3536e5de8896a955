//! The neighbour graph, in which the page finds neighbours and paths.

use crate::block::{Block, narrowed};
use crate::thinning::MOST_POINTS;
use pbi::NeighborGraph;
use pbi::stages::Edge;

/// An edge takes about seven bytes.
const MOST_EDGES: usize = 2_000_000;

/// The nodes of a graph that stands in for one that is too large, if each has `k` neighbours: 131,072 for the default 12.
pub(crate) fn nodes_that_fit(k: Option<usize>) -> usize {
    (12 << 17) / k.unwrap_or(0).max(12)
}

pub(crate) fn fits(graph: &NeighborGraph) -> bool {
    graph.edge_count() <= MOST_EDGES && graph.rows().len() <= MOST_POINTS
}

/// Each edge is stored once, at its lower node, as the step from the node or edge before it.
///
/// `drawn` are the rows of the page's points, which rise and include every node.
pub(crate) fn encode(
    graph: &NeighborGraph,
    links: &[Edge],
    drawn: &[u64],
    unit: f64,
) -> Vec<Block> {
    let (mut counts, mut steps, mut lengths, mut later) = (vec![], vec![], vec![], vec![]);
    for node in 0..graph.rows().len() {
        later.extend(graph.neighbors(node).filter(|&(other, _)| other > node));
        later.sort_unstable_by_key(|&(other, _)| other);
        counts.push(later.len() as u32);
        let mut last = node;
        for (other, length) in later.drain(..) {
            steps.push((other - std::mem::replace(&mut last, other)) as u32);
            lengths.push(narrowed(length, unit));
        }
    }
    let point = |row: &u64| drawn.partition_point(|other| other < row) as u32;
    vec![
        Block::integers("node-points", &graph.rows().iter().map(point).collect::<Vec<_>>()),
        Block::integers(
            "link-nodes",
            &Vec::from_iter(links.iter().flat_map(|link| [link.0, link.1])),
        ),
        Block::floats("link-lengths", links.iter().map(|link| narrowed(link.2, unit))),
        Block::integers("edge-counts", &counts),
        Block::integers("edge-steps", &steps),
        Block::floats("edge-lengths", lengths.into_iter()),
    ]
}
