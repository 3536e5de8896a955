//! Links the components of a neighbour graph, so that shortest paths tell how they lie to each other.
//!
//! A spanning tree would lay a ring of clusters out as a chain. The neighbours within a random subset reach farther
//! than those among all rows, so its graph joins each component to all that surround it.

use crate::{
    AutoSearch, Components, Context, Edge, Graph, Metric, NeighborSearch, Points, Reach,
    StageError, comparable,
};
use pbi_core::union_find::UnionFind;

/// The neighbours of each row within a subset.
const NEIGHBORS: usize = 12;
/// Each subset has this many times fewer rows than the one before.
const THINNING: usize = 4;
/// The first subset has at most so many random rows, which bounds the time.
const MOST_ROWS: usize = 1 << 13;

/// Edges that connect all `components`: those of ever smaller subsets' neighbour graphs that join two of them.
///
/// Edges within a component would be short circuits, and are left out.
pub fn links(
    (points, metric): (&Points, &Metric),
    components: &Components,
    context: &Context,
) -> Result<Vec<Edge>, StageError> {
    let (labels, count) = (components.labels(), components.sizes().len());
    let (mut joined, mut links) = (UnionFind::new(count), Vec::new());
    let mut drawn = context.sample(labels.len(), MOST_ROWS.min(labels.len() / THINNING), "links");
    loop {
        let groups: Vec<u32> = (0..count as u32).map(|label| joined.find(label)).collect();
        if groups.iter().all(|&group| group == groups[0]) {
            return Ok(links);
        }
        let group = |sample: u32| groups[labels[sample as usize] as usize];
        let mut is_present = vec![false; count];
        let is_first =
            |&sample: &u32| !std::mem::replace(&mut is_present[group(sample) as usize], true);
        // A group that the draw missed sends one of its rows.
        let firsts = drawn.iter().copied().chain(0..labels.len() as u32).filter(is_first);
        let mut rows: Vec<u32> = firsts.chain(drawn.iter().copied()).collect();
        rows.sort_unstable();
        rows.dedup();

        let reach = Reach::Nearest(NEIGHBORS.min(rows.len() - 1));
        let found = AutoSearch::rough().search(
            &subset((points, metric), &rows, context)?,
            metric,
            reach,
            context,
        )?;
        for (at, &from) in rows.iter().enumerate() {
            let (ids, lengths) = found.of(at);
            for (to, &length) in ids.iter().map(|&id| rows[id as usize]).zip(lengths) {
                if !length.is_finite() {
                    return Err(StageError::BadDistance {
                        row: from as usize,
                        column: to as usize,
                        value: length,
                    });
                } else if group(from) != group(to) {
                    joined.union(group(from), group(to));
                    links.push((from, to, length));
                }
            }
        }
        drawn.truncate(drawn.len() / THINNING);
    }
}

/// The shortest edges of `graph` that join the `parts`, as far as any do: a minimum spanning forest of the parts.
pub fn spanning(graph: &Graph, parts: &Components) -> Vec<Edge> {
    let part = |sample: u32| parts.labels()[sample as usize];
    let mut across: Vec<Edge> = graph.edges().filter(|edge| part(edge.0) != part(edge.1)).collect();
    across.sort_by_key(|edge| comparable(edge.2).to_bits());
    let mut joined = UnionFind::new(parts.sizes().len());
    across.retain(|edge| joined.union(part(edge.0), part(edge.1)));
    across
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
    context.require_memory(
        bytes,
        "the distances within a part of the rows",
        "give a sparse graph instead",
    )?;
    let values = members.iter().flat_map(|&row| {
        members.iter().map(move |&column| points.row(row as usize).get(column as usize))
    });
    Points::new(values.collect::<Vec<_>>(), members.len())
}
