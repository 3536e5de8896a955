use crate::choices::{Coarsening, Cut, Islands, Method, Stage};
use crate::error::Error;
use crate::layouts::{Detail, FirstGuess, Layout, Stages};
use crate::model::Model;
use crate::prepare::Request;
use crate::run::{Clock, Run, Runtime};
use crate::table::TableSettings;
use pbi_graph::features::Preparation;
use pbi_graph::{
    AutoSearch, Context, Coordinates, Metric, NeighborSearch, Observer, Prune, Reach, Repair,
};
use pbi_rigidity::{Augment, Rigidity};
use pbi_solve::{
    ClosedForm, Frames, Isomap, Landmarks, LocalFrames, Refiner, Solver, Start, UnitSpeed,
};
use pbi_springs::{Affinities, Springs};
use pbi_sspc::{BoundedCover, Cover, Sspc};
use std::fmt;
use std::sync::Arc;

/// What maps data that is no sheet.
#[derive(Clone)]
pub(crate) enum Fallback {
    /// The map of the paths has to do.
    None,
    Springs,
    Stages(Stages),
}

/// The map that a fit stays close to.
#[derive(Clone)]
pub(crate) enum Earlier {
    Model(Arc<Model>),
    /// A row for each input row.
    Map(Arc<Coordinates>),
}

/// The stages that the user put in, which must run whatever the data is like.
#[derive(Clone, Copy, Default)]
pub(crate) struct Swapped {
    pub(crate) repair: bool,
    pub(crate) frames: bool,
    /// The cover, the rigidity stage or the solver.
    pub(crate) paths: bool,
    /// The start or the refiner.
    pub(crate) ends: bool,
}

impl Swapped {
    pub(crate) fn shapes_paths(self) -> bool {
        self.frames || self.paths
    }
}

/// The settings that were given by name, and that another one can displace.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given {
    pub(crate) neighbors: bool,
    pub(crate) radius: bool,
    pub(crate) denoise: bool,
    pub(crate) like: bool,
    pub(crate) start_from: bool,
    /// A stage was swapped before the fallback was set, so the fallback lacks it.
    pub(crate) stage_before_fallback: bool,
}

/// The settings of a fit. Start from a preset, change what you need, and call [`fit`](Self::fit).
///
/// The same input, settings and seed give the same bits at any thread count.
#[derive(Clone)]
#[must_use]
pub struct Pbi {
    pub(crate) method: Method,
    pub(crate) reach: Option<Reach>,
    pub(crate) dimensions: usize,
    pub(crate) metric: Metric,
    pub(crate) standardize: bool,
    pub(crate) table: TableSettings,
    pub(crate) pca: Option<usize>,
    pub(crate) denoise: bool,
    pub(crate) sample_size: Option<usize>,
    pub(crate) small_model: bool,
    pub(crate) cut: Cut,
    pub(crate) seed: u64,
    pub(crate) islands: Islands,
    pub(crate) full_quality: bool,
    pub(crate) signs_by_shape: bool,
    /// The user's own, if any.
    pub(crate) search: Option<Arc<dyn NeighborSearch>>,
    /// Whether the true neighbours of every row were asked for.
    pub(crate) is_exact: bool,
    /// Each is tried on the whole graph, in turn, until the sheet lies flat.
    pub(crate) repairs: Vec<Arc<dyn Repair>>,
    /// Those to try after them.
    pub(crate) further_repairs: Vec<Arc<dyn Repair>>,
    pub(crate) layout: Option<Arc<dyn Layout>>,
    pub(crate) earlier: Option<Earlier>,
    pub(crate) stages: Stages,
    pub(crate) detail: Detail,
    pub(crate) fallback: Fallback,
    pub(crate) swapped: Swapped,
    pub(crate) given: Given,
    pub(crate) runtime: Runtime,
}

impl Default for Pbi {
    fn default() -> Self {
        Self::new()
    }
}

impl Pbi {
    /// The default method, [`Method::Auto`], with 12 neighbours and 2 dimensions.
    pub fn new() -> Self {
        Self::preset(Method::Auto)
    }

    /// The paper's method, [`Method::Paper`].
    pub fn paper() -> Self {
        Self::preset(Method::Paper)
    }

    /// Has the axes of the map of a graph that joins every pair point towards their longer tails, as those of a graph do.
    #[doc(hidden)]
    pub fn signs_by_shape(self, signs_by_shape: bool) -> Self {
        Self { signs_by_shape, ..self }
    }

    /// The stages of `method`, with default settings.
    pub fn preset(method: Method) -> Self {
        let bare = Self {
            method,
            reach: None,
            dimensions: 2,
            metric: Metric::Euclidean,
            standardize: false,
            table: TableSettings::default(),
            pca: None,
            denoise: false,
            sample_size: None,
            small_model: false,
            signs_by_shape: false,
            detail: Detail::default(),
            cut: Cut::Auto,
            seed: 0,
            islands: Islands::Join,
            full_quality: false,
            search: None,
            is_exact: false,
            repairs: Vec::new(),
            further_repairs: Vec::new(),
            layout: None,
            earlier: None,
            stages: Stages { reports_decay: method == Method::Paper, ..Stages::EMPTY },
            fallback: Fallback::None,
            swapped: Swapped::default(),
            given: Given::default(),
            runtime: Runtime::default(),
        };
        let preset = match method {
            Method::Isomap => bare.start(Isomap),
            Method::Landmark => bare.start(Landmarks::new()),
            Method::Paper => {
                bare.cover(Sspc).rigidity(Augment::new()).solver(ClosedForm::balanced())
            }
            Method::Paths => Self { repairs: pruning(), denoise: true, ..bare }
                .coarsening(Coarsening::Auto)
                .frames(LocalFrames)
                .tangents()
                .on_stages(|stages| stages.start = FirstGuess::Tree)
                .cover(BoundedCover::new().passes(2))
                .rigidity(Augment::new().limit(256))
                .solver(UnitSpeed::new()),
            Method::Auto | Method::Springs => {
                Self { method, fallback: Fallback::Springs, ..Self::preset(Method::Paths) }
            }
        };
        Self { swapped: Swapped::default(), ..preset }
    }

    /// Joins each sample to its `k` nearest. The default is 12, or all others if there are fewer.
    pub fn neighbors(mut self, k: usize) -> Self {
        self.given.neighbors = true;
        Self { reach: Some(Reach::Nearest(k)), ..self }
    }

    /// Joins each sample to all within `radius`, instead of to its nearest.
    pub fn radius(mut self, radius: f64) -> Self {
        self.given.radius = true;
        Self { reach: Some(Reach::Radius(radius)), ..self }
    }

    /// The columns of the map. The default is 2.
    pub fn dimensions(self, dimensions: usize) -> Self {
        Self { dimensions, ..self }
    }

    /// How to measure distance. The default is Euclidean.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// Brings each column to mean 0 and variance 1 first. Sparse columns are scaled but not centred.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Keeps only this many principal components before the neighbour search.
    pub fn pca(self, components: usize) -> Self {
        Self { pca: Some(components), ..self }
    }

    /// Whether to project away a floor of noise that the spectrum clearly shows. [`Method::Auto`],
    /// [`Method::Paths`] and [`Method::Springs`] do, unless [`pca`](Self::pca) is set.
    pub fn denoise(mut self, denoise: bool) -> Self {
        self.given.denoise = denoise;
        Self { denoise, ..self }
    }

    /// For data with more dimensions than the map: from 0 (distances only) to 1 (neighbours first). The default is 0.5.
    pub fn detail(self, detail: f64) -> Self {
        self.springs(Springs::new().detail(detail))
    }

    /// The settings of the springs, for data that is no sheet. Those that `springs` leaves at their default stay as they are.
    pub fn springs(mut self, springs: Springs) -> Self {
        self.detail.springs = springs.or(self.detail.springs);
        self
    }

    /// From 0, the default, to 1: how much smaller dense groups come out than sparse ones. Above 0, springs draw every map.
    pub fn density(mut self, density: f64) -> Self {
        self.detail.density = density;
        self
    }

    /// Draws rows of one label together, so the map's groups no longer prove that the data has them. Springs then draw every map.
    ///
    /// It takes a class, or `None`, for each row of the input. New rows are placed without labels.
    ///
    /// ```
    /// let digits = pbi::datasets::digits();
    /// let labels = digits.labels.iter().map(|&digit| Some(digit.into()));
    /// let model = pbi::Pbi::new().guide(labels).fit(&digits.points)?;
    /// assert_eq!(model.report().guided_rows, Some(1797));
    /// # Ok::<(), pbi::Error>(())
    /// ```
    pub fn guide(mut self, labels: impl IntoIterator<Item = Option<u32>>) -> Self {
        self.detail.labels = Some(labels.into_iter().collect());
        self
    }

    /// The weight of the labels of [`guide`](Self::guide): from 0, which ignores them, to 1. The default is 0.5.
    pub fn guidance(mut self, weight: f64) -> Self {
        self.detail.guidance = Some(weight);
        self
    }

    /// Lays out this many of the dense rows, drawn at random, and places the others on their map.
    ///
    /// [`sampling`](crate::sampling) gives the default. Rows that a sheet's sample serves badly are added to it.
    pub fn sample_size(self, rows: usize) -> Self {
        Self { sample_size: Some(rows), ..self }
    }

    /// Whether to lay out at most 131,072 rows by default, as suits a model that is to be saved
    /// [without its rows](Model::without_rows) or sent somewhere. A model holds every row that was laid out.
    pub fn small_model(self, small_model: bool) -> Self {
        Self { small_model, ..self }
    }

    /// Whether a closed shape may be cut open. By default it is, where that clearly helps.
    pub fn cut(self, cut: Cut) -> Self {
        Self { cut, ..self }
    }

    /// Seeds every random choice. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits on this many threads, or on one per core for 0. The default is rayon's current pool.
    pub fn threads(mut self, threads: usize) -> Self {
        self.runtime.threads = Some(threads);
        self
    }

    /// Finds the true neighbours of every row, and so lays out all rows and no [sample](crate::sampling).
    pub fn exact(self) -> Self {
        Self { is_exact: true, ..self }
    }

    /// What to do when the graph is in pieces. The default is to join them.
    pub fn islands(self, islands: Islands) -> Self {
        Self { islands, ..self }
    }

    /// Whether a sample of the rows, and cells of samples, may stand for all.
    pub fn coarsening(self, coarsening: Coarsening) -> Self {
        self.on_stages(|stages| stages.coarsening = coarsening)
    }

    /// Also reports trustworthiness, continuity and residual variance, which cost about 2,000 scans of the data.
    pub fn full_quality(self, full_quality: bool) -> Self {
        Self { full_quality, ..self }
    }

    /// Refuses work that needs more than `bytes`. The default is the free memory, within any limit on the process.
    ///
    /// Without the feature `system`, the default refuses only what the allocator does.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.runtime.memory_limit = Some(bytes);
        self
    }

    /// Sends progress to `observer`, which may cancel the fit.
    pub fn observer(mut self, observer: impl Observer + 'static) -> Self {
        self.runtime.observer = Some(Arc::new(observer));
        self
    }

    /// Swaps the neighbour search. It is given every distinct row, unless it [takes subsets](NeighborSearch::takes_subsets).
    pub fn search(self, search: impl NeighborSearch + 'static) -> Self {
        Self { search: Some(Arc::new(search)), ..self }
    }

    /// Swaps the graph repair. Every layout then works on its graph, and never on the edges that it removed.
    pub fn repair(mut self, repair: impl Repair + 'static) -> Self {
        self.repairs = vec![Arc::new(repair)];
        self.swapped.repair = true;
        self
    }

    /// Adds another repair, to try if the sheet does not lie flat after those before it.
    pub fn or_repair(mut self, repair: impl Repair + 'static) -> Self {
        self.further_repairs.push(Arc::new(repair));
        self
    }

    /// Draws every map with `layout`, instead of choosing one. A repair runs before it only if you set one.
    pub fn layout(self, layout: impl Layout + 'static) -> Self {
        Self { layout: Some(Arc::new(layout)), ..self }
    }

    /// Swaps the affinities, which say how strongly neighbours attract. Springs then draw every map.
    ///
    /// [`guide`](Self::guide) and [`density`](Self::density) go on to change their weights.
    pub fn affinities(mut self, affinities: impl Affinities + 'static) -> Self {
        self.detail.affinities = Some(Arc::new(affinities));
        self
    }

    /// Swaps the frames.
    pub fn frames(mut self, frames: impl Frames + 'static) -> Self {
        let frames = Arc::new(frames);
        self.swapped.frames = true;
        self.on_stages(|stages| stages.frames = Some(frames.clone()))
    }

    /// Swaps the cover.
    pub fn cover(mut self, cover: impl Cover + 'static) -> Self {
        let cover = Arc::new(cover);
        self.swapped.paths = true;
        self.on_stages(|stages| stages.cover = Some(cover.clone()))
    }

    /// Swaps the rigidity stage.
    pub fn rigidity(mut self, rigidity: impl Rigidity + 'static) -> Self {
        let rigidity = Arc::new(rigidity);
        self.swapped.paths = true;
        self.on_stages(|stages| stages.rigidity = Some(rigidity.clone()))
    }

    /// Swaps the start. The default unrolls the frames along the shortest paths from one sample.
    pub fn start(mut self, start: impl Start + 'static) -> Self {
        let start = Arc::new(start);
        self.swapped.ends = true;
        self.on_stages(|stages| stages.start = FirstGuess::Stage(start.clone()))
    }

    /// Swaps the solver.
    pub fn solver(mut self, solver: impl Solver + 'static) -> Self {
        let solver = Arc::new(solver);
        self.swapped.paths = true;
        self.on_stages(|stages| stages.solver = Some(solver.clone()))
    }

    /// Replaces the layout's map by one made of small charts, if that fits the edges better. No preset does.
    pub fn charts(self) -> Self {
        self.on_stages(|stages| stages.charts = true)
    }

    /// Has the frames and any refiner measure noisy data in the local tangent space, as the default does.
    pub fn tangents(self) -> Self {
        self.on_stages(|stages| stages.tangents = true)
    }

    /// Adds a refiner, which runs after any layout. No preset has one.
    pub fn refiner(mut self, refiner: impl Refiner + 'static) -> Self {
        let refiner = Arc::new(refiner);
        self.swapped.ends = true;
        self.on_stages(|stages| stages.refiner = Some(refiner.clone()))
    }

    /// Uses the stages of `other`, from its coarsening on, for data that is not flat, instead of a cut or springs.
    ///
    /// A stage that is swapped or left out after this call changes in both.
    pub fn fallback(mut self, other: &Self) -> Self {
        self.given.stage_before_fallback = self.swapped.shapes_paths() || self.swapped.ends;
        Self { fallback: Fallback::Stages(other.stages.clone()), ..self }
    }

    /// Leaves a stage out.
    ///
    /// Without frames, paths are straight. Without a cover or a solver there are no paths, and the start is the
    /// map. The search, the layout and the affinities cannot be left out, and go back to the default.
    pub fn without(mut self, stage: Stage) -> Self {
        match stage {
            Stage::Search => self.search = None,
            Stage::Affinities => self.detail.affinities = None,
            Stage::Repair => {
                (self.repairs, self.further_repairs, self.swapped.repair) =
                    (Vec::new(), Vec::new(), false)
            }
            Stage::Layout => self.layout = None,
            Stage::Frames => return self.on_stages(|stages| stages.frames = None),
            Stage::Charts => return self.on_stages(|stages| stages.charts = false),
            Stage::Tangents => return self.on_stages(|stages| stages.tangents = false),
            Stage::Cover => return self.on_stages(|stages| stages.cover = None),
            Stage::Rigidity => return self.on_stages(|stages| stages.rigidity = None),
            Stage::Start => return self.on_stages(|stages| stages.start = FirstGuess::None),
            Stage::Solver => return self.on_stages(|stages| stages.solver = None),
            Stage::Refiner => return self.on_stages(|stages| stages.refiner = None),
        }
        self
    }

    /// Whether data that is no sheet goes to the built-in springs.
    pub(crate) fn falls_back_on_springs(&self) -> bool {
        self.layout.is_none() && matches!(self.fallback, Fallback::Springs)
    }

    fn on_stages(mut self, change: impl Fn(&mut Stages)) -> Self {
        change(&mut self.stages);
        if let Fallback::Stages(stages) = &mut self.fallback {
            change(stages);
        }
        self
    }

    pub(crate) fn search_stage(&self) -> Arc<dyn NeighborSearch> {
        let built_in =
            || Arc::new(if self.is_exact { AutoSearch::exact() } else { AutoSearch::new() }) as _;
        self.search.clone().unwrap_or_else(built_in)
    }

    /// The springs that the fit's settings ask for.
    pub(crate) fn springs_stage(&self) -> Springs {
        self.detail.springs(self.stages.coarsening)
    }

    /// Whether the method has nothing to choose between.
    pub(crate) fn has_one_route(&self) -> bool {
        let has_repairs = !(self.repairs.is_empty() && self.further_repairs.is_empty());
        self.stages.frames.is_none() && !has_repairs && matches!(self.fallback, Fallback::None)
    }

    /// Whether springs draw the map, whatever the data is like.
    pub(crate) fn forces_springs(&self) -> bool {
        self.layout.is_none() && (self.method == Method::Springs || self.detail.shapes_attraction())
    }

    pub(crate) fn request(&self) -> Request {
        let Self { pca, denoise, dimensions, reach, .. } = *self;
        let (metric, standardize) = (self.metric.clone(), self.standardizes());
        let indicators = self.table.learnt.as_ref().map_or(0, |learnt| learnt.encoder.indicators());
        let columns = Preparation { metric, standardize, indicators, pca, denoise, dimensions };
        Request { columns, dimensions, reach }
    }

    /// Runs `work` with these threads, and this seed, observer and memory limit.
    pub(crate) fn run<T: Send>(
        &self,
        work: impl FnOnce(Context) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.runtime.run(self.seed, work)
    }

    /// As [`run`](Self::run), for one step of the fit that `clock` times.
    pub(crate) fn step<T: Send>(
        &self,
        clock: &Clock,
        work: impl FnOnce(Run) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.run(|context| work(Run::new(context, clock)))
    }
}

/// The default's repairs, each stricter than the one before.
fn pruning() -> Vec<Arc<dyn Repair>> {
    let strict = |stretch| Arc::new(Prune::new().stretch(stretch).overlap(0.25));
    vec![Arc::new(Prune::new()), strict(1.0), strict(0.75)]
}

impl fmt::Debug for Pbi {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = f.debug_struct("Pbi");
        fields
            .field("method", &self.method)
            .field("reach", &self.reach)
            .field("dimensions", &self.dimensions);
        fields.field("metric", &self.metric).field("seed", &self.seed).finish_non_exhaustive()
    }
}
