//! Finds the parts of a graph that lie too far from each other to share a map.

use crate::level::{Level, outreaches};
use pbi_graph::parallel::*;
use pbi_graph::typical::{median, probes};
use pbi_graph::{Components, Edge, Graph};

/// An edge this many times the usual reach, both overall and at one of its ends, leads to an outlier.
const DISTANT: f64 = 10.0;
/// Components that are farther apart, in usual reaches, would shrink to dots in a common map.
const LONGEST_LINK: f64 = 100.0;

/// The rows in each piece, largest first.
pub fn row_counts(components: &Components, sample_of_row: &[u32]) -> Vec<usize> {
    let mut counts = vec![0; components.sizes().len()];
    let label = |&sample: &u32| components.labels()[sample as usize] as usize;
    sample_of_row.iter().for_each(|sample| counts[label(sample)] += 1);
    counts.sort_by(|a, b| b.cmp(a));
    counts
}

/// The parts of `level` that get maps of their own, if `components` are those that it had before any were linked.
///
/// Long links do not hold parts together. Nor do the edges of *outliers*: far groups that are too small to be components,
/// but only because k forces their long edges. Their number is returned too.
pub fn far_parts(level: Level, components: &Components) -> (Components, usize) {
    let (graph, labels) = (level.graph, components.labels());
    // The longer lists reach past a clump of near-copies, to the scale at which the data has detail.
    let reach = level.nearest.and_then(|lists| {
        median(probes(graph.samples()).filter_map(|sample| lists.of(sample).1.last().copied()))
    });
    let reach = reach.unwrap_or(0.0).max(graph.typical_radius());
    let is_link = |(a, b, _): Edge| labels[a as usize] != labels[b as usize];
    let holds = |edge: Edge| edge.2 <= LONGEST_LINK * reach || !is_link(edge);
    let linked = if components.sizes().len() > 1 {
        Components::along(graph, holds)
    } else {
        components.clone()
    };
    let Some(parts) = without_outliers(graph, holds) else { return (linked, 0) };
    let outliers = parts.sizes().len() - linked.sizes().len();
    (parts, outliers)
}

/// The components along the edges that `hold`, with each outlier as one of its own. `None` if no edge is long enough.
pub fn without_outliers(graph: &Graph, holds: impl Fn(Edge) -> bool) -> Option<Components> {
    let far = DISTANT * graph.typical_radius();
    let is_distant = |edge: Edge| edge.2 > far && outreaches(graph, edge, DISTANT);
    let has_distant = |a: usize| {
        let (ids, lengths) = graph.neighbors(a);
        lengths.last().is_some_and(|&length| is_distant((a as u32, ids[ids.len() - 1], length)))
    };
    if !(0..graph.samples()).into_par_iter().with_min_len(4096).any(has_distant) {
        return None;
    }
    let near = Components::along(graph, |edge| holds(edge) && !is_distant(edge));
    let is_small =
        |sample: u32| near.sizes()[near.labels()[sample as usize] as usize] <= graph.nearest();
    Some(Components::along(graph, |edge| {
        holds(edge) && !(is_distant(edge) && (is_small(edge.0) || is_small(edge.1)))
    }))
}
