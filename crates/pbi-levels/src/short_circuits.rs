//! Counts the edges that jump between distant parts of a manifold.

use crate::Level;
use pbi_graph::spectrum;
use pbi_graph::{Context, Dijkstra, Edge, Graph, Prune, Repair, StageError, Tree};
use std::ops::ControlFlow;

/// A pruned edge is suspect if the way round is this many times as long.
const DETOUR: f64 = 6.0;
/// Pruned edges examined, and samples settled for each. Both bound the time.
const EXAMINED: usize = 8000;
const SETTLED: usize = 2000;
/// Times that pruned edges return if their ends have a neighbour in common, among so many nearest.
const MENDING_ROUNDS: usize = 3;
const SPANNING: usize = 32;
const FEW_NEIGHBORS: usize = 10;
/// The samples round each end that show its sheet.
const AROUND: usize = 10;
/// The two ends lie on one sheet if the variance of their samples off it is below this share of the least along it.
const OFF_SHEET: f64 = 0.1;
const TASK: &str = "looking for short circuits";

/// An estimate of the edges that repair drops, that have a long way round, and that leave the manifold.
pub fn count(level: Level, context: &Context) -> Result<usize, StageError> {
    let graph = level.graph;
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
    let dimensions = pbi_quality::intrinsic_dimension(graph, context)
        .map_or(2, |own| own.round() as usize)
        .max(1);
    let stride = (graph.edge_count() - pruned.edge_count()) / EXAMINED + 1;
    let (mut search, mut count) = ((Dijkstra::new(&pruned), Tree::default()), 0);
    for edge in graph.edges().filter(|&(a, b, _)| !pruned.has_edge(a, b)).step_by(stride) {
        context.progress(TASK, 0, 1)?;
        count += usize::from(
            has_detour(graph, edge, &mut search)
                && !spans_gap(level, edge, dimensions, &mut search)?,
        );
    }
    Ok(count * stride)
}

fn has_detour(
    graph: &Graph,
    (a, b, length): Edge,
    (dijkstra, tree): &mut (Dijkstra, Tree),
) -> bool {
    let reach = length.max(graph.radius(a as usize)).max(graph.radius(b as usize));
    let too_far = |tree: &Tree| tree.distances().last() > Some(&(DETOUR * reach));
    let watch = |tree: &Tree| match too_far(tree) || tree.samples().last() == Some(&b) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    dijkstra.grow_with(a, SETTLED, |_| true, tree, watch);
    too_far(tree)
}

/// Whether the samples round both ends lie in one flat, as they do beside a gap in the sampling.
fn spans_gap(
    level: Level,
    (a, b, _): Edge,
    dimensions: usize,
    (dijkstra, tree): &mut (Dijkstra, Tree),
) -> Result<bool, StageError> {
    let Some((points, metric)) = level.points else { return Ok(false) };
    let mut both = Vec::new();
    for end in [a, b] {
        dijkstra.grow(end, AROUND.max(2 * dimensions), tree);
        both.extend_from_slice(tree.samples());
    }
    let shares = spectrum::of_rows(points, metric, &both)?;
    Ok(shares.get(dimensions).is_none_or(|off| *off < OFF_SHEET * shares[dimensions - 1]))
}
