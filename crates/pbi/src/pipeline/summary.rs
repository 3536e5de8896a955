//! Measures the finished map, words the warnings, and packs the model.

use super::choose::recall;
use super::{Outcome, Run, Samples, row_counts};
use crate::error::list_sizes;
use crate::model::Parts;
use crate::stages::{Graph, Reach};
use crate::{Coordinates, Error, Islands, Model, Quality, Report};
use pbi_graph::Components;
use pbi_graph::typical::median;

/// Rows that are ranked against all others, and sources of geodesic distances, for the full quality figures.
const RANKED_ROWS: usize = 2000;
const GEODESIC_SOURCES: usize = 100;

/// A graph raises lengths to nearly this.
const VANISHING: f64 = 1e-59;

pub(super) fn into_model(
    run: Run,
    samples: Samples,
    graph: &Graph,
    components: &Components,
    search: Report,
    outcome: Outcome,
) -> Result<Model, Error> {
    let (settings, Outcome { map, mut paths, recall: known, is_grouped, report, .. }) =
        (run.settings, outcome);
    let is_filled = |axis: &usize| (0..map.samples()).any(|sample| map.row(sample)[*axis] != 0.0);
    run.context.progress("finishing", 1, 3)?;
    let distortion = run.timed("finish", || pbi_quality::distortion(graph, &map))?;
    let mut report = Report {
        method: settings.method,
        samples: samples.of_row.len(),
        distinct_samples: graph.samples(),
        dimensions: settings.dimensions,
        filled_dimensions: (0..settings.dimensions).filter(is_filled).count(),
        neighbors: search.neighbors,
        neighbor_recall: search.neighbor_recall,
        edges: graph.edge_count(),
        components: components.sizes().len(),
        intrinsic_dimension: run
            .timed("finish", || pbi_quality::intrinsic_dimension(graph, &run.context)),
        quality: run
            .timed("finish", || quality(&run, &samples, graph, &map, &distortion, known))?,
        warnings: [search.warnings, report.warnings].concat(),
        ..report
    };
    let warnings = warnings(&report, &samples, graph, components, is_grouped);
    report.warnings.extend(warnings);
    paths.iter_mut().flatten().for_each(|sample| *sample = samples.first_rows[*sample as usize]);

    run.context.progress("finishing", 2, 3)?;
    let radius = match settings.reach {
        Some(Reach::Radius(radius)) if samples.space.is_some() => {
            Some((radius / samples.unit).min(f64::MAX))
        }
        _ => None,
    };
    let parts = Parts {
        map,
        unit: samples.unit,
        sample_of_row: samples.of_row,
        components: components.labels().to_vec(),
        distortion,
        paths,
        space: samples.space,
        radius,
        refuses_islands: settings.islands == Islands::Refuse,
        column_names: None,
        report,
    };
    let mut model = run.timed("finish", || Model::new(parts))?;
    model.parts.report.seconds = run.into_seconds();
    Ok(model)
}

fn quality(
    run: &Run,
    samples: &Samples,
    graph: &Graph,
    map: &Coordinates,
    distortion: &[f64],
    known: Option<f64>,
) -> Result<Quality, Error> {
    let context = &run.context;
    let recall = known.map_or_else(|| recall(run, graph, map), Ok)?;
    let distortion = median(distortion.iter().copied()).unwrap_or(0.0);
    let mut quality = Quality { recall, distortion, ..Quality::default() };
    if run.settings.full_quality {
        quality.residual_variance =
            Some(pbi_quality::residual_variance(graph, map, GEODESIC_SOURCES, context)?);
        if let Some(space) = &samples.space {
            let scores =
                pbi_quality::rank_scores(&space.points, &space.metric, map, RANKED_ROWS, context)?;
            (quality.trustworthiness, quality.continuity) =
                (Some(scores.trustworthiness), Some(scores.continuity));
        }
    }
    Ok(quality)
}

fn warnings(
    report: &Report,
    samples: &Samples,
    graph: &Graph,
    components: &Components,
    is_grouped: bool,
) -> Vec<String> {
    let Report { dimensions, filled_dimensions, .. } = *report;
    let mut warnings = Vec::new();
    if report.components > 1 {
        let mend = match samples.space {
            Some(_) if is_grouped => {
                "they lie close enough together to be joined through groups of samples"
            }
            Some(_) => {
                "they are joined by their shortest links, so distances between them are rough. More neighbours or a larger radius may connect them"
            }
            None => "they are laid side by side, so distances between them mean nothing",
        };
        let sizes = list_sizes(&row_counts(components, &samples.of_row));
        warnings.push(format!(
            "the graph falls into {} components (islands) of sizes {sizes}; {mend}",
            report.components
        ));
    }
    if graph.edge_count() > 0 && graph.typical_radius() < VANISHING {
        warnings.push("the distances between most rows vanish beside the largest values, so the map does not show them; remove rows that hold fill values".into());
    }
    if report.distinct_samples == 1 {
        warnings.push(match report.samples {
            1 => "there is only one row, so it lies at the origin".into(),
            rows => format!("all {rows} rows are identical, so they all lie at the origin"),
        });
    } else if filled_dimensions < dimensions {
        warnings.push(format!("the data fills only {filled_dimensions} of the {dimensions} dimensions asked for; the other columns are zero"));
    }
    if report.flat == Some(false) {
        let estimate =
            report.intrinsic_dimension.filter(|&estimate| estimate > dimensions as f64 + 0.5);
        let cause = estimate.map_or(
            "it is curved, closed or branched, or needs more neighbours".into(),
            |estimate| format!("it has about {estimate:.1}"),
        );
        warnings.push(format!(
            "the data is not flat in {dimensions} dimension{} ({cause}), so no map can unroll it and keep its distances; this one keeps {:.0}% of each sample's nearest neighbours",
            if dimensions == 1 { "" } else { "s" },
            100.0 * report.quality.recall
        ));
    }
    warnings
}
