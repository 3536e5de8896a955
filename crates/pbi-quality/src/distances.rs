//! How well a map keeps lengths.

use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree};
use rayon::prelude::*;

/// For each sample, the root mean square change in the length of its edges, relative to their length in `graph`.
///
/// 0 is perfect, 1 is as if the edges had vanished, and more means that the map tears them.
pub fn distortion(graph: &Graph, map: &Coordinates) -> Result<Vec<f64>, StageError> {
    map.check(graph.samples(), map.dimensions())?;
    let of_sample = |sample: usize| {
        let (ids, lengths) = graph.neighbors(sample);
        let changes = ids
            .iter()
            .zip(lengths)
            .map(|(&id, length)| (map.distance(sample, id as usize) - length).powi(2));
        let total: f64 = lengths.iter().map(|length| length * length).sum();
        if ids.is_empty() { 0.0 } else { (changes.sum::<f64>() / total).sqrt().min(f64::MAX) }
    };
    Ok((0..graph.samples()).into_par_iter().with_min_len(4096).map(of_sample).collect())
}

/// `1 - r²` between distances along `graph` and in the map, the measure of the Isomap paper.
///
/// It uses the distances from `sources` seeded samples to all that they reach. It favours Isomap, which fits
/// just these distances, even where they bend round a hole.
pub fn residual_variance(
    graph: &Graph,
    map: &Coordinates,
    sources: usize,
    context: &Context,
) -> Result<f64, StageError> {
    map.check(graph.samples(), map.dimensions())?;
    let sources = context.sample(graph.samples(), sources, "residual variance");
    let ticker = context.ticker("residual variance", sources.len());
    let unit = graph.typical_radius().max(f64::MIN_POSITIVE);
    let moments = |(dijkstra, tree): &mut (Dijkstra, Tree), &source: &u32| {
        dijkstra.grow(source, usize::MAX, tree);
        let pairs = tree.samples().iter().zip(tree.distances()).skip(1);
        let terms = pairs.map(|(&id, geodesic)| {
            (geodesic / unit, map.distance(source as usize, id as usize) / unit)
        });
        ticker
            .tick(1)
            .map(|()| terms.map(|(x, y)| [1.0, x, y, x * x, y * y, x * y]).fold([0.0; 6], add))
    };
    let sums = sources.par_iter().map_init(|| (Dijkstra::new(graph), Tree::default()), moments);
    let [n, x, y, xx, yy, xy] =
        sums.collect::<Result<Vec<_>, _>>()?.into_iter().fold([0.0; 6], add);
    let (geodesic, mapped) = (n * xx - x * x, n * yy - y * y);
    // Where all geodesic distances are equal, there is no variance to explain.
    let explained =
        if geodesic <= 1e-12 * n * xx { 1.0 } else { (n * xy - x * y).powi(2) / geodesic / mapped };
    Ok(if explained.is_finite() { (1.0 - explained).clamp(0.0, 1.0) } else { 1.0 })
}

fn add(a: [f64; 6], b: [f64; 6]) -> [f64; 6] {
    std::array::from_fn(|at| a[at] + b[at])
}
