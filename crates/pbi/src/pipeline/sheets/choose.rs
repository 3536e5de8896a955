//! The choice of layout for one connected component.

use super::paths::{ByPaths, by_paths};
use super::verdict::Verdict;
use super::winner;
use crate::choices::Coarsening;
use crate::error::Error;
use crate::layouts::{FlatLayout, Outcome, PICTURE, Route};
use crate::pipeline::candidate::Candidate;
use crate::pipeline::component::{Component, Trials};
use crate::report::Attempt;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use pbi_graph::{Graph, Net};
use pbi_levels::{Level, Survey};

/// With fewer samples to a cell than this, springs are as soon tried on the samples themselves.
const SMALLEST_CELL: f64 = 2.5;

pub(crate) enum Answer<T> {
    Sheet(T),
    NoSheet(Trials),
}

impl<T> Answer<T> {
    pub(super) fn sheet(self) -> Option<T> {
        if let Self::Sheet(sheet) = self { Some(sheet) } else { None }
    }
}

impl Answer<Outcome> {
    /// The attempts so far on the largest component.
    pub(super) fn attempts(&mut self) -> &mut Vec<Attempt> {
        match self {
            Self::Sheet(outcome) => &mut outcome.report.attempts,
            Self::NoSheet(trials) => &mut trials.attempts,
        }
    }
}

pub(super) fn choose(
    settings: &Pbi,
    run: Run,
    level: Level,
    is_whole: bool,
) -> Result<Answer<Outcome>, Error> {
    let mut component = Component::new(settings, run, level, is_whole);
    if let Some(outcome) = component.without_choice()? {
        return Ok(Answer::Sheet(outcome));
    }
    let (first, is_coarsened) = (
        Level { graph: component.repairs.get(0)?, ..level },
        settings.stages.coarsening == Coarsening::Auto,
    );
    component.survey = run
        .timed("survey", || Survey::new(first, settings.dimensions, is_coarsened, &run.context))?;
    if let Some(layout) = &settings.layout {
        return component.only(&**layout, "the layout was given").map(Answer::Sheet);
    } else if settings.has_one_route() {
        return component.only(&FlatLayout, "the method has one route").map(Answer::Sheet);
    }

    // Paths go first, unless the data plainly has more dimensions than the map. They win if they unfold a sheet.
    let (component, mut trials) = (&component, Trials::after(&component.survey));
    let paths = match try_paths(component, &mut trials)? {
        Some(paths) if needs_no_rival(component, paths.verdict) => {
            return winner::paths(component, paths, trials).map(Answer::Sheet);
        }
        doubtful => doubtful,
    };
    let Fallback::Stages(stages) = &settings.fallback else {
        return by_distances(component, trials);
    };
    let mut free = component.draw(&FlatLayout, stages)?;
    free.outcome.route = Route::Free;
    trials.attempts.push(free.attempt());
    Ok(Answer::Sheet(match paths.filter(|paths| paths.best.recall >= free.recall) {
        Some(paths) => winner::paths(component, paths, trials)?,
        None => component.account(free, "the fallback keeps the most neighbours", trials),
    }))
}

/// A failure ends the fit only if nothing else may draw the map, or if the user's own stage fails on a sheet.
fn try_paths<'a>(
    component: &'a Component,
    trials: &mut Trials,
) -> Result<Option<ByPaths<'a>>, Error> {
    let Component { settings, survey, .. } = component;
    let (has_rival, swapped) = (!matches!(settings.fallback, Fallback::None), settings.swapped);
    if has_rival && !survey.may_be_flat() && !swapped.shapes_paths() {
        return Ok(None);
    }
    let is_users = swapped.shapes_paths() || swapped.ends || swapped.repair;
    match by_paths(component, &mut trials.attempts) {
        Err(Error::Cancelled) => Err(Error::Cancelled),
        Err(error) if has_rival && !(is_users && survey.is_sheet()) => {
            trials.warnings.push(format!("paths were tried and given up, since {error}"));
            Ok(None)
        }
        paths => paths,
    }
}

fn needs_no_rival(Component { settings, survey, .. }: &Component, verdict: Verdict) -> bool {
    match (&settings.fallback, verdict) {
        (Fallback::None, _) | (_, Verdict::Flat | Verdict::Loose) => true,
        (Fallback::Springs, Verdict::Stretched) => survey.is_sheet(),
        // Without frames the paths are straight, which jitters even a true map.
        (Fallback::Springs, _) if settings.stages.frames.is_none() => survey.is_sheet(),
        _ => false,
    }
}

/// Springs that keep distances only, if the data is nearly a sheet and they fold nothing, as on a road map or a loop.
///
/// They are tried on about 1,200 cells first, if there are many more samples.
fn by_distances(component: &Component, mut trials: Trials) -> Result<Answer<Outcome>, Error> {
    let Component { settings, survey, repairs, run, .. } = component;
    let wants_detail = settings.detail.springs.has_detail() && settings.get_detail() > 0.0;
    // Paths zigzag, so with room for the rows' true distances those are kept better.
    let has_room = settings.dimensions > PICTURE && component.whole.points.is_some();
    let is_curve = survey.dimensions() == 1 && settings.dimensions > 1;
    if wants_detail
        || (has_room && !settings.detail.springs.has_detail())
        || !survey.has_few_dimensions()
        || (survey.is_sheet() && !is_curve)
        || survey.noise_ball().is_some()
    {
        return Ok(Answer::NoSheet(trials));
    }
    let (springs, dimensions) = (settings.springs_stage().detail(0.0), settings.dimensions);
    let on_samples = || component.draw(&springs, &settings.stages);
    let on_cells = || {
        let net = Net::new(repairs.fullest()?, survey.wanted_cell(), dimensions, &run.context)?;
        let graph = Graph::from_edges(net.centres().len(), net.links().iter().copied())?;
        let map = springs.arrange(&graph, dimensions, None, &run.context)?.into_coordinates();
        Candidate::new(
            Outcome::new(map).with_route(Route::Distances),
            &component.piece(&graph, dimensions),
            &graph,
        )
    };
    let has_cells = survey.wanted_cell() >= SMALLEST_CELL;
    let trial = if has_cells { run.timed("choose", on_cells)? } else { on_samples()? };
    trials.attempts.push(trial.attempt());
    if !trial.is_unfolded() {
        return Ok(Answer::NoSheet(trials));
    }
    let mut drawn = if has_cells { on_samples()? } else { trial };
    drawn.outcome.report.flat = Some(false);
    let reason =
        "the data is no sheet, but has about the map's dimensions and does not overlap itself";
    Ok(Answer::Sheet(component.account(drawn, reason, trials)))
}
