use crate::pipeline::{DEFAULT_NEIGHBORS, Run, Samples, neighbor_graph, row_counts};
use crate::stages::{Context, Dijkstra, Graph, Prune, Repair, Tree};
use crate::{Error, Input, Pbi};
use pbi_graph::{Components, Survey};
use serde::Serialize;
use std::ops::ControlFlow;

/// A pruned edge is a likely short circuit if the way round is this many times as long.
const DETOUR: f64 = 6.0;
/// Pruned edges examined, and samples settled for each. Both bound the time.
const EXAMINED: usize = 8000;
const SETTLED: usize = 2000;
/// Times that pruned edges return if their ends have a neighbour in common, among so many nearest.
const MENDING_ROUNDS: usize = 3;
const SPANNING: usize = 32;
const FEW_NEIGHBORS: usize = 10;
const TASK: &str = "looking for short circuits";
/// Values of k to try against short circuits, and against islands.
const FEWER: &[usize] = &[10, 8, 6];
const MORE: &[usize] = &[DEFAULT_NEIGHBORS, 20, 32, 64];

/// What [`Pbi::inspect`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The rows of the input.
    pub samples: usize,
    /// The rows that repeat an earlier one.
    pub duplicates: usize,
    /// The k of the graph that was examined, if it is a k-nearest graph.
    pub neighbors: Option<usize>,
    /// The rows in each connected piece, largest first.
    pub component_sizes: Vec<usize>,
    /// See [`intrinsic_dimension`](crate::quality::intrinsic_dimension).
    pub intrinsic_dimension: Option<f64>,
    /// An estimate of the edges that jump between distant parts of the manifold. It also counts some that cross
    /// gaps in the sampling: a few in a million at k = 12, and one in 300 at k = 6.
    pub short_circuits: usize,
    /// A k that connects the graph with few short circuits. `None` if no k up to 64 connects it, or none applies.
    pub suggested_neighbors: Option<usize>,
    /// The intrinsic dimension, rounded, or 2 if that is 1 but neighbourhoods are no lines.
    pub suggested_dimensions: usize,
}

pub(crate) fn inspect(settings: &Pbi, input: Input, context: Context) -> Result<Inspection, Error> {
    let settings = &settings.clone().dimensions(1);
    let mut samples = Samples::prepare(&settings.request(), input, &context)?;
    let (graph, search) = neighbor_graph(&Run::new(settings, context), &mut samples)?;
    let components = Components::of(&graph);
    let (pieces, short_circuits) =
        (components.sizes().len(), count_short_circuits(&graph, &context)?);

    let mut suggested = search.neighbors.filter(|_| pieces == 1);
    if let Some(own) = search.neighbors.filter(|_| pieces > 1 || short_circuits > 0) {
        let worth = |&k: &usize| k < graph.samples() && if pieces > 1 { k > own } else { k < own };
        let mut least = short_circuits;
        for k in (if pieces > 1 { MORE } else { FEWER }).iter().copied().filter(worth) {
            let other =
                neighbor_graph(&Run::new(&settings.clone().neighbors(k), context), &mut samples)?.0;
            if Components::of(&other).sizes().len() == 1 {
                let count = if pieces > 1 { 0 } else { count_short_circuits(&other, &context)? };
                if pieces > 1 || 2 * count < least {
                    (suggested, least) = (Some(k), count);
                }
                if least == 0 {
                    break;
                }
            }
        }
    }
    let intrinsic_dimension = pbi_quality::intrinsic_dimension(&graph, &context);
    let columns = samples.space.as_ref().map_or(graph.samples(), |space| space.points.columns());
    let mut dimensions =
        intrinsic_dimension.map_or(2, |estimate| estimate.round() as usize).clamp(1, columns);
    // Replicates and scan lines fool the estimate, which sees only the nearest few.
    if let Some(space) = samples.space.as_ref().filter(|_| dimensions == 1 && columns > 1) {
        dimensions =
            Survey::new(&space.points, &space.metric, &graph, 2, 1.0, &context)?.dimensions();
    }
    Ok(Inspection {
        samples: samples.of_row.len(),
        duplicates: samples.of_row.len() - graph.samples(),
        neighbors: search.neighbors,
        component_sizes: row_counts(&components, &samples.of_row),
        intrinsic_dimension,
        short_circuits,
        suggested_neighbors: suggested,
        suggested_dimensions: dimensions,
    })
}

fn count_short_circuits(graph: &Graph, context: &Context) -> Result<usize, Error> {
    // Among few neighbours, sound edges often share only one.
    let prune =
        if graph.nearest() < FEW_NEIGHBORS { Prune::new().overlap(0.05) } else { Prune::new() };
    let mut pruned = prune.repair(graph, context)?;
    // Pruning also leaves gaps in sound parts, round which any edge would seem a short cut.
    for _ in 0..MENDING_ROUNDS {
        context.progress(TASK, 0, 1)?;
        let is_spanned = |a: u32, b: u32| {
            pruned
                .neighbors(a as usize)
                .0
                .iter()
                .take(SPANNING)
                .any(|&between| pruned.has_edge(between, b))
        };
        pruned = graph.filter(|(a, b, _)| pruned.has_edge(a, b) || is_spanned(a, b));
    }
    let stride = (graph.edge_count() - pruned.edge_count()) / EXAMINED + 1;
    let (mut dijkstra, mut tree, mut count) = (Dijkstra::new(&pruned), Tree::default(), 0);
    for (a, b, length) in graph.edges().filter(|&(a, b, _)| !pruned.has_edge(a, b)).step_by(stride)
    {
        context.progress(TASK, 0, 1)?;
        let reach = length.max(graph.radius(a as usize)).max(graph.radius(b as usize));
        let too_far = |tree: &Tree| tree.distances().last() > Some(&(DETOUR * reach));
        let done = |tree: &Tree| too_far(tree) || tree.samples().last() == Some(&b);
        let watch = |tree: &Tree| {
            if done(tree) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        dijkstra.grow_with(a, SETTLED, |_| true, &mut tree, watch);
        count += usize::from(too_far(&tree));
    }
    Ok(count * stride)
}
