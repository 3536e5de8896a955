//! Parts samples that lie on each other.
//!
//! Samples with the same neighbours, such as the leaves of a tree, feel the same forces, and strangers do not
//! repel at distance 0. So they end on one spot, and hide each other.

use pbi_graph::typical::{median, probes};
use pbi_graph::{
    AutoSearch, Context, Coordinates, Graph, Metric, NeighborSearch, Reach, StageError,
};
use rayon::prelude::*;

/// The samples in the map that one is kept clear of.
const WATCHED: usize = 6;
/// A gap is at most this share of the edges at its ends, so a map that keeps lengths stays as it is.
const OF_EDGE: f64 = 0.25;
/// The gap, as a share of the typical distance to the last of them.
const ROOM: f64 = 0.25;
/// Pushes, each of which opens most of what is missing.
const PUSHES: usize = 6;

pub(super) fn part(
    map: &mut Coordinates,
    graph: &Graph,
    context: &Context,
) -> Result<(), StageError> {
    let (samples, dimensions) = (map.samples(), map.dimensions());
    let reach = Reach::Nearest(WATCHED.min(samples - 1));
    let shortest: Vec<f64> = (0..samples).map(|sample| graph.neighbors(sample).1[0]).collect();
    let mut moved = map.clone();
    let near = AutoSearch::exact().search(&map.points()?, &Metric::Euclidean, reach, context)?;
    let radii = probes(samples).filter_map(|sample| near.of(sample).1.last().copied());
    let room = ROOM * median(radii).unwrap_or(0.0);
    for _ in 0..PUSHES {
        let rows = moved.values_mut().par_chunks_mut(dimensions).with_min_len(crate::CHUNK);
        rows.enumerate().for_each(|(sample, row)| {
            row.copy_from_slice(map.row(sample));
            for other in near.of(sample).0.iter().map(|&other| other as usize) {
                let gap = room.min(OF_EDGE * shortest[sample].max(shortest[other]));
                let distance = map.distance(sample, other);
                if distance >= gap {
                    continue;
                } else if distance > 0.0 {
                    let push = 0.5 * (gap - distance) / distance;
                    let ends = map.row(sample).iter().zip(map.row(other));
                    row.iter_mut().zip(ends).for_each(|(to, (a, b))| *to += push * (a - b));
                } else {
                    row[(sample + other) % dimensions] +=
                        if sample < other { -0.5 * gap } else { 0.5 * gap };
                }
            }
        });
        std::mem::swap(map, &mut moved);
    }
    Ok(())
}
