//! Estimates of intrinsic dimension.

use pbi_graph::{Context, Dijkstra, Graph, Tree};

/// Samples whose neighbourhoods are pooled. The estimate's standard error is then about 1%.
const SAMPLE: usize = 1000;
/// The estimate drifts with the scale that it looks at, so it uses no more neighbours than the default graph has.
const NEIGHBORS: usize = 12;

/// The maximum-likelihood estimate of Levina and Bickel, pooled as MacKay and Ghahramani advise.
///
/// It reads the dimension at the scale of the nearest neighbours, so noise on that scale counts as dimensions.
/// It falls short above about ten dimensions, and is rough on lattices. `None` if neighbours are too
/// few, or all equally far.
pub fn intrinsic_dimension(graph: &Graph, context: &Context) -> Option<f64> {
    // Beyond the listed neighbours, paths are longer than distances, and would pull the estimate down. In a mesh
    // or a network they are the distances.
    let k = graph.listed_neighbors().filter(|&k| k > 1).map_or(NEIGHBORS, |k| k.min(NEIGHBORS));
    let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
    let (mut logs, mut count) = (0.0, 0);
    for sample in context.sample(graph.samples(), SAMPLE, "intrinsic dimension") {
        dijkstra.grow(sample, k + 1, &mut tree);
        if let [_, nearer @ .., last] = tree.distances() {
            logs += nearer.iter().map(|distance| (last / distance).ln()).sum::<f64>();
            count += nearer.len();
        }
    }
    (logs > 1e-9 * count as f64).then(|| count as f64 / logs)
}

/// The paper's estimate: the K of its Table 2 whose decay rate λ is nearest, on a log scale.
///
/// Trust it little. It can only answer 1, 2 or 3, and λ depends on the number of samples as much as on K,
/// so the table holds only near a few thousand samples.
pub fn dimension_from_decay(decay_rate: f64) -> usize {
    const TABLE_2: [f64; 3] = [0.123, 0.010, 0.005];
    1 + TABLE_2.windows(2).filter(|pair| decay_rate < (pair[0] * pair[1]).sqrt()).count()
}
