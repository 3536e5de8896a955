//! One connected component: its survey, the repairs of its graph, and how a layout is run on it.

use super::evidence::Candidate;
use crate::choices::{Coarsening, Stage};
use crate::error::Error;
use crate::layouts::{Layout, OutOfSample, Outcome, Piece, Route, Stages, finish};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::{Components, Graph, Repair, StageError};
use pbi_levels::{Level, Survey};
use pbi_solve::Springs;
use std::sync::OnceLock;

pub(super) struct Component<'a> {
    pub(super) settings: &'a Pbi,
    pub(super) run: Run<'a>,
    /// With all its edges.
    pub(super) whole: Level<'a>,
    pub(super) survey: Survey,
    pub(super) repairs: Repairs<'a>,
}

impl<'a> Component<'a> {
    /// Surveys `whole`, unless its survey is `known`.
    pub(super) fn new(
        settings: &'a Pbi,
        run: Run<'a>,
        whole: Level<'a>,
        known: Option<&Survey>,
    ) -> Result<Self, Error> {
        let repairs = Repairs::new(settings, run, whole);
        let survey = match known {
            Some(survey) => survey.clone(),
            None => {
                let first = Level { graph: repairs.get(0)?, ..whole };
                let is_coarsened = settings.stages.coarsening == Coarsening::Auto;
                run.timed("survey", || {
                    Survey::new(first, settings.dimensions, is_coarsened, &run.context)
                })?
            }
        };
        Ok(Self { settings, run, whole, survey, repairs })
    }

    /// What a layout gets to work on `graph`, which is the whole or a repair of it.
    pub(super) fn piece<'b>(&'b self, graph: &'b Graph, dimensions: usize) -> Piece<'b> {
        let (level, stages) = (Level { graph, ..self.whole }, &self.settings.stages);
        let search = self.settings.get_radius().is_none().then_some(&*self.settings.search);
        Piece { level, dimensions, stages, search, survey: &self.survey, run: self.run }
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

    /// The springs of the route `distances` or `detail`.
    pub(super) fn springs(&self, route: Route) -> Springs {
        Springs::new().detail(if route == Route::Distances { 0.0 } else { self.settings.detail })
    }

    pub(super) fn draw_springs(&self, route: Route) -> Result<Candidate, Error> {
        let mut springs = self.draw(&self.springs(route), &self.settings.stages)?;
        if route == Route::Distances {
            // Such a map has no clusters to fall between.
            (springs.outcome.route, springs.outcome.out_of_sample) =
                (route, OutOfSample::Interpolation);
        }
        Ok(springs)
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
    whole: &'a Graph,
    /// `None` stands for the whole graph.
    stages: Vec<(Option<&'a dyn Repair>, OnceLock<Graph>)>,
}

impl<'a> Repairs<'a> {
    fn new(settings: &'a Pbi, run: Run<'a>, whole: Level<'a>) -> Self {
        let mut stages: Vec<_> = settings.repairs.iter().map(|repair| Some(&**repair)).collect();
        if !settings.swapped.repair {
            // Without coordinates the edges alone hold the shape, so it needs them all.
            stages.insert(if whole.points.is_some() { stages.len() } else { 0 }, None);
        }
        let stages = stages.into_iter().map(|stage| (stage, OnceLock::new())).collect();
        Self { run, whole: whole.graph, stages }
    }

    pub(super) fn len(&self) -> usize {
        self.stages.len()
    }

    /// The whole graph, or the user's repair of it.
    pub(super) fn fullest(&self) -> Result<&Graph, Error> {
        self.get(self.stages.iter().position(|stage| stage.0.is_none()).unwrap_or(0))
    }

    pub(super) fn get(&self, index: usize) -> Result<&Graph, Error> {
        let (Some(stage), made) = &self.stages[index] else { return Ok(self.whole) };
        if let Some(graph) = made.get() {
            return Ok(graph);
        }
        let repaired = self.run.stage(Stage::Repair, stage.name(), |context| {
            let repaired = stage.repair(self.whole, context)?;
            let (found, samples) = (repaired.samples(), self.whole.samples());
            if found != samples {
                return Err(StageError::Invalid(format!(
                    "it returned a graph of {found} samples; keep all {samples}"
                )));
            }
            let is_connected = Components::of(&repaired).sizes().len() == 1;
            if is_connected { Ok(repaired) } else { Err(StageError::Disconnected) }
        })?;
        Ok(made.get_or_init(|| repaired))
    }
}
