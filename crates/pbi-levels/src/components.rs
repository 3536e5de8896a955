//! Splits a graph into the pieces that are mapped one by one, or links them for one common map.
//!
//! A path across a single long link says nothing about the shapes at its ends, and straightening it would
//! bend them. So each island of a sheet keeps the map that it would get alone.

use crate::level::{Level, outreaches};
use pbi_graph::parallel::*;
use pbi_graph::{Components, Context, Edge, Graph, Metric, Points, SearchIndex, StageError};

/// An edge this many times the usual reach, both overall and at one of its ends, leads to an outlier.
const DISTANT: f64 = 10.0;
/// Islands that are farther apart, in usual reaches, would shrink to dots in a common map.
const LONGEST_LINK: f64 = 100.0;

/// The rows in each piece, largest first.
pub fn row_counts(components: &Components, sample_of_row: &[u32]) -> Vec<usize> {
    let mut counts = vec![0; components.sizes().len()];
    let label = |&sample: &u32| components.labels()[sample as usize] as usize;
    sample_of_row.iter().for_each(|sample| counts[label(sample)] += 1);
    counts.sort_by(|a, b| b.cmp(a));
    counts
}

/// Cuts off groups of samples that are too small to be islands, but only because k forces their long edges.
pub fn detach_outliers(graph: &Graph) -> Option<(Graph, Components)> {
    let far = DISTANT * graph.typical_radius();
    let is_distant = |edge: Edge| edge.2 > far && outreaches(graph, edge, DISTANT);
    let has_distant = |a: usize| {
        let (ids, lengths) = graph.neighbors(a);
        lengths.last().is_some_and(|&length| is_distant((a as u32, ids[ids.len() - 1], length)))
    };
    if !(0..graph.samples()).into_par_iter().with_min_len(4096).any(has_distant) {
        return None;
    }
    let near = Components::of(&graph.filter(|edge| !is_distant(edge)));
    let is_small =
        |sample: u32| near.sizes()[near.labels()[sample as usize] as usize] <= graph.nearest();
    let cut = graph.filter(|edge| !(is_distant(edge) && (is_small(edge.0) || is_small(edge.1))));
    let pieces = Components::of(&cut);
    Some((cut, pieces))
}

/// The rows of `members`, and of a distance matrix their columns too.
pub fn subset(
    (points, metric): (&Points, &Metric),
    members: &[u32],
    context: &Context,
) -> Result<Points<'static>, StageError> {
    if !matches!(metric, Metric::Precomputed) {
        return Ok(points.select(members));
    }
    let bytes = 8.0 * (members.len() as f64).powi(2);
    context.require_memory(bytes, "an island's distances", "give a sparse graph instead")?;
    let values = members.iter().flat_map(|&row| {
        members.iter().map(move |&column| points.row(row as usize).get(column as usize))
    });
    Points::new(values.collect::<Vec<_>>(), members.len())
}

/// The graph with the shortest links that join its `pieces`. `None` if it has no rows to measure them by.
pub fn linked(
    level: Level,
    pieces: &Components,
    context: &Context,
) -> Result<Option<Graph>, StageError> {
    let Some((points, metric)) = level.points else { return Ok(None) };
    let mut links = SearchIndex::approximate(points, metric, context)?
        .shortest_links(points, pieces, context)?;
    let longest = LONGEST_LINK * level.graph.typical_radius();
    links.retain(|link| link.2 <= longest);
    level.graph.with_edges(links).map(Some)
}
