use crate::stages::*;
use crate::{
    Coarsening, Error, Input, Inspection, Islands, Method, Metric, Model, Observer, Stage,
    StageError,
};
use std::fmt;
use std::sync::Arc;

/// Samples per search on the route for curved data. Longer paths cost more there, and keep no more neighbours.
const CURVED_SEARCH: usize = 96;

/// The stages from a graph to a map.
#[derive(Clone, Default)]
pub(crate) struct Route {
    pub(crate) cover: Option<Arc<dyn Cover>>,
    pub(crate) rigidity: Option<Arc<dyn Rigidity>>,
    pub(crate) start: Option<Arc<dyn Start>>,
    pub(crate) solver: Option<Arc<dyn Solver>>,
    pub(crate) refiner: Option<Arc<dyn Refiner>>,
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
    pub(crate) pca: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) islands: Islands,
    pub(crate) coarsening: Coarsening,
    pub(crate) charts: bool,
    pub(crate) tangents: bool,
    pub(crate) full_quality: bool,
    pub(crate) search: Arc<dyn NeighborSearch>,
    /// Each is tried on the whole graph, in turn, until one gives a flat map.
    pub(crate) repairs: Vec<Arc<dyn Repair>>,
    pub(crate) route: Route,
    pub(crate) fallback: Option<Route>,
    threads: Option<usize>,
    memory_limit: Option<u64>,
    observer: Option<Arc<dyn Observer>>,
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

    /// The stages of `method`, with default settings.
    pub fn preset(method: Method) -> Self {
        let bare = Self {
            method,
            reach: None,
            dimensions: 2,
            metric: Metric::Euclidean,
            standardize: false,
            pca: None,
            seed: 0,
            islands: Islands::Join,
            coarsening: Coarsening::Off,
            charts: false,
            tangents: false,
            full_quality: false,
            search: Arc::new(AutoSearch::new()),
            repairs: Vec::new(),
            route: Route::default(),
            fallback: None,
            threads: None,
            memory_limit: None,
            observer: None,
        };
        let short_paths =
            |bare: Self| bare.cover(BoundedCover::new()).rigidity(Augment::new().limit(256));
        match method {
            Method::Isomap => bare.start(Isomap),
            Method::Landmark => bare.start(Landmarks::new()),
            Method::Paper => {
                bare.cover(Sspc).rigidity(Augment::new()).solver(ClosedForm::balanced())
            }
            Method::Paths => short_paths(bare)
                .repair(Prune::new())
                .or_repair(Prune::new().stretch(1.0).overlap(0.25))
                .coarsening(Coarsening::Auto)
                .start(Patches::new())
                .solver(UnitSpeed::new())
                .charts()
                .tangents()
                .refiner(StressMajorization::new()),
            Method::Auto => Self { method, ..Self::preset(Method::Paths) }.fallback(
                &short_paths(bare)
                    .cover(BoundedCover::new().limit(CURVED_SEARCH))
                    .start(Landmarks::new())
                    .solver(FreeSpeed::new()),
            ),
        }
    }

    /// Joins each sample to its `k` nearest. The default is 12, or all others if there are fewer.
    pub fn neighbors(self, k: usize) -> Self {
        Self { reach: Some(Reach::Nearest(k)), ..self }
    }

    /// Joins each sample to all within `radius`, instead of to its nearest.
    pub fn radius(self, radius: f64) -> Self {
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

    /// Seeds every random choice. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits on this many threads, or on one per core for 0. The default is rayon's current pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Never approximates the neighbours. Short for `search(AutoSearch::exact())`.
    pub fn exact(self) -> Self {
        self.search(AutoSearch::exact())
    }

    /// What to do when the graph is in pieces. The default is to join them.
    pub fn islands(self, islands: Islands) -> Self {
        Self { islands, ..self }
    }

    /// Whether to solve on cells. Only dense rows under a built-in metric can be coarsened.
    pub fn coarsening(self, coarsening: Coarsening) -> Self {
        Self { coarsening, ..self }
    }

    /// Also reports trustworthiness, continuity and residual variance, which cost about 2,000 scans of the data.
    pub fn full_quality(self, full_quality: bool) -> Self {
        Self { full_quality, ..self }
    }

    /// Refuses work that needs more than `bytes`. The default is the free memory on Linux, and 16 GiB elsewhere.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Sends progress to `observer`, which may cancel the fit.
    pub fn observer(self, observer: impl Observer + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Swaps the neighbour search.
    pub fn search(self, search: impl NeighborSearch + 'static) -> Self {
        Self { search: Arc::new(search), ..self }
    }

    /// Swaps the graph repair. If its graph gives no flat map, the whole graph is tried too.
    pub fn repair(self, repair: impl Repair + 'static) -> Self {
        self.without(Stage::Repair).or_repair(repair)
    }

    /// Adds another repair, to try if those before it give no flat map.
    pub fn or_repair(mut self, repair: impl Repair + 'static) -> Self {
        self.repairs.push(Arc::new(repair));
        self
    }

    /// Swaps the cover.
    pub fn cover(self, cover: impl Cover + 'static) -> Self {
        let cover = Arc::new(cover);
        self.on_routes(|route| route.cover = Some(cover.clone()))
    }

    /// Swaps the rigidity stage.
    pub fn rigidity(self, rigidity: impl Rigidity + 'static) -> Self {
        let rigidity = Arc::new(rigidity);
        self.on_routes(|route| route.rigidity = Some(rigidity.clone()))
    }

    /// Swaps the start, and turns [`charts`](Self::charts) off, since they would mostly replace its work.
    pub fn start(self, start: impl Start + 'static) -> Self {
        let start = Arc::new(start);
        self.without(Stage::Charts).on_routes(|route| route.start = Some(start.clone()))
    }

    /// Swaps the solver, and turns [`charts`](Self::charts) off, since they would mostly replace its work.
    pub fn solver(self, solver: impl Solver + 'static) -> Self {
        let solver = Arc::new(solver);
        self.without(Stage::Charts).on_routes(|route| route.solver = Some(solver.clone()))
    }

    /// Replaces the solver's map by one made of small charts, if that fits the edges better.
    pub fn charts(self) -> Self {
        Self { charts: true, ..self }
    }

    /// Has the refiner measure the edges of noisy data in the local tangent space.
    pub fn tangents(self) -> Self {
        Self { tangents: true, ..self }
    }

    /// Swaps the refiner.
    pub fn refiner(self, refiner: impl Refiner + 'static) -> Self {
        let refiner = Arc::new(refiner);
        self.on_routes(|route| route.refiner = Some(refiner.clone()))
    }

    /// Uses the stages of `other`, from its cover on, for data that is not flat.
    ///
    /// A stage that is swapped or left out after this call changes on both routes.
    pub fn fallback(self, other: &Self) -> Self {
        Self { fallback: Some(other.route.clone()), ..self }
    }

    /// Leaves a stage out.
    ///
    /// Without a cover or a solver there are no paths, and the start goes straight to the refiner. The search
    /// cannot be left out, and goes back to the default.
    pub fn without(self, stage: Stage) -> Self {
        match stage {
            Stage::Search => self.search(AutoSearch::new()),
            Stage::Repair => Self { repairs: Vec::new(), ..self },
            Stage::Charts => Self { charts: false, ..self },
            Stage::Tangents => Self { tangents: false, ..self },
            Stage::Cover => self.on_routes(|route| route.cover = None),
            Stage::Rigidity => self.on_routes(|route| route.rigidity = None),
            Stage::Start => self.on_routes(|route| route.start = None),
            Stage::Solver => self.on_routes(|route| route.solver = None),
            Stage::Refiner => self.on_routes(|route| route.refiner = None),
        }
    }

    pub(crate) fn request(&self) -> crate::samples::Request {
        let columns = pbi_graph::features::Preparation {
            metric: self.metric.clone(),
            standardize: self.standardize,
            pca: self.pca,
            denoise: self.method == Method::Auto,
            dimensions: self.dimensions,
        };
        crate::samples::Request { columns, dimensions: self.dimensions, reach: self.reach }
    }

    fn on_routes(mut self, change: impl Fn(&mut Route)) -> Self {
        [Some(&mut self.route), self.fallback.as_mut()].into_iter().flatten().for_each(change);
        self
    }

    /// Maps `input`, with one row of the map per row of the input.
    pub fn fit<'a>(&self, input: impl Into<Input<'a>>) -> Result<Model, Error> {
        let input = input.into();
        self.run(|context| crate::pipeline::fit(self, input, context))
    }

    /// Looks at the neighbour graph of `input` without mapping it, and suggests settings.
    pub fn inspect<'a>(&self, input: impl Into<Input<'a>>) -> Result<Inspection, Error> {
        let input = input.into();
        self.run(|context| crate::inspect::inspect(self, input, context))
    }

    pub(crate) fn run<T: Send>(
        &self,
        work: impl FnOnce(Context) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        const MOST_THREADS: usize = 1024;
        let mut context = Context::new(self.seed)
            .with_memory_limit(self.memory_limit.unwrap_or_else(crate::memory::available));
        if let Some(observer) = &self.observer {
            context = context.with_observer(&**observer);
        }
        // Inside a pool, the many small parallel steps need not wake the caller each time.
        let Some(threads) = self.threads else { return rayon::scope(|_| work(context)) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
        let failed = |cause| {
            StageError::Invalid(format!("cannot start {threads} threads ({cause}); ask for fewer"))
        };
        pool.map_err(failed)?.install(|| work(context))
    }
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
