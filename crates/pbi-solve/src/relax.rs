//! Fits the map of a small graph to the lengths of its edges.

use pbi_graph::{Coordinates, Graph};

/// Sweeps over the samples, and how far past its best place each is moved, which speeds them up.
const SWEEPS: usize = 40;
const OVERSHOOT: f64 = 1.6;
/// A map whose edges miss by less than this share is done.
const CLOSE: f64 = 3e-4;
/// One that misses by more than this is tried again, so many times.
const FAIR_MISFIT: f64 = 0.002;
const ATTEMPTS: usize = 2;
/// By how much the last sweep shrinks a spare dimension.
const SQUEEZE: f64 = 0.3;

/// Fits `map` to the edges of `graph`, and returns their relative misfit.
pub(crate) fn fit_edges(graph: &Graph, map: &mut Coordinates) -> f64 {
    let dimensions = map.dimensions();
    let mut misfit = relax(graph, map, 0.0);
    // A sample that is caught on the wrong side of its neighbours can pass them through a spare dimension.
    for attempt in 0..ATTEMPTS {
        if misfit < FAIR_MISFIT {
            break;
        }
        let mut lifted = map.clone().with_dimensions(dimensions + 1);
        for at in 0..graph.samples() {
            let scattered = ((at * at + 1) as f64 * (attempt + 1) as f64).sin();
            lifted.row_mut(at)[dimensions] = scattered * graph.radius(at);
        }
        relax(graph, &mut lifted, SQUEEZE);
        let mut other = lifted.with_dimensions(dimensions);
        let other_misfit = relax(graph, &mut other, 0.0);
        if other_misfit < misfit {
            (*map, misfit) = (other, other_misfit);
        }
    }
    misfit
}

/// Moves each sample in turn to where its edges want it, since the graph is too small to be worth a factorisation.
fn relax(graph: &Graph, map: &mut Coordinates, squeeze: f64) -> f64 {
    let (dimensions, mut misfit) = (map.dimensions(), 0.0);
    for at in 0..SWEEPS {
        let factor = 1.0 - squeeze * (at as f64 / SWEEPS as f64).powi(2);
        // The common dimensions get a copy of the loop with its inner loops unrolled.
        misfit = match dimensions {
            2 => sweep(graph, map.values_mut(), &mut [0.0; 2], factor),
            3 => sweep(graph, map.values_mut(), &mut [0.0; 3], factor),
            _ => sweep(graph, map.values_mut(), &mut vec![0.0; dimensions], factor),
        };
        if squeeze == 0.0 && misfit < CLOSE {
            break;
        }
    }
    misfit
}

/// Also multiplies the last axis by `factor`. Returns the relative misfit that it met.
#[inline(always)]
fn sweep(graph: &Graph, map: &mut [f64], force: &mut [f64], factor: f64) -> f64 {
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
        here[size - 1] *= factor;
    }
    (misses / squares).sqrt()
}
