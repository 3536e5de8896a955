use crate::atlas::{Atlas, Layout};
use crate::stage::check_size;
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Samples per chart and dimension: two rings of neighbours, across which a chord is still nearly an arc.
const SIZE_PER_DIMENSION: usize = 14;
/// Sweeps over a chart's samples, and how far past its best place each is moved, which speeds them up.
const SWEEPS: usize = 40;
const OVERSHOOT: f64 = 1.6;

/// Maps a graph from small charts, each laid out from the straight-line `distance`s between its samples.
///
/// Shortest paths detour round every gap in the sampling, so a map made from them is crumpled there, and
/// stress majorisation can get caught in the crumples. A chart sees across such gaps. The charts are turned
/// alike and stitched as [`Patches`](crate::Patches) are, in near-linear time.
pub fn chart_map(
    graph: &Graph,
    dimensions: usize,
    distance: impl Fn(usize, usize) -> f64 + Sync,
    context: &Context,
) -> Result<Coordinates, StageError> {
    check_size(graph, dimensions)?;
    let size = SIZE_PER_DIMENSION * dimensions;
    Atlas::new(graph, dimensions, size, Layout::Direct(&distance), context)?
        .assemble(graph, context)
}

/// As [`chart_map`], for samples that have no distances but the graph's. Each chart is fitted to its own edges.
pub fn edge_chart_map(
    graph: &Graph,
    dimensions: usize,
    context: &Context,
) -> Result<Coordinates, StageError> {
    check_size(graph, dimensions)?;
    let size = SIZE_PER_DIMENSION * dimensions;
    Atlas::new(graph, dimensions, size, Layout::Edges, context)?.assemble(graph, context)
}

/// Moves each of a chart's `members` in turn to where its edges want it. `positions` gives each sample's row of
/// `map`, or `u32::MAX`. A chart is too small to be worth a factorisation.
pub(crate) fn fit_edges(graph: &Graph, members: &[u32], positions: &[u32], map: &mut Coordinates) {
    let inner = |&member: &u32| {
        let (ids, lengths) = graph.neighbors(member as usize);
        let edges = ids
            .iter()
            .zip(lengths)
            .take(members.len())
            .map(|(&id, &length)| (positions[id as usize], length));
        edges.filter(|edge| edge.0 != u32::MAX).collect::<Vec<_>>()
    };
    let (edges, mut force): (Vec<_>, _) =
        (members.iter().map(inner).collect(), vec![0.0; map.dimensions()]);
    for (at, edges) in (0..SWEEPS).flat_map(|_| edges.iter().enumerate()) {
        force.fill(0.0);
        for &(other, length) in edges {
            let distance = map.distance(at, other as usize);
            let share = if distance > 0.0 { length / distance - 1.0 } else { 0.0 };
            let offsets = map.row(at).iter().zip(map.row(other as usize));
            force
                .iter_mut()
                .zip(offsets)
                .for_each(|(force, (here, there))| *force += share * (here - there));
        }
        crate::add_scaled(map.row_mut(at), OVERSHOOT / edges.len().max(1) as f64, &force);
    }
}
