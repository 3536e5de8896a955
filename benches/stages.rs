//! Each stage alone, on the Swiss hole. Run with `cargo bench -p pbi-benches --bench stages`.

use criterion::Criterion;
use pbi::datasets::Shape;
use pbi::stages::*;
use pbi::{Metric, Pbi, Points};
use pbi_graph::Cells;

const REACH: Reach = Reach::Nearest(12);

fn hole(samples: usize, columns: usize) -> Points<'static> {
    Shape::SwissHole.samples(samples).ambient(columns).generate().unwrap().points
}

fn time<T, E: std::fmt::Debug>(
    criterion: &mut Criterion,
    name: &str,
    work: impl Fn() -> Result<T, E>,
) -> T {
    criterion.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
    work().unwrap()
}

/// The stages that see every sample.
fn fine(criterion: &mut Criterion, context: &Context) {
    let (points, wide, metric) = (hole(100_000, 3), hole(10_000, 256), Metric::Euclidean);
    time(criterion, "search/r-tree/100k", || RTreeSearch.search(&points, &metric, REACH, context));
    time(criterion, "search/blocked/10k x 256", || {
        BlockedSearch.search(&wide, &metric, REACH, context)
    });
    let found = time(criterion, "search/k-d tree/100k", || {
        KdTreeSearch.search(&points, &metric, REACH, context)
    });
    let graph = time(criterion, "graph/100k", || Graph::from_neighbors(found.clone(), context));
    time(criterion, "repair/100k", || Prune::new().repair(&graph, context));
    time(criterion, "coarsen/100k", || Cells::new(&points, &metric, &graph, 20.0, 2, context));
    let model = time(criterion, "fit/100k", || Pbi::new().fit(&points));
    let fresh = Shape::SwissHole.samples(100_000).ambient(3).noise(0.01).generate().unwrap().points;
    time(criterion, "transform/100k", || model.transform(&fresh));
}

/// The stages that see a few thousand samples or cells.
fn coarse(criterion: &mut Criterion, context: &Context) {
    let (points, metric) = (hole(3000, 3), Metric::Euclidean);
    let graph = Graph::from_neighbors(
        KdTreeSearch.search(&points, &metric, REACH, context).unwrap(),
        context,
    )
    .unwrap();
    let long = time(criterion, "cover/sspc/3k", || Sspc.cover(&graph, 2, context));
    let long = time(criterion, "rigidity/sspc/3k", || {
        Augment::new().make_rigid(&graph, &long, 2, context)
    })
    .0;
    time(criterion, "solver/closed form/3k", || {
        ClosedForm::balanced().solve(&Problem::new(&graph, &long, 2)?, context)
    });

    let short =
        time(criterion, "cover/bounded/3k", || BoundedCover::new().cover(&graph, 2, context));
    let short = time(criterion, "rigidity/bounded/3k", || {
        Augment::new().limit(256).make_rigid(&graph, &short, 2, context)
    })
    .0;
    time(criterion, "start/landmarks/3k", || Landmarks::new().start(&graph, 2, context));
    let start = time(criterion, "start/patches/3k", || Patches::new().start(&graph, 2, context));
    let problem =
        Problem::new(&graph, &short, 2).and_then(|problem| problem.with_start(&start)).unwrap();
    time(criterion, "solver/free speed/3k", || FreeSpeed::new().solve(&problem, context));
    time(criterion, "solver/unit speed/3k", || UnitSpeed::new().solve(&problem, context));
    let distance = |a: usize, b: usize| metric.distance(points.row(a), &points, b);
    let map = time(criterion, "charts/3k", || pbi_solve::chart_map(&graph, 2, distance, context));
    time(criterion, "refiner/3k", || StressMajorization::new().refine(&graph, &map, context));
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    fine(&mut criterion, &Context::new(0));
    coarse(&mut criterion, &Context::new(0));
    criterion.final_summary();
}
