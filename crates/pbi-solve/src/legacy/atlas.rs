//! Overlapping balls of a graph, each laid out in a frame of its own, and their assembly into one map.

use super::fit_edges::fit_edges;
use super::synchronize::{self, Patch};
use crate::add_scaled;
use crate::landmarks::triangulate;
use pbi_graph::parallel::*;
use pbi_graph::sparse::SparseSolver;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree, comparable};
use std::ops::ControlFlow;

/// The inner share of a patch that needs no other patch. The rest overlaps its neighbours.
const CORE_SHARE: usize = 4;
/// Landmarks per patch beyond twice the dimensions: 8 on a surface.
const SPARE_LANDMARKS: usize = 4;
const TASK: &str = "laying out patches";

/// What a ball is laid out from.
#[derive(Clone, Copy)]
pub(crate) enum Layout<'a> {
    /// The straight-line distance between two samples.
    Direct(&'a (dyn Fn(usize, usize) -> f64 + Sync)),
    /// Distances along the graph.
    Geodesic,
    /// Distances along the graph, and then a fit to the ball's edges.
    Edges,
}

pub(crate) struct Atlas {
    pub(crate) patches: Vec<Patch>,
    /// For each sample, the patch whose centre is nearest.
    homes: Vec<u32>,
}

impl Atlas {
    /// Lays out balls of `size` samples.
    pub(crate) fn new(
        graph: &Graph,
        dimensions: usize,
        size: usize,
        layout: Layout,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (centres, homes) = choose_centres(graph, size / CORE_SHARE, context)?;
        let bytes = centres.len() as f64 * size as f64 * 8.0 * (dimensions + 1) as f64;
        context.require_memory(
            bytes,
            "laying out patches",
            "use fewer dimensions, or the method `landmark`",
        )?;
        let ticker = context.ticker(TASK, centres.len());
        let new_worker = || Worker {
            dijkstra: Dijkstra::new(graph),
            tree: Tree::default(),
            positions: vec![u32::MAX; graph.samples()],
        };
        let lay_out = |worker: &mut Worker, &centre: &u32| {
            ticker.tick(1).and_then(|()| worker.lay_out(graph, centre, size, dimensions, layout))
        };
        let tasks = centres.par_iter().with_min_len(centres.len() / 16 + 1);
        Ok(Self { patches: tasks.map_init(new_worker, lay_out).collect::<Result<_, _>>()?, homes })
    }

    /// Turns the patches alike, and finds the map whose edges are nearest to those in their ends' home patches.
    pub(crate) fn assemble(
        mut self,
        graph: &Graph,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        /// The weight of an edge that neither patch holds. It only keeps the system connected.
        const UNSEEN: f64 = 1e-6;
        /// The residual that is good enough for a start.
        const TOLERANCE: f64 = 1e-4;
        synchronize::turn_alike(&mut self.patches, &self.homes, context)?;
        let mut forces = Coordinates::zeros(graph.samples(), self.patches[0].map.dimensions());
        let mut edges = Vec::with_capacity(graph.edge_count());
        for (index, (a, b, _)) in graph.edges().enumerate() {
            if index % (1 << 16) == 0 {
                context.progress(TASK, index, graph.edge_count())?;
            }
            let mut weight = 0.0;
            for patch in [a, b].map(|end| &self.patches[self.homes[end as usize] as usize]) {
                let Some((from, to)) = patch.position(a).zip(patch.position(b)) else { continue };
                weight += patch.weight;
                for (end, sign) in [(a, -patch.weight), (b, patch.weight)] {
                    add_scaled(forces.row_mut(end as usize), sign, patch.map.row(to as usize));
                    add_scaled(forces.row_mut(end as usize), -sign, patch.map.row(from as usize));
                }
            }
            edges.push((a as usize, b as usize, f64::max(weight, UNSEEN)));
        }
        let mut solver = SparseSolver::laplacian(graph.samples(), edges.iter().copied(), context)?;
        solver.solve(forces.values_mut(), TOLERANCE, context)?;
        solver.is_solved().then_some(forces).ok_or(StageError::Numerical("stitching patches"))
    }
}

/// Centres whose cores hold every sample, and for each sample the patch whose centre is nearest.
fn choose_centres(
    graph: &Graph,
    core: usize,
    context: &Context,
) -> Result<(Vec<u32>, Vec<u32>), StageError> {
    let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
    let (mut centres, mut homes) = (Vec::new(), vec![(usize::MAX, 0); graph.samples()]);
    for sample in context.sample(graph.samples(), graph.samples(), TASK) {
        if homes[sample as usize].0 == usize::MAX {
            context.progress(TASK, 0, 1)?;
            dijkstra.grow(sample, core, &mut tree);
            for (rank, &member) in tree.samples().iter().enumerate() {
                homes[member as usize] = homes[member as usize].min((rank, centres.len() as u32));
            }
            centres.push(sample);
        }
    }
    Ok((centres, homes.into_iter().map(|home| home.1).collect()))
}

struct Worker<'a> {
    dijkstra: Dijkstra<'a>,
    tree: Tree,
    /// Each sample's place in the current ball, or `u32::MAX`.
    positions: Vec<u32>,
}

impl Worker<'_> {
    /// Landmark scaling of a ball, from landmarks that are each farthest from those before.
    fn lay_out(
        &mut self,
        graph: &Graph,
        centre: u32,
        size: usize,
        dimensions: usize,
        layout: Layout,
    ) -> Result<Patch, StageError> {
        let Self { dijkstra, tree, positions } = self;
        dijkstra.grow(centre, size, tree);
        let mut ball: Vec<(u32, f64)> =
            tree.samples().iter().copied().zip(tree.distances().iter().copied()).collect();
        ball.sort_unstable_by_key(|member| member.0);
        ball.iter().enumerate().for_each(|(at, member)| positions[member.0 as usize] = at as u32);
        let (mut landmarks, mut squares, mut gaps) =
            (Vec::new(), Vec::new(), vec![f64::MAX; ball.len()]);
        let mut next = positions[centre as usize] as usize;
        while landmarks.len() < ball.len().min(2 * dimensions + SPARE_LANDMARKS) {
            let (start, (landmark, from_centre)) = (squares.len(), ball[next]);
            landmarks.push(next as u32);
            // The way through the centre stands in for any member that a search gives up on.
            let distance = |&(id, way): &(u32, f64)| match layout {
                Layout::Direct(direct) => direct(landmark as usize, id as usize),
                _ => from_centre + way,
            };
            squares.extend(ball.iter().map(|member| distance(member).powi(2)));
            if !matches!(layout, Layout::Direct(_)) && landmark != centre {
                let inside = |sample: u32| positions[sample as usize] != u32::MAX;
                dijkstra
                    .grow_with(landmark, ball.len(), inside, tree, |_| ControlFlow::Continue(()));
                for (&sample, distance) in tree.samples().iter().zip(tree.distances()) {
                    squares[start + positions[sample as usize] as usize] = distance * distance;
                }
            }
            gaps.iter_mut()
                .zip(&squares[start..])
                .for_each(|(gap, square)| *gap = gap.min(*square));
            next = (0..ball.len()).max_by_key(|&at| comparable(gaps[at]).to_bits()).unwrap_or(0);
        }
        let members: Vec<u32> = ball.into_iter().map(|member| member.0).collect();
        let mut map = triangulate(&landmarks, &squares, dimensions);
        let weight = match (layout, &mut map) {
            (Layout::Edges, Ok(map)) => trust(fit_edges(&graph.among(&members, positions), map)),
            _ => 1.0,
        };
        members.iter().for_each(|&member| positions[member as usize] = u32::MAX);
        Ok(Patch { members, map: map?, weight })
    }
}

/// The weight of a patch whose edges miss by this share. One that misses by over 0.2% counts for less.
fn trust(misfit: f64) -> f64 {
    const FAIR_MISFIT: f64 = 0.002;
    const LEAST_WEIGHT: f64 = 1e-3;
    (1.0 + (misfit / FAIR_MISFIT).powi(2)).recip().max(LEAST_WEIGHT)
}
