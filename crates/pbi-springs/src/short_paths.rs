//! Fits the map of a sparse network to short paths as well as long ones.
//!
//! A long path is longer than the straight line by a share that depends on its direction: by 41% along the diagonal
//! of a grid. So a map that fits only those is bent. Here each node is tied to its nearest, a quarter of the nodes to
//! their nearest among that quarter, and so on. The stress `Σ (|y_a - y_b| - d)² / d²` over these paths is
//! minimised, each level weighing a quarter of the last, by SMACOF (de Leeuw, 1977), with Nesterov's momentum: a bend across the whole network yields so slowly
//! that Anderson's acceleration takes it for convergence.

use pbi_graph::parallel::*;
use pbi_graph::sparse::{STEP_TOLERANCE, SparseSolver};
use pbi_graph::typical::median;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree, comparable};

const TASK: &str = "fitting short paths";
/// The nodes that each is tied to on one level. With 12, a road map keeps 0.005 fewer neighbours.
const TIES: usize = 16;
/// Nodes times steps, and the fewest and most steps. A C-shaped grid takes 100, and a slender one 300.
const STEPS: (usize, usize, usize) = (3_000_000, 30, 300);

/// The fitted `map`, centred, and scaled so that the mean edge keeps its length.
pub(crate) fn fit(
    graph: &Graph,
    mut map: Coordinates,
    context: &Context,
) -> Result<Coordinates, StageError> {
    let (nodes, dimensions) = (graph.samples(), map.dimensions());
    let mut level = context.sample(nodes, nodes, "levels");
    // The two ends, the length and the weight of each.
    let mut paths: Vec<(usize, usize, f64, f64)> = Vec::new();
    let mut ranks = vec![0; nodes];
    level.iter().enumerate().for_each(|(rank, &node)| ranks[node as usize] = rank);
    while paths.is_empty() || level.len() > TIES {
        context.progress(TASK, 0, 1)?;
        let share = level.len() as f64 / nodes as f64;
        let from = |(dijkstra, tree): &mut (Dijkstra, Tree), &node: &u32| {
            dijkstra.grow(node, pbi_graph::shares::share_of(nodes, 2 * TIES, level.len()), tree);
            let reached = tree.samples().iter().zip(tree.distances()).skip(1);
            let reached = reached.filter(|(other, _)| ranks[**other as usize] < level.len());
            let mut own = Vec::from_iter(reached.map(|(&other, &length)| {
                (node.min(other) as usize, node.max(other) as usize, length, share)
            }));
            let last = own.get(TIES - 1).map_or(f64::MAX, |path| comparable(path.2));
            own.retain(|path| comparable(path.2) <= last);
            own
        };
        let found = level.par_iter().map_init(|| (Dijkstra::new(graph), Tree::default()), from);
        paths.extend(found.collect::<Vec<_>>().into_iter().flatten());
        level.truncate(level.len() / 4);
    }
    paths.par_sort_by_key(|path| (path.0, path.1));
    paths.dedup_by_key(|path| (path.0, path.1));
    // Paths below the median weigh no more than it does, so that near copies cannot dominate.
    let short = median(paths.iter().map(|path| path.2)).unwrap_or(1.0);
    for (_, _, length, weight) in &mut paths {
        *weight = (*weight * (short / length.max(short)).powi(2)).max(f64::EPSILON.sqrt());
    }
    let weighted = paths.iter().map(|&(a, b, _, weight)| (a, b, weight));
    let mut solver = SparseSolver::laplacian(nodes, weighted, context)?;
    let (mut last, mut moves) = (map.values().to_vec(), map.values().to_vec());
    let steps = (STEPS.0 / nodes).clamp(STEPS.1, STEPS.2);
    for step in 0..steps {
        context.progress(TASK, step, steps)?;
        let momentum = step as f64 / (step + 3) as f64;
        for (value, last) in map.values_mut().iter_mut().zip(&mut last) {
            (*value, *last) = (*value + momentum * (*value - *last), *value);
        }
        moves.fill(0.0);
        for &(a, b, length, weight) in &paths {
            let offset = map.row(a).iter().zip(map.row(b)).map(|(a, b)| a - b);
            let distance = offset.clone().map(|x| x * x).sum::<f64>().sqrt();
            let share = if distance > 0.0 { weight * (length / distance - 1.0) } else { 0.0 };
            for (axis, x) in offset.enumerate() {
                moves[a * dimensions + axis] += share * x;
                moves[b * dimensions + axis] -= share * x;
            }
        }
        solver.solve(&mut moves, STEP_TOLERANCE, context)?;
        crate::add_scaled(map.values_mut(), 1.0, &moves);
    }

    let (given, drawn) = graph.edges().fold((0.0, 0.0), |(given, drawn), (a, b, length)| {
        (given + length, drawn + map.distance(a as usize, b as usize))
    });
    let (mean, scale) = (map.mean(), if drawn > 0.0 { given / drawn } else { 1.0 });
    let values = map.values_mut().iter_mut().zip(mean.iter().cycle());
    values.for_each(|(value, mean)| *value = (*value - mean) * scale);
    Ok(map)
}
