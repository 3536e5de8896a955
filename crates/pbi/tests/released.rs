//! Uses the first release's API as its users did. Only additions may be made here.

use pbi::datasets::{Dataset, Shape};
use pbi::stages::*;
use pbi::{
    Coarsening, Coordinates, Islands, Method, Metric, Model, Pbi, Points, Stage, StageError,
};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// Hands the work of every stage to a built-in one, and notes which were asked for.
#[derive(Clone, Default)]
struct Relay(Arc<Mutex<BTreeSet<&'static str>>>);

impl Relay {
    fn to<T>(&self, name: &'static str, stage: T) -> T {
        self.0.lock().unwrap().insert(name);
        stage
    }
}

type Made<T> = Result<T, StageError>;

impl NeighborSearch for Relay {
    fn search(&self, rows: &Points, by: &Metric, reach: Reach, at: &Context) -> Made<Neighbors> {
        self.to("search", KdTreeSearch).search(rows, by, reach, at)
    }
}

impl Repair for Relay {
    fn repair(&self, graph: &Graph, context: &Context) -> Made<Graph> {
        self.to("repair", Prune::new().stretch(1.5)).repair(graph, context)
    }
}

impl Cover for Relay {
    fn cover(&self, graph: &Graph, size: usize, context: &Context) -> Made<PathCover> {
        self.to("cover", BoundedCover::new().passes(2)).cover(graph, size, context)
    }
}

impl Rigidity for Relay {
    fn make_rigid(
        &self,
        graph: &Graph,
        cover: &PathCover,
        size: usize,
        context: &Context,
    ) -> Made<(PathCover, Verdict)> {
        self.to("rigidity", Augment::new()).make_rigid(graph, cover, size, context)
    }
}

impl Start for Relay {
    fn start(&self, graph: &Graph, size: usize, context: &Context) -> Made<Coordinates> {
        self.to("start", Patches::new()).start(graph, size, context)
    }
}

impl Solver for Relay {
    fn solve(&self, problem: &Problem, context: &Context) -> Made<Solution> {
        self.to("solver", UnitSpeed::new()).solve(problem, context)
    }
}

impl Refiner for Relay {
    fn refine(&self, graph: &Graph, map: &Coordinates, context: &Context) -> Made<Solution> {
        self.to("refiner", StressMajorization::new()).refine(graph, map, context)
    }
}

#[track_caller]
fn unrolled(settings: Pbi, limit: f64) -> Model {
    let Dataset { points, truth, .. } = Shape::SwissRoll.samples(2500).seed(3).generate().unwrap();
    let model = settings.fit(&points).unwrap();
    let error = pbi::quality::shape_error(&model.coordinates(), &truth).unwrap();
    assert!(error < limit, "{error}");
    model
}

#[test]
fn all_seven_stages_of_a_user_run_together() {
    let relay = Relay::default();
    let own = || relay.clone();
    let settings = Pbi::new().search(own()).repair(own()).cover(own()).rigidity(own());
    unrolled(settings.start(own()).solver(own()).refiner(own()), 0.02);
    assert_eq!(relay.0.lock().unwrap().len(), 7);
}

#[test]
fn the_builders_keep_their_meaning() {
    unrolled(Pbi::paper().charts().tangents().refiner(StressMajorization::new()), 0.02);
    unrolled(Pbi::new().without(Stage::Charts).without(Stage::Refiner), 0.005);
    unrolled(Pbi::new().fallback(&Pbi::preset(Method::Landmark).solver(FreeSpeed::new())), 0.005);
    let coarse = Pbi::new().coarsening(Coarsening::Cells(700)).or_repair(Prune::new().overlap(0.3));
    assert!(!unrolled(coarse.islands(Islands::Refuse), 0.02).report().cells.is_empty());
}

#[test]
fn the_report_keeps_its_keys() {
    let model = unrolled(Pbi::new().exact().threads(2).full_quality(true), 0.005);
    let report = serde_json::to_value(model.report()).unwrap();
    let keys = "method samples distinct_samples dimensions filled_dimensions neighbors edges removed_edges \
        components cells paths added_paths rigid intrinsic_dimension flat route reason warnings seconds/total \
        attempts/0/route attempts/0/removed_edges attempts/0/recall iterations/0/stage iterations/0/samples \
        iterations/0/objective iterations/0/steps iterations/0/stop quality/recall quality/distortion \
        quality/trustworthiness quality/continuity quality/residual_variance";
    for key in keys.split_whitespace() {
        assert!(report.pointer(&format!("/{key}")).is_some(), "{key}");
    }
    assert_eq!((&report["route"], &report["flat"]), (&"flat".into(), &true.into()));
}
