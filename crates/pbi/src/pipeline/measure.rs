//! The quality of the map that the user gets.

use super::candidate::recall;
use super::graphed::Graphed;
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::model::{Model, Placed, Rule};
use crate::report::Quality;
use crate::settings::Pbi;
use pbi_graph::links::{links, subset};
use pbi_graph::parallel::*;
use pbi_graph::typical::median;
use pbi_graph::{
    AutoSearch, Components, Context, Coordinates, Graph, Metric, NeighborSearch, Points, Reach,
    SearchIndex, StageError,
};
use pbi_levels::Level;
use pbi_levels::components::without_outliers;
use pbi_quality::probes::scores;
use std::borrow::Cow;

/// Rows whose true neighbours are searched for, which gives the recall within about 0.01. On a sheet it varies less.
const PROBES: usize = 1500;
const PROBES_ON_SHEETS: usize = 256;
/// The graph stands for the true neighbours if the search found this share of them.
const FAITHFUL: f64 = 0.9;
/// The geodesics of a map with levels are those among this many random rows, each joined to so many nearest.
const GEODESIC_ROWS: usize = 8192;
const GEODESIC_NEIGHBORS: usize = 12;
/// For the full quality: the rows that are ranked against all others, the pairs that bound their number in large data, and
/// the sources of the residual variance.
const RANKED_ROWS: usize = 2000;
const RANKED_PAIRS: usize = 1 << 28;
const SOURCES: usize = 100;

/// Measures the map of the samples that were laid out.
pub(super) fn quality(
    settings: &Pbi,
    data: &Graphed,
    outcome: &Outcome,
    distortion: &[f64],
    context: &Context,
) -> Result<Quality, Error> {
    let (graph, map, space) = (&data.graph, &outcome.map, data.samples.space.as_ref());
    let recall =
        match space.filter(|_| data.search.neighbor_recall.is_some_and(|found| found < FAITHFUL)) {
            Some(space) => {
                let (probes, all) = (
                    context.sample(graph.samples(), PROBES, "probes"),
                    Vec::from_iter(0..graph.samples() as u32),
                );
                scores(
                    &|rows| Ok(space.points.select(rows)),
                    &space.metric,
                    map,
                    (&probes, &all),
                    context,
                )?
                .recall
            }
            None => outcome.recall.map_or_else(|| recall(graph, map, context), Ok)?,
        };
    let mut quality = Quality {
        recall,
        distortion: median(distortion.iter().copied()).unwrap_or(0.0),
        ..Quality::default()
    };
    if settings.full_quality || outcome.report.flat != Some(true) {
        quality.geodesic =
            Some(match data.level().points.filter(|_| !outcome.report.levels.is_empty()) {
                Some(points) => geodesic_of_subset(points, map, context)?,
                None => geodesic(data.level(), &data.components, map, context)?,
            });
    }
    if outcome.route == Route::Detail {
        quality.density = Some(pbi_quality::density_correlation(graph, map, context)?);
    }
    if settings.full_quality {
        quality.residual_variance =
            Some(pbi_quality::residual_variance(graph, map, SOURCES, context)?);
        space.map_or(Ok(()), |space| {
            rank(&space.points, &space.metric, map, &mut quality, context)
        })?;
    }
    Ok(quality)
}

/// Measures the map of all `rows` again, once those beyond the model's sample have been `placed`.
///
/// The geodesics stay as they are: they are measured on random rows in any case.
pub(crate) fn measure_placed(
    model: &Model,
    rows: &Points,
    placed: &Placed,
    context: &Context,
) -> Result<Quality, Error> {
    let (space, map) = (model.parts.space.as_ref().expect("a sample holds rows"), &placed.places);
    let prepared = |chosen: &[u32]| Ok(space.features.apply(rows.select(chosen), context)?.points);
    let is_sheet = !matches!(model.parts.rule, Rule::Mode);
    let probes =
        context.sample(rows.rows(), if is_sheet { PROBES_ON_SHEETS } else { PROBES }, "probes");

    // On a sheet, a probe's neighbours are among the rows that lie nearest to the few samples round it.
    let samples = space.points.rows();
    let mut is_near = vec![!is_sheet; samples];
    if is_sheet {
        let (index, count) = (
            SearchIndex::new(&space.points, &space.metric, context)?,
            3 * map.dimensions() + 24 * samples / rows.rows(),
        );
        let around =
            index.nearest(&space.points, &prepared(&probes)?, count.min(samples), context)?;
        around.lists().ids.iter().for_each(|&sample| is_near[sample as usize] = true);
    }
    let all = (0..rows.rows() as u32).into_par_iter().with_min_len(1 << 14);
    let candidates: Vec<u32> =
        all.filter(|&row| is_near[placed.nearest[row as usize].0 as usize]).collect();

    let scores = scores(&prepared, &space.metric, map, (&probes, &candidates), context)?;
    let mut quality = Quality {
        recall: scores.recall,
        distortion: scores.distortion,
        ..model.report().quality.clone()
    };
    if quality.trustworthiness.is_some() {
        rank(
            &space.features.apply(rows.view(), context)?.points,
            &space.metric,
            map,
            &mut quality,
            context,
        )?;
    }
    Ok(quality)
}

fn rank(
    points: &Points,
    metric: &Metric,
    map: &Coordinates,
    quality: &mut Quality,
    context: &Context,
) -> Result<(), StageError> {
    let ranked = (RANKED_PAIRS / points.rows()).clamp(RANKED_ROWS / 10, RANKED_ROWS);
    let scores = pbi_quality::rank_scores(points, metric, map, ranked, context)?;
    (quality.trustworthiness, quality.continuity) =
        (Some(scores.trustworthiness), Some(scores.continuity));
    Ok(())
}

/// The geodesic correlation over all pairs that the graph and its links connect. Far outliers do not count.
fn geodesic(
    level: Level,
    components: &Components,
    map: &Coordinates,
    context: &Context,
) -> Result<f64, StageError> {
    let mut graph = Cow::Borrowed(level.graph);
    if let Some(points) = level.points {
        if components.sizes().len() > 1 {
            graph.to_mut().add_edges(links(points, components, context)?)?;
        }
        if let Some(parts) = without_outliers(&graph, |_| true) {
            graph.to_mut().retain(|(a, b, _)| parts[a as usize] == parts[b as usize]);
        }
    }
    pbi_quality::geodesic_correlation(&graph, map, context)
}

fn geodesic_of_subset(
    (points, metric): (&Points, &Metric),
    map: &Coordinates,
    context: &Context,
) -> Result<f64, StageError> {
    let rows = context.sample(points.rows(), GEODESIC_ROWS, "geodesic rows");
    let points = subset((points, metric), &rows, context)?;
    let found =
        AutoSearch::rough().search(&points, metric, Reach::Nearest(GEODESIC_NEIGHBORS), context)?;
    let graph = Graph::from_neighbors(found, context)?;
    geodesic(
        Level::new(&graph, Some((&points, metric))),
        &Components::of(&graph),
        &map.select(&rows),
        context,
    )
}
