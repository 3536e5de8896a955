//! How well a cluster stands apart.
//!
//! Few edges leave any large piece of a surface, so their share alone says nothing. They are held against the edges that
//! cross cuts through the cluster itself. In a continuum the border is the heavier of the two.

use super::network::Network;

/// One in so many cuts at each end is left out, and this quantile of the others counts. The lightest would be the neck of
/// a cluster of two lobes.
const ENDS: usize = 10;
const LIGHT: f64 = 0.3;

/// Each node's place in the list of its cluster.
pub(super) fn places(lists: &[Vec<u32>]) -> Vec<u32> {
    let mut places = vec![0; lists.iter().map(Vec::len).sum()];
    lists
        .iter()
        .flat_map(|nodes| nodes.iter().zip(0..))
        .for_each(|(&node, place)| places[node as usize] = place);
    places
}

/// One less the weight of the border of the cluster of these `nodes`, as a share of that of a cut through it, but at least 0.
pub(super) fn of(network: &Network, labels: &[u32], nodes: &[u32], places: &[u32]) -> f64 {
    let is_within = |node: u32| labels[node as usize] == labels[nodes[0] as usize];
    // The nodes in the order of a breadth-first search.
    let from = |first: u32| {
        let (mut order, mut is_seen, mut done) = (vec![first], vec![false; nodes.len()], 0);
        is_seen[places[first as usize] as usize] = true;
        while let Some(&node) = order.get(done) {
            let others =
                network.edges(node).iter().map(|edge| edge.0).filter(|&other| is_within(other));
            order.extend(others.filter(|&other| {
                !std::mem::replace(&mut is_seen[places[other as usize] as usize], true)
            }));
            done += 1;
        }
        order
    };
    let order = from(from(nodes[0]).pop().unwrap_or(nodes[0]));
    let mut ranks = vec![0; nodes.len()];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[places[node as usize] as usize] = rank);

    // The search sweeps a cut through the cluster. The border has sought out a weak place, so a light cut is taken.
    let (mut border, mut crossing, mut cuts) = (0.0, 0.0, Vec::new());
    for (rank, &node) in order.iter().enumerate() {
        for &(other, weight) in network.edges(node) {
            match is_within(other) {
                false => border += f64::from(weight),
                true if ranks[places[other as usize] as usize] > rank => {
                    crossing += f64::from(weight)
                }
                true => crossing -= f64::from(weight),
            }
        }
        cuts.push(crossing);
    }
    let cuts = &mut cuts[order.len() / ENDS..order.len() - order.len() / ENDS];
    let cut = *cuts.select_nth_unstable_by((LIGHT * cuts.len() as f64) as usize, f64::total_cmp).1;
    if cut > border && nodes.len() > 2 { 1.0 - border / cut } else { 0.0 }
}
