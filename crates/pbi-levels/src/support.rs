//! Where a sample of the rows is too thin to hold the map in shape.

use crate::Level;
use pbi_graph::parallel::*;
use pbi_graph::{Components, Context, Graph, Neighbors, Points, SearchIndex, StageError};

/// The nearest neighbours whose distances make a sample's spacing, as many as a surface's anchors.
const SPACED: usize = 7;
/// Fewer neighbours than this lie closer, and may all belong to one chance clump.
const ENOUGH: f64 = 12.0;
/// An island with fewer samples than this may have been missed in part, or be joined by rows that were not drawn.
const SMALL_ISLAND: usize = 200;
/// A sample this many times as far from its neighbours as they are from theirs stands alone.
const ALONE: f64 = 3.0;
/// A neighbourhood is narrow if all of it lies within this share of its reach of the line to its farthest member.
const NARROW: f64 = 0.4;
/// Where the reach is this many times the usual, so few samples hold a part that a looser share makes it narrow.
const SPARSE: (f64, f64) = (3.0, 0.75);
/// If more than this share of the samples lack support, that is the nature of the data, and more rows will not help.
const MOST_WANTING: f64 = 0.2;

/// The usual distance between the samples round each one. It is averaged over its neighbours, so that chance
/// does not make an ordinary row seem remote.
pub fn spacings(graph: &Graph) -> Vec<f64> {
    let all = || (0..graph.samples()).into_par_iter().with_min_len(4096);
    let mean = |values: &mut dyn ExactSizeIterator<Item = f64>| {
        let count = values.len().max(1) as f64;
        values.sum::<f64>() / count
    };
    let own: Vec<f64> =
        all().map(|at| mean(&mut graph.neighbors(at).1.iter().take(SPACED).copied())).collect();
    let around = |at: usize| {
        mean(&mut graph.neighbors(at).0.iter().take(graph.nearest()).map(|&id| own[id as usize]))
    };
    let allowance = (ENOUGH / graph.nearest().max(1) as f64).max(1.0).sqrt();
    all().map(|at| (allowance * around(at).max(own[at])).max(f64::MIN_POSITIVE)).collect()
}

/// The samples round which more rows should be laid out: those of small islands, those that stand alone, and
/// in a map that `is_wide`, those of parts that are thin beside the spacing of their samples.
pub fn wanting(level: Level, components: &Components, is_wide: bool) -> Vec<u32> {
    let (graph, sparse) = (level.graph, SPARSE.0 * level.graph.typical_radius());
    let all = || (0..graph.samples()).into_par_iter().with_min_len(4096);
    let nearest = |sample: usize| {
        graph.neighbors(sample).0.iter().take(graph.nearest()).map(|&id| id as usize)
    };
    let most = |sample: usize, holds: &dyn Fn(usize) -> bool| {
        2 * nearest(sample).filter(|&other| holds(other)).count() > nearest(sample).len()
    };
    let is_narrow = |sample: usize| {
        let Some(((points, metric), far)) = level.points.zip(nearest(sample).next_back()) else {
            return false;
        };
        let squared = |a: usize, b: usize| {
            metric.for_interpolation().squared_distance(points.row(a), points, b)
        };
        let reach = squared(sample, far);
        let narrow = if graph.radius(sample) > sparse { SPARSE.1 } else { NARROW };
        nearest(sample).rev().all(|other| {
            let away = squared(sample, other) / reach;
            let along = (1.0 + away - squared(far, other) / reach) / 2.0;
            away - along * along < narrow * narrow
        })
    };
    let narrow: Vec<bool> = all().map(|sample| is_wide && is_narrow(sample)).collect();
    let is_thin = |sample: usize| narrow[sample] && most(sample, &|other| narrow[other]);
    let is_wanting = |&sample: &usize| {
        components.sizes()[components.labels()[sample] as usize] < SMALL_ISLAND
            || most(sample, &|other| graph.radius(sample) > ALONE * graph.radius(other))
            || is_thin(sample)
            || graph.neighbors(sample).0.iter().any(|&other| is_thin(other as usize))
    };
    let found: Vec<u32> = all().filter(is_wanting).map(|sample| sample as u32).collect();
    if found.len() as f64 > MOST_WANTING * graph.samples() as f64 { Vec::new() } else { found }
}

/// The queries that lie more than `spacings` spacings from the nearest place of `map`, among those `found`.
///
/// The spacing is that sample's own, since a query between two clusters finds samples of both.
pub fn off_map(
    map: &Points,
    index: &SearchIndex,
    found: &Neighbors,
    spacings: f64,
    context: &Context,
) -> Result<Vec<usize>, StageError> {
    let (queries, count) = (0..found.queries(), SPACED.min(map.rows() - 1));
    if count == 0 || queries.is_empty() {
        return Ok(queries.filter(|&query| found.of(query).1[0] > 0.0).collect());
    }
    let nearest: Vec<u32> = queries.clone().map(|query| found.of(query).0[0]).collect();
    let around = index.neighbors_of(map, &nearest, count, context)?;
    let spacing = |query: usize| around.of(query).1.iter().sum::<f64>() / count as f64;
    Ok(queries.filter(|&query| found.of(query).1[0] > spacings * spacing(query)).collect())
}
