use super::atlas::{Atlas, Layout};
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Samples per chart and dimension: two rings of neighbours, across which a chord is still nearly an arc.
const SIZE_PER_DIMENSION: usize = 14;

/// Maps a graph from small charts, each laid out from the straight-line `distance`s between its samples.
///
/// Shortest paths detour round every gap in the sampling, so a map made from them is crumpled there, and
/// stress majorisation can get caught in the crumples. A chart sees across such gaps. The charts are turned
/// alike and stitched as [`Patches`](crate::Patches) are, in near-linear time.
///
/// # Errors
///
/// If the graph is empty or not connected, there is no dimension, or the observer cancels.
pub fn chart_map(
    graph: &Graph,
    dimensions: usize,
    distance: impl Fn(usize, usize) -> f64 + Sync,
    context: &Context,
) -> Result<Coordinates, StageError> {
    graph.check_size(dimensions)?;
    let size = SIZE_PER_DIMENSION * dimensions;
    Atlas::new(graph, dimensions, size, Layout::Direct(&distance), context)?
        .assemble(graph, context)
}

/// As [`chart_map`], for samples that have no distances but the graph's. Each chart is fitted to its own edges.
///
/// # Errors
///
/// As [`chart_map`].
pub fn edge_chart_map(
    graph: &Graph,
    dimensions: usize,
    context: &Context,
) -> Result<Coordinates, StageError> {
    graph.check_size(dimensions)?;
    let size = SIZE_PER_DIMENSION * dimensions;
    Atlas::new(graph, dimensions, size, Layout::Edges, context)?.assemble(graph, context)
}
