//! The one choice between paths and springs. Only the winner goes on to work on all samples.

use super::component::Component;
use super::evidence::{Candidate, LEAST_RECALL, Verdict, recall};
use super::sheet::{ByPaths, by_paths};
use super::winner::{Choice, Trials};
use crate::choices::Method;
use crate::error::Error;
use crate::layouts::{ClassicalMds, FlatLayout, Layout, Outcome, Route};
use crate::settings::Fallback;
use pbi_graph::{Graph, Net};

/// With fewer samples to a cell than this, springs are as soon tried on the samples themselves.
const SMALLEST_CELL: f64 = 2.5;

/// What the caller has a use for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    AnyMap,
    /// Any other choice would be thrown away, so no work is spent on it.
    OnlySheets,
}

pub(super) fn choose(component: &Component, wanted: Wanted) -> Result<Choice, Error> {
    let (Component { settings, survey, .. }, mut trials) = (component, Trials::default());
    if let Some((layout, reason)) = given_layout(component) {
        let only = component.draw(layout, &settings.stages)?;
        trials.attempts.push(only.attempt());
        return Ok(trials.drawn(component, only, reason));
    }
    if settings.method == Method::Springs || (wanted == Wanted::OnlySheets && !survey.is_sheet()) {
        return Ok(trials.springs(component, Route::Detail));
    }

    // Paths go first, unless the data plainly has more dimensions than the map. They win if they unfold a sheet.
    let paths = match try_paths(component, &mut trials)? {
        Some(paths) if needs_no_rival(component, paths.verdict) => {
            return trials.paths(component, paths);
        }
        doubtful => doubtful,
    };
    match &settings.fallback {
        Fallback::Stages(stages) => {
            let mut free = component.draw(&FlatLayout, stages)?;
            free.outcome.route = Route::Free;
            trials.attempts.push(free.attempt());
            match paths.filter(|paths| paths.best.recall >= free.recall) {
                Some(paths) => trials.paths(component, paths),
                None => Ok(trials.drawn(component, free, "the fallback keeps the most neighbours")),
            }
        }
        _ if wanted == Wanted::OnlySheets => Ok(trials.springs(component, Route::Detail)),
        _ => race(component, paths, trials),
    }
}

/// The layout and the reason for it, where the settings or the data leave nothing to choose.
fn given_layout<'a>(component: &Component<'a>) -> Option<(&'a dyn Layout, &'static str)> {
    let (settings, graph) = (component.settings, component.whole.graph);
    let has_one_way = settings.stages.frames.is_none()
        && settings.repairs.is_empty()
        && matches!(settings.fallback, Fallback::None);
    let is_complete = graph.edge_count() == graph.samples() * (graph.samples() - 1) / 2;
    if let Some(layout) = &settings.layout {
        Some((&**layout, "the layout was given"))
    } else if has_one_way {
        Some((&FlatLayout, "the method has one route"))
    } else if is_complete && !settings.swapped.shapes_paths() && !settings.swapped.ends {
        Some((&ClassicalMds, "every pair of samples is joined, so there is nothing to unroll"))
    } else {
        None
    }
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
        paths => paths.map(Some),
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

/// Tries springs on the cells. The map that keeps more of the cells' neighbours wins.
///
/// The springs keep distances only, if the data has about the map's dimensions and that folds nothing.
fn race(
    component: &Component,
    paths: Option<ByPaths>,
    mut trials: Trials,
) -> Result<Choice, Error> {
    let Component { survey, run, .. } = component;
    let paths = paths.filter(|own| own.verdict != Verdict::Torn && own.best.recall >= LEAST_RECALL);
    let may_keep_distances =
        survey.has_few_dimensions() && !survey.is_sheet() && survey.noise_ball().is_none();
    if paths.is_none() && !may_keep_distances {
        return Ok(trials.springs(component, Route::Detail));
    }
    let cells = Cells::new(component)?;
    let mut springs = |route| {
        cells.springs(component, route).inspect(|trial| trials.attempts.push(trial.attempt()))
    };
    let distances = may_keep_distances.then(|| springs(Route::Distances)).transpose()?;
    let springs = match distances.filter(Candidate::is_unfolded) {
        Some(distances) => distances,
        None if paths.is_some() => springs(Route::Detail)?,
        None => return Ok(trials.springs(component, Route::Detail)),
    };
    if let Some(paths) = paths {
        let score = match &cells.0 {
            Some((centres, graph)) => {
                recall(graph, &paths.best.outcome.map.select(centres), &run.context)?
            }
            None => paths.best.recall,
        };
        if score > springs.recall {
            return trials.paths(component, paths);
        }
    }
    Ok(match cells.0 {
        Some(_) => trials.springs(component, springs.outcome.route),
        None => trials.drawn_by_springs(component, springs),
    })
}

/// The samples at the centres of about 1,200 cells, and the graph between them. `None` if there are few more samples.
struct Cells(Option<(Vec<u32>, Graph)>);

impl Cells {
    fn new(Component { settings, survey, repairs, run, .. }: &Component) -> Result<Self, Error> {
        let (graph, size) = (repairs.fullest()?, survey.wanted_cell());
        if size < SMALLEST_CELL {
            return Ok(Self(None));
        }
        let net =
            run.timed("coarsen", || Net::new(graph, size, settings.dimensions, &run.context))?;
        let links = Graph::from_edges(net.centres().len(), net.links().iter().copied())?;
        Ok(Self(Some((net.centres().to_vec(), links))))
    }

    fn springs(&self, component: &Component, route: Route) -> Result<Candidate, Error> {
        let Some((_, graph)) = &self.0 else { return component.draw_springs(route) };
        let Component { settings, run, .. } = component;
        let springs = component.springs(route);
        let arrange = || springs.arrange(graph, settings.dimensions, None, &run.context);
        let outcome = Outcome::new(run.timed("choose", arrange)?.into_coordinates());
        let piece = component.piece(graph, settings.dimensions);
        Candidate::new(outcome.with_route(route), &piece, graph)
    }
}
