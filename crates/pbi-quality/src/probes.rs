//! Measures a map of very many rows at a few random ones, against their true neighbours. It needs no graph.

use crate::NEIGHBORS;
use pbi_graph::hash::row_hash;
use pbi_graph::typical::median;
use pbi_graph::{
    Context, Coordinates, Distinct, Metric, Points, SearchIndex, StageError, comparable, kernels,
};

/// The rows that are searched at once, which bounds the memory.
const BATCH: usize = 1 << 17;

/// What a map keeps round the probes.
pub struct Scores {
    /// As [`graph_recall`](crate::graph_recall).
    pub recall: f64,
    /// The median of [`distortion`](crate::distortion).
    pub distortion: f64,
}

/// A neighbour of a probe. Copies share their hash.
#[derive(Clone, Copy)]
struct Neighbor {
    distance: f64,
    hash: u64,
    row: u32,
}

/// Scores `map` at the `probes`, whose neighbours in the data and in the map are all among the `candidates`.
///
/// `rows` gives some rows of the data. Copies count once.
pub fn scores(
    rows: &dyn Fn(&[u32]) -> Result<Points<'static>, StageError>,
    metric: &Metric,
    map: &Coordinates,
    (probes, candidates): (&[u32], &[u32]),
    context: &Context,
) -> Result<Scores, StageError> {
    let distinct = |chosen: &[u32]| {
        let points = rows(chosen)?;
        let firsts = Distinct::of_points(&points, context)?;
        let kept = Vec::from_iter(firsts.rows().iter().map(|&at| chosen[at as usize]));
        Ok::<_, StageError>((points.into_selection(firsts.rows()), map.select(&kept), kept))
    };
    let (asking, own_places, probes) = distinct(probes)?;
    let [mut in_data, mut in_map] = [(); 2].map(|()| vec![Vec::<Neighbor>::new(); probes.len()]);
    for batch in candidates.chunks(BATCH) {
        let (points, places, kept) = distinct(batch)?;
        let gather =
            |among: &Points, metric: &Metric, queries: &Points, lists: &mut [Vec<Neighbor>]| {
                let found = SearchIndex::new(among, metric, context)?.nearest(
                    among,
                    queries,
                    (NEIGHBORS + 1).min(kept.len()),
                    context,
                )?;
                for (probe, list) in lists.iter_mut().enumerate() {
                    let (own, (ids, distances)) = (row_hash(asking.row(probe)), found.of(probe));
                    for (&id, &distance) in ids.iter().zip(distances) {
                        let hash = row_hash(points.row(id as usize));
                        if hash != own && list.iter().all(|other| other.hash != hash) {
                            list.push(Neighbor { distance, hash, row: kept[id as usize] });
                        }
                    }
                    list.sort_by(|a, b| comparable(a.distance).total_cmp(&comparable(b.distance)));
                    list.truncate(NEIGHBORS);
                }
                Ok::<_, StageError>(())
            };
        gather(&points, metric, &asking, &mut in_data)?;
        gather(&places.points()?, &Metric::Euclidean, &own_places.points()?, &mut in_map)?;
    }

    let (mut kept, mut total, mut distortions) = (0, 0, Vec::new());
    for (probe, (truth, drawn)) in
        in_data.iter().zip(&in_map).enumerate().filter(|entry| !entry.1.0.is_empty())
    {
        // A neighbour that ties with the last one counts as kept.
        let (last, beside) = (
            comparable(truth[truth.len() - 1].distance),
            rows(&Vec::from_iter(drawn.iter().map(|it| it.row)))?,
        );
        kept += (0..drawn.len())
            .filter(|&at| comparable(metric.distance(asking.row(probe), &beside, at)) <= last)
            .count();
        total += truth.len();
        let apart = |neighbor: &Neighbor| {
            kernels::squared(own_places.row(probe), map.row(neighbor.row as usize)).sqrt()
        };
        let misses: f64 =
            truth.iter().map(|neighbor| (apart(neighbor) - neighbor.distance).powi(2)).sum();
        let squares: f64 = truth.iter().map(|neighbor| neighbor.distance.powi(2)).sum();
        distortions.push((misses / squares.max(f64::MIN_POSITIVE)).sqrt().min(f64::MAX));
    }
    let recall = if total == 0 { 1.0 } else { kept as f64 / total as f64 };
    Ok(Scores { recall, distortion: median(distortions).unwrap_or(0.0) })
}
