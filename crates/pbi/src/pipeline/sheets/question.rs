//! Asks each connected component whether it is a sheet.
//!
//! A path across a single long link says nothing about the shapes at its ends, and straightening it would bend them.
//! So each component of a sheet keeps the map that it would get alone.

use super::choose::{Answer, choose};
use super::clumps::through_groups;
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::pipeline::component::Trials;
use crate::pipeline::graphed::Graphed;
use crate::pipeline::parts::Parts;
use crate::pipeline::springs;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::Components;
use pbi_levels::{Level, Survey};

/// Components are mapped one by one if a sheet among them holds one in so many of the samples.
const NOTABLE: usize = 20;

/// `Some` if the settings alone leave the map to the springs.
pub(in crate::pipeline) fn ruled_out(settings: &Pbi) -> Option<Trials> {
    let is_too_wide = settings.falls_back_on_springs()
        && settings.dimensions > Survey::MOST_DIMENSIONS
        && !settings.swapped.shapes_paths();
    (settings.forces_springs() || is_too_wide).then(Trials::default)
}

/// The map of `data`, unless springs should draw it. Settings that have no springs always get a map.
pub(in crate::pipeline) fn map(
    settings: &Pbi,
    run: Run,
    data: &Graphed,
) -> Result<Answer<Outcome>, Error> {
    let (run, whole) = (run.with_rows(&data.rows), data.level());
    let mut own = by_components(settings, run, whole, &data.components)?;
    // Samples that come in clumps may show a sheet only as groups.
    let grouped = through_groups(settings, run, whole, &data.components, &mut own, by_components)?;
    Ok(grouped.map_or(own, Answer::Sheet))
}

fn by_components(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
) -> Result<Answer<Outcome>, Error> {
    // Many clusters are told from many sheets at once, and not one by one.
    if components.sizes().len() > 1
        && whole.points.is_some()
        && settings.falls_back_on_springs()
        && !settings.swapped.shapes_paths()
    {
        let survey =
            run.timed("survey", || Survey::new(whole, settings.dimensions, false, &run.context))?;
        if !survey.has_few_dimensions() {
            return Ok(Answer::NoSheet(Trials::after(&survey)));
        }
    }
    let parts = Parts::new(run, whole, components);
    let mut answers = parts.map(|run, level| choose(settings, run, level, parts.is_whole()))?;
    let is_notable = |answer: &Answer<Outcome>| matches!(answer, Answer::Sheet(own) if own.route != Route::Fixed && NOTABLE * own.map.samples() >= whole.graph.samples());
    let refused = answers.iter().position(|answer| matches!(answer, Answer::NoSheet(_)));
    if let Some(largest) = refused.filter(|_| !answers.iter().any(is_notable)) {
        return Ok(answers.swap_remove(largest));
    }
    let outcomes = match refused {
        None => answers.into_iter().filter_map(Answer::sheet).collect(),
        Some(_) => parts.map_with(answers, |answer, run, level| match answer {
            Answer::Sheet(outcome) => Ok(outcome),
            Answer::NoSheet(trials) => springs::draw(settings, run, level, false, &trials),
        })?,
    };
    parts.join(outcomes).map(Answer::Sheet)
}
