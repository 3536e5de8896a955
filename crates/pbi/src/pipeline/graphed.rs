//! The distinct samples of an input and their neighbour graph, from which both ways start.

use super::loners;
use super::search::{Lists, find_neighbors};
use crate::choices::Islands;
use crate::error::Error;
use crate::input::Input;
use crate::model::Kept;
use crate::prepare::{Samples, Space};
use crate::report::Report;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use crate::steady::Start;
use pbi_graph::{Components, Context, Edge, Graph, Metric, Neighbors, Points};
use pbi_levels::Level;
use pbi_levels::components::row_counts;

pub(super) struct Graphed {
    pub(super) samples: Samples,
    /// The row of the whole input that each sample is.
    pub(super) rows: Vec<u64>,
    /// Angles and places on Earth, as the points of circles and of a sphere.
    lifted: Option<Points<'static>>,
    pub(super) start: Option<Start>,
    pub(super) graph: Graph,
    pub(super) kept: Kept,
    pub(super) components: Components,
    /// The samples without a neighbour but for ties at the greatest distance, in rising order.
    pub(super) loners: Vec<u32>,
    /// The longer lists that springs want, if they have been found.
    pub(super) nearest: Option<Neighbors>,
    /// The parts of the report that describe the search.
    pub(super) search: Report,
}

impl Graphed {
    pub(super) fn new(settings: &Pbi, run: Run, input: Input, lists: Lists) -> Result<Self, Error> {
        let (start, input) = Start::of_rows(settings, input, &run.context)?;
        let mut samples =
            run.timed("prepare", || Samples::prepare(&settings.request(), input, &run.context))?;
        settings.check_rows(run.total_rows.unwrap_or(samples.of_row.len() as u64))?;
        admit(settings, samples.count(), &run.context)?;
        let rows = run.context.rows_of(&samples.first_rows);
        let start = start.map(|start| start.of_samples(settings, &samples, &rows));
        let (mut graph, mut nearest, search) =
            find_neighbors(settings, run.with_rows(&rows), &mut samples, lists)?;
        let edges = graph.edge_count();
        let may_spring = settings.falls_back_on_springs() || settings.forces_springs();
        let space = samples.space.as_ref().filter(|_| may_spring && search.neighbors.is_some());
        let loners = space.map_or(Vec::new(), |space| {
            run.timed("graph", || loners::drop_ties(space, &mut graph, &mut nearest))
        });
        let is_measured = |space: &Space| {
            settings.search.is_none() && !matches!(space.metric, Metric::Precomputed)
        };
        // A later search would be approximate on many rows, also where this one was not.
        let is_exact =
            search.neighbor_recall.is_none() && !settings.is_exact && graph.edge_count() == edges;
        let kept = match samples.space.as_ref().is_some_and(is_measured) {
            true if is_exact => Kept::Nothing,
            true => Kept::Edges,
            false => Kept::EdgesAndLengths,
        };
        let components = run.timed("graph", || Components::of(&graph));
        if settings.islands == Islands::Refuse && components.sizes().len() > 1 {
            return Err(Error::Islands { sizes: row_counts(&components, &samples.of_row) });
        }
        let lifted = samples.space.as_ref().and_then(|space| space.metric.lift(&space.points));
        Ok(Self { samples, rows, lifted, start, graph, kept, components, loners, nearest, search })
    }

    /// Runs `work` with any `links` added to the graph. They go again afterwards, and so do the longer lists.
    pub(super) fn with_links<T>(
        &mut self,
        run: Run,
        links: Option<Vec<Edge>>,
        work: impl FnOnce(&Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some(links) = links else { return work(self) };
        run.timed("join", || self.graph.add_edges(links))?;
        let (result, labels) = (work(self), self.components.labels());
        self.nearest = None;
        run.timed("join", || {
            self.graph.retain(|(a, b, _)| labels[a as usize] == labels[b as usize])
        });
        result
    }

    /// What the layouts work on.
    pub(super) fn level(&self) -> Level<'_> {
        let points = self.samples.space.as_ref().map(|space| (&space.points, &space.metric));
        Level {
            graph: &self.graph,
            points: self.lifted.as_ref().map(|points| (points, &Metric::Euclidean)).or(points),
            nearest: self.nearest.as_ref(),
            start: self.start.as_ref().map(|start| &start.map),
        }
    }
}

/// Refuses at once what cannot run, or cannot fit.
fn admit(settings: &Pbi, samples: usize, context: &Context) -> Result<(), Error> {
    settings.stages.admit(samples, context)?;
    if let Fallback::Stages(stages) = &settings.fallback {
        stages.admit(0, context)?;
    }
    let bytes = 32.0 * samples as f64 * settings.dimensions as f64;
    Ok(context.require_memory(bytes, "the map", "ask for fewer dimensions")?)
}
