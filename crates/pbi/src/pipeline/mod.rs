//! From the rows that are laid out to their map.

mod choose;
mod clumps;
mod component;
mod components;
mod evidence;
mod search;
mod sheet;
mod summary;
mod warnings;
mod winner;

pub(crate) use choose::Wanted;
pub(crate) use search::neighbor_graph;
pub(crate) use summary::{Fitted, IslandsNote};

use crate::choices::Islands;
use crate::error::Error;
use crate::input::Input;
use crate::prepare::Samples;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use crate::steady::Start;
use components::Plan;
use pbi_graph::{Components, Context, Metric, StageError};
use pbi_levels::components::row_counts;
use pbi_levels::{Level, orient};

/// Lays out every row of `input`.
pub(crate) fn lay_out(settings: &Pbi, run: Run, input: Input) -> Result<Fitted, Error> {
    Ok(lay_out_if(Wanted::AnyMap, settings, run, input)?.expect("any map will do"))
}

/// `None` if only sheets are `wanted`, and these rows give none so true that more rows would not change it.
pub(crate) fn lay_out_if(
    wanted: Wanted,
    settings: &Pbi,
    run: Run,
    input: Input,
) -> Result<Option<Fitted>, Error> {
    let (start, input) = Start::of_rows(settings, input, &run.context)?;

    // Rows become distinct samples, and those a k-nearest-neighbour graph.
    let mut samples =
        run.timed("prepare", || Samples::prepare(&settings.request(), input, &run.context))?;
    admit(settings, samples.count(), &run.context)?;
    let start = start.map(|start| start.of_samples(settings, &samples)).transpose()?;
    let (graph, search, nearest) = search::graph_and_lists(settings, run, &mut samples, wanted)?;
    let components = run.timed("graph", || Components::of(&graph));
    if settings.islands == Islands::Refuse && components.sizes().len() > 1 {
        return Err(Error::Islands { sizes: row_counts(&components, &samples.of_row) });
    }

    // Angles and places on Earth are laid out as the points of circles and of a sphere.
    let space = samples.space.as_ref();
    let lifted = space.and_then(|space| space.metric.lift(&space.points));
    let points = lifted.as_ref().map(|points| (points, &Metric::Euclidean));
    let whole = Level {
        graph: &graph,
        points: points.or(space.map(|space| (&space.points, &space.metric))),
        nearest: nearest.as_ref(),
        start: start.as_ref().map(|start| &start.map),
    };

    // Each component gets paths or springs. Samples that come in clumps may show a sheet only as groups.
    let mut plan = Plan::new(settings, run, whole, &components, wanted)?;
    let grouped = clumps::through_groups(settings, run, whole, &components, &mut plan)?;
    let is_settled = grouped.as_ref().or(plan.drawn()).is_some_and(|sheet| sheet.is_settled);
    if wanted == Wanted::OnlySheets && !is_settled {
        return Ok(None);
    }
    let is_grouped = grouped.is_some();
    let mut outcome = grouped.map_or_else(|| plan.lay_out(), Ok)?;

    run.context.progress("finishing", 0, 3)?;
    run.timed("finish", || match &start {
        Some(start) => start.align(settings, &mut outcome),
        None => orient::on_principal_axes(&mut outcome.map, &samples.of_row, whole.points),
    })?;
    drop(nearest);
    Fitted::new(settings, run, samples, (graph, components, search), outcome, is_grouped).map(Some)
}

/// Refuses at once what cannot run, or cannot fit.
fn admit(settings: &Pbi, samples: usize, context: &Context) -> Result<(), Error> {
    if !(0.0..=1.0).contains(&settings.detail) {
        let detail = settings.detail;
        let text = format!(
            "the detail is {detail}; choose a number from 0 (distances only) to 1 (neighbours first)"
        );
        return Err(StageError::Invalid(text).into());
    }
    settings.stages.admit(samples, context)?;
    if let Fallback::Stages(stages) = &settings.fallback {
        stages.admit(0, context)?;
    }
    let bytes = 32.0 * samples as f64 * settings.dimensions as f64;
    Ok(context.require_memory(bytes, "the map", "ask for fewer dimensions")?)
}
