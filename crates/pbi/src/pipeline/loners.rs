//! Rows that share nothing with any other.
//!
//! Some metrics have a greatest distance, at which all rows that share no column tie. A search breaks that tie by the
//! order of the file, so such an edge says nothing. A sample that has no other is a *loner*.

use crate::prepare::Space;
use pbi_graph::{Coordinates, Graph, Metric, Neighbors};
use std::f64::consts::{SQRT_2, TAU};

/// Rows in single precision miss the greatest distance by up to this share.
const ROUNDING: f64 = 1e-6;
/// The radius of the loners' ring, as a multiple of the map's.
const RING: f64 = 1.25;
const NAMED: usize = 5;

/// The greatest distance that rows of this `space` can have, if `longest` is that.
fn greatest(space: &Space, longest: f64) -> Option<f64> {
    let reaches = |greatest: &f64| (longest / greatest - 1.0).abs() < ROUNDING;
    match space.metric {
        Metric::Jaccard | Metric::Hamming => Some(1.0).filter(reaches),
        Metric::Precomputed => {
            space.points.entries().map(|entry| entry.2).reduce(f64::max).filter(reaches)
        }
        _ if space.features.unit_rows => Some(SQRT_2)
            .filter(|it| reaches(it) && space.points.entries().all(|entry| entry.2 >= 0.0)),
        _ => None,
    }
}

/// Drops the ties at the greatest distance from `graph` and from any `lists`, and returns the loners in rising order.
pub(super) fn drop_ties(
    space: &Space,
    graph: &mut Graph,
    lists: &mut Option<Neighbors>,
) -> Vec<u32> {
    let samples = 0..graph.samples();
    let last =
        |sample| lists.as_ref().map_or(graph.neighbors(sample), |lists| lists.of(sample)).1.last();
    // Where every pair is joined, no tie was broken.
    let has_choice = graph.nearest() + 1 < graph.samples();
    let longest = samples.clone().filter_map(last).copied().reduce(f64::max).filter(|_| has_choice);
    let Some(greatest) = longest.and_then(|longest| greatest(space, longest)) else {
        return Vec::new();
    };

    let limit = (1.0 - ROUNDING) * greatest;
    *graph = graph.filter(|edge| edge.2 < limit);
    if let Some(lists) = lists {
        *lists = Neighbors::from_lists(samples.clone().map(|sample| {
            let (ids, lengths) = lists.of(sample);
            ids.iter().copied().zip(lengths.iter().copied()).filter(|entry| entry.1 < limit)
        }));
    }
    samples
        .filter(|&sample| graph.neighbors(sample).0.is_empty())
        .map(|sample| sample as u32)
        .collect()
}

/// Puts the `loners` on a ring round the other samples, or on a line beyond them.
pub(super) fn set_apart(map: &mut Coordinates, loners: &[u32]) {
    if loners.is_empty() {
        return;
    }
    let others = (0..map.samples() as u32).filter(|sample| loners.binary_search(sample).is_err());
    let others = map.select(&Vec::from_iter(others));
    let centre = if others.samples() > 0 { others.mean() } else { vec![0.0; map.dimensions()] };
    let away = |sample| pbi_graph::kernels::squared(others.row(sample), &centre).sqrt();
    let radius = RING
        * (0..others.samples()).map(away).reduce(f64::max).filter(|&it| it > 0.0).unwrap_or(1.0);
    for (at, &loner) in loners.iter().enumerate() {
        let (place, turn) = (map.row_mut(loner as usize), at as f64 / loners.len() as f64);
        place.copy_from_slice(&centre);
        match place {
            [x, y, ..] => {
                (*x, *y) = (*x + radius * (TAU * turn).cos(), *y + radius * (TAU * turn).sin())
            }
            line => line[0] += radius * (1.0 + turn / 4.0),
        }
    }
}

/// Names the `loners`. `rows` gives each sample's row of the input.
pub(super) fn warning(loners: &[u32], rows: &[u64]) -> Option<String> {
    let mut numbers = Vec::from_iter(loners.iter().map(|&loner| rows[loner as usize] + 1));
    numbers.sort_unstable();
    let named = Vec::from_iter(numbers.iter().take(NAMED).map(u64::to_string)).join(", ");
    let more = if loners.len() > NAMED { " and others" } else { "" };
    (!loners.is_empty()).then(|| format!(
        "{} row(s) share nothing with any other row: row {named}{more} (counting from 1). Each is a component of its own and is set apart, outside the map; their places mean nothing",
        loners.len()
    ))
}
