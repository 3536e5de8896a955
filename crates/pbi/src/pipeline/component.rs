//! One connected component: the repairs of its graph, how a layout is run on it, and the account of that.

use super::candidate::Candidate;
use super::warnings;
use crate::choices::Stage;
use crate::error::Error;
use crate::layouts::{ClassicalMds, Layout, Outcome, Piece, Route, Stages, finish};
use crate::report::Attempt;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::links::{links, spanning};
use pbi_graph::{
    Components, Context, Coordinates, Graph, NeighborSearch, Neighbors, Repair, StageError,
};
use pbi_levels::{Level, Survey};
use std::sync::{Arc, OnceLock};

/// What was tried before a layout won.
#[derive(Clone, Default)]
pub(crate) struct Trials {
    pub(crate) attempts: Vec<Attempt>,
    /// Of the layouts that failed.
    pub(crate) warnings: Vec<String>,
    /// Whether a survey looked at the data, and whether it found less than one dimension more than the map has.
    pub(super) is_surveyed: bool,
    pub(crate) has_few_dimensions: bool,
}

impl Trials {
    pub(super) fn after(survey: &Survey) -> Self {
        Self {
            is_surveyed: survey.is_made(),
            has_few_dimensions: survey.has_few_dimensions(),
            ..Self::default()
        }
    }
}

pub(super) struct Component<'a> {
    pub(super) settings: &'a Pbi,
    pub(super) run: Run<'a>,
    /// With all its edges.
    pub(super) whole: Level<'a>,
    /// Whether it holds every sample of the fit.
    is_whole: bool,
    search: Arc<dyn NeighborSearch>,
    /// Only the way of the sheets makes one.
    pub(super) survey: Survey,
    pub(super) repairs: Repairs<'a>,
}

impl<'a> Component<'a> {
    pub(super) fn new(settings: &'a Pbi, run: Run<'a>, whole: Level<'a>, is_whole: bool) -> Self {
        let (search, survey, repairs) =
            (settings.search_stage(), Survey::default(), Repairs::new(settings, run, whole));
        Self { settings, run, whole, is_whole, search, survey, repairs }
    }

    /// What a layout gets to work on `graph`, which is the whole or a repair of it.
    pub(super) fn piece<'b>(&'b self, graph: &'b Graph, dimensions: usize) -> Piece<'b> {
        let Self { settings, run, whole, is_whole, ref survey, .. } = *self;
        let level =
            Level { graph, nearest: self.repairs.unlinked.get().or(whole.nearest), ..whole };
        let search =
            (settings.get_radius().is_none() && !settings.swapped.repair).then_some(&*self.search);
        Piece {
            level,
            dimensions,
            stages: &settings.stages,
            detail: &settings.detail,
            search,
            is_default_search: settings.search.is_none() && !settings.is_exact,
            is_whole,
            is_chosen: settings.forces_springs() || settings.layout.is_some(),
            survey,
            run,
        }
    }

    /// The map of a single sample, or of so few that every pair is joined, unless the user's stages are to draw it.
    pub(super) fn without_choice(&self) -> Result<Option<Outcome>, Error> {
        let (settings, graph) = (self.settings, self.whole.graph);
        if graph.samples() == 1 {
            let origin =
                Outcome::new(Coordinates::zeros(1, settings.dimensions)).with_route(Route::Fixed);
            return Ok(Some(Outcome {
                is_settled: true,
                ..origin.with_reason("a single sample lies at the origin")
            }));
        }
        let is_complete = graph.edge_count() as u64
            == (graph.samples() as u64).pow(2).saturating_sub(graph.samples() as u64) / 2;
        let is_users = settings.swapped.shapes_paths()
            || settings.swapped.ends
            || settings.detail.shapes_attraction();
        if !is_complete || is_users || settings.layout.is_some() || settings.has_one_route() {
            return Ok(None);
        }
        self.only(&ClassicalMds, "every pair of samples is joined, so there is nothing to unroll")
            .map(Some)
    }

    /// The map of a `layout` that has no rival.
    pub(super) fn only(&self, layout: &dyn Layout, reason: &str) -> Result<Outcome, Error> {
        let only = self.draw(layout, &self.settings.stages)?;
        let trials = Trials { attempts: vec![only.attempt()], ..Trials::after(&self.survey) };
        Ok(self.account(only, reason, trials))
    }

    /// Writes the account of the `winner`. The `reason` gives way to one of the layout's own.
    pub(super) fn account(&self, winner: Candidate, reason: &str, mut trials: Trials) -> Outcome {
        trials.warnings.extend(warnings::of_winner(
            self.settings,
            self.run,
            self.whole.graph,
            &winner,
        ));
        let Candidate { mut outcome, removed, .. } = winner;
        outcome.map = outcome.map.with_dimensions(self.settings.dimensions);
        outcome.is_settled =
            (outcome.is_settled || outcome.route == Route::Fixed) && trials.warnings.is_empty();
        let report = &mut outcome.report;
        if outcome.route == Route::Free && trials.is_surveyed {
            report.flat = Some(false);
        }
        if report.reason.is_empty() {
            report.reason = reason.into();
        }
        (report.removed_edges, report.attempts) = (removed, trials.attempts);
        report.warnings.extend(trials.warnings);
        outcome
    }

    /// Runs `layout` with `stages` on the whole graph, or on the user's repair of it, and validates its outcome.
    pub(super) fn draw(&self, layout: &dyn Layout, stages: &Stages) -> Result<Candidate, Error> {
        let (graph, dimensions) = (self.repairs.fullest()?, self.settings.dimensions);
        let piece = Piece { stages, ..self.piece(graph, dimensions) };
        let blame = |cause| Error::of_stage(Stage::Layout, layout.name(), cause);
        let outcome = layout.lay_out(&piece).map_err(|error| match error {
            Error::Data(cause) if self.settings.layout.is_some() => blame(cause),
            other => other,
        })?;
        let samples = graph.samples();
        outcome.map.check(samples, dimensions).map_err(blame)?;
        let ends = outcome.seam.iter().flat_map(|edge| [&edge.0, &edge.1]);
        match outcome
            .paths
            .iter()
            .flatten()
            .chain(ends)
            .max()
            .copied()
            .filter(|&at| at as usize >= samples)
        {
            Some(at) => Err(blame(StageError::OutOfRange { index: at as usize, samples })),
            None => self.finished(&piece, outcome),
        }
    }

    /// Runs any refiner on the `outcome` for `piece`, and measures the map.
    pub(super) fn finished(&self, piece: &Piece, mut outcome: Outcome) -> Result<Candidate, Error> {
        finish(piece, &mut outcome)?;
        Candidate::new(outcome, piece, self.whole.graph)
    }
}

/// The graphs that a layout may work on, in the order to try them. Each repair runs when first asked for.
pub(super) struct Repairs<'a> {
    run: Run<'a>,
    whole: Level<'a>,
    /// The edges that the user's repair left, if it left pieces. Only these attract, and not the links between the pieces.
    unlinked: OnceLock<Neighbors>,
    /// `None` stands for the whole graph.
    stages: Vec<(Option<&'a dyn Repair>, OnceLock<Graph>)>,
}

impl<'a> Repairs<'a> {
    fn new(settings: &'a Pbi, run: Run<'a>, whole: Level<'a>) -> Self {
        let mut stages: Vec<_> = settings
            .repairs
            .iter()
            .chain(&settings.further_repairs)
            .map(|repair| Some(&**repair))
            .collect();
        if !settings.swapped.repair {
            // Without coordinates the edges alone hold the shape, so it needs them all.
            stages.insert(if whole.points.is_some() { stages.len() } else { 0 }, None);
        }
        let stages = stages.into_iter().map(|stage| (stage, OnceLock::new())).collect();
        Self { run, whole, unlinked: OnceLock::new(), stages }
    }

    pub(super) fn len(&self) -> usize {
        self.stages.len()
    }

    /// The whole graph, or the user's repair of it.
    pub(super) fn fullest(&self) -> Result<&Graph, Error> {
        self.get(self.stages.iter().position(|stage| stage.0.is_none()).unwrap_or(0))
    }

    pub(super) fn get(&self, index: usize) -> Result<&Graph, Error> {
        let (Some(stage), made) = &self.stages[index] else { return Ok(self.whole.graph) };
        if let Some(graph) = made.get() {
            return Ok(graph);
        }
        let repaired = self.run.stage(Stage::Repair, stage.name(), |context| {
            let repaired = stage.repair(self.whole.graph, context)?;
            let (found, samples) = (repaired.samples(), self.whole.graph.samples());
            if found != samples {
                return Err(StageError::Invalid(format!(
                    "it returned a graph of {found} samples; keep all {samples}"
                )));
            }
            let pieces = Components::of(&repaired);
            if pieces.sizes().len() == 1 {
                return Ok(repaired);
            } else if self.stages.iter().all(|stage| stage.0.is_some()) && index == 0 {
                self.unlinked.get_or_init(|| repaired.to_neighbors(usize::MAX));
            }
            self.linked(repaired, &pieces, context)
        })?;
        Ok(made.get_or_init(|| repaired))
    }

    /// Links the `pieces` that a repair left. An edge that it removed returns only where nothing else joins two of them.
    fn linked(
        &self,
        mut repaired: Graph,
        pieces: &Components,
        context: &Context,
    ) -> Result<Graph, StageError> {
        if let Some(points) = self.whole.points {
            let mut links = links(points, pieces, context)?;
            links.retain(|link| !self.whole.graph.has_edge(link.0, link.1));
            repaired.add_edges(links)?;
        }
        repaired.add_edges(spanning(self.whole.graph, &Components::of(&repaired)))?;
        Ok(repaired)
    }
}
