//! Short paths with a width, for sheets that have to stretch.
//!
//! A nearly straight path has no handedness, and neither has the length of an edge, so on a curved sheet both fit
//! better by folding it. A ribbon is a path together with the charts of its nodes. It is only rotated, so a fold
//! would cost it its whole width. With one node to a ribbon, problem 12 is as-rigid-as-possible flattening (Liu,
//! Zhang, Xu, Gotsman and Gortler, 2008).

use crate::accelerate::{Descent, Limits, minimize};
use crate::path_fits::PathFits;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, Metric, Points, StageError, Tree};
use pbi_sspc::PathCover;

/// The neighbours per dimension in a sample's chart. Fewer let the map fold, and more smooth out real bends.
const CHART: usize = 8;
/// The steps of SMACOF that fit a chart, and the limits of the averaging. More of either change little.
const SWEEPS: usize = 6;
const AVERAGING: Limits = Limits { steps: 20, tolerance: 0.005 };

/// The paths of `cover` in pieces of one hop, which as ribbons can follow a curved sheet.
///
/// Two pieces that meet share that node's whole chart, so they are as rigid as their path was.
pub fn shortened(cover: &PathCover) -> Result<PathCover, StageError> {
    let mut pieces = PathCover::new(cover.samples());
    for path in cover.paths() {
        let nodes: Vec<_> = path.iter().map(|(node, arc)| (node as u32, arc)).collect();
        nodes.windows(nodes.len().min(2)).try_for_each(|piece| pieces.push(piece))?;
    }
    Ok(pieces)
}

/// Spreads the stretch of a nearly right `map` of `graph` evenly, by ribbons of one sample each.
///
/// A sample's chart is its neighbourhood as the map has it, and so of the map's handedness, fitted to all distances
/// within it: those between the `points`, or else those along the graph. Its edges alone would let it buckle.
pub fn spread_stretch(
    graph: &Graph,
    points: Option<(&Points, &Metric)>,
    map: Coordinates,
    context: &Context,
) -> Result<Coordinates, StageError> {
    const TASK: &str = "spreading the stretch";
    let (samples, ticker) = (graph.samples(), context.ticker(TASK, graph.samples()));
    let bytes = (CHART * map.dimensions() + 1) as f64 * (8.0 + 24.0 * map.dimensions() as f64);
    context.require_memory(bytes * samples as f64, "the ribbons", "use fewer samples")?;
    let chart = |(dijkstra, tree): &mut (Dijkstra, Tree), sample: usize| {
        dijkstra.grow(sample as u32, CHART * map.dimensions() + 1, tree);
        let members = tree.samples();
        let distances = match points {
            Some(points) => straight_distances(points, members),
            None => path_lengths(graph, members),
        };
        let mut chart = map.select(members).values().to_vec();
        (0..SWEEPS).for_each(|_| chart = guttman_transform(&chart, &distances, members.len()));
        ticker.tick(1).map(|()| (members.to_vec(), chart))
    };
    let tasks = (0..samples).into_par_iter().with_min_len(samples / 16 + 1);
    let charts = tasks.map_init(|| (Dijkstra::new(graph), Tree::default()), chart);
    let fits = PathFits::new(samples, map.dimensions(), charts.collect::<Result<_, _>>()?);
    let mut averaging = Averaging { fits, pulls: vec![0.0; map.values().len()] };
    Ok(minimize(&mut averaging, map, AVERAGING, TASK, context)?.0)
}

/// The matrix of the distances between some `members` of `points`.
fn straight_distances((points, metric): (&Points, &Metric), members: &[u32]) -> Vec<f64> {
    let mut distances = vec![0.0; members.len().pow(2)];
    for (i, j) in (0..members.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        distances[i * members.len() + j] =
            metric.distance(points.row(members[i] as usize), points, members[j] as usize);
    }
    distances
}

/// The matrix of the lengths of the shortest paths among the connected `members`, by Floyd and Warshall.
fn path_lengths(graph: &Graph, members: &[u32]) -> Vec<f64> {
    let count = members.len();
    let mut lengths = vec![f64::INFINITY; count * count];
    for (i, &member) in members.iter().enumerate() {
        let (ids, edges) = graph.neighbors(member as usize);
        // The ball was grown along the shortest edges, so a hub's many others are not needed.
        for (id, &length) in ids.iter().zip(edges).take(count) {
            if let Some(j) = members.iter().position(|other| other == id) {
                (lengths[i * count + j], lengths[j * count + i]) = (length, length);
            }
        }
    }
    let mut through = vec![0.0; count];
    for via in 0..count {
        through.copy_from_slice(&lengths[via * count..][..count]);
        for (row, &first) in lengths.chunks_exact_mut(count).zip(&through) {
            row.iter_mut().zip(&through).for_each(|(way, rest)| *way = way.min(first + rest));
        }
    }
    lengths
}

/// One step of SMACOF on all pairs of `count` places. It reads the lower triangle of `distances`.
fn guttman_transform(places: &[f64], distances: &[f64], count: usize) -> Vec<f64> {
    let (size, mut moved) = (places.len() / count, vec![0.0; places.len()]);
    for (i, here) in places.chunks_exact(size).enumerate() {
        for (j, there) in places.chunks_exact(size).enumerate().take(i) {
            let apart = here.iter().zip(there).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            let share =
                if apart > 0.0 { distances[i * count + j] / (apart * count as f64) } else { 0.0 };
            for axis in 0..size {
                let push = share * (here[axis] - there[axis]);
                moved[i * size + axis] += push;
                moved[j * size + axis] -= push;
            }
        }
    }
    moved
}

/// Moves each sample to its mean place on the ribbons (equation 19). That mends the small scales, and needs no factorisation.
struct Averaging {
    fits: PathFits,
    pulls: Vec<f64>,
}

impl Descent for Averaging {
    fn evaluate(&mut self, map: &[f64]) -> f64 {
        self.fits.pull(map, &mut self.pulls)
    }

    fn step(&mut self, change: &mut [f64], _: &Context) -> Result<(), StageError> {
        change.copy_from_slice(&self.pulls);
        Ok(())
    }
}
