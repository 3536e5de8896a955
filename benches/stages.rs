//! Each stage that the default runs, alone. Run with `cargo bench -p pbi-benches --bench stages`.

use criterion::Criterion;
use pbi::datasets::Shape;
use pbi::stages::*;
use pbi::{Coordinates, Metric, Pbi, Points};
use pbi_graph::Net;
use pbi_solve::{Cutting, Development, Framed, Framing, cheapest_cut, shortened, spread_stretch};

const REACH: Reach = Reach::Nearest(12);
/// The rows that the default lays out of a large sheet, and the samples in each of its cells.
const SAMPLE: usize = 1 << 14;
const CELL: f64 = 14.0;

fn rows(shape: Shape, samples: usize, columns: usize) -> Points<'static> {
    shape.samples(samples).ambient(columns).generate().unwrap().points
}

fn time<T, E: std::fmt::Debug>(
    criterion: &mut Criterion,
    name: &str,
    work: impl Fn() -> Result<T, E>,
) -> T {
    criterion.bench_function(name, |bencher| bencher.iter(|| work().unwrap()));
    work().unwrap()
}

fn graph_of(points: &Points, context: &Context) -> Graph {
    let found = AutoSearch::new().search(points, &Metric::Euclidean, REACH, context).unwrap();
    Graph::from_neighbors(found, context).unwrap()
}

fn searches(criterion: &mut Criterion, context: &Context) {
    let (narrow, wide) = (rows(Shape::SwissHole, 100_000, 3), rows(Shape::Cube(12), 10_000, 256));
    let searches: [(&str, &dyn NeighborSearch, _); 3] = [
        ("search/k-d tree", &KdTreeSearch, &narrow),
        ("search/r-tree, for comparison", &RTreeSearch, &narrow),
        ("search/256 columns", &AutoSearch::new(), &wide),
    ];
    for (name, search, points) in searches {
        time(criterion, name, || search.search(points, &Metric::Euclidean, REACH, context));
    }
}

/// The steps that every sheet takes, up to its frames.
fn framed(
    criterion: &mut Criterion,
    name: &str,
    points: &Points,
    context: &Context,
) -> (Graph, Net, Framed) {
    let whole = graph_of(points, context);
    let graph = time(criterion, &format!("{name}/repair"), || Prune::new().repair(&whole, context));
    let net = time(criterion, &format!("{name}/cells"), || Net::new(&graph, CELL, 2, context));
    let points = Some((points, &Metric::Euclidean));
    let framing = Framing { graph: &graph, points, net: &net, dimensions: 2, noise_ball: None };
    let framed = time(criterion, &format!("{name}/frames"), || framing.run(&LocalFrames, context));
    (graph, net, framed)
}

/// Times the cover, rigidity, unfolding and the solver, and returns the map of the cells.
fn solved(
    criterion: &mut Criterion,
    name: &str,
    framed: &Framed,
    has_width: bool,
    context: &Context,
) -> Coordinates {
    let (hops, cells, of) = (&framed.hops, framed.hops.graph(), |stage| format!("{name}/{stage}"));
    let tree = time(criterion, &of("start"), || Development::from_centre(hops, context));
    let cover =
        time(criterion, &of("cover"), || BoundedCover::new().passes(2).cover(cells, 2, context));
    let stiffen = || Augment::new().limit(256).make_rigid(cells, &cover, 2, context);
    let cover = time(criterion, &of("rigidity"), stiffen).0;
    let cover = if has_width { shortened(&cover).unwrap() } else { cover };
    let unfold = || if has_width { tree.ribbons(hops, &cover) } else { tree.unfold(hops, &cover) };
    let unfolded = time(criterion, &of("unfold"), unfold);
    let solve = || {
        let problem = Problem::new(cells, &cover, 2)?.with_start(tree.map())?;
        UnitSpeed::new().solve(&problem.with_unfolded(&unfolded)?, context)
    };
    time(criterion, &of("solver"), solve).into_coordinates()
}

fn paths(criterion: &mut Criterion, context: &Context) {
    let (_, _, flat) = framed(criterion, "flat", &rows(Shape::SwissHole, SAMPLE, 3), context);
    solved(criterion, "flat", &flat, false, context);

    let sphere = rows(Shape::Sphere, 2 * SAMPLE, 3);
    let upper = (0..sphere.rows() as u32).filter(|&row| sphere.row(row as usize).get(2) > 0.0);
    let bowl = sphere.select(&upper.collect::<Vec<_>>());
    let (graph, net, curved) = framed(criterion, "curved", &bowl, context);
    let cells = solved(criterion, "curved", &curved, true, context);
    let lifted =
        time(criterion, "curved/lift", || Ok::<_, ()>(curved.lift(&net, &curved.hops, &cells)));
    time(criterion, "curved/spreading the stretch", || {
        spread_stretch(&graph, Some((&bowl, &Metric::Euclidean)), lifted.clone(), context)
    });
    let torn = |cut: &Cutting| Ok(-(cut.hops.graph().edge_count() as f64));
    time(criterion, "curved/cuts", || cheapest_cut(&curved.hops, torn, context));
}

fn springs(criterion: &mut Criterion, context: &Context) {
    let graph = graph_of(&rows(Shape::Cube(12), 10_000, 12), context);
    for (name, springs) in
        [("springs/distances", Springs::new().detail(0.0)), ("springs/detail", Springs::new())]
    {
        time(criterion, name, || springs.arrange(&graph, 2, None, context));
    }
}

fn whole(criterion: &mut Criterion) {
    let points = rows(Shape::SwissHole, 100_000, 3);
    let model = time(criterion, "fit", || Pbi::new().fit(&points));
    time(criterion, "transform", || model.transform(&points));
}

fn main() {
    let (mut criterion, context) =
        (Criterion::default().sample_size(10).configure_from_args(), Context::new(0));
    searches(&mut criterion, &context);
    paths(&mut criterion, &context);
    springs(&mut criterion, &context);
    whole(&mut criterion);
    criterion.final_summary();
}
