use crate::landmarks::triangulate;
use crate::sparse::SparseSolver;
use crate::stage::check_size;
use crate::{Landmarks, Start, add_scaled, synchronize};
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree, comparable};
use rayon::prelude::*;
use std::ops::ControlFlow;

/// Samples per patch and dimension: wide enough to average out the zigzag of shortest paths, and narrow
/// enough not to reach round a hole.
const SIZE_PER_DIMENSION: usize = 64;
/// The inner share of a patch that needs no other patch. The rest overlaps its neighbours.
const CORE_SHARE: usize = 4;
/// Landmarks per patch beyond twice the dimensions: 8 on a surface.
const SPARE_LANDMARKS: usize = 4;
const TASK: &str = "laying out patches";

/// A start that does not fold: small overlapping balls of the graph, each laid out alone and then
/// turned and shifted to agree with the others.
///
/// The turns come from the leading eigenvectors of the patches' pairwise Procrustes rotations, and the shifts
/// from least squares. Time is near-linear.
#[derive(Clone, Copy, Debug, Default)]
pub struct Patches {
    size: Option<usize>,
}

impl Patches {
    /// Patches of 64 samples per dimension.
    pub fn new() -> Self {
        Self::default()
    }

    /// Patches of `samples` samples, at least 8.
    #[must_use]
    pub fn size(self, samples: usize) -> Self {
        Self { size: Some(samples.max(8)) }
    }
}

/// A ball of the graph, laid out in a frame of its own.
pub(crate) struct Patch {
    /// In rising order.
    pub(crate) members: Vec<u32>,
    pub(crate) map: Coordinates,
}

impl Patch {
    pub(crate) fn position(&self, sample: u32) -> Option<u32> {
        self.members.binary_search(&sample).ok().map(|at| at as u32)
    }
}

impl Start for Patches {
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        check_size(graph, dimensions)?;
        let size = self.size.unwrap_or(SIZE_PER_DIMENSION * dimensions);
        if graph.samples() <= size {
            return Landmarks::new().start(graph, dimensions, context);
        }
        let (centres, homes) = choose_centres(graph, size / CORE_SHARE, context)?;
        let bytes = centres.len() as f64 * size as f64 * 8.0 * (dimensions + 1) as f64;
        context.require_memory(
            bytes,
            "the patch start",
            "use fewer dimensions, or the method `landmark`",
        )?;
        let ticker = context.ticker(TASK, centres.len());
        let buffers = || (Dijkstra::new(graph), Tree::default(), vec![u32::MAX; graph.samples()]);
        let lay_out = |(dijkstra, tree, positions): &mut (Dijkstra, Tree, Vec<u32>),
                       &centre: &u32| {
            ticker.tick(1)?;
            dijkstra.grow(centre, size, tree);
            lay_out(dijkstra, tree, positions, dimensions)
        };
        let tasks = centres.par_iter().with_min_len(centres.len() / 64 + 1);
        let mut patches = tasks.map_init(buffers, lay_out).collect::<Result<Vec<_>, _>>()?;
        synchronize::turn_alike(&mut patches, &homes, context)?;
        stitch(graph, &patches, &homes, context)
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

/// Landmark scaling of the ball in `tree`, from landmarks that are each farthest from those before.
fn lay_out(
    dijkstra: &mut Dijkstra,
    tree: &mut Tree,
    positions: &mut [u32],
    dimensions: usize,
) -> Result<Patch, StageError> {
    let mut ball: Vec<(u32, f64)> =
        tree.samples().iter().copied().zip(tree.distances().iter().copied()).collect();
    ball.sort_unstable_by_key(|member| member.0);
    ball.iter().enumerate().for_each(|(at, member)| positions[member.0 as usize] = at as u32);
    let mut landmarks = vec![positions[tree.samples()[0] as usize]];
    let mut squares: Vec<f64> = ball.iter().map(|member| member.1.powi(2)).collect();
    let mut gaps = squares.clone();
    while landmarks.len() < ball.len().min(2 * dimensions + SPARE_LANDMARKS) {
        let farthest =
            (0..ball.len()).max_by_key(|&at| comparable(gaps[at]).to_bits()).unwrap_or(0);
        landmarks.push(farthest as u32);
        // The way through the centre stands in for any member that the search gives up on.
        let start = squares.len();
        squares.extend(ball.iter().map(|member| (member.1 + ball[farthest].1).powi(2)));
        let inside = |sample: u32| positions[sample as usize] != u32::MAX;
        dijkstra
            .grow_with(ball[farthest].0, ball.len(), inside, tree, |_| ControlFlow::Continue(()));
        for (&sample, distance) in tree.samples().iter().zip(tree.distances()) {
            squares[start + positions[sample as usize] as usize] = distance * distance;
        }
        gaps.iter_mut().zip(&squares[start..]).for_each(|(gap, square)| *gap = gap.min(*square));
    }
    ball.iter().for_each(|member| positions[member.0 as usize] = u32::MAX);
    let map = triangulate(&landmarks, &squares, dimensions)?;
    Ok(Patch { members: ball.into_iter().map(|member| member.0).collect(), map })
}

/// The map whose edges are nearest to those in the turned home patches of their ends.
fn stitch(
    graph: &Graph,
    patches: &[Patch],
    homes: &[u32],
    context: &Context,
) -> Result<Coordinates, StageError> {
    /// The weight of an edge that neither patch holds. It only keeps the system connected.
    const UNSEEN: f64 = 1e-3;
    let dimensions = patches[0].map.dimensions();
    let mut forces = Coordinates::zeros(graph.samples(), dimensions);
    let mut edges = Vec::with_capacity(graph.edge_count());
    for (index, (a, b, _)) in graph.edges().enumerate() {
        if index % (1 << 16) == 0 {
            context.progress(TASK, index, graph.edge_count())?;
        }
        let mut weight = 0.0;
        for patch in [a, b].map(|end| &patches[homes[end as usize] as usize]) {
            let Some((from, to)) = patch.position(a).zip(patch.position(b)) else { continue };
            weight += 1.0;
            for (end, sign) in [(a, -1.0), (b, 1.0)] {
                add_scaled(forces.row_mut(end as usize), sign, patch.map.row(to as usize));
                add_scaled(forces.row_mut(end as usize), -sign, patch.map.row(from as usize));
            }
        }
        edges.push((a as usize, b as usize, f64::max(weight, UNSEEN)));
    }
    SparseSolver::laplacian(graph.samples(), edges.iter().copied(), context)?.solve(
        forces.values_mut(),
        1e-6,
        context,
    )?;
    Ok(forces)
}
