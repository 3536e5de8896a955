//! The settings of the layout, and its steps in order.

use crate::affinities::Ranks;
use crate::arrangement::Arrangement;
use crate::attraction::Attraction;
use crate::descent::descend;
use crate::fit::{self, State};
use crate::hints::Hints;
use crate::levels::{self, Level};
use crate::medoid::gather_strays;
use crate::paths::{self, Paths};
use crate::prolongation::prolong;
use crate::schedule::Schedule;
use crate::tree::Tree;
use crate::{line, short_paths, spacing};
use pbi_graph::Setting;
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// The detail at which a map of real data keeps neighbours as t-SNE does, and distances as Isomap does.
pub const DEFAULT_DETAIL: f64 = 0.5;

/// With 64, the map of MNIST loses 0.04 of geodesic correlation. With 512 it gains little.
const LANDMARKS: usize = 128;
/// The neighbours that attract each sample are this budget divided by the samples, within the two bounds. With fewer than
/// 40 the 100 nearest are kept less well.
const NEIGHBOR_BUDGET: usize = 2_200_000;
const FEWEST_NEIGHBORS: usize = 24;
const MOST_NEIGHBORS: usize = 72;
/// With levels, these are enough: the coarser ones settle what lies beyond them.
const NEIGHBORS_ON_LEVELS: usize = 20;
/// A graph is a sparse network, such as a road map, up to this median degree and this [excess](Paths::excess).
const SPARSE_DEGREE: usize = 8;
const SPARSE_EXCESS: f64 = 0.2;

/// Lays out a graph that does not lie flat: paths from landmarks hold the whole, and neighbours set the detail.
///
/// Every sample hangs on springs from a few random landmarks, each as long as the shortest path between the two.
/// It is also drawn to its neighbours and pushed from all others, as in t-SNE (van der Maaten and Hinton, 2008). So
/// the objective is t-SNE's, plus the stress of the paths at the scale that suits the map best. It takes
/// O(N log N) time and O(N) memory. At detail 0, a sparse network such as a road map is also fitted to short paths.
///
/// Many samples are laid out [coarse to fine](Self::levels).
///
/// ```
/// use pbi_graph::{Context, Graph};
/// use pbi_springs::Springs;
///
/// let graph = Graph::from_edges(3, [(0, 1, 3.0), (1, 2, 4.0), (0, 2, 5.0)])?;
/// let arrangement = Springs::new().detail(0.0).arrange(&graph, 2, None, &Context::new(0))?;
/// assert!((arrangement.coordinates().distance(0, 2) - 5.0).abs() < 0.01);
/// # Ok::<(), pbi_graph::StageError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Springs {
    detail: Option<f64>,
    neighbors: Option<usize>,
    landmarks: Option<usize>,
    steps: Option<usize>,
    levels: Option<bool>,
}

impl Springs {
    /// Springs with the [`DEFAULT_DETAIL`].
    pub fn new() -> Self {
        Self::default()
    }

    /// From 0, which keeps distances only, to 1, which puts neighbours first.
    #[must_use]
    pub fn detail(self, detail: f64) -> Self {
        Self { detail: Some(detail), ..self }
    }

    /// The most neighbours that attract each sample, on every level. The default is up to 72 on a single level, and 20 with levels.
    #[must_use]
    pub fn neighbors(self, count: usize) -> Self {
        Self { neighbors: Some(count), ..self }
    }

    /// The number of landmarks, or all samples if those are fewer. It must exceed the map's dimensions.
    /// The default is 128, or four for each dimension if that is more.
    #[must_use]
    pub fn landmarks(self, count: usize) -> Self {
        Self { landmarks: Some(count), ..self }
    }

    /// The steps of the descent on the coarsest level. The finer ones take more or fewer in proportion.
    /// The default is from 170 for many samples to 400 for few, and 80 at detail 0.
    #[must_use]
    pub fn steps(self, count: usize) -> Self {
        Self { steps: Some(count), ..self }
    }

    /// Whether more than 50,000 samples are laid out coarse to fine, as they are by default.
    ///
    /// The levels are nested random subsets. The coarsest settles the arrangement, and each finer one starts from the
    /// one above and adds detail. Below a detail of 0.25 every sample needs paths of its own, so there is one level.
    #[must_use]
    pub fn levels(self, has_levels: bool) -> Self {
        Self { levels: Some(has_levels), ..self }
    }

    /// These settings, with those of `other` wherever one was left at its default.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            detail: self.detail.or(other.detail),
            neighbors: self.neighbors.or(other.neighbors),
            landmarks: self.landmarks.or(other.landmarks),
            steps: self.steps.or(other.steps),
            levels: self.levels.or(other.levels),
        }
    }

    /// See [`detail`](Self::detail).
    pub fn get_detail(&self) -> f64 {
        self.detail.unwrap_or(DEFAULT_DETAIL)
    }

    pub(crate) fn get_steps(&self) -> Option<usize> {
        self.steps
    }

    /// Whether the neighbours attract with their full strength.
    #[doc(hidden)]
    pub fn has_full_attraction(&self) -> bool {
        Schedule::share(self.get_detail()) == 1.0
    }

    /// Whether the number of attracting neighbours was set.
    #[doc(hidden)]
    pub fn has_neighbors(&self) -> bool {
        self.neighbors.is_some()
    }

    /// Whether the detail was set, and not left at its default.
    pub fn has_detail(&self) -> bool {
        self.detail.is_some()
    }

    /// The length of the lists that are worth giving as [`Hints::nearest`]. `None` if the graph's own edges will do.
    pub fn neighbors_wanted(&self, samples: usize, dimensions: usize) -> Option<usize> {
        // In more dimensions there is room for the 100 nearest anyway.
        let is_crowded = dimensions <= 3 || self.neighbors.is_some();
        (self.get_detail() > 0.0 && is_crowded && samples > 1)
            .then(|| self.width(samples).min(samples - 1))
    }

    /// The affinities of so many samples, unless the hints have others.
    pub fn default_affinities(&self, samples: usize) -> Ranks {
        if self.level_sizes(samples).is_empty() { Ranks::new() } else { Ranks::for_levels() }
    }

    /// About the bytes that the layout of so many samples takes, beside its input.
    pub fn bytes(&self, samples: usize, dimensions: usize) -> f64 {
        let coarsest = self.level_sizes(samples).last().copied().unwrap_or(samples);
        let per_sample = 48.0 * dimensions as f64 + 24.0 * self.width(samples).min(samples) as f64;
        per_sample * samples as f64
            + 4.0 * self.landmark_count(coarsest, dimensions) as f64 * coarsest as f64
    }

    /// Lays out a connected `graph`, from `start` or else from Landmark Isomap. The start's size does not matter.
    ///
    /// # Errors
    ///
    /// If the graph is empty or in pieces, a setting is out of its range, or `start` has another shape.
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
    /// As for `arrange`, and if a hint is not of the graph's samples, or a stage among the hints fails.
    pub fn arrange_with(
        &self,
        graph: &Graph,
        dimensions: usize,
        hints: Hints,
        context: &Context,
    ) -> Result<Arrangement, StageError> {
        let samples = graph.samples();
        graph.check_size(dimensions)?;
        self.check(dimensions)?;
        hints.check(samples, dimensions)?;
        let mend = "use fewer samples, neighbours or dimensions";
        context.require_memory(self.bytes(samples, dimensions), "the layout by springs", mend)?;
        if samples == 1 {
            let (coordinates, levels, paths) =
                (Coordinates::zeros(1, dimensions), Vec::new(), Vec::new());
            return Ok(Arrangement { coordinates, steps: 0, landmarks: 1, levels, paths });
        }
        let ranks = self.default_affinities(samples);
        let hints = Hints { affinities: hints.affinities.or(Some(&ranks)), ..hints };

        let finest = Level::finest(graph, hints.nearest, self.width(samples), context);
        let count = self.neighbors_wanted(samples, dimensions).unwrap_or(graph.nearest());
        let (finer, coarsest) =
            levels::coarsen(finest, &self.level_sizes(samples), count, &hints, context)?;
        let levels = finer.iter().chain([&coarsest]).skip(1).map(Level::samples).collect();

        let (mut state, paths) = self.lay_out(coarsest, dimensions, &hints, context)?;
        let usual =
            Schedule::coarsest(self.get_detail(), state.slots.used(), dimensions, None).steps;
        let schedule = Schedule::finer(
            self.get_detail(),
            samples,
            dimensions,
            state.steps as f32 / usual as f32,
        );
        for level in finer.into_iter().rev() {
            state = refine(state, level, &schedule, &hints, context)?;
        }

        let mut coordinates = fit::in_units_of_data(&state)?;
        if self.get_detail() == 0.0
            && graph.nearest() <= SPARSE_DEGREE
            && state.paths.excess <= SPARSE_EXCESS
        {
            coordinates = short_paths::fit(graph, coordinates, context)?;
        }
        if dimensions == 1 && self.get_detail() > 0.0 {
            line::close_gaps(&mut coordinates, graph);
        }
        spacing::part(&mut coordinates, graph, state.paths.typical, context)?;
        Ok(Arrangement {
            coordinates,
            steps: state.steps,
            landmarks: state.paths.landmarks.len(),
            levels,
            paths,
        })
    }

    /// Descends from Landmark Isomap's map of the coarsest `level`. It also returns some paths to draw.
    fn lay_out(
        &self,
        level: Level,
        dimensions: usize,
        hints: &Hints,
        context: &Context,
    ) -> Result<(State, Vec<Vec<u32>>), StageError> {
        let (samples, graph) = (level.samples(), level.connected_graph(hints, context)?);
        let schedule = Schedule::coarsest(self.get_detail(), samples, dimensions, self.steps);
        let sweeps = paths::sweeps(&graph, context)?;
        let attraction = match schedule.share {
            0.0 => Attraction::none(sweeps.reached()),
            _ => attraction(&level, sweeps.reached(), hints, context)?,
        };
        let drawn = paths::drawn(&sweeps, &level.members);
        let mut paths = Paths::new(
            &sweeps,
            self.landmark_count(samples, dimensions),
            &attraction.slots,
            context,
        )?;
        drop(sweeps);

        let isomap = Coordinates::new(paths.triangulate(dimensions)?, dimensions)?;
        paths.excess = fit::excess(&isomap, &attraction.slots, &paths);
        let given = hints.start.map(|start| level.in_slots(start, &attraction.slots));
        let map =
            fit::first_map(given.unwrap_or(isomap), &graph, &attraction.slots, &paths, context);
        let earlier = if hints.is_earlier { map.clone() } else { Vec::new() };
        let mut map = descend(map, &earlier, &attraction, &paths, &schedule, context)?;
        if self.has_full_attraction() {
            gather_strays(&mut map, &level, &attraction.slots);
        }
        Ok((State { map, slots: attraction.slots, paths, steps: schedule.steps }, drawn))
    }

    /// Fails if a setting is out of its range for a map of so many `dimensions`.
    ///
    /// # Errors
    ///
    /// If the detail is not from 0 to 1, or there are too few neighbours, landmarks or steps.
    pub fn check(&self, dimensions: usize) -> Result<(), StageError> {
        let detail = self.get_detail();
        let fault = if !(0.0..=1.0).contains(&detail) {
            return Err(Setting::Detail.fault(format!(
                "the detail is {detail}; choose a number from 0 (distances only) to 1 (neighbours first)"
            )));
        } else if self.neighbors == Some(0) {
            "no neighbours are to attract a sample; ask for at least 1, or set the detail to 0"
                .into()
        } else if self.steps == Some(0) {
            "the springs are to take no steps; ask for at least 1".into()
        } else if let Some(count) = self.landmarks.filter(|&count| count <= dimensions) {
            format!(
                "{count} landmarks cannot hold a map of {dimensions} dimensions; ask for more than {dimensions}"
            )
        } else {
            return Ok(());
        };
        Err(Setting::Springs.fault(fault))
    }

    /// The samples on each level below the finest.
    fn level_sizes(&self, samples: usize) -> Vec<usize> {
        let has_levels = self.levels != Some(false) && self.has_full_attraction();
        if has_levels { levels::sizes(samples) } else { Vec::new() }
    }

    /// The most neighbours that attract each sample on a level of so many.
    fn width(&self, samples: usize) -> usize {
        self.neighbors.unwrap_or(match self.level_sizes(samples).is_empty() {
            true => (NEIGHBOR_BUDGET / samples.max(1)).clamp(FEWEST_NEIGHBORS, MOST_NEIGHBORS),
            false => NEIGHBORS_ON_LEVELS,
        })
    }

    /// The landmarks of so many samples.
    #[doc(hidden)]
    pub fn landmark_count(&self, samples: usize, dimensions: usize) -> usize {
        self.landmarks.unwrap_or(LANDMARKS.max(dimensions.saturating_mul(4))).min(samples)
    }
}

/// Starts a finer `level` from the `coarse` one, and descends a few steps.
fn refine(
    coarse: State,
    level: Level,
    schedule: &Schedule,
    hints: &Hints,
    context: &Context,
) -> Result<State, StageError> {
    let dimensions = coarse.dimensions();
    let start = prolong(&coarse, &level, context)?;
    // In the order of the start's k-d tree, neighbours lie close in memory.
    let order = Tree::new(&start.map, level.samples(), dimensions).order;
    let attraction = attraction(&level, &order, hints, context)?;
    let slots = &attraction.slots;
    let paths = coarse.paths.inherited(&start.parents, &level.coarser, &coarse.slots, slots);
    let earlier = hints.start.filter(|_| hints.is_earlier).map(|map| level.in_slots(map, slots));
    let earlier = earlier.map_or(Vec::new(), |map| fit::in_units_of_paths(map, slots, &paths));
    let map = slots.arranged(&start.map, dimensions);
    drop(start);
    let mut map = descend(map, &earlier, &attraction, &paths, schedule, context)?;
    gather_strays(&mut map, &level, slots);
    Ok(State { map, slots: attraction.slots, paths, steps: coarse.steps + schedule.steps })
}

/// Weighs the neighbours on `level`, and stores its samples about in this `order`.
fn attraction(
    level: &Level,
    order: &[u32],
    hints: &Hints,
    context: &Context,
) -> Result<Attraction, StageError> {
    let weights = hints
        .affinities
        .unwrap_or(&Ranks::new())
        .weigh(&level.nearest, &context.with_rows(&level.rows))?;
    weights.check(&level.nearest)?;
    Attraction::new(&level.nearest, &weights, order, context)
}
