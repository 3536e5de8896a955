//! Parts samples that lie on each other.
//!
//! Samples with the same neighbours, such as the leaves of a tree, feel the same forces, and the repulsion
//! vanishes at distance 0. So they end on one spot, and hide each other.

use pbi_graph::parallel::*;
use pbi_graph::typical::{median, probes};
use pbi_graph::{
    AutoSearch, Context, Coordinates, Graph, Metric, NeighborSearch, Neighbors, Reach, StageError,
};
use rand::RngExt;

/// The samples in the map that one is kept clear of.
const WATCHED: usize = 6;
/// The gap, as a share of the typical distance to the last of them.
const OF_RADIUS: f64 = 0.25;
/// The least gap, as a share of the spacing of an even map. Where most samples are twins, the radius is 0.
const OF_EVEN: f64 = 0.06;
/// A gap is at most this share of the edges at its ends, so a map that keeps lengths stays as it is.
const OF_EDGE: f64 = 0.25;
/// A sample that is nearer than this share of the gap to another is shaken by as much, to give the push a direction.
const COINCIDENT: f64 = 0.1;
/// Pushes between two searches.
const PUSHES: usize = 4;
/// Samples times searches. A large heap takes several to spread, but one parts the samples that coincide.
const WORK: usize = 20_000;
const MOST_SEARCHES: usize = 24;

/// Moves the samples of `map`, which is about `width` across, until few are within half a gap of another.
pub(crate) fn part(
    map: &mut Coordinates,
    graph: &Graph,
    width: f64,
    context: &Context,
) -> Result<(), StageError> {
    let (samples, dimensions) = (map.samples(), map.dimensions());
    let reach = Reach::Nearest(WATCHED.min(samples - 1));
    let widest: Vec<f64> =
        (0..samples).map(|sample| OF_EDGE * graph.neighbors(sample).1[0]).collect();
    let even = width / (samples as f64).powf(1.0 / dimensions.min(2) as f64);
    let (mut generator, mut room) = (context.generator("spacing"), None);
    for _ in 0..(WORK / samples).clamp(1, MOST_SEARCHES) {
        let near = AutoSearch::new().search(&map.points()?, &Metric::Euclidean, reach, context)?;
        let radii = probes(samples).filter_map(|sample| near.of(sample).1.last().copied());
        let room =
            *room.get_or_insert((OF_RADIUS * median(radii).unwrap_or(0.0)).max(OF_EVEN * even));
        let gap = |sample: usize| room.min(widest[sample]);
        let is_within = |sample: usize, share: f64| {
            near.of(sample).1.first().is_some_and(|&nearest| nearest < share * gap(sample))
        };
        if !(0..samples).any(|sample| is_within(sample, 0.5)) {
            break;
        }
        for (sample, row) in map.values_mut().chunks_mut(dimensions).enumerate() {
            if is_within(sample, COINCIDENT) {
                let shake = COINCIDENT * gap(sample);
                row.iter_mut()
                    .for_each(|value| *value += shake * generator.random_range(-1.0..1.0));
            }
        }
        (0..PUSHES).for_each(|_| *map = pushed(map, &near, gap));
    }
    Ok(())
}

/// The map after each sample has gone half of the way that would clear it of each that is `near`.
fn pushed(map: &Coordinates, near: &Neighbors, gap: impl Fn(usize) -> f64 + Sync) -> Coordinates {
    let mut moved = map.clone();
    let rows = moved.values_mut().par_chunks_mut(map.dimensions()).with_min_len(crate::CHUNK);
    rows.enumerate().for_each(|(sample, row)| {
        let gap = gap(sample);
        for other in near.of(sample).0.iter().map(|&other| other as usize) {
            let distance = map.distance(sample, other);
            if 0.0 < distance && distance < gap {
                let push = 0.5 * (gap - distance) / distance;
                let ends = map.row(sample).iter().zip(map.row(other));
                row.iter_mut().zip(ends).for_each(|(to, (a, b))| *to += push * (a - b));
            }
        }
    });
    moved
}
