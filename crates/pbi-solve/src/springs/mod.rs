//! The layout for data with more dimensions than the map.

mod bonds;
mod descent;
mod fit;
mod forces;
mod lanes;
mod paths;
mod place;
mod schedule;
mod slots;
mod spacing;

pub use place::{AGREEING_ANCHORS, agreeing_place};

use crate::stage::check_size;
use fit::Moments;
use paths::Paths;
use pbi_graph::{Context, Coordinates, Graph, StageError, Sweeps};
use schedule::Schedule;
use slots::Slots;

/// The detail at which a map of real data keeps neighbours as UMAP does, and distances as Isomap does.
pub const DEFAULT_DETAIL: f64 = 0.5;

/// With 64, the map of MNIST loses 0.04 of geodesic correlation. With 512 it gains little.
const LANDMARKS: usize = 128;
/// The landmarks whose paths are kept for drawing, and the paths kept of each.
const ROOTS: usize = 4;
const DRAWN_PATHS: usize = 24;

/// Lays out a graph that does not lie flat: paths from landmarks hold the whole, and neighbours set the detail.
///
/// Every sample hangs on springs from a few random landmarks, each as long as the shortest path between the two.
/// It is also drawn to its neighbours and pushed from random strangers, as in t-SNE. Time and memory are linear
/// in the number of edges.
///
/// ```
/// use pbi_graph::{Context, Graph};
/// use pbi_solve::Springs;
///
/// let graph = Graph::from_edges(3, [(0, 1, 3.0), (1, 2, 4.0), (0, 2, 5.0)])?;
/// let arrangement = Springs::new().detail(0.0).arrange(&graph, 2, None, &Context::new(0))?;
/// assert!((arrangement.coordinates().distance(0, 2) - 5.0).abs() < 0.01);
/// # Ok::<(), pbi_graph::StageError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Springs {
    detail: f64,
}

impl Default for Springs {
    fn default() -> Self {
        Self { detail: DEFAULT_DETAIL }
    }
}

impl Springs {
    /// Springs with the [`DEFAULT_DETAIL`].
    pub fn new() -> Self {
        Self::default()
    }

    /// From 0, which keeps distances only, to 1, which puts neighbours first.
    #[must_use]
    pub fn detail(self, detail: f64) -> Self {
        Self { detail }
    }

    /// Lays out a connected `graph`, from `start` or else from Landmark Isomap. The start's size does not matter.
    ///
    /// Fails if the graph is empty or in pieces, the detail is not from 0 to 1, or `start` has another shape.
    pub fn arrange(
        &self,
        graph: &Graph,
        dimensions: usize,
        start: Option<&Coordinates>,
        context: &Context,
    ) -> Result<Arrangement, StageError> {
        let samples = graph.samples();
        check_size(graph, dimensions)?;
        if !(0.0..=1.0).contains(&self.detail) {
            return Err(StageError::Invalid(format!(
                "the detail is {}; choose a number from 0 (distances only) to 1 (neighbours first)",
                self.detail
            )));
        }
        start.map_or(Ok(()), |start| start.check(samples, dimensions))?;
        let count = LANDMARKS.max(dimensions.saturating_mul(4)).min(samples);
        let per_sample = 4.0 * count as f64 + 48.0 * dimensions as f64 + 400.0;
        context.require_memory(
            per_sample * samples as f64 + 32.0 * graph.edge_count() as f64,
            "the layout by springs",
            "use fewer samples, neighbours or dimensions",
        )?;
        if samples == 1 {
            let coordinates = Coordinates::zeros(1, dimensions);
            return Ok(Arrangement { coordinates, steps: 0, landmarks: 1, paths: Vec::new() });
        }

        let sweeps = Sweeps::new(graph, &context.sample(samples, ROOTS, "roots"), context)?;
        if sweeps.reached().len() < samples {
            return Err(StageError::Disconnected);
        }
        let slots = Slots::new(sweeps.reached(), |sample| graph.neighbors(sample).0.len());
        let paths = Paths::new(&sweeps, count, &slots, context)?;
        let drawn = drawn_paths(&sweeps);
        drop(sweeps);
        let triangulated = Coordinates::new(paths.triangulate(dimensions)?, dimensions)?;
        let excess = Moments::new(&triangulated, &slots, &paths).excess();
        let schedule = Schedule::new(self.detail, samples, count, excess);
        let bonds =
            if schedule.share > 0.0 { bonds::bonds(graph, &slots, context)? } else { Vec::new() };
        let start = start.map_or(triangulated, |start| start.select(slots.blocks().as_flattened()));
        let map = fit::first_map(start, graph, &slots, &paths, context);
        let map = descent::descend(map, &slots, &paths, &bonds, &schedule, context)?;
        drop(bonds);
        let mut coordinates = fit::in_units_of_data(&map, dimensions, &slots, &paths)?;
        spacing::part(&mut coordinates, graph, paths.typical, context)?;
        Ok(Arrangement { coordinates, steps: schedule.steps, landmarks: count, paths: drawn })
    }
}

/// The shortest paths from the roots of `sweeps` to samples spread over the graph.
fn drawn_paths(sweeps: &Sweeps) -> Vec<Vec<u32>> {
    let paths = sweeps.trees().flat_map(|tree| {
        let ends =
            (1..tree.samples().len()).rev().step_by(tree.samples().len().div_ceil(DRAWN_PATHS));
        ends.map(|end| tree.path(end).into_iter().map(|node| node.0).collect())
    });
    paths.collect()
}

/// What [`Springs::arrange`] made.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrangement {
    coordinates: Coordinates,
    steps: usize,
    landmarks: usize,
    paths: Vec<Vec<u32>>,
}

impl Arrangement {
    /// The map: centred, and in the units of the graph's lengths.
    pub fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }

    /// The map, without a copy.
    pub fn into_coordinates(self) -> Coordinates {
        self.coordinates
    }

    /// The number of steps taken.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The number of landmarks.
    pub fn landmarks(&self) -> usize {
        self.landmarks
    }

    /// Up to about a hundred of the shortest paths between landmarks, each as the samples along it.
    pub fn paths(&self) -> &[Vec<u32>] {
        &self.paths
    }
}
