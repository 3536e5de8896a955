//! Many rows that are no sheet: all are laid out, coarse to fine, and the report describes them all.

mod common;

use common::*;
use pbi::stages::*;
use pbi::{Coarsening, Coordinates, Input, Metric, Model, Pbi, Points, quality};
use std::sync::LazyLock;

const ROWS: usize = 54_000;
const CLUSTERS: usize = 6;

/// Six clusters on a circle. Each fills three of the ten columns.
fn solids(rows: usize) -> Points<'static> {
    let round = clusters(&circle(CLUSTERS, 8.0), rows, 0);
    round
        .map(
            |row, column, value| {
                if column < 2 || column == 2 + row % CLUSTERS || column == 9 { value } else { 0.0 }
            },
        )
        .unwrap()
}

static POINTS: LazyLock<Points> = LazyLock::new(|| solids(ROWS));
static MODEL: LazyLock<Model> = LazyLock::new(|| Pbi::new().fit(&*POINTS).unwrap());

fn true_recall(points: &Points, map: &Coordinates) -> f64 {
    quality::rank_scores(points, &Metric::Euclidean, map, 500, &Context::new(9)).unwrap().recall
}

#[test]
fn every_row_is_laid_out_on_levels_as_well_as_on_a_single_one() {
    let (report, map) = (MODEL.report(), MODEL.coordinates());
    assert_eq!((report.laid_out_rows, report.levels.len(), report.components), (None, 1, CLUSTERS));
    assert!((ROWS / 4..ROWS / 3).contains(&report.levels[0]));
    assert!(
        purity(&map, 10, |row| row % CLUSTERS) > 0.999 && distance_correlation(&POINTS, &map) > 0.9
    );
    assert_below(
        (report.quality.recall - true_recall(&POINTS, &map)).abs(),
        0.03,
        "the printed recall",
    );

    let single = Pbi::new().coarsening(Coarsening::Off).fit(&*POINTS).unwrap();
    assert!(single.report().levels.is_empty());
    assert_below(single.report().quality.recall - report.quality.recall, 0.01, "recall");
    let graph = MODEL.neighbor_graph().unwrap().unwrap();
    let stays = |node: usize| {
        graph.neighbors(node).all(|(other, _)| graph.rows()[other] % 6 == graph.rows()[node] % 6)
    };
    assert!(
        graph.edge_count() == report.edges && (0..ROWS).all(stays),
        "a link stayed in the graph"
    );
}

#[test]
fn levels_give_the_same_bits_on_three_threads_and_in_batches() {
    let values = POINTS.dense_values();
    let batches = |visit: &mut dyn FnMut(Input) -> _| {
        values.chunks(70_000).try_for_each(|batch| visit(Input::rows(batch, 10)))
    };
    let (model, first) =
        (Pbi::new().threads(3).fit_batches(batches).unwrap(), Input::rows(&values[..5000], 10));
    assert_eq!(model.transform(first).unwrap(), MODEL.embedding().rows(0, 500));
    assert_eq!(model.report().measured_on, None);
}

#[test]
fn the_report_of_a_sample_describes_all_rows_or_says_that_it_does_not() {
    let settings = Pbi::new().sample_size(5000);
    let model = settings.fit(&*POINTS).unwrap();
    let report = model.report();
    assert_eq!(
        (report.laid_out_rows, report.added_rows, &report.measured_on),
        (Some(5000), Some(0), &None)
    );
    assert_below(
        (report.quality.recall - true_recall(&POINTS, &model.coordinates())).abs(),
        0.03,
        "the printed recall",
    );

    let streamed = settings.fit_batches(|visit| visit((&*POINTS).into())).unwrap();
    assert!(streamed.report().quality.recall > report.quality.recall + 0.1);
    assert!(streamed.report().measured_on.as_ref().unwrap().contains("sample of 5000 rows"));
}

#[test]
fn the_report_of_a_noisy_sheet_describes_all_rows() {
    let roll = pbi::datasets::Shape::SwissRoll.samples(60_000).noise(0.15).generate().unwrap();
    let model = Pbi::new().sample_size(6000).fit(&roll.points).unwrap();
    assert_eq!(model.report().route, "flat");
    assert_below(
        (model.report().quality.recall - true_recall(&roll.points, &model.coordinates())).abs(),
        0.03,
        "recall",
    );
}

#[test]
fn a_large_graph_sparse_rows_and_five_dimensions_get_levels() {
    let graph = MODEL.neighbor_graph().unwrap().unwrap();
    let row = |node: usize| graph.rows()[node] as usize;
    let edges = (0..ROWS).flat_map(|node| {
        graph.neighbors(node).map(move |(other, length)| (row(node), row(other), length))
    });
    let chain = (1..CLUSTERS).map(|at| (at - 1, at, 8.0));
    let entries = POINTS
        .entries()
        .filter(|entry| entry.2 != 0.0)
        .map(|(row, column, value)| (row, 10 * column, value));
    let inputs = [
        (Input::edges(ROWS, edges.chain(chain)), 2),
        (Input::sparse(ROWS, 100, entries), 2),
        ((&*POINTS).into(), 5),
    ];
    for (at, (input, dimensions)) in inputs.into_iter().enumerate() {
        let model = Pbi::preset(pbi::Method::Springs).dimensions(dimensions).fit(input).unwrap();
        assert_eq!(model.report().levels.len(), 1, "{at}");
        assert!(purity(&model.coordinates(), 10, |row| row % CLUSTERS) > 0.99, "{at}");
        assert_below(MODEL.report().quality.recall - model.report().quality.recall, 0.05, at);
    }
}

#[test]
fn levels_stay_close_to_an_earlier_model_and_leave_a_far_row_far_out() {
    let grown = solids(ROWS + 3000)
        .map(|row, column, value| if (row, column) == (ROWS, 4) { 9999.0 } else { value })
        .unwrap();
    let model = Pbi::new().seed(1).like(&MODEL).fit(&grown).unwrap();
    let moved =
        (model.embedding().rows(0, ROWS) - MODEL.embedding()).norm() / MODEL.embedding().norm();
    assert_below(moved, 0.1, "the old rows");
    assert!(model.coordinates().distance(0, ROWS) > 9000.0 && !model.report().levels.is_empty());
}

#[test]
fn where_memory_is_short_or_the_model_must_be_small_a_sample_is_laid_out() {
    let (points, quick) = (solids(140_000), Pbi::new().springs(Springs::new().steps(10)));
    let short = quick.clone().memory_limit(170_000_000).fit(&points).unwrap();
    assert!(short.report().laid_out_rows == Some(1 << 17) && warns(&short, "GB of memory"));
    let small = quick.clone().small_model(true).fit(&points).unwrap();
    assert!(small.embedding() == short.embedding() && !warns(&small, "memory"));

    let mut passes = 0;
    let all = quick.fit_batches(|visit| {
        passes += 1;
        visit((&points).into())
    });
    assert_eq!((all.unwrap().report().laid_out_rows, passes), (None, 3));
}
