//! The edges that a map tears apart.

use pbi_graph::parallel::*;
use pbi_graph::{Coordinates, Edge, Graph, Interpolator, Metric, Points};

/// An edge is torn if the map makes it this many times as long as it is, and as its denser end's reach.
const TORN: f64 = 3.0;
/// An edge runs along the manifold if the map near its end would give it this share of its length.
const ALONG: std::ops::Range<f64> = 0.9..1.1;
/// Torn edges examined, and the neighbours that span the manifold at each end.
const EXAMINED: usize = 200;
const ANCHORS: usize = 12;

/// The edges of `graph` whose ends lie far apart in `map`.
pub fn torn_edges(graph: &Graph, map: &Coordinates) -> Vec<Edge> {
    let torn_at = |a: usize| {
        let (ids, lengths) = graph.neighbors(a);
        let edges = ids.iter().zip(lengths).map(move |(&b, &length)| (a as u32, b, length));
        edges.filter(move |&edge| edge.0 < edge.1 && is_torn(graph, map, edge))
    };
    (0..graph.samples()).into_par_iter().with_min_len(4096).flat_map_iter(torn_at).collect()
}

/// Whether the ends of an edge lie far apart in `map`.
pub fn is_torn(graph: &Graph, map: &Coordinates, (a, b, length): Edge) -> bool {
    let (a, b) = (a as usize, b as usize);
    let distance = map.distance(a, b);
    distance > TORN * length && distance > TORN * graph.radius(a).min(graph.radius(b))
}

/// `graph` without the edges that `map` tears apart.
pub fn untorn(graph: &Graph, map: &Coordinates) -> Graph {
    graph.filter(|edge| !is_torn(graph, map, edge))
}

/// Each end of the `torn` edges, in rising order, with the nearest sample on the other bank.
pub fn partners(torn: &[Edge]) -> Vec<(u32, u32)> {
    let mut ends: Vec<Edge> = torn.iter().flat_map(|&(a, b, l)| [(a, b, l), (b, a, l)]).collect();
    ends.sort_unstable_by_key(|&(a, b, length)| (a, length.to_bits(), b));
    ends.dedup_by_key(|end| end.0);
    ends.into_iter().map(|(a, b, _)| (a, b)).collect()
}

/// Whether most `torn` edges run along the manifold at both ends, as those across a cut do. A short circuit leaves it.
pub fn is_cut_open(
    (points, metric): (&Points, &Metric),
    graph: &Graph,
    map: &Coordinates,
    torn: &[Edge],
) -> bool {
    let squared = |a: u32, b: u32| {
        metric.for_interpolation().squared_distance(points.row(a as usize), points, b as usize)
    };
    let mut interpolator = Interpolator::default();
    let mut runs_along = |from: u32, to: u32, length: f64| {
        let (ids, lengths) = graph.neighbors(from as usize);
        let whole = ids
            .iter()
            .zip(lengths)
            .filter(|&(&id, &length)| !is_torn(graph, map, (from, id, length)));
        let mut anchors: Vec<u32> = [from].into_iter().chain(whole.map(|edge| *edge.0)).collect();
        // On a scan line the nearest all lie in a row, and only the last edges show the way across.
        if anchors.len() > ANCHORS {
            anchors.drain(ANCHORS / 2..anchors.len() - ANCHORS / 2);
        }
        interpolator.set_anchors(anchors.len(), 0.0, |i, j| squared(anchors[i], anchors[j]));
        let weights = interpolator.weights(|i| squared(to, anchors[i]));
        let step = |axis: usize| {
            let offsets = anchors
                .iter()
                .map(|&anchor| map.row(anchor as usize)[axis] - map.row(from as usize)[axis]);
            offsets.zip(weights).map(|(offset, weight)| offset * weight).sum::<f64>().powi(2)
        };
        ALONG.contains(&((0..map.dimensions()).map(step).sum::<f64>().sqrt() / length))
    };
    let examined = torn.iter().step_by(torn.len() / EXAMINED + 1);
    2 * examined
        .clone()
        .filter(|&&(a, b, length)| runs_along(a, b, length) && runs_along(b, a, length))
        .count()
        > examined.len()
}
