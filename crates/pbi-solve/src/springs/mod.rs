//! The layout for data with more dimensions than the map.

mod affinities;
mod descent;
mod fit;
mod forces;
mod lanes;
mod paths;
mod place;
mod repulsion;
mod schedule;
mod short_paths;
mod slots;
mod spacing;
mod tree;

pub use place::{MODE_ANCHORS, place_at_mode};

use crate::stage::check_size;
use fit::Moments;
use paths::Paths;
use pbi_graph::{Context, Coordinates, Graph, Neighbors, StageError, Sweeps};
use schedule::Schedule;
use slots::Slots;

/// The detail at which a map of real data keeps neighbours as t-SNE does, and distances as Isomap does.
pub const DEFAULT_DETAIL: f64 = 0.5;

/// With 64, the map of MNIST loses 0.04 of geodesic correlation. With 512 it gains little.
const LANDMARKS: usize = 128;
/// The landmarks whose paths are kept for drawing, and the paths kept of each.
const ROOTS: usize = 4;
const DRAWN_PATHS: usize = 24;
/// Samples times the neighbours that attract each, and the fewest and most of those. With fewer than 40, the
/// 100 nearest are kept less well and groups run together, but the search for them is much of a large fit's time.
const NEIGHBORS: (usize, usize, usize) = (2_200_000, 24, 72);
/// A graph is a sparse network up to this median degree, and this share of a path that the map cannot account for.
const SPARSE: (usize, f64) = (8, 0.2);
/// Blocks that one task handles. It is fixed, so that sums do not depend on the thread count.
const BLOCKS_PER_TASK: usize = 32;

/// Lays out a graph that does not lie flat: paths from landmarks hold the whole, and neighbours set the detail.
///
/// Every sample hangs on springs from a few random landmarks, each as long as the shortest path between the two.
/// It is also drawn to its neighbours and pushed from all others, as in t-SNE (van der Maaten and Hinton, 2008). So
/// the objective is t-SNE's, plus the stress of the paths at the scale that suits the map best. It takes
/// O(N log N) time and O(N) memory. At detail 0, a sparse network such as a road map is also fitted to short paths.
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

    /// The length of the lists that are worth giving as [`Hints::nearest`]. `None` if the graph's own edges will do.
    pub fn neighbors_wanted(&self, samples: usize, dimensions: usize) -> Option<usize> {
        // In more dimensions there is room for the 100 nearest anyway.
        (self.detail > 0.0 && dimensions <= 3 && samples > 1)
            .then(|| width(samples).min(samples - 1))
    }

    /// Lays out a connected `graph`, from `start` or else from Landmark Isomap. The start's size does not matter.
    ///
    /// # Errors
    ///
    /// If the graph is empty or in pieces, the detail is not from 0 to 1, or `start` has another shape.
    pub fn arrange(
        &self,
        graph: &Graph,
        dimensions: usize,
        start: Option<&Coordinates>,
        context: &Context,
    ) -> Result<Arrangement, StageError> {
        self.arrange_with(graph, dimensions, Hints { start, ..Hints::default() }, context)
    }

    /// As [`arrange`](Self::arrange), with what else is known of the samples.
    ///
    /// # Errors
    ///
    /// As for `arrange`, and if the lists of the nearest are not those of the graph's samples.
    pub fn arrange_with(
        &self,
        graph: &Graph,
        dimensions: usize,
        Hints { nearest, start, is_earlier }: Hints,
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
        let is_foreign = |lists: &Neighbors| {
            let leaves = |at: usize| lists.of(at).0.iter().any(|&id| id as usize >= samples);
            lists.queries() != samples || (0..samples).any(leaves)
        };
        if nearest.is_some_and(is_foreign) {
            return Err(StageError::Invalid(format!(
                "the lists of the nearest are of other samples; give one for each of the graph's {samples}"
            )));
        }
        let count = LANDMARKS.max(dimensions.saturating_mul(4)).min(samples);
        let per_sample =
            4.0 * count as f64 + 48.0 * dimensions as f64 + 40.0 * width(samples) as f64;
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
        let schedule = Schedule::new(self.detail, samples, dimensions);
        let nearest =
            |sample| nearest.map_or_else(|| graph.neighbors(sample), |lists| lists.of(sample));
        let affinities = match schedule.share {
            0.0 => vec![Vec::new(); samples],
            _ => affinities::affinities(samples, width(samples), nearest, context)?,
        };
        let slots = Slots::new(sweeps.reached(), |sample| affinities[sample].len());
        let edges = affinities::by_block(&affinities, &slots);
        drop(affinities);
        let paths = Paths::new(&sweeps, count, &slots, context)?;
        let drawn = drawn_paths(&sweeps);
        drop(sweeps);
        let triangulated = Coordinates::new(paths.triangulate(dimensions)?, dimensions)?;
        let excess = Moments::new(&triangulated, &slots, &paths).excess();
        let start = start.map_or(triangulated, |start| start.select(slots.blocks().as_flattened()));
        let map = fit::first_map(start, graph, &slots, &paths, context);
        let map = descent::descend(
            (map, is_earlier),
            &slots,
            (&paths, excess),
            &edges,
            &schedule,
            context,
        )?;
        drop(edges);
        let mut coordinates = fit::in_units_of_data(&map, dimensions, &slots, &paths)?;
        if self.detail == 0.0 && graph.nearest() <= SPARSE.0 && excess <= SPARSE.1 {
            coordinates = short_paths::fit(graph, coordinates, context)?;
        }
        spacing::part(&mut coordinates, graph, paths.typical, context)?;
        Ok(Arrangement { coordinates, steps: schedule.steps, landmarks: count, paths: drawn })
    }
}

/// The most neighbours that attract each of so many samples.
fn width(samples: usize) -> usize {
    (NEIGHBORS.0 / samples).clamp(NEIGHBORS.1, NEIGHBORS.2)
}

/// What [`Springs::arrange_with`] may know beside the graph.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Hints<'a> {
    nearest: Option<&'a Neighbors>,
    start: Option<&'a Coordinates>,
    is_earlier: bool,
}

impl<'a> Hints<'a> {
    /// The samples that attract each, nearest first, in place of its neighbours in the graph.
    pub fn nearest(self, lists: &'a Neighbors) -> Self {
        Self { nearest: Some(lists), ..self }
    }

    /// A first guess of any size, which the layout is free to leave.
    pub fn start(self, map: &'a Coordinates) -> Self {
        Self { start: Some(map), is_earlier: false, ..self }
    }

    /// A start of any size, which the layout stays close to: each sample hangs on a weak spring from its place there.
    pub fn earlier(self, map: &'a Coordinates) -> Self {
        Self { is_earlier: true, ..self.start(map) }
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
