//! Closes the gaps that a map of one column has torn.
//!
//! On a line, samples cannot pass each other once they repel, so a continuum breaks into pieces with wide gaps between.
//! Many edges of the graph cross such a gap, and few cross one between clusters.

use pbi_graph::{Coordinates, Graph};

/// A gap that is crossed by as many edges as n samples have is at most this share of the map, divided by n.
const WIDEST: f64 = 0.5;
/// Narrower gaps shorten the map, which lowers the limit again.
const ROUNDS: usize = 4;

/// Narrows the gaps of `map`, and keeps its order, its centre and its spread.
pub(crate) fn close_gaps(map: &mut Coordinates, graph: &Graph) {
    let (samples, spread, places) = (map.samples(), map.spread(), map.values());
    let mut order = Vec::from_iter(0..samples);
    order.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
    let mut ranks = vec![0; samples];
    order.iter().enumerate().for_each(|(rank, &sample)| ranks[sample] = rank);

    // The change in the number of edges that cross, from one gap to the next. Links between components do not count.
    let mut changes = vec![0.0; samples];
    for (a, b, length) in graph.edges() {
        let (a, b) = (a as usize, b as usize);
        if length <= graph.radius(a).max(graph.radius(b)) {
            changes[ranks[a].min(ranks[b])] += 1.0;
            changes[ranks[a].max(ranks[b])] -= 1.0;
        }
    }
    let mut gaps = Vec::from_iter(order.windows(2).map(|pair| places[pair[1]] - places[pair[0]]));
    for _ in 0..ROUNDS {
        let (limit, mut crossing) =
            (WIDEST * graph.nearest() as f64 * gaps.iter().sum::<f64>(), 0.0);
        for (gap, change) in gaps.iter_mut().zip(&changes) {
            crossing += change;
            *gap = gap.min(limit / crossing);
        }
    }

    let mut place = 0.0;
    for (&sample, gap) in order.iter().zip([0.0].iter().chain(&gaps)) {
        place += gap;
        map.values_mut()[sample] = place;
    }
    let (mean, scale) = (map.mean()[0], spread / map.spread());
    let scale = if scale.is_finite() { scale } else { 1.0 };
    map.values_mut().iter_mut().for_each(|place| *place = (*place - mean) * scale);
}
