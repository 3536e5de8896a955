//! The way of data that is no sheet: its components are linked, and springs lay them out together.

use super::component::{Component, Trials};
use super::graphed::Graphed;
use super::parts::Parts;
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::links::links;
use pbi_levels::Level;

/// The map of all samples. Only outliers, loners, and groups that lie very far off, get maps of their own.
pub(super) fn map(
    settings: &Pbi,
    run: Run,
    data: &mut Graphed,
    trials: &Trials,
) -> Result<Outcome, Error> {
    let rows = data.level().points.filter(|_| data.components.sizes().len() > 1);
    let mut links = rows
        .map(|rows| run.timed("join", || links(rows, &data.components, &run.context)))
        .transpose()?;
    let is_loner = |sample: u32| data.loners.binary_search(&sample).is_ok();
    links.iter_mut().for_each(|links| links.retain(|link| !is_loner(link.0) && !is_loner(link.1)));
    data.with_links(run, links, |data| {
        let parts = Parts::new(run.with_rows(&data.rows), data.level(), &data.components);
        parts.join(parts.map(|run, level| draw(settings, run, level, parts.is_whole(), trials))?)
    })
}

/// The map of one connected `level`.
pub(super) fn draw(
    settings: &Pbi,
    run: Run,
    level: Level,
    is_whole: bool,
    trials: &Trials,
) -> Result<Outcome, Error> {
    let component = Component::new(settings, run, level, is_whole);
    if let Some(outcome) = component.without_choice()? {
        return Ok(outcome);
    }
    let mut springs = component.draw(&settings.springs_stage(), &settings.stages)?;
    springs.outcome.report.flat = trials.is_surveyed.then_some(false);
    let reason = match settings.forces_springs() {
        true => "springs were asked for",
        false if springs.outcome.route == Route::Distances => {
            "the data is no sheet, and no detail was asked for"
        }
        false => {
            "the data is no sheet of the map's dimensions, so paths hold the whole and neighbours set the detail"
        }
    };
    let mut trials = trials.clone();
    trials.attempts.push(springs.attempt());
    Ok(component.account(springs, reason, trials))
}
