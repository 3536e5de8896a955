//! How well a map keeps lengths.

use pbi_graph::parallel::*;
use pbi_graph::typical::{median, probes};
use pbi_graph::{AsCoordinates, Context, Coordinates, Dijkstra, Graph, StageError, Sweeps, Tree};

/// The sources of [`geodesic_correlation`]. Another seed then moves it by about 0.01.
const SOURCES: usize = 100;
/// Sources times edges. A larger graph gets fewer sources, which holds the cost near a tenth of a second.
const SOURCE_BUDGET: usize = 40_000_000;
/// A sample is far out if its median distance from the sources is this many times the most that is usual.
const FAR: f64 = 3.0;

/// For each sample, the root mean square change in the length of its edges, relative to their length in `graph`.
///
/// 0 is perfect, 1 is as if the edges had vanished, and more means that the map tears them.
///
/// # Errors
///
/// If `map` does not have a finite row for each sample.
pub fn distortion(graph: &Graph, map: &impl AsCoordinates) -> Result<Vec<f64>, StageError> {
    distortion_of(graph, &*map.as_coordinates()?)
}

fn distortion_of(graph: &Graph, map: &Coordinates) -> Result<Vec<f64>, StageError> {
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
///
/// # Errors
///
/// If `map` does not have a finite row for each sample, or the observer cancels.
pub fn residual_variance(
    graph: &Graph,
    map: &impl AsCoordinates,
    sources: usize,
    context: &Context,
) -> Result<f64, StageError> {
    residual_variance_of(graph, &*map.as_coordinates()?, sources, context)
}

fn residual_variance_of(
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

/// Pearson's r between distances along `graph` and in the map: 1 if the map keeps them all in proportion.
///
/// It uses the distances from 100 seeded samples to all that they reach, so pairs on different islands do not
/// count. Nor does a sample that lies three times as far from the others as 95% of them do, since it would decide the
/// figure alone. Above 400,000 edges it takes fewer, down to 16. It is 1 if all these distances are equal, and otherwise
/// 0 if all in the map are.
///
/// # Errors
///
/// If `map` does not have a finite row for each sample, or the observer cancels.
pub fn geodesic_correlation(
    graph: &Graph,
    map: &impl AsCoordinates,
    context: &Context,
) -> Result<f64, StageError> {
    geodesic_correlation_of(graph, &*map.as_coordinates()?, context)
}

fn geodesic_correlation_of(
    graph: &Graph,
    map: &Coordinates,
    context: &Context,
) -> Result<f64, StageError> {
    const TASK: &str = "geodesic correlation";
    map.check(graph.samples(), map.dimensions())?;
    let groups = (SOURCE_BUDGET / Sweeps::GROUP / graph.edge_count().max(1)).max(1);
    let sources = context.sample(graph.samples(), SOURCES.min(groups * Sweeps::GROUP), TASK);
    let sweeps = Sweeps::new(graph, &sources, context)?;
    let ticker = context.ticker(TASK, sources.len());
    let moments = |sources: &[u32]| {
        let (swept, mut sums) = (sweeps.search(sources, || ticker.tick(0))?, [0.0; 6]);
        let remoteness = |sample: u32| median(swept.to(sample as usize).flatten()).unwrap_or(0.0);
        let limit = FAR
            * usual_most(probes(sweeps.reached().len()).map(|at| remoteness(sweeps.reached()[at])));
        let is_far = |sample: u32| {
            swept.to(sample as usize).flatten().any(|along| along > limit)
                && remoteness(sample) > limit
        };
        let counts: Vec<bool> = sources.iter().map(|&source| !is_far(source)).collect();
        for &sample in sweeps.reached().iter().filter(|&&sample| !is_far(sample)) {
            for ((&source, &counts), along) in
                sources.iter().zip(&counts).zip(swept.to(sample as usize))
            {
                if let Some(x) = along.filter(|_| counts && source != sample) {
                    let y = map.distance(source as usize, sample as usize);
                    sums = add(sums, [1.0, x, y, x * x, y * y, x * y]);
                }
            }
        }
        ticker.tick(sources.len()).map(|()| sums)
    };
    // Groups of even size, so that each has sources enough for a median.
    let sums = sources
        .par_chunks(sources.len().div_ceil(sources.len().div_ceil(Sweeps::GROUP).max(1)).max(1))
        .map(moments);
    let [n, x, y, xx, yy, xy] =
        sums.collect::<Result<Vec<_>, _>>()?.into_iter().fold([0.0; 6], add);
    let (geodesic, mapped) = (n * xx - x * x, n * yy - y * y);
    if geodesic <= 1e-12 * n * xx {
        return Ok(1.0);
    }
    let correlation = (n * xy - x * y) / geodesic.sqrt() / mapped.sqrt();
    Ok(if mapped > 1e-12 * n * yy { correlation.clamp(-1.0, 1.0) } else { 0.0 })
}

/// The 95th percentile, but never the largest of three or more.
fn usual_most(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let at = (values.len() * 95 / 100).min(values.len().max(3) - 2);
    if at < values.len() {
        *values.select_nth_unstable_by(at, f64::total_cmp).1
    } else {
        f64::INFINITY
    }
}

fn add(a: [f64; 6], b: [f64; 6]) -> [f64; 6] {
    std::array::from_fn(|at| a[at] + b[at])
}
