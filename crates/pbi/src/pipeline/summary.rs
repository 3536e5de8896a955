//! Measures the finished map, and packs the model.

use super::graphed::Graphed;
use super::{loners, measure, warnings};
use crate::choices::{Islands, Stage};
use crate::error::Error;
use crate::layouts::{OutOfSample, Outcome, Route};
use crate::model::{Kept, Model, Parts, Remoteness, Rule, UsualReach};
use crate::report::Report;
use crate::run::{Run, Use};
use crate::settings::Pbi;
use pbi_graph::{Components, Graph};
use pbi_levels::components::row_counts;
use pbi_levels::orient;
use pbi_quality::seam;

/// The map of the rows that were laid out.
pub(crate) struct Fitted {
    pub(crate) parts: Parts,
    pub(crate) graph: Graph,
    pub(crate) kept: Kept,
    pub(crate) components: Components,
    pub(crate) islands: IslandsNote,
    /// Whether the map is so true that more samples would not change it.
    pub(crate) is_settled: bool,
}

/// The warning on islands, which waits until their rows are counted.
#[derive(Clone, Copy)]
pub(crate) struct IslandsNote {
    mend: &'static str,
    /// These have a warning of their own.
    loners: usize,
}

impl IslandsNote {
    /// Takes the rows of each island, largest first.
    pub(crate) fn add_to(self, report: &mut Report, sizes: &[usize]) {
        let sizes = &sizes[..sizes.len().saturating_sub(self.loners)];
        report.warnings.splice(0..0, warnings::of_islands(sizes, self.mend));
    }
}

impl Fitted {
    pub(super) fn new(
        settings: &Pbi,
        run: Run,
        mut data: Graphed,
        mut outcome: Outcome,
    ) -> Result<Self, Error> {
        data.nearest = None;
        run.context.progress("finishing", 0, 3)?;
        loners::set_apart(&mut outcome.map, &data.loners);
        // Where every pair is joined, rows and their distances get the same map, which should then face the same way.
        let is_by_shape =
            settings.signs_by_shape && data.graph.nearest() + 1 >= data.graph.samples();
        run.timed("finish", || match &data.start {
            Some(start) => start.align(&mut outcome),
            None => orient::on_principal_axes(
                &mut outcome.map,
                &data.samples.of_row,
                data.level().points.filter(|_| !is_by_shape),
            ),
        })?;
        run.context.progress("finishing", 1, 3)?;
        let distortion =
            run.timed("finish", || pbi_quality::distortion(&data.graph, &outcome.map))?;
        let quality = run.timed("finish", || {
            measure::quality(settings, &data, &outcome, &distortion, &run.context)
        })?;
        let unsuited = data
            .start
            .as_ref()
            .map(|start| start.doubt(&data.graph, &outcome, quality.recall, &run.context));
        let Graphed { samples, rows, graph, components, loners, search, kept, .. } = data;
        let Outcome {
            map,
            mut paths,
            report,
            route,
            out_of_sample,
            seam: torn,
            is_settled,
            is_grouped,
            ..
        } = outcome;
        let is_weighed = run.clock.has_used(Use::Stage(Stage::Affinities));
        let guide = settings.detail.guide().filter(|_| is_weighed);
        let is_labelled = |&&sample: &&u32| {
            guide.is_some_and(|(labels, _)| labels[rows[sample as usize] as usize].is_some())
        };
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
            dominant_column: samples.dominant.clone(),
            dimensions: settings.dimensions,
            filled_dimensions: (0..settings.dimensions).filter(is_filled).count(),
            neighbors: search.neighbors,
            neighbor_recall: search.neighbor_recall,
            edges: graph.edge_count(),
            cut_edges: torn.len(),
            components: components.sizes().len(),
            intrinsic_dimension: pbi_quality::intrinsic_dimension(&graph, &run.context),
            route: if settings.layout.is_some() { Route::Custom } else { route }.to_string(),
            guided_rows: guide.map(|_| samples.of_row.iter().filter(is_labelled).count()),
            guidance: guide.map(|guide| guide.1),
            density: Some(settings.detail.density).filter(|&density| is_weighed && density > 0.0),
            quality,
            warnings: [
                Vec::from_iter(samples.dominant.as_ref().map(ToString::to_string)),
                settings.displaced(),
                warnings::of_unread(settings, run, route),
                search.warnings,
                Vec::from_iter(loners::warning(&loners, &rows)),
                Vec::from_iter(unsuited.transpose()?.flatten()),
                report.warnings,
            ]
            .concat(),
            ..report
        };
        report.warnings.extend(warnings::of_map(settings, &report, route, &graph));
        let row_of = |sample: u32| samples.first_rows[sample as usize];
        paths.iter_mut().flatten().for_each(|sample| *sample = row_of(*sample));
        let seam = seam::partners(&torn)
            .into_iter()
            .map(|(sample, partner)| (sample, row_of(partner)))
            .collect();

        run.context.progress("finishing", 2, 3)?;
        let islands = IslandsNote {
            mend: warnings::mend_of_islands(samples.space.is_some(), is_grouped),
            loners: loners.len(),
        };
        let radius = settings.get_radius().filter(|_| samples.space.is_some());
        let mut remoteness =
            Remoteness::of(&graph, samples.space.as_ref(), report.intrinsic_dimension);
        let seeks_mode = matches!(out_of_sample, OutOfSample::Consensus);
        remoteness.usual_reach = UsualReach::of(&graph).filter(|_| seeks_mode && radius.is_none());
        let parts = Parts {
            map,
            unit: samples.unit,
            sample_of_row: samples.of_row,
            offsets: Vec::new(),
            components: components.labels().to_vec(),
            distortion,
            paths,
            seam,
            space: samples.space,
            rule: match out_of_sample {
                OutOfSample::Consensus => Rule::Mode,
                OutOfSample::Interpolation => Rule::Interpolate,
            },
            search: Some(settings.search_stage()),
            remoteness,
            sampled: None,
            radius: radius.map(|radius| (radius / samples.unit).min(f64::MAX)),
            refuses_islands: settings.islands == Islands::Refuse,
            column_names: None,
            encoder: None,
            filled: Vec::new(),
            report,
        };
        Ok(Self { parts, graph, kept, components, islands, is_settled })
    }

    /// The model, if these are all the rows.
    pub(crate) fn into_model(mut self, run: Run) -> Result<Model, Error> {
        self.islands.add_to(
            &mut self.parts.report,
            &row_counts(&self.components, &self.parts.sample_of_row),
        );
        let graph =
            crate::NeighborGraph::new((self.graph, self.kept), &self.parts, |row| row as u64);
        run.timed("finish", || Ok(Model::new(self.parts)?.with_graph(graph)))
    }
}
