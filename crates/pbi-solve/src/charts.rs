use crate::atlas::{Atlas, Layout};
use crate::stage::check_size;
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Samples per chart and dimension: two rings of neighbours, across which a chord is still nearly an arc.
const SIZE_PER_DIMENSION: usize = 14;
/// Sweeps over a chart's samples, and how far past its best place each is moved, which speeds them up.
const SWEEPS: usize = 40;
const OVERSHOOT: f64 = 1.6;
/// A chart whose edges miss by more than this is tried again, so many times, and counts for less if it still does.
const FAIR_MISFIT: f64 = 0.002;
const ATTEMPTS: usize = 2;
const LEAST_WEIGHT: f64 = 1e-3;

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

/// Fits the chart of `members` to the edges among them, and returns the weight that it deserves.
/// `positions` gives each sample's row of `map`, or `u32::MAX`.
pub(crate) fn fit_edges(
    graph: &Graph,
    members: &[u32],
    positions: &[u32],
    map: &mut Coordinates,
) -> f64 {
    let inner = |&member: &u32| {
        let (ids, lengths) = graph.neighbors(member as usize);
        let edges = ids
            .iter()
            .zip(lengths)
            .take(members.len())
            .map(|(&id, &length)| (positions[id as usize], length));
        edges.filter(|edge| edge.0 != u32::MAX).collect::<Vec<_>>()
    };
    let (edges, dimensions): (Vec<_>, _) = (members.iter().map(inner).collect(), map.dimensions());
    let mut misfit = relax(&edges, map, |_| 1.0);
    // A sample that is caught on the wrong side of its neighbours can pass them through a spare dimension.
    for attempt in 0..ATTEMPTS {
        if misfit < FAIR_MISFIT {
            break;
        }
        let mut lifted = map.clone().with_dimensions(dimensions + 1);
        for (at, edges) in edges.iter().enumerate() {
            let scattered = ((at * at + 1) as f64 * (attempt + 1) as f64).sin();
            lifted.row_mut(at)[dimensions] = scattered * edges.last().map_or(0.0, |edge| edge.1);
        }
        relax(&edges, &mut lifted, |sweep| 1.0 - 0.3 * (sweep as f64 / SWEEPS as f64).powi(2));
        let mut other = lifted.with_dimensions(dimensions);
        let other_misfit = relax(&edges, &mut other, |_| 1.0);
        if other_misfit < misfit {
            (*map, misfit) = (other, other_misfit);
        }
    }
    (1.0 + (misfit / FAIR_MISFIT).powi(2)).recip().max(LEAST_WEIGHT)
}

/// Moves each sample in turn to where its edges want it, since a chart is too small to be worth a factorisation.
/// `squeeze` gives the factor on the last axis in each sweep. Returns the relative misfit of the edges.
fn relax(edges: &[Vec<(u32, f64)>], map: &mut Coordinates, squeeze: impl Fn(usize) -> f64) -> f64 {
    let (mut force, last) = (vec![0.0; map.dimensions()], map.dimensions() - 1);
    let (mut misses, mut squares) = (0.0, 0.0);
    for sweep in 0..SWEEPS {
        (misses, squares) = (0.0, f64::MIN_POSITIVE);
        for (at, edges) in edges.iter().enumerate() {
            force.fill(0.0);
            for &(other, length) in edges {
                let distance = map.distance(at, other as usize);
                let share = if distance > 0.0 { length / distance - 1.0 } else { 0.0 };
                let offsets = map.row(at).iter().zip(map.row(other as usize));
                force
                    .iter_mut()
                    .zip(offsets)
                    .for_each(|(force, (here, there))| *force += share * (here - there));
                (misses, squares) =
                    (misses + (length - distance).powi(2), squares + length * length);
            }
            crate::add_scaled(map.row_mut(at), OVERSHOOT / edges.len().max(1) as f64, &force);
            map.row_mut(at)[last] *= squeeze(sweep);
        }
    }
    (misses / squares).sqrt()
}
