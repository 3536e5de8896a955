use pbi_graph::{Coordinates, Edge, Graph, Metric, Neighbors, Points};

/// A graph to map, with its nodes' rows if it has any.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub graph: &'a Graph,
    pub points: Option<(&'a Points<'a>, &'a Metric)>,
    /// Longer lists of the nearest than the graph holds, if the search has found them.
    pub nearest: Option<&'a Neighbors>,
    /// The places that the nodes should stay close to.
    pub start: Option<&'a Coordinates>,
}

impl<'a> Level<'a> {
    pub fn new(graph: &'a Graph, points: Option<(&'a Points<'a>, &'a Metric)>) -> Self {
        Self { graph, points, nearest: None, start: None }
    }

    /// Dense rows under a norm: those that have centroids.
    pub fn vectors(self) -> Option<(&'a Points<'a>, &'a Metric)> {
        self.points.filter(|(points, metric)| metric.is_norm() && points.values().is_some())
    }

    /// Whether the rows are dense and Euclidean, so that they have tangent spaces.
    pub fn has_tangents(self) -> bool {
        matches!(self.vectors(), Some((_, Metric::Euclidean)))
    }
}

/// Whether an edge is longer than `factor` times the reach of its denser end.
pub(crate) fn outreaches(graph: &Graph, (a, b, length): Edge, factor: f64) -> bool {
    length > factor * graph.radius(a as usize).min(graph.radius(b as usize))
}
