//! Flat point sets with their neighbour graphs.

use pbi_graph::{Context, Coordinates, Graph};
use proptest::prelude::*;
use rand::RngExt;
use std::ops::RangeInclusive;

/// Points in a unit cube, and a connected graph whose edges have their true lengths.
#[derive(Clone, Debug)]
pub struct FlatGraph {
    truth: Coordinates,
    graph: Graph,
    reach: f64,
}

impl FlatGraph {
    /// The points, which are the true map.
    pub fn truth(&self) -> &Coordinates {
        &self.truth
    }

    /// Joins all points nearer than the [reach](Self::reach), and each to the next, which keeps it connected.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// From 0, where the graph is a chain, to 2, where it joins nearly every pair.
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// The dimensions of the cube.
    pub fn dimensions(&self) -> usize {
        self.truth.dimensions()
    }
}

/// From 30 to 89 random points in so many `dimensions`, with a graph. Panics if the range starts at 0.
pub fn flat_graphs(dimensions: RangeInclusive<usize>) -> impl Strategy<Value = FlatGraph> {
    (dimensions, 30usize..90, 0.0..2.0, any::<u64>().no_shrink()).prop_map(
        |(dimensions, samples, reach, seed)| {
            let mut generator = Context::new(seed).generator("flat points");
            let values = (0..samples * dimensions).map(|_| generator.random_range(0.0..1.0));
            let truth = Coordinates::new(values.collect(), dimensions).expect("a dimension");
            let pairs = (0..samples).flat_map(|a| (0..a).map(move |b| (a, b)));
            let edges = pairs.map(|(a, b)| (a as u32, b as u32, truth.distance(a, b)));
            let near = edges.filter(|edge| edge.2 < reach || edge.0 == edge.1 + 1);
            let graph = Graph::from_edges(samples, near).expect("distances are valid lengths");
            FlatGraph { truth, graph, reach }
        },
    )
}
