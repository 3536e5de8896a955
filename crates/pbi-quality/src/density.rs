//! How well a map shows which places are dense.

use crate::ranks::map_neighbors;
use pbi_graph::{AsCoordinates, Context, Coordinates, Graph, StageError};

/// The nearest neighbours that give a sample's radius, if the graph has so many.
const NEIGHBORS: usize = 15;
/// The samples that are measured. The standard error is then about 0.01.
const SAMPLE: usize = 4000;

/// Pearson's r between the logarithms of the samples' radii in `graph` and in `map`, as for densMAP (Narayan, Berger and
/// Cho, 2021). A radius is the root mean square distance to the 15 nearest, or to as many as the graph has.
///
/// It is 0 if the radii do not vary, in the graph or in the map.
///
/// # Errors
///
/// If `map` does not have a finite row for each sample, or the observer cancels.
pub fn density_correlation(
    graph: &Graph,
    map: &impl AsCoordinates,
    context: &Context,
) -> Result<f64, StageError> {
    density_correlation_of(graph, &*map.as_coordinates()?, context)
}

fn density_correlation_of(
    graph: &Graph,
    map: &Coordinates,
    context: &Context,
) -> Result<f64, StageError> {
    map.check(graph.samples(), map.dimensions())?;
    let k = NEIGHBORS.min(graph.nearest()).min(graph.samples().saturating_sub(1));
    if k == 0 {
        return Ok(0.0);
    }
    let rows = context.sample(graph.samples(), SAMPLE, "density");
    let found = map_neighbors(map, &rows, k, context)?;
    let log_radius = |lengths: &[f64]| {
        (lengths.iter().map(|length| length * length).sum::<f64>() / lengths.len() as f64).ln()
    };
    let pair = |(at, &row): (usize, &u32)| {
        let lengths = graph.neighbors(row as usize).1;
        [log_radius(&lengths[..k.min(lengths.len())]), log_radius(found.of(at).1)]
    };
    let pairs = Vec::from_iter(
        rows.iter().enumerate().map(pair).filter(|pair| pair.iter().all(|log| log.is_finite())),
    );
    let means =
        [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64);
    let moment = |a: usize, b: usize| {
        pairs.iter().map(|pair| (pair[a] - means[a]) * (pair[b] - means[b])).sum::<f64>()
    };
    let varies = moment(0, 0).min(moment(1, 1)) > 1e-12 * pairs.len() as f64;
    Ok(if varies {
        (moment(0, 1) / (moment(0, 0) * moment(1, 1)).sqrt()).clamp(-1.0, 1.0)
    } else {
        0.0
    })
}
