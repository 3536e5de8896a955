use crate::relax::{FAIR_MISFIT, settle, sweep};
use pbi_graph::{Coordinates, Graph};

/// Times that a map which is no fair fit is tried again.
const ATTEMPTS: usize = 2;
/// The sweeps that squeeze out a spare dimension, and by how much the last one shrinks it.
const SQUEEZE: (usize, f64) = (40, 0.3);

/// Fits `map` to the edges of `graph`, and returns their relative misfit.
pub(crate) fn fit_edges(graph: &Graph, map: &mut Coordinates) -> f64 {
    let dimensions = map.dimensions();
    let mut misfit = settle(graph, map);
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
        for at in 0..SQUEEZE.0 {
            sweep(graph, &mut lifted);
            let factor = 1.0 - SQUEEZE.1 * (at as f64 / SQUEEZE.0 as f64).powi(2);
            (0..graph.samples()).for_each(|sample| lifted.row_mut(sample)[dimensions] *= factor);
        }
        let mut other = lifted.with_dimensions(dimensions);
        let other_misfit = settle(graph, &mut other);
        if other_misfit < misfit {
            (*map, misfit) = (other, other_misfit);
        }
    }
    misfit
}
