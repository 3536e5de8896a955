//! The Leiden method (Traag, Waltman and van Eck, 2019), for modularity.
//!
//! Nodes move to the community in which they gain most. Each community is then built up again from connected groups,
//! and those groups are the nodes of the next, smaller network. It runs on one thread, so threads change nothing.

use super::network::{Network, Sums};
use pbi_graph::union_find::UnionFind;
use pbi_graph::{Context, StageError};
use std::collections::VecDeque;

/// Each iteration starts from the last one's result. Their number is this budget divided by the nodes, within the bounds.
const ITERATION_BUDGET: usize = 200_000;
const FEWEST_ITERATIONS: usize = 2;
const MOST_ITERATIONS: usize = 6;
/// A network of more nodes is coarsened first.
const MOST_NODES: usize = ITERATION_BUDGET / FEWEST_ITERATIONS;
/// Nodes are visited in random order, in runs that make about so many. A run lies together in memory.
const RUNS: usize = 1 << 14;
/// A smaller gain, as a share of the node's strength, is rounding.
const LEAST_GAIN: f64 = 1e-6;

/// A community for each node. They are connected, and count from 0 without gaps.
pub(super) fn communities(
    network: &Network,
    resolution: f64,
    context: &Context,
) -> Result<Vec<u32>, StageError> {
    let penalty = resolution / network.strengths.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let labels = searched(network, penalty, context)?;
    let mut connected = UnionFind::new(network.nodes());
    for (&label, node) in labels.iter().zip(0..) {
        for edge in network
            .edges(node)
            .iter()
            .filter(|edge| edge.0 < node && labels[edge.0 as usize] == label)
        {
            connected.union(node, edge.0);
        }
    }
    Ok(renumbered(connected.into_roots()).0)
}

/// Two nodes in one community cost `penalty` times the product of their strengths.
///
/// Nodes that start alone move many times before they settle. So in a large network each first joins a neighbour, the
/// communities are found among those groups, and only then do single nodes move.
fn searched(network: &Network, penalty: f64, context: &Context) -> Result<Vec<u32>, StageError> {
    let nodes = network.nodes();
    if nodes > MOST_NODES {
        context.progress("clustering", 0, 1)?;
        let order = visiting_order(nodes, context);
        let (groups, fewer) = renumbered(refined(network, &vec![0; nodes], &order, penalty));
        if fewer <= nodes / 2 {
            let of_group = searched(&network.merged(&groups), penalty, context)?;
            let mut labels = Vec::from_iter(groups.iter().map(|&group| of_group[group as usize]));
            move_nodes(network, &mut labels, &order, penalty);
            return Ok(labels);
        }
    }
    let iterations = (ITERATION_BUDGET / nodes).clamp(FEWEST_ITERATIONS, MOST_ITERATIONS);
    (0..iterations).try_fold(Vec::from_iter(0..nodes as u32), |labels, iteration| {
        context.progress("clustering", iteration, iterations)?;
        Ok(improved(network, labels, penalty, &context.with_seed(iteration as u64)))
    })
}

fn visiting_order(nodes: usize, context: &Context) -> Vec<u32> {
    let run = nodes.div_ceil(RUNS);
    let runs = context.sample(nodes.div_ceil(run), nodes.div_ceil(run), "leiden");
    let order =
        runs.into_iter().flat_map(|at| at as usize * run..nodes.min((at as usize + 1) * run));
    order.map(|node| node as u32).collect()
}

/// One iteration.
fn improved(network: &Network, mut labels: Vec<u32>, penalty: f64, context: &Context) -> Vec<u32> {
    let (nodes, order) = (network.nodes(), visiting_order(network.nodes(), context));
    move_nodes(network, &mut labels, &order, penalty);
    let (labels, count) = renumbered(labels);
    if count == nodes {
        return labels;
    }
    let (groups, fewer) = renumbered(refined(network, &labels, &order, penalty));
    let (groups, fewer) = if fewer < nodes { (groups, fewer) } else { (labels.clone(), count) };
    let mut of_group = vec![0; fewer];
    groups.iter().zip(labels).for_each(|(&group, label)| of_group[group as usize] = label);
    let of_group = improved(&network.merged(&groups), of_group, penalty, context);
    groups.into_iter().map(|group| of_group[group as usize]).collect()
}

/// Moves nodes one by one, and looks again at the neighbours of each that moved, until none gains.
fn move_nodes(network: &Network, labels: &mut [u32], order: &[u32], penalty: f64) {
    let nodes = network.nodes();
    let (mut volumes, mut sizes) = (vec![0.0; nodes], vec![0u32; nodes]);
    for (&label, strength) in labels.iter().zip(&network.strengths) {
        volumes[label as usize] += strength;
        sizes[label as usize] += 1;
    }
    let mut unused = Vec::from_iter((0..nodes as u32).filter(|&label| sizes[label as usize] == 0));
    let (mut queue, mut is_queued, mut sums) =
        (VecDeque::from(order.to_vec()), vec![true; nodes], Sums::new(nodes));
    while let Some(node) = queue.pop_front() {
        let (own, strength) = (labels[node as usize], network.strengths[node as usize]);
        is_queued[node as usize] = false;
        volumes[own as usize] -= strength;
        sizes[own as usize] -= 1;
        network
            .edges(node)
            .iter()
            .for_each(|&(other, weight)| sums.add(labels[other as usize], weight));
        let gain = |label: u32, weight: f32| {
            f64::from(weight) - penalty * strength * volumes[label as usize]
        };
        let staying = (own, gain(own, sums.get(own)) + LEAST_GAIN * strength);
        let alone = unused.last().filter(|_| sizes[own as usize] > 0).map(|&label| (label, 0.0));
        let offers = sums.drain().map(|(label, weight)| (label, gain(label, weight))).chain(alone);
        let best =
            offers.fold(staying, |best, offer| if offer.1 > best.1 { offer } else { best }).0;
        volumes[best as usize] += strength;
        sizes[best as usize] += 1;
        if best == own {
            continue;
        }
        labels[node as usize] = best;
        unused.pop_if(|label| *label == best);
        unused.extend((sizes[own as usize] == 0).then_some(own));
        for &(other, _) in network.edges(node).iter().filter(|edge| labels[edge.0 as usize] != best)
        {
            queue.extend(
                (!std::mem::replace(&mut is_queued[other as usize], true)).then_some(other),
            );
        }
    }
}

/// Groups within the communities: each node that is still alone joins the neighbouring group in which it gains most.
fn refined(network: &Network, labels: &[u32], order: &[u32], penalty: f64) -> Vec<u32> {
    let (mut groups, mut volumes) =
        (Vec::from_iter(0..network.nodes() as u32), network.strengths.clone());
    let (mut is_joined, mut sums) = (vec![false; network.nodes()], Sums::new(network.nodes()));
    for &node in order {
        if is_joined[node as usize] {
            continue;
        }
        let (label, strength) = (labels[node as usize], network.strengths[node as usize]);
        let inner = network.edges(node).iter().filter(|edge| labels[edge.0 as usize] == label);
        inner.for_each(|&(other, weight)| sums.add(groups[other as usize], weight));
        let offers = sums.drain().map(|(group, weight)| {
            (group, f64::from(weight) - penalty * strength * volumes[group as usize])
        });
        let best =
            offers.fold((node, 0.0), |best, offer| if offer.1 > best.1 { offer } else { best }).0;
        if best != node {
            (groups[node as usize], is_joined[best as usize]) = (best, true);
            volumes[best as usize] += strength;
        }
    }
    groups
}

/// `labels`, which are below their own number, counted from 0 in the order in which they come, and how many there are.
fn renumbered(mut labels: Vec<u32>) -> (Vec<u32>, usize) {
    let (mut numbers, mut count) = (vec![u32::MAX; labels.len()], 0);
    for label in &mut labels {
        let number = &mut numbers[*label as usize];
        if *number == u32::MAX {
            (*number, count) = (count, count + 1);
        }
        *label = *number;
    }
    (labels, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pbi_graph::Graph;

    #[test]
    fn a_network_that_is_coarsened_gives_its_planted_communities() {
        let (size, count) = (2_000, 60);
        assert!((size * count) as usize > MOST_NODES);
        let inner = (0..size * count).flat_map(|node| {
            let steps = [1, 7, 45, 211, 587, 913];
            steps.map(|step| (node, node - node % size + (node + step) % size, 1.0))
        });
        let between = (1..count).map(|group| (group * size - 1, group * size, 1.0));
        let graph = Graph::from_edges((size * count) as usize, inner.chain(between)).unwrap();
        let context = Context::new(0);
        let network = Network::of_affinities(&graph, None, &context).unwrap();
        let labels = communities(&network, 1.0, &context).unwrap();
        assert!(labels.iter().zip(0..).all(|(&label, node)| label == node / size));
    }
}
