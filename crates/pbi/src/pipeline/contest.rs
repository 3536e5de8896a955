//! Tries the candidates on one connected graph, and keeps the best map.

use super::candidates::{CANDIDATES, Candidate, Standing};
use super::entry::{Entry, Grade};
use super::warnings;
use crate::choices::{Coarsening, Stage};
use crate::error::Error;
use crate::layouts::{Kind, Outcome, Piece, finish};
use crate::report::Attempt;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use pbi_graph::{Components, Context, Coordinates, Graph, Repair, StageError};
use pbi_levels::{Level, Survey};
use pbi_quality::seam;
use std::sync::OnceLock;

/// Refuses at once what cannot run, or cannot fit.
pub(super) fn admit(settings: &Pbi, samples: usize, context: &Context) -> Result<(), Error> {
    if !(0.0..=1.0).contains(&settings.detail) {
        let detail = settings.detail;
        let text = format!(
            "the detail is {detail}; choose a number from 0 (distances only) to 1 (neighbours first)"
        );
        return Err(StageError::Invalid(text).into());
    }
    settings.route.admit(samples, context)?;
    if let Fallback::Route(route) = &settings.fallback {
        route.admit(0, context)?;
    }
    let bytes = 32.0 * samples as f64 * settings.dimensions as f64;
    Ok(context.require_memory(bytes, "the map", "ask for fewer dimensions")?)
}

/// The best map of one connected graph that the settings allow. It is surveyed first, unless that is `known`.
pub(super) fn best_map(
    settings: &Pbi,
    run: Run,
    whole: Level,
    known: Option<&Survey>,
) -> Result<Outcome, Error> {
    if whole.graph.samples() == 1 {
        let origin = Outcome::new(Coordinates::zeros(1, settings.dimensions));
        let mut outcome = origin.with_reason("a single sample lies at the origin");
        (outcome.kind, outcome.is_settled) = (Kind::Fixed, true);
        return Ok(outcome);
    }
    let graphs = Graphs::new(settings, run, whole);
    let is_coarsened = settings.route.coarsening == Coarsening::Auto;
    let survey = match known {
        Some(survey) => survey.clone(),
        None => {
            let first = Level { graph: graphs.get(0)?, ..whole };
            run.timed("survey", || {
                Survey::new(first, settings.dimensions, is_coarsened, &run.context)
            })?
        }
    };
    let mut now =
        Standing { settings, whole, survey: &survey, context: &run.context, leader: None };
    let mut attempts = Vec::new();
    for candidate in &CANDIDATES {
        for choice in 0..if candidate.is_thorough { graphs.len() } else { 1 } {
            if !(candidate.applies)(&now)
                || (choice == 1 && !run.timed("choose", || now.may_gain_by_repair())?)
            {
                break;
            }
            let graph = match candidate.kind {
                Kind::Flat | Kind::Cut => graphs.get(choice)?,
                _ => graphs.fullest()?,
            };
            if (0..choice).any(|earlier| graphs.get(earlier).is_ok_and(|tried| tried == graph)) {
                continue;
            }
            let entry = enter(candidate, &now, run, graph)?;
            attempts.push(Attempt {
                route: candidate.kind.name(),
                removed_edges: entry.removed,
                recall: entry.recall,
                strain: Some(entry.strain),
                overlap: Some(entry.overlap),
            });
            if let Some(grade) = run.timed("choose", || (candidate.test)(&now, &entry, graph))? {
                now.leader = Some((entry, grade, candidate.reason));
            }
        }
    }
    let (entry, grade, reason) = now.leader.take().expect("some candidate always applies");
    Ok(announce(&now, entry, grade, reason, attempts))
}

/// Runs a candidate's layout on `graph`, validates its map, and measures it.
fn enter(candidate: &Candidate, now: &Standing, run: Run, graph: &Graph) -> Result<Entry, Error> {
    let Standing { settings, survey, whole, .. } = *now;
    let route = match &settings.fallback {
        Fallback::Route(route) if candidate.kind == Kind::Free => route,
        _ => &settings.route,
    };
    let is_narrow = candidate.is_thorough || candidate.kind == Kind::Cut;
    let dimensions = if is_narrow { survey.dimensions() } else { settings.dimensions };
    let piece = Piece { level: Level { graph, ..whole }, dimensions, route, survey, run };
    let layout = (candidate.layout)(settings);
    let blame = |cause| Error::of_stage(Stage::Layout, layout.name(), cause);
    let mut outcome = layout.lay_out(&piece).map_err(|error| match error {
        Error::Data(cause) if candidate.kind == Kind::Custom => blame(cause),
        other => other,
    })?;
    outcome.map.check(graph.samples(), dimensions).map_err(blame)?;
    if let Some(&index) = outcome.paths.iter().flatten().find(|&&at| at as usize >= graph.samples())
    {
        return Err(blame(StageError::OutOfRange {
            index: index as usize,
            samples: graph.samples(),
        }));
    }
    finish(&piece, &mut outcome)?;
    outcome.kind = candidate.kind;
    run.context.progress("choosing", 0, 1)?;
    run.timed("choose", || Entry::new(outcome, &piece, whole.graph))
}

/// Writes the verdict into the winner's account.
fn announce(
    now: &Standing,
    entry: Entry,
    grade: Grade,
    reason: &str,
    attempts: Vec<Attempt>,
) -> Outcome {
    let Standing { settings, whole, survey, .. } = *now;
    let (route, has_fallback) = (&settings.route, !matches!(settings.fallback, Fallback::None));
    let is_flat = entry.outcome.kind == Kind::Flat && grade >= Grade::Flat;
    let is_judged = match entry.outcome.kind {
        Kind::Fixed | Kind::Custom => false,
        // A route that does not fit the edges stretches even flat data.
        Kind::Flat => is_flat || has_fallback || route.frames.is_some() || route.refiner.is_some(),
        _ => survey.is_made(),
    };
    let flat = (is_judged && grade != Grade::Loose).then_some(is_flat);
    let doubts = warnings::of_winner(now, &entry, grade, flat);
    // Too few samples of a tight roll look closed too, but their seam leaves the sheet.
    let is_opened = || {
        let Outcome { map, seam, kind, .. } = &entry.outcome;
        let runs_along = |points| seam::is_cut_open(points, whole.graph, map, seam);
        *kind == Kind::Cut && survey.cell_size().is_some() && whole.points.is_some_and(runs_along)
    };
    let is_settled = doubts.is_empty() && (grade == Grade::True || is_opened());
    let Entry { mut outcome, removed, dimensions, recall, .. } = entry;
    outcome.is_narrow = is_flat && dimensions < settings.dimensions;
    outcome.is_settled = is_settled;
    outcome.map = outcome.map.with_dimensions(settings.dimensions);
    outcome.recall = Some(recall);
    let report = &mut outcome.report;
    if outcome.kind == Kind::Flat && !is_flat {
        report.reason = "no map is clearly flat, and the flat route's is the best".into();
    } else if report.reason.is_empty() {
        report.reason = reason.into();
    }
    (report.flat, report.removed_edges, report.attempts) = (flat, removed, attempts);
    report.warnings.extend(doubts);
    outcome
}

/// The graphs that a layout may work on, in the order to try them. Each repair runs when first asked for.
struct Graphs<'a> {
    run: Run<'a>,
    whole: &'a Graph,
    /// `None` stands for the whole graph.
    choices: Vec<(Option<&'a dyn Repair>, OnceLock<Graph>)>,
}

impl<'a> Graphs<'a> {
    fn new(settings: &'a Pbi, run: Run<'a>, whole: Level<'a>) -> Self {
        let mut repairs: Vec<_> = settings.repairs.iter().map(|repair| Some(&**repair)).collect();
        if !settings.swapped.repair {
            // Without coordinates the edges alone hold the shape, so it needs them all.
            repairs.insert(if whole.points.is_some() { repairs.len() } else { 0 }, None);
        }
        Self {
            run,
            whole: whole.graph,
            choices: repairs.into_iter().map(|stage| (stage, OnceLock::new())).collect(),
        }
    }

    fn len(&self) -> usize {
        self.choices.len()
    }

    /// The whole graph, or the user's repair of it.
    fn fullest(&self) -> Result<&Graph, Error> {
        self.get(self.choices.iter().position(|choice| choice.0.is_none()).unwrap_or(0))
    }

    fn get(&self, choice: usize) -> Result<&Graph, Error> {
        let (Some(stage), made) = &self.choices[choice] else { return Ok(self.whole) };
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
