//! From an input to its map.

mod candidates;
mod clumps;
mod contest;
mod entry;
mod islands;
mod search;
mod summary;
mod warnings;

pub(crate) use search::neighbor_graph;
pub(crate) use summary::{Fitted, IslandsNote};

use crate::error::Error;
use crate::input::Input;
use crate::run::Run;
use crate::samples::Samples;
use crate::settings::Pbi;
use pbi_graph::{Components, Metric};
use pbi_levels::{Level, orient};

/// Lays out every row of `input`.
pub(crate) fn fit(settings: &Pbi, run: Run, input: Input) -> Result<Fitted, Error> {
    // Rows become distinct samples, and those a graph.
    let mut samples =
        run.timed("prepare", || Samples::prepare(&settings.request(), input, &run.context))?;
    contest::admit(settings, samples.count(), &run.context)?;
    let (graph, search) = neighbor_graph(settings, run, &mut samples)?;
    let components = run.timed("graph", || Components::of(&graph));
    islands::permit(settings, &components, &samples.of_row)?;

    // Angles and places on Earth are laid out as the points of circles and of a sphere.
    let space = samples.space.as_ref();
    let lifted = space.and_then(|space| space.metric.lift(&space.points));
    let points = lifted.as_ref().map(|points| (points, &Metric::Euclidean));
    let whole = Level {
        graph: &graph,
        points: points.or(space.map(|space| (&space.points, &space.metric))),
    };

    // Each island gets the best of the candidate layouts. Clumps are mapped again through groups, if that is truer.
    let first = islands::map_each(settings, run, whole, &components)?;
    let (mut outcome, is_grouped) = clumps::mend(settings, run, whole, &components, first)?;

    run.context.progress("finishing", 0, 3)?;
    run.timed("finish", || orient::on_principal_axes(&mut outcome.map, &samples.of_row))?;
    Fitted::new(settings, run, samples, (graph, components, search), outcome, is_grouped)
}
