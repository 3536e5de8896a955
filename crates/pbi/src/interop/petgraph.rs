//! petgraph's graphs as input.

use crate::Input;
use petgraph::visit::{EdgeRef, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable};

impl Input<'_> {
    /// Any petgraph graph, with a function that gives each edge's length. Rows follow the order of its nodes.
    pub fn graph<G: IntoEdgeReferences + IntoNodeIdentifiers + NodeIndexable>(
        graph: G,
        length: impl Fn(G::EdgeRef) -> f64,
    ) -> Self {
        // Removed nodes leave gaps among the indices.
        let mut rows = vec![0; graph.node_bound()];
        let nodes = graph
            .node_identifiers()
            .enumerate()
            .map(|(row, node)| rows[graph.to_index(node)] = row)
            .count();
        let edge = |edge: G::EdgeRef| {
            (rows[graph.to_index(edge.source())], rows[graph.to_index(edge.target())], length(edge))
        };
        Self::edges(nodes, graph.edge_references().map(edge))
    }
}

impl<N, E: Copy + Into<f64>, D: petgraph::EdgeType, I: petgraph::graph::IndexType>
    From<&petgraph::Graph<N, E, D, I>> for Input<'_>
{
    fn from(graph: &petgraph::Graph<N, E, D, I>) -> Self {
        Self::graph(graph, |edge| (*edge.weight()).into())
    }
}
