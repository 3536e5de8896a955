//! Fits the map of a graph to the lengths of its edges.
//!
//! It minimises the stress `Σ (|y_a - y_b| - d)²` over the edges by SMACOF (de Leeuw, 1977), one node at a time.

use pbi_graph::{Context, Coordinates, Graph, StageError};
use std::convert::Infallible;

/// The most sweeps over the samples, and how far past its best place each is moved, which speeds them up.
const SWEEPS: usize = 200;
const OVERSHOOT: f64 = 1.25;
/// The most of its last move that a sample keeps. Without momentum, a bend across the whole graph hardly yields.
const MOMENTUM: f64 = 0.93;
/// Edges that cannot be fitted are left once so many sweeps keep this share of the misfit.
const STALLED: (usize, f64) = (8, 0.985);
/// A chart that misfits by more than this is left once they keep this share. Its slow gains would come from buckling.
const BUCKLING: (f64, f64) = (0.008, 0.8);
const PATIENT: (f64, f64) = (0.0, STALLED.1);
/// A map whose edges miss by less than this share is done.
const CLOSE: f64 = 3e-4;
/// One that misses by less than this is a fair fit.
pub(crate) const FAIR_MISFIT: f64 = 0.002;

/// Moves each sample in turn to where its edges want it, since the graph is too small to be worth a factorisation.
/// Returns the relative misfit.
pub(crate) fn settle(graph: &Graph, map: &mut Coordinates) -> f64 {
    let Ok(misfit) = settle_for(SWEEPS, PATIENT, graph, map, |_| Ok::<(), Infallible>(()));
    misfit
}

/// As [`settle`], but stops before a map that cannot fit has buckled.
pub(crate) fn settle_gently(graph: &Graph, map: &mut Coordinates) -> f64 {
    let Ok(misfit) = settle_for(SWEEPS, BUCKLING, graph, map, |_| Ok::<(), Infallible>(()));
    misfit
}

/// Evens out what is left between a nearly right `map` and the edges of `graph`, in a bounded time.
pub fn relax(graph: &Graph, map: &mut Coordinates, context: &Context) -> Result<(), StageError> {
    /// The edges to visit, and the sweeps that even the largest graph gets.
    const WORK: usize = 6_000_000;
    const FEWEST: usize = 2;
    let sweeps = (WORK / graph.edge_count().max(1)).clamp(FEWEST, SWEEPS);
    settle_for(sweeps, PATIENT, graph, map, |done| context.progress("relaxing", done, sweeps))
        .map(drop)
}

fn settle_for<E>(
    sweeps: usize,
    (large, kept): (f64, f64),
    graph: &Graph,
    map: &mut Coordinates,
    tick: impl Fn(usize) -> Result<(), E>,
) -> Result<f64, E> {
    let (mut last, mut earlier) = (map.values().to_vec(), f64::MAX);
    for at in 1..sweeps {
        tick(at)?;
        let misfit = sweep(graph, map);
        let is_checked = at % STALLED.0 == 0;
        let kept = if misfit > large { kept } else { STALLED.1 };
        if misfit < CLOSE || (is_checked && misfit > kept * earlier) {
            return Ok(misfit);
        }
        earlier = if is_checked { misfit } else { earlier };
        let momentum = MOMENTUM.min((at - 1) as f64 / (at + 2) as f64);
        for (value, last) in map.values_mut().iter_mut().zip(&mut last) {
            (*value, *last) = (*value + momentum * (*value - *last), *value);
        }
    }
    Ok(sweep(graph, map))
}

/// Returns the relative misfit that it met.
pub(crate) fn sweep(graph: &Graph, map: &mut Coordinates) -> f64 {
    // The common dimensions get a copy of the loop with its inner loops unrolled.
    match map.dimensions() {
        2 => sweep_with(graph, map.values_mut(), &mut [0.0; 2]),
        3 => sweep_with(graph, map.values_mut(), &mut [0.0; 3]),
        size => sweep_with(graph, map.values_mut(), &mut vec![0.0; size]),
    }
}

#[inline(always)]
fn sweep_with(graph: &Graph, map: &mut [f64], force: &mut [f64]) -> f64 {
    let (size, mut misses, mut squares) = (force.len(), 0.0, f64::MIN_POSITIVE);
    for at in 0..graph.samples() {
        let ((ids, lengths), here) = (graph.neighbors(at), &map[at * size..][..size]);
        force.fill(0.0);
        for (&other, &length) in ids.iter().zip(lengths) {
            let there = &map[other as usize * size..][..size];
            let distance = (0..size).map(|i| (here[i] - there[i]).powi(2)).sum::<f64>().sqrt();
            let share = if distance > 0.0 { length / distance - 1.0 } else { 0.0 };
            (0..size).for_each(|i| force[i] += share * (here[i] - there[i]));
            (misses, squares) = (misses + (length - distance).powi(2), squares + length * length);
        }
        let (here, amount) = (&mut map[at * size..][..size], OVERSHOOT / ids.len().max(1) as f64);
        (0..size).for_each(|i| here[i] += amount * force[i]);
    }
    (misses / squares).sqrt()
}
