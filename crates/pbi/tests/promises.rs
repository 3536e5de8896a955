//! Each sentence under "What a stage can count on" and "The default's choices" in `docs/stages.md`.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::stages::*;
use pbi::{Coarsening, Coordinates, Error, Method, Metric, Model, Pbi, Points, Stage, StageError};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// What a stage was given in one call.
#[derive(Clone, Debug)]
struct Call {
    stage: Stage,
    samples: usize,
    dimensions: usize,
    seed: u64,
}

/// Stands in for any stage. It checks what it is given against the `input`, notes the call, and does the default's work.
#[derive(Clone)]
struct Spy {
    input: Arc<Points<'static>>,
    calls: Arc<Mutex<Vec<Call>>>,
    takes_subsets: bool,
}

impl Spy {
    fn on(input: Points<'static>) -> Self {
        Self { input: Arc::new(input), calls: Arc::default(), takes_subsets: true }
    }

    /// Sets it as every stage but the repair and the layout.
    fn in_paths(&self, settings: Pbi) -> Pbi {
        let own = || self.clone();
        settings.search(own()).frames(own()).start(own()).cover(own()).rigidity(own()).solver(own())
    }

    fn fit(&self, settings: Pbi) -> Model {
        settings.fit(&*self.input).unwrap()
    }

    fn calls(&self, stage: Stage) -> Vec<Call> {
        self.calls.lock().unwrap().iter().filter(|call| call.stage == stage).cloned().collect()
    }

    fn sizes(&self, stage: Stage) -> Vec<usize> {
        self.calls(stage).iter().map(|call| call.samples).collect()
    }

    fn apart(&self, context: &Context, a: u32, b: u32) -> f64 {
        let [a, b] = [a, b].map(|sample| context.row(sample as usize) as usize);
        Metric::Euclidean.distance(self.input.row(a), &self.input, b)
    }

    fn note(&self, stage: Stage, samples: usize, dimensions: usize, context: &Context) {
        assert_eq!(
            BTreeSet::from_iter((0..samples).map(|sample| context.row(sample))).len(),
            samples
        );
        self.calls.lock().unwrap().push(Call { stage, samples, dimensions, seed: context.seed() });
    }

    /// The graph must be connected, and its edges about as long as the rows that the context names are apart.
    fn note_graph(&self, stage: Stage, graph: &Graph, dimensions: usize, context: &Context) {
        assert!(graph.samples() >= 2 && Components::of(graph).sizes().len() == 1, "{stage}");
        let (given, named) = graph.edges().fold((0.0, 0.0), |sums, (a, b, length)| {
            (sums.0 + length, sums.1 + self.apart(context, a, b))
        });
        assert_below((named / given - 1.0).abs(), 0.2, stage);
        self.note(stage, graph.samples(), dimensions, context);
    }
}

impl NeighborSearch for Spy {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        assert!(
            (0..points.rows()).all(|at| points.row(at) == self.input.row(context.row(at) as usize))
        );
        self.note(Stage::Search, points.rows(), 0, context);
        AutoSearch::new().search(points, metric, reach, context)
    }

    fn takes_subsets(&self) -> bool {
        self.takes_subsets
    }
}

impl Affinities for Spy {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        for sample in 0..nearest.queries() {
            let (ids, lengths) = nearest.of(sample);
            // On a level that is read from the graph, a length is that of a path.
            assert!(ids.iter().zip(lengths).all(|(&id, length)| self.apart(
                context,
                sample as u32,
                id
            ) <= length + 1e-9));
        }
        self.note(Stage::Affinities, nearest.queries(), 0, context);
        Ranks::new().weigh(nearest, context)
    }
}

impl Repair for Spy {
    fn repair(&self, graph: &Graph, context: &Context) -> Result<Graph, StageError> {
        self.note_graph(Stage::Repair, graph, 0, context);
        Prune::new().repair(graph, context)
    }
}

impl Frames for Spy {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
        let centre = ball.members()[0] as usize;
        let own = ball.points().unwrap().0.row(centre);
        assert_below(
            Metric::Euclidean.distance(own, &self.input, ball.row(centre) as usize),
            1e-9,
            "the ball's row",
        );
        LocalFrames.chart(ball, dimensions)
    }
}

impl Start for Spy {
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        self.note_graph(Stage::Start, graph, dimensions, context);
        Landmarks::new().count(16).start(graph, dimensions, context)
    }
}

impl Cover for Spy {
    fn cover(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<PathCover, StageError> {
        self.note_graph(Stage::Cover, graph, dimensions, context);
        BoundedCover::new().passes(2).cover(graph, dimensions, context)
    }
}

impl Rigidity for Spy {
    fn make_rigid(
        &self,
        graph: &Graph,
        cover: &PathCover,
        dimensions: usize,
        context: &Context,
    ) -> Result<(PathCover, Verdict), StageError> {
        self.note_graph(Stage::Rigidity, graph, dimensions, context);
        Augment::new().limit(256).make_rigid(graph, cover, dimensions, context)
    }
}

impl Solver for Spy {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        self.note_graph(Stage::Solver, problem.graph(), problem.dimensions(), context);
        UnitSpeed::new().solve(problem, context)
    }
}

impl Refiner for Spy {
    fn refine(
        &self,
        graph: &Graph,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Solution, StageError> {
        self.note_graph(Stage::Refiner, graph, map.dimensions(), context);
        Ok(Solution::new(map.clone()))
    }
}

impl Layout for Spy {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        self.note_graph(Stage::Layout, piece.graph(), piece.dimensions(), piece.context());
        Springs::new().lay_out(piece)
    }
}

fn shape(shape: Shape, rows: usize) -> Points<'static> {
    shape.samples(rows).generate().unwrap().points
}

/// The same rows, after copies of every tenth.
fn with_copies(points: &Points) -> Points<'static> {
    let rows = 0..points.rows() as u32;
    points.select(&Vec::from_iter(rows.clone().step_by(10).chain(rows)))
}

fn quick() -> Pbi {
    Pbi::new().springs(Springs::new().steps(10))
}

#[test]
fn on_a_sheet_each_stage_gets_a_connected_graph_its_row_numbers_and_the_seed() {
    // Two sheets, with copies, of which a sample is laid out on cells.
    let sheets = shape(Shape::SwissRoll, 30_000)
        .map(|row, column, value| value + if (row % 3, column) == (0, 1) { 60.0 } else { 0.0 });
    let spy = Spy::on(with_copies(&sheets.unwrap()));
    let model = spy.fit(spy.in_paths(Pbi::new().seed(7)).repair(spy.clone()).refiner(spy.clone()));
    assert!(model.report().laid_out_rows.is_some() && !model.report().cells.is_empty());
    for stage in
        [Stage::Repair, Stage::Start, Stage::Cover, Stage::Rigidity, Stage::Solver, Stage::Refiner]
    {
        assert!(
            spy.calls(stage).len() >= 2 && spy.calls(stage).iter().all(|call| call.seed == 7),
            "{stage}"
        );
    }
}

#[test]
fn on_the_way_of_the_springs_they_do_too_through_samples_and_levels() {
    let spy = Spy::on(with_copies(
        &clusters(&circle(4, 9.0), 56_000, 0)
            .map(|_, column, value| if column < 5 { value } else { 0.0 })
            .unwrap(),
    ));
    let model = spy.fit(
        quick()
            .seed(7)
            .sample_size(60_000)
            .search(spy.clone())
            .affinities(spy.clone())
            .refiner(spy.clone()),
    );
    let (all, coarse) = (model.report().distinct_samples, model.report().levels[0]);
    assert_eq!(
        (spy.sizes(Stage::Search), spy.sizes(Stage::Affinities)),
        (vec![all, coarse], vec![coarse, all])
    );
    assert!(spy.sizes(Stage::Refiner) == [all] && spy.calls(Stage::Affinities)[0].seed == 7);
}

#[test]
fn a_stage_may_be_asked_for_fewer_dimensions() {
    let spy = Spy::on(shape(Shape::SwissRoll, 2000));
    spy.fit(Pbi::new().dimensions(3).solver(spy.clone()));
    assert_eq!(spy.calls(Stage::Solver)[0].dimensions, 2);
}

#[test]
fn the_context_has_the_memory_limit_and_the_observer() {
    struct Greedy(bool);
    impl Affinities for Greedy {
        fn weigh(&self, _: &Neighbors, context: &Context) -> Result<Weights, StageError> {
            let asked = if self.0 {
                context.require_memory(2e9, "greed", "want less")
            } else {
                context.progress("greed", 0, 1)
            };
            Err(asked.unwrap_err())
        }
    }
    let stop = |task: &str, _, _| {
        if task == "greed" { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    assert_fails_with(
        Pbi::new().memory_limit(1 << 30).affinities(Greedy(true)).fit(&grid(0.0)),
        &["greed", "want less"],
    );
    assert!(matches!(
        Pbi::new().observer(stop).affinities(Greedy(false)).fit(&grid(0.0)),
        Err(Error::Cancelled)
    ));
}

#[test]
fn a_search_is_given_every_row_and_nothing_else_unless_it_takes_subsets() {
    let no_sheet = clusters(&circle(4, 9.0), 52_000, 0).map(|row, column, value| {
        if (row, column) == (5, 0) {
            9999.0
        } else if column < 5 {
            value
        } else {
            0.0
        }
    });
    for points in [shape(Shape::SwissRoll, 30_000), no_sheet.unwrap()] {
        let spy = Spy { takes_subsets: false, ..Spy::on(points) };
        let model = spy.fit(quick().search(spy.clone()));
        assert_eq!(
            (spy.sizes(Stage::Search), model.report().laid_out_rows),
            (vec![spy.input.rows()], None)
        );
    }
    let spy = Spy::on(shape(Shape::SwissRoll, 30_000));
    assert_eq!(
        spy.fit(Pbi::new().search(spy.clone())).report().laid_out_rows,
        spy.sizes(Stage::Search).pop()
    );
    assert!(
        Pbi::new().search(AutoSearch::exact()).uses_every_row()
            && !Pbi::new().search(AutoSearch::new()).uses_every_row()
    );
}

#[test]
fn a_layout_draws_every_map_of_every_row_with_no_links_and_no_repair() {
    let spy = Spy::on(clusters(&circle(3, 12.0), 600, 0));
    let model = spy.fit(Pbi::new().layout(spy.clone()));
    assert!(
        spy.sizes(Stage::Layout) == [200; 3]
            && model.report().route == "custom"
            && model.report().removed_edges == 0
    );
    assert!(Pbi::new().layout(spy).uses_every_row());
}

#[test]
fn a_layout_can_read_all_that_springs_read() {
    struct ByHand;
    impl Layout for ByHand {
        fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
            let (springs, samples, (points, metric)) =
                (piece.springs(), piece.graph().samples(), piece.points().unwrap());
            let nearest = piece.nearest(springs.neighbors_wanted(samples, 2).unwrap())?.unwrap();
            let affinities = piece.affinities(springs.default_affinities(samples));
            let hints = Hints::default().nearest(&nearest).affinities(&affinities).search(
                piece.search().unwrap(),
                points,
                metric,
            );
            Ok(Outcome::new(
                springs.arrange_with(piece.graph(), 2, hints, piece.context())?.into_coordinates(),
            ))
        }
    }
    let (points, settings) =
        (clusters(&circle(3, 1.5), 400, 0), Pbi::new().detail(0.9).density(0.5));
    assert_eq!(
        settings.clone().layout(ByHand).fit(&points).unwrap().embedding(),
        settings.fit(&points).unwrap().embedding()
    );
}

/// Drops every edge between two digits, which leaves the graph in pieces.
struct ByDigit(Vec<u8>);

impl ByDigit {
    fn joins(&self, a: u32, b: u32, context: &Context) -> bool {
        self.0[context.row(a as usize) as usize] == self.0[context.row(b as usize) as usize]
    }
}

impl Repair for ByDigit {
    fn repair(&self, graph: &Graph, context: &Context) -> Result<Graph, StageError> {
        Ok(graph.filter(|(a, b, _)| self.joins(a, b, context)))
    }
}

impl Affinities for ByDigit {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        assert!(
            (0..nearest.queries()).all(|at| nearest
                .of(at)
                .0
                .iter()
                .all(|&id| self.joins(at as u32, id, context)))
        );
        Ranks::new().weigh(nearest, context)
    }
}

#[test]
fn a_repair_binds_the_springs_and_its_pieces_are_linked() {
    let data = digits();
    let (by_digit, spy) = (Arc::new(ByDigit(data.labels.clone())), Spy::on(data.points));
    let map = spy
        .fit(Pbi::new().repair(by_digit.clone()).affinities(by_digit).refiner(spy.clone()))
        .coordinates();
    assert_below(0.995, purity(&map, 10, |row| data.labels[row]), "purity");
    assert_eq!(spy.sizes(Stage::Refiner), [1797]);
}

#[test]
fn the_pieces_of_a_repaired_graph_without_rows_get_their_shortest_edge_back() {
    struct Halves;
    impl Repair for Halves {
        fn repair(&self, graph: &Graph, _: &Context) -> Result<Graph, StageError> {
            Ok(graph.filter(|(a, b, _)| (a < 18) == (b < 18)))
        }
    }
    let input = || nearest_graph(&coordinates(&grid(0.0)), 4);
    let (whole, model) = (
        Pbi::new().fit(input()).unwrap(),
        Pbi::preset(Method::Springs).repair(Halves).fit(input()).unwrap(),
    );
    let across = whole.neighbor_graph().unwrap().map(|graph| {
        (0..18).flat_map(|node| graph.neighbors(node)).filter(|edge| edge.0 >= 18).count()
    });
    assert_eq!(Some(model.report().removed_edges + 1), across);
}

#[test]
fn the_stages_of_paths_run_on_data_that_is_no_sheet_and_a_warning_says_that_they_lost() {
    struct Counting(Arc<Mutex<usize>>);
    impl Solver for Counting {
        fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
            *self.0.lock().unwrap() += 1;
            UnitSpeed::default().solve(problem, context)
        }
    }
    let calls = Arc::new(Mutex::new(0));
    let settings = Pbi::new().solver(Counting(calls.clone()));
    let model = settings.fit(clusters(&circle(3, 12.0), 600, 0)).unwrap();
    assert!(*calls.lock().unwrap() > 0);
    assert!(model.report().route == "detail" && warns(&model, "did not shape it"));
}

#[test]
fn the_method_paths_never_uses_springs_and_the_method_springs_never_uses_paths() {
    let spy = Spy::on(shape(Shape::SwissRoll, 500));
    assert!(
        warns(&spy.fit(Pbi::preset(Method::Springs).solver(spy.clone())), "did not shape it")
            && spy.calls(Stage::Solver).is_empty()
    );
    assert_eq!(
        Pbi::preset(Method::Paths)
            .fit(clusters(&circle(1, 0.0), 300, 0))
            .unwrap()
            .report()
            .landmarks,
        None
    );
}

#[test]
fn a_solver_gets_the_bends_and_on_a_closed_sheet_single_steps() {
    struct Longest(Arc<Mutex<Vec<usize>>>);
    impl Solver for Longest {
        fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
            assert!(problem.unfolded().is_some());
            self.0
                .lock()
                .unwrap()
                .extend(problem.cover().paths().map(|path| path.samples().len()).max());
            UnitSpeed::new().solve(problem, context)
        }
    }
    let [flat, closed] = [Shape::SwissRoll, Shape::Sphere].map(|own| {
        let longest = Arc::default();
        Pbi::new().solver(Longest(Arc::clone(&longest))).fit(shape(own, 2000)).unwrap();
        longest.lock().unwrap().iter().copied().max().unwrap()
    });
    assert!(flat > 2 && closed == 2, "{flat} and {closed}");
}

#[test]
fn a_fallback_takes_the_place_of_the_springs_and_of_the_cut() {
    let settings =
        Pbi::new().fallback(&Pbi::preset(Method::Landmark).refiner(StressMajorization::new()));
    for points in [digits().points.select(&Vec::from_iter(0..400)), shape(Shape::Sphere, 600)] {
        let routes = Vec::from_iter(
            settings
                .fit(points)
                .unwrap()
                .report()
                .attempts
                .iter()
                .map(|attempt| attempt.route.clone()),
        );
        assert!(
            routes.contains(&"free".into())
                && !routes.iter().any(|route| ["cut", "detail"].contains(&&**route)),
            "{routes:?}"
        );
    }
}

#[test]
fn no_preset_has_a_refiner_or_charts_and_both_run_after_any_layout() {
    let (rows, ran) = (grid(0.0), |model: Model| {
        ["refiner", "charts"].map(|stage| model.report().seconds.contains_key(stage))
    });
    for settings in
        every_method().chain([Pbi::preset(Method::Springs), Pbi::new().layout(Springs::new())])
    {
        assert_eq!(ran(settings.fit(&rows).unwrap()), [false; 2]);
        assert_eq!(
            ran(settings.charts().refiner(StressMajorization::new()).fit(&rows).unwrap()),
            [true; 2]
        );
    }
}

#[test]
fn a_boxed_or_shared_stage_is_the_same_stage() {
    let (points, search) =
        (shape(Shape::SwissRoll, 400), Box::new(AutoSearch::new()) as Box<dyn NeighborSearch>);
    assert!(
        search.takes_subsets()
            && Box::new(Sspc).name().ends_with("Sspc")
            && Cover::name(&Arc::new(Sspc)).ends_with("Sspc")
    );
    let direct = Pbi::new()
        .coarsening(Coarsening::Off)
        .repair(Prune::new())
        .layout(FlatLayout)
        .cover(Sspc)
        .start(Isomap);
    let chosen = Pbi::new()
        .coarsening(Coarsening::Off)
        .search(search)
        .repair(Arc::new(Prune::new()) as Arc<dyn Repair>)
        .layout(Box::new(FlatLayout) as Box<dyn Layout>)
        .frames(Box::new(LocalFrames) as Box<dyn Frames>)
        .cover(Box::new(Sspc) as Box<dyn Cover>)
        .start(Box::new(Isomap) as Box<dyn Start>)
        .rigidity(Box::new(Augment::new().limit(256)) as Box<dyn Rigidity>)
        .solver(Arc::new(UnitSpeed::new()) as Arc<dyn Solver>);
    let refiner = Box::new(StressMajorization::new()) as Box<dyn Refiner>;
    let [direct, chosen] = [direct.refiner(StressMajorization::new()), chosen.refiner(refiner)]
        .map(|it| it.fit(&points).unwrap());
    assert_eq!(direct.embedding(), chosen.embedding());
}
