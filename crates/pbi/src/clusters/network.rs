//! A graph whose edges have weights, and its modularity.

use pbi_graph::parallel::*;
use pbi_graph::{Context, Graph, StageError};
use pbi_springs::{Affinities, Ranks};

/// The most edges of a node that count, if the graph is not one of the k nearest.
const MOST_EDGES: usize = 72;
const CHUNK: usize = 4096;

/// Undirected, with each edge stored at both of its ends, and no loops.
#[derive(Default)]
pub(super) struct Network {
    ends: Vec<usize>,
    edges: Vec<(u32, f32)>,
    /// The sum of each node's weights, with those of the edges within it if it stands for several.
    pub(super) strengths: Vec<f64>,
}

/// For each label, the nodes that have it, in rising order. Labels count from 0 without gaps.
pub(super) fn members(labels: &[u32]) -> Vec<Vec<u32>> {
    let mut lists = vec![Vec::new(); labels.iter().max().map_or(0, |&last| last as usize + 1)];
    labels.iter().zip(0..).for_each(|(&label, node)| lists[label as usize].push(node));
    lists
}

impl Network {
    /// Gives each edge of `graph` the [affinities](Ranks) of its two ends for each other, among their `nearest`.
    ///
    /// They are those for short lists. The steeper ones split MNIST into 20 clusters, and not 12.
    pub(super) fn of_affinities(
        graph: &Graph,
        nearest: Option<usize>,
        context: &Context,
    ) -> Result<Self, StageError> {
        let lists = graph.to_neighbors(nearest.unwrap_or(MOST_EDGES));
        let weights = Ranks::for_levels().weigh(&lists, context)?;
        let mut network = Self::default();
        for node in 0..graph.samples() {
            let own = weights.of(node).iter().copied().chain(std::iter::repeat(0.0));
            network.edges.extend(graph.neighbors(node).0.iter().copied().zip(own));
            network.ends.push(network.edges.len());
        }
        let mut rest = &mut network.edges[..];
        let mut own =
            Vec::from_iter((0..graph.samples()).map(|node| {
                rest.split_off_mut(..graph.neighbors(node).0.len()).unwrap_or_default()
            }));
        let add_theirs = |(node, edges): (usize, &mut &mut [(u32, f32)])| {
            for (other, weight) in edges.iter_mut() {
                let rank = lists.of(*other as usize).0.iter().position(|&id| id as usize == node);
                *weight += rank.map_or(0.0, |rank| weights.of(*other as usize)[rank]);
            }
            edges.iter().map(|edge| f64::from(edge.1)).sum()
        };
        network.strengths =
            own.par_iter_mut().with_min_len(CHUNK).enumerate().map(add_theirs).collect();
        Ok(network)
    }

    pub(super) fn nodes(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn edges(&self, node: u32) -> &[(u32, f32)] {
        let first = (node as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.edges[first..self.ends[node as usize]]
    }

    /// The network with a node for each of the `groups`, which count from 0 without gaps.
    pub(super) fn merged(&self, groups: &[u32]) -> Self {
        let mut order =
            Vec::from_iter(groups.iter().zip(0u32..).map(|(&group, node)| (group, node)));
        order.sort_unstable();
        let (mut merged, mut sums) = (Self::default(), Sums::new(self.nodes()));
        for nodes in order.chunk_by(|a, b| a.0 == b.0) {
            let edges = nodes.iter().flat_map(|node| self.edges(node.1));
            edges.for_each(|&(other, weight)| sums.add(groups[other as usize], weight));
            merged.edges.extend(sums.drain().filter(|edge| edge.0 != nodes[0].0));
            merged.ends.push(merged.edges.len());
            merged.strengths.push(nodes.iter().map(|node| self.strengths[node.1 as usize]).sum());
        }
        merged
    }

    /// The share of the weight that lies within the communities, less `resolution` times what chance would put there.
    pub(super) fn modularity(&self, labels: &[u32], resolution: f64) -> f64 {
        let (mut volumes, mut within) = (vec![0.0; self.nodes()], 0.0);
        for (&label, node) in labels.iter().zip(0..) {
            volumes[label as usize] += self.strengths[node as usize];
            let inner = self.edges(node).iter().filter(|edge| labels[edge.0 as usize] == label);
            within += inner.map(|edge| f64::from(edge.1)).sum::<f64>();
        }
        let total = volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        within / total
            - resolution * volumes.iter().map(|volume| (volume / total).powi(2)).sum::<f64>()
    }
}

/// Sums of weights for a few of many keys.
pub(super) struct Sums {
    sums: Vec<f32>,
    keys: Vec<u32>,
}

impl Sums {
    pub(super) fn new(keys: usize) -> Self {
        Self { sums: vec![0.0; keys], keys: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, key: u32, weight: f32) {
        let sum = &mut self.sums[key as usize];
        if *sum == 0.0 && weight > 0.0 {
            self.keys.push(key);
        }
        *sum += weight;
    }

    pub(super) fn get(&self, key: u32) -> f32 {
        self.sums[key as usize]
    }

    /// Takes them all, in the order in which their keys first came.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = (u32, f32)> {
        self.keys.drain(..).map(|key| (key, std::mem::take(&mut self.sums[key as usize])))
    }
}
