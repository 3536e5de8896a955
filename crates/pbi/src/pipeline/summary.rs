//! Measures the finished map, and packs the model.

use super::{evidence, warnings};
use crate::choices::Islands;
use crate::error::Error;
use crate::layouts::{OutOfSample, Outcome, Route};
use crate::model::{Model, Parts, Remoteness, Rule};
use crate::prepare::Samples;
use crate::report::{Quality, Report};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::typical::median;
use pbi_graph::{Components, Graph};
use pbi_levels::components::row_counts;
use pbi_quality::seam;

/// Rows that are ranked against all others, and sources of geodesic distances, for the full quality figures.
const RANKED_ROWS: usize = 2000;
const GEODESIC_SOURCES: usize = 100;

/// The map of the rows that were laid out.
pub(crate) struct Fitted {
    pub(crate) parts: Parts,
    pub(crate) graph: Graph,
    pub(crate) components: Components,
    pub(crate) islands: IslandsNote,
}

/// The warning on islands, which waits until their rows are counted.
#[derive(Clone, Copy)]
pub(crate) struct IslandsNote(&'static str);

impl IslandsNote {
    /// Takes the rows of each island, largest first.
    pub(crate) fn add_to(self, report: &mut Report, sizes: &[usize]) {
        report.warnings.splice(0..0, warnings::of_islands(sizes, self.0));
    }
}

impl Fitted {
    pub(super) fn new(
        settings: &Pbi,
        run: Run,
        samples: Samples,
        (graph, components, search): (Graph, Components, Report),
        outcome: Outcome,
        is_grouped: bool,
    ) -> Result<Self, Error> {
        run.context.progress("finishing", 1, 3)?;
        let distortion = run.timed("finish", || pbi_quality::distortion(&graph, &outcome.map))?;
        let quality = run
            .timed("finish", || quality(settings, run, &samples, &graph, &outcome, &distortion))?;
        let Outcome { map, mut paths, report, route, out_of_sample, seam: torn, .. } = outcome;
        let is_filled =
            |axis: &usize| (0..map.samples()).any(|sample| map.row(sample)[*axis] != 0.0);
        let denoised = samples.space.as_ref().filter(|space| space.features.noise.is_some());
        let mut report = Report {
            method: settings.method,
            samples: samples.of_row.len(),
            distinct_samples: graph.samples(),
            noise: denoised.and_then(|space| space.features.noise),
            signal_dimensions: denoised.map(|space| space.points.columns()),
            measured_on: samples.measured_on(),
            dimensions: settings.dimensions,
            filled_dimensions: (0..settings.dimensions).filter(is_filled).count(),
            neighbors: search.neighbors,
            neighbor_recall: search.neighbor_recall,
            edges: graph.edge_count(),
            cut_edges: torn.len(),
            components: components.sizes().len(),
            intrinsic_dimension: pbi_quality::intrinsic_dimension(&graph, &run.context),
            route: if settings.layout.is_some() { Route::Custom } else { route }.to_string(),
            quality,
            warnings: [search.warnings, report.warnings].concat(),
            ..report
        };
        report.warnings.extend(warnings::of_map(&report, route, &graph));
        let row_of = |sample: u32| samples.first_rows[sample as usize];
        paths.iter_mut().flatten().for_each(|sample| *sample = row_of(*sample));
        let seam = seam::partners(&torn)
            .into_iter()
            .map(|(sample, partner)| (sample, row_of(partner)))
            .collect();

        run.context.progress("finishing", 2, 3)?;
        let islands = IslandsNote(warnings::mend_of_islands(samples.space.is_some(), is_grouped));
        let radius = settings.get_radius().filter(|_| samples.space.is_some());
        let remoteness = Remoteness::of(&graph, samples.space.as_ref(), report.intrinsic_dimension);
        let parts = Parts {
            map,
            unit: samples.unit,
            sample_of_row: samples.of_row,
            components: components.labels().to_vec(),
            distortion,
            paths,
            seam,
            space: samples.space,
            rule: match out_of_sample {
                OutOfSample::Consensus => Rule::Mode,
                OutOfSample::Interpolation => Rule::Interpolate,
            },
            search: Some(settings.search.clone()),
            remoteness,
            sampled: None,
            radius: radius.map(|radius| (radius / samples.unit).min(f64::MAX)),
            refuses_islands: settings.islands == Islands::Refuse,
            column_names: None,
            report,
        };
        Ok(Self { parts, graph, components, islands })
    }

    /// The model, if these are all the rows.
    pub(crate) fn into_model(mut self, run: Run) -> Result<Model, Error> {
        self.islands.add_to(
            &mut self.parts.report,
            &row_counts(&self.components, &self.parts.sample_of_row),
        );
        let graph = crate::NeighborGraph::new(self.graph, &self.parts, |row| row as u64);
        run.timed("finish", || Ok(Model::new(self.parts)?.with_graph(graph)))
    }
}

fn quality(
    settings: &Pbi,
    run: Run,
    samples: &Samples,
    graph: &Graph,
    outcome: &Outcome,
    distortion: &[f64],
) -> Result<Quality, Error> {
    let (context, map) = (&run.context, &outcome.map);
    let recall = outcome.recall.map_or_else(|| evidence::recall(graph, map, context), Ok)?;
    let distortion = median(distortion.iter().copied()).unwrap_or(0.0);
    let mut quality = Quality { recall, distortion, ..Quality::default() };
    if settings.full_quality || outcome.report.flat != Some(true) {
        quality.geodesic = Some(pbi_quality::geodesic_correlation(graph, map, context)?);
    }
    if settings.full_quality {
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
