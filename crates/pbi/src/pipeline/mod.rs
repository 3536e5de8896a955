//! From an input to a model.

mod choose;
mod clumps;
mod islands;
mod join;
mod levels;
mod orient;
mod route;
mod run;
mod seam;
mod search;
mod summary;

pub(crate) use crate::samples::{DEFAULT_NEIGHBORS, Samples, Space};
pub(crate) use islands::row_counts;
pub(crate) use pbi_graph::features::{Affine, Features};
pub(crate) use run::Run;
pub(crate) use search::neighbor_graph;

use crate::stages::{Context, Edge, Graph};
use crate::{Coordinates, Error, Input, Metric, Model, Pbi, Points, Report};
use pbi_graph::Components;

pub(crate) fn fit(settings: &Pbi, input: Input, context: Context) -> Result<Model, Error> {
    let run = Run::new(settings, context);
    let mut samples =
        run.timed("prepare", || Samples::prepare(&settings.request(), input, &context))?;
    route::admit(&run, samples.count())?;
    let (graph, search) = neighbor_graph(&run, &mut samples)?;
    let components = run.timed("graph", || Components::of(&graph));
    islands::permit(settings, &components, &samples.of_row)?;

    let whole = Level {
        graph: &graph,
        points: samples.space.as_ref().map(|space| (&space.points, &space.metric)),
    };
    let first =
        islands::map_each(&run, whole, &components, |island| choose::best_map(&run, island))?;
    let mut outcome = clumps::mend(&run, whole, &components, first)?;
    context.progress("finishing", 0, 3)?;
    run.timed("finish", || orient::on_principal_axes(&mut outcome.map, &samples.of_row))?;
    summary::into_model(run, samples, &graph, &components, search, outcome)
}

/// A graph to map, with its nodes' coordinates if it has any.
#[derive(Clone, Copy)]
struct Level<'a> {
    graph: &'a Graph,
    points: Option<(&'a Points<'a>, &'a Metric)>,
}

/// A map, and how it came about.
struct Outcome {
    map: Coordinates,
    /// The samples along each path.
    paths: Vec<Vec<u32>>,
    /// The recall of this very map, if the choice of route measured it.
    recall: Option<f64>,
    /// Whether the data is flat in fewer dimensions than were asked for.
    is_narrow: bool,
    /// Whether groups of samples were mapped in place of the samples' own graph.
    is_grouped: bool,
    /// The parts of the report that the stages fill in.
    report: Report,
}

impl Outcome {
    fn new(map: Coordinates) -> Self {
        Self {
            map,
            paths: Vec::new(),
            recall: None,
            is_narrow: false,
            is_grouped: false,
            report: Report::default(),
        }
    }
}

/// Whether an edge is longer than `factor` times the reach of its denser end.
fn outreaches(graph: &Graph, (a, b, length): Edge, factor: f64) -> bool {
    length > factor * graph.radius(a as usize).min(graph.radius(b as usize))
}
