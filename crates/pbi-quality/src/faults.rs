//! Signs that a map is wrong, including those that the edges it was fitted to cannot give.

use crate::distortion;
pub use crate::pins::pinned_share;
use crate::seam::is_torn;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, Metric, SearchIndex, StageError, Tree};

/// Samples that are asked who lies beside them, and how many of those each names.
const ASKED: usize = 400;
const BESIDE: usize = 2;
/// A sample's wider neighbourhood holds this many times its neighbours. A local jitter stays within it.
const WIDER: usize = 5;
/// A dropped edge misfits if the map changes its length by more than this factor.
const MISFIT: f64 = 1.3;

/// The mean distortion, with no sample counting for more than 1. Stretching raises it.
pub fn strain(graph: &Graph, map: &Coordinates) -> Result<f64, StageError> {
    let distortions = distortion(graph, map)?;
    let capped = distortions.iter().map(|distortion| distortion.min(1.0));
    Ok(capped.sum::<f64>() / distortions.len().max(1) as f64)
}

/// The relative change in the distances across balls of an eighth of the samples. Unlike strain, it ignores jitter.
pub fn warp(graph: &Graph, map: &Coordinates, context: &Context) -> f64 {
    const BALLS: usize = 24;
    let size = (graph.samples() / 8).max(WIDER * graph.nearest());
    let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
    let (mut misses, mut squares) = (0.0, f64::MIN_POSITIVE);
    for centre in context.sample(graph.samples(), BALLS, "warp") {
        dijkstra.grow(centre, size, &mut tree);
        for (&sample, way) in tree.samples().iter().zip(tree.distances()) {
            misses += (map.distance(centre as usize, sample as usize) - way).powi(2);
            squares += way * way;
        }
    }
    (misses / squares).sqrt()
}

/// The share of the samples' nearest in `map` that are false neighbours, far from them in `graph`. Folding raises it.
///
/// In noisy data, all within a `noise_ball` of samples are alike, so the wider neighbourhood grows with that.
pub fn overlap(
    graph: &Graph,
    map: &Coordinates,
    noise_ball: Option<usize>,
    context: &Context,
) -> Result<f64, StageError> {
    let (samples, nearest) = (graph.samples(), graph.nearest().max(2 * map.dimensions() + 2));
    if samples <= nearest + 1 {
        return Ok(0.0);
    }
    let wider = (WIDER * nearest.max(noise_ball.unwrap_or(0))).min(samples / 3).max(nearest + 1);
    let (points, asked) = (map.points()?, context.sample(samples, ASKED, "overlap"));
    let index = SearchIndex::new(&points, &Metric::Euclidean, context)?;
    let found = index.neighbors_of(&points, &asked, BESIDE, context)?;
    let false_neighbors = |(dijkstra, tree): &mut (Dijkstra, Tree),
                           (at, &sample): (usize, &u32)| {
        let beside = found.of(at).0;
        if beside.iter().all(|&other| graph.has_edge(sample, other)) {
            return 0;
        }
        dijkstra.grow(sample, wider, tree);
        beside.iter().filter(|other| !tree.samples().contains(other)).count()
    };
    let tasks = asked.par_iter().enumerate().with_min_len(ASKED / 4);
    let count: usize =
        tasks.map_init(|| (Dijkstra::new(graph), Tree::default()), false_neighbors).sum();
    Ok(count as f64 / (asked.len() * BESIDE) as f64)
}

/// The share of the edges of `whole` that `repaired` lacks and `map` neither keeps nor tears apart.
///
/// A sound edge keeps its length, and a short circuit is torn. One between the two shows a wrong map.
/// If the data `is_exact`, an edge that the map shortens counts too.
pub fn misfit_of_dropped(
    whole: &Graph,
    repaired: &Graph,
    map: &Coordinates,
    is_exact: bool,
) -> f64 {
    let misfits = |&(a, b, length): &(u32, u32, f64)| {
        let ratio = map.distance(a as usize, b as usize) / length;
        (ratio > MISFIT || (is_exact && ratio < MISFIT.recip()))
            && !is_torn(whole, map, (a, b, length))
            && !repaired.has_edge(a, b)
    };
    whole.edges().filter(misfits).count() as f64 / whole.edge_count().max(1) as f64
}

/// What is lost if `whole` is cut down to `kept` and laid out as `map`: neighbours, by tears and overlaps, and lengths.
pub fn cost_of_cut(
    whole: &Graph,
    kept: &Graph,
    map: &Coordinates,
    context: &Context,
) -> Result<f64, StageError> {
    let lost = 1.0 - crate::graph_recall(whole, map, 2 * ASKED, context)?;
    Ok(lost + strain(kept, map)?)
}
