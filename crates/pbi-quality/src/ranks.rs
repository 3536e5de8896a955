//! How well a map keeps neighbourhoods.

use crate::{NEIGHBORS, WIDE_NEIGHBORS};
use pbi_graph::parallel::*;
use pbi_graph::{
    AsCoordinates, Context, Coordinates, Graph, Metric, Neighbors, Points, SearchIndex, StageError,
    comparable,
};

/// Views of the 10-nearest neighbourhoods, each from 0 to 1, where 1 is best.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RankScores {
    /// The share of each sample's nearest neighbours that the map keeps.
    pub recall: f64,
    /// The same for the 100 nearest, or half of the rows if that is fewer. It falls when a group is split.
    pub recall_100: f64,
    /// Falls when the map brings distant samples near, the more the farther they were (Venna and Kaski).
    pub trustworthiness: f64,
    /// Falls when the map sends neighbours away, the more the farther they go.
    pub continuity: f64,
}

/// Scores `map` against `points` from `sample` seeded rows, each ranked against all rows: O(sample × N).
///
/// With fewer than 21 rows the neighbourhoods shrink to under half the rows, as the definitions require.
///
/// # Errors
///
/// If `map` does not have a finite row for each sample, the metric does not suit the points, or the observer cancels.
pub fn rank_scores(
    points: &Points,
    metric: &Metric,
    map: &impl AsCoordinates,
    sample: usize,
    context: &Context,
) -> Result<RankScores, StageError> {
    rank_scores_of(points, metric, &*map.as_coordinates()?, sample, context)
}

fn rank_scores_of(
    points: &Points,
    metric: &Metric,
    map: &Coordinates,
    sample: usize,
    context: &Context,
) -> Result<RankScores, StageError> {
    let samples = points.rows();
    map.check(samples, map.dimensions())?;
    metric.check(points)?;
    let k = NEIGHBORS.min(samples.saturating_sub(1) / 2);
    let wide = WIDE_NEIGHBORS.min(samples.saturating_sub(1) / 2);
    let rows = context.sample(samples, sample.max(1), "rank scores");
    if k == 0 {
        return Ok(RankScores {
            recall: 1.0,
            recall_100: 1.0,
            trustworthiness: 1.0,
            continuity: 1.0,
        });
    }
    let ticker = context.ticker("measuring quality", rows.len());
    let score = |[input, output, scratch]: &mut [Vec<(u64, u32)>; 3], &row: &u32| {
        let row = row as usize;
        let others = || (0..samples).filter(|&other| other != row);
        let key =
            |distance: f64, other: usize| (comparable(distance.abs()).to_bits(), other as u32);
        input.clear();
        input.extend(
            others().map(|other| key(metric.distance(points.row(row), points, other), other)),
        );
        output.clear();
        output.extend(others().map(|other| key(map.distance(row, other), other)));
        // The ranks in `judge`, from 1, of the k nearest in `chooser`.
        let mut ranks = |chooser: &[(u64, u32)], judge: &[(u64, u32)]| -> Vec<usize> {
            chooser.clone_into(scratch);
            scratch.select_nth_unstable(k - 1);
            let entries = scratch[..k]
                .iter()
                .map(|near| judge[near.1 as usize - usize::from(near.1 as usize > row)]);
            entries.map(|entry| judge.iter().filter(|&&other| other <= entry).count()).collect()
        };
        let (intruders, leavers) = (ranks(output, input), ranks(input, output));
        let [last_in, last_out] = [&*input, &*output].map(|all| {
            all.clone_into(scratch);
            *scratch.select_nth_unstable(wide - 1).1
        });
        let in_both =
            input.iter().zip(&*output).filter(|&(&a, &b)| a <= last_in && b <= last_out).count();
        let excess =
            |ranks: &[usize]| ranks.iter().map(|rank| rank.saturating_sub(k)).sum::<usize>();
        ticker.tick(1).map(|()| {
            [
                intruders.iter().filter(|&&rank| rank <= k).count(),
                excess(&intruders),
                excess(&leavers),
                in_both,
            ]
        })
    };
    let counts =
        rows.par_iter().map_init(Default::default, score).collect::<Result<Vec<_>, _>>()?;
    let mean = |at: usize| {
        counts.iter().map(|count| count[at]).sum::<usize>() as f64 / (rows.len() * k) as f64
    };
    let worst = (2 * samples - 3 * k - 1) as f64 / 2.0;
    Ok(RankScores {
        recall: mean(0),
        recall_100: mean(3) * k as f64 / wide as f64,
        trustworthiness: 1.0 - mean(1) / worst,
        continuity: 1.0 - mean(2) / worst,
    })
}

/// How evenly `map` spreads its samples: the median of `√10 × (distance to the 10th nearest) / (distance to the 100th)`
/// over `sample` seeded rows, with the K-th root in K dimensions.
///
/// Evenly spread points give 1, and a map of small grains far less.
///
/// # Errors
///
/// If the map has no more than 100 rows, or a value that is not finite.
pub fn evenness(
    map: &impl AsCoordinates,
    sample: usize,
    context: &Context,
) -> Result<f64, StageError> {
    evenness_of(&*map.as_coordinates()?, sample, context)
}

fn evenness_of(map: &Coordinates, sample: usize, context: &Context) -> Result<f64, StageError> {
    pbi_graph::Reach::Nearest(WIDE_NEIGHBORS).check(map.samples())?;
    let rows = context.sample(map.samples(), sample.max(1), "evenness");
    let found = map_neighbors(map, &rows, WIDE_NEIGHBORS, context)?;
    let ratio =
        |apart: &[f64]| apart[NEIGHBORS - 1] / apart[WIDE_NEIGHBORS - 1].max(f64::MIN_POSITIVE);
    let typical = pbi_graph::typical::median((0..rows.len()).map(|at| ratio(found.of(at).1)));
    Ok(typical.unwrap_or(0.0)
        * ((WIDE_NEIGHBORS / NEIGHBORS) as f64).powf(1.0 / map.dimensions() as f64))
}

pub(crate) fn map_neighbors(
    map: &Coordinates,
    rows: &[u32],
    k: usize,
    context: &Context,
) -> Result<Neighbors, StageError> {
    let points = map.points()?;
    SearchIndex::new(&points, &Metric::Euclidean, context)?.neighbors_of(&points, rows, k, context)
}

/// Recall with the neighbours read from `graph`, over `sample` seeded rows. It needs no second search of the input.
///
/// It compares 10 neighbours, or as many as the graph has. A neighbour that ties with the last one counts as kept.
///
/// # Errors
///
/// If `map` does not have a finite row for each sample, or the observer cancels.
pub fn graph_recall(
    graph: &Graph,
    map: &impl AsCoordinates,
    sample: usize,
    context: &Context,
) -> Result<f64, StageError> {
    graph_recall_of(graph, &*map.as_coordinates()?, sample, context)
}

fn graph_recall_of(
    graph: &Graph,
    map: &Coordinates,
    sample: usize,
    context: &Context,
) -> Result<f64, StageError> {
    map.check(graph.samples(), map.dimensions())?;
    let k = NEIGHBORS.min(graph.nearest()).min(graph.samples().saturating_sub(1));
    if k == 0 {
        return Ok(1.0);
    }
    let rows = context.sample(graph.samples(), sample.max(1), "recall");
    let near = crate::nearby::candidates(graph, map, &rows, k);
    let positions: Vec<u32> =
        rows.iter().map(|row| near.partition_point(|id| id < row) as u32).collect();
    let found = map_neighbors(&map.select(&near), &positions, k, context)?;
    let (mut kept, mut total) = (0, 0);
    for (at, &row) in rows.iter().enumerate() {
        let (ids, lengths) = graph.neighbors(row as usize);
        let wanted = k.min(ids.len());
        let tied = lengths
            .partition_point(|&length| comparable(length) <= comparable(lengths[wanted - 1]));
        kept += found.of(at).0[..wanted]
            .iter()
            .filter(|&&at| ids[..tied].contains(&near[at as usize]))
            .count();
        total += wanted;
    }
    Ok(if total == 0 { 1.0 } else { kept as f64 / total as f64 })
}

/// The share of samples whose label wins the vote of their 10 nearest others in the map. Ties go to the nearer.
///
/// # Errors
///
/// If `map` does not have a finite row for each label, or the observer cancels.
pub fn neighbor_accuracy<L: PartialEq>(
    map: &impl AsCoordinates,
    labels: &[L],
    context: &Context,
) -> Result<f64, StageError> {
    let map = &*map.as_coordinates()?;
    map.check(labels.len(), map.dimensions())?;
    let rows: Vec<u32> = (0..labels.len() as u32).collect();
    let found = map_neighbors(map, &rows, NEIGHBORS.min(labels.len().saturating_sub(1)), context)?;
    let is_right = |&row: &usize| {
        let near = found.of(row).0.iter().map(|&id| &labels[id as usize]);
        near.clone().rev().max_by_key(|&label| near.clone().filter(|&other| other == label).count())
            == Some(&labels[row])
    };
    Ok((0..labels.len()).filter(is_right).count() as f64 / labels.len() as f64)
}
