//! Tells a repair that removed short circuits from one that cut a closed shape open.

use super::Level;
use crate::Coordinates;
use crate::stages::{Edge, Graph};
use pbi_graph::Interpolator;
use rayon::prelude::*;

/// An edge is torn if the map makes it this many times as long as it is, and as its end's usual reach.
const TORN: f64 = 4.0;
/// An edge runs along the manifold if the map near its end would give it this share of its length.
const ALONG: std::ops::Range<f64> = 0.9..1.1;
/// Torn edges examined, and the neighbours that span the manifold at each end.
const EXAMINED: usize = 200;
const ANCHORS: usize = 12;

/// Whether most edges that `map` tears apart run along the manifold at both ends. A short circuit leaves it.
///
/// Without coordinates the two cannot be told apart, and the repair is trusted.
pub(super) fn is_cut_open(whole: Level, repaired: &Graph, map: &Coordinates) -> bool {
    let (graph, Some((points, metric))) = (whole.graph, whole.points) else { return false };
    let torn_at = |a: usize| {
        let (ids, lengths) = graph.neighbors(a);
        let least = graph.radius(a);
        let edges = ids.iter().zip(lengths).map(move |(&b, &length)| (a as u32, b, length));
        edges.filter(move |&(_, b, length)| {
            (a as u32) < b && map.distance(a, b as usize) > TORN * length.max(least)
        })
    };
    let torn: Vec<Edge> =
        (0..graph.samples()).into_par_iter().with_min_len(4096).flat_map_iter(torn_at).collect();
    let squared = |a: u32, b: u32| {
        metric.for_interpolation().squared_distance(points.row(a as usize), points, b as usize)
    };
    let mut interpolator = Interpolator::default();
    let mut runs_along = |from: u32, to: u32, length: f64| {
        let anchors: Vec<u32> = [from]
            .iter()
            .chain(repaired.neighbors(from as usize).0)
            .copied()
            .take(ANCHORS)
            .collect();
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
