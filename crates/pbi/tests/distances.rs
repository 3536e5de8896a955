//! Distances and neighbour lists, in the forms in which people keep them.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Coordinates, Input, Metric, Model, Pbi};

const SIZE: usize = 500;
/// Straight-line distances, taken for geodesics, have ten times this error.
const RIGHT: f64 = 0.02;

/// All distances on a curved sheet, and its true map.
fn sheet() -> (DMatrix<f64>, Coordinates) {
    let data = Shape::SSurface.samples(SIZE).generate().unwrap();
    let between = |a, b| Metric::Euclidean.distance(data.points.row(a), &data.points, b);
    (DMatrix::from_fn(SIZE, SIZE, between), data.truth)
}

fn precomputed() -> Pbi {
    Pbi::new().metric(Metric::Precomputed)
}

/// Each row's `k` nearest rows, itself first, and their distances.
fn lists(all: &DMatrix<f64>, k: usize) -> (Vec<i64>, Vec<f64>) {
    let nearest = |row: usize| {
        let mut order: Vec<usize> = (0..all.nrows()).collect();
        order.sort_by(|&a, &b| all[(row, a)].total_cmp(&all[(row, b)]));
        order.into_iter().take(k).map(move |column| (column as i64, all[(row, column)]))
    };
    (0..all.nrows()).flat_map(nearest).unzip()
}

fn entries(all: &DMatrix<f64>) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    (0..SIZE * SIZE).map(|at| (at / SIZE, at % SIZE, all[(at / SIZE, at % SIZE)]))
}

fn with(all: &DMatrix<f64>, filler: f64, hidden: impl Fn(usize, usize) -> bool) -> DMatrix<f64> {
    all.map_with_location(|a, b, value| if a != b && hidden(a, b) { filler } else { value })
}

fn fit<'a>(input: impl Into<Input<'a>>) -> Model {
    precomputed().fit(input).unwrap()
}

#[test]
fn one_triangle_or_a_condensed_vector_gives_the_bits_of_the_whole_matrix() {
    let all = sheet().0;
    let expected = fit(&all);
    for filler in [0.0, f64::NAN, f64::INFINITY] {
        for triangle in [with(&all, filler, |a, b| a < b), with(&all, filler, |a, b| a > b)] {
            assert_eq!(fit(&triangle).embedding(), expected.embedding());
        }
    }
    let condensed: Vec<f64> = entries(&all).filter(|e| e.0 < e.1).map(|entry| entry.2).collect();
    for columns in [1, condensed.len()] {
        assert_eq!(fit(Input::rows(&condensed, columns)).embedding(), expected.embedding());
    }
    assert_fails_with(precomputed().fit(Input::rows(&condensed[1..], 1)), &["square"]);
}

#[test]
fn zero_nan_and_infinity_stand_for_unknown_distances() {
    let (all, truth) = sheet();
    let reach = lists(&all, 13).1;
    let masks: [&dyn Fn(usize, usize) -> bool; 3] =
        [&|a, b| a + b == 7 && a * b == 12, &|a, b| (a * b + a + b) % 11 == 0, &|a, b| {
            all[(a, b)] > reach[13 * a + 12]
        }];
    for (mask, filler) in masks.iter().flat_map(|m| [0.0, f64::NAN, f64::INFINITY].map(|f| (m, f)))
    {
        let model = fit(&with(&all, filler, mask));
        assert_below(error(&model, &truth), RIGHT, filler);
        assert!(model.report().distinct_samples == SIZE && warns(&model, "unknown"));
    }
    assert_fails_with(precomputed().fit(&with(&all, -1.0, masks[2])), &["-1.0", "NaN"]);
    let stored_zeros = with(&all, 0.0, masks[1]);
    let model = fit(Input::sparse(SIZE, SIZE, entries(&stored_zeros)));
    assert_below(error(&model, &truth), RIGHT, "sparse");
    assert!(warns(&fit(&with(&all, 0.0, masks[0])), "rows 4 and 5"));
}

#[test]
fn a_zero_between_equal_rows_joins_copies_even_among_rounded_distances() {
    let all = sheet().0;
    let copied = DMatrix::from_fn(SIZE + 9, SIZE + 9, |a, b| all[(a % SIZE, b % SIZE)]);
    let model = fit(&copied);
    assert!(model.report().distinct_samples == SIZE && !warns(&model, "unknown"));
    assert_eq!(model.transform(&copied).unwrap(), *model.embedding());
    let rounded = fit(&all.map(|value| (value * 20.0).round() / 20.0));
    assert!(rounded.report().distinct_samples < SIZE && !warns(&rounded, "unknown"));
}

#[test]
fn similarities_are_refused_and_each_conversion_that_is_advised_gives_the_map() {
    type Change = fn(f64) -> f64;
    let kinds: [(Change, &str, Change); 4] = [
        (|d| 1.0 - d * d / 12.0, "sqrt(2 - 2 s)", |s| (2.0 - 2.0 * s).sqrt()),
        (|d| (-d * d).exp(), "sqrt(-log(s))", |s| (-s.ln()).sqrt()),
        (|d| 1.0 / (1.0 + d), "1/s - 1", |s| 1.0 / s - 1.0),
        (|d| 100.0 - d, "m - s", |s| 100.0 - s),
    ];
    let (all, truth) = sheet();
    for (similarity, advice, conversion) in kinds {
        let given = all.map(similarity);
        assert_fails_with(precomputed().fit(&given), &["similarities", advice]);
        assert_below(shape_error(&fit(&given.map(conversion)), &truth), RIGHT, advice);
        let hollow = entries(&given).filter(|entry| entry.0 != entry.1);
        match precomputed().fit(Input::sparse(SIZE, SIZE, hollow)) {
            Ok(model) => assert!(warns(&model, "similarities")),
            refusal => assert_fails_with(refusal, &["similarities"]),
        }
    }
    let mut far_from_itself = all.clone();
    far_from_itself.fill_diagonal(1e9);
    assert_eq!(fit(&far_from_itself).embedding(), fit(&all).embedding());
}

#[test]
fn squared_distances_and_affinities_get_a_warning_and_true_ones_none() {
    let all = sheet().0;
    let (indices, distances) = lists(&all, 13);
    let changed = |change: fn(f64) -> f64| {
        let distances: Vec<f64> = distances.iter().copied().map(change).collect();
        Pbi::new().fit(Input::neighbors(&indices, &distances, 13)).unwrap()
    };
    assert!(warns(&changed(|d| d * d), "square root") && warns(&fit(&all.map(|d| d * d)), "root"));
    assert!(warns(&changed(|d| (-9.0 * d * d).exp()), "similarities"));
    assert!(!warns(&changed(|d| d), "distances") && !warns(&fit(&all), "distances"));
}

#[test]
fn averaging_as_advised_mends_a_matrix_that_was_measured_twice() {
    let (all, truth) = sheet();
    let twice = all.map_with_location(|a, b, d| d * if a < b { 1.1 } else { 0.9 });
    assert_fails_with(precomputed().fit(&twice), &["row 1, column 2", "averaging"]);
    assert_below(error(&fit(&((&twice + twice.transpose()) / 2.0)), &truth), RIGHT, "averaged");
}

#[test]
fn all_pairs_in_a_sparse_matrix_or_a_graph_keep_each_rows_nearest() {
    let (all, truth) = sheet();
    let (indices, distances) = lists(&all, 9);
    let eight = Pbi::new().fit(Input::neighbors(&indices, &distances, 9)).unwrap();
    let triangle = entries(&all).filter(|entry| entry.0 > entry.1);
    let inputs = || {
        [
            Input::sparse(SIZE, SIZE, entries(&all)),
            Input::sparse(SIZE, SIZE, triangle.clone()),
            Input::edges(SIZE, triangle.clone()),
        ]
    };
    for input in inputs() {
        assert_eq!(
            precomputed().neighbors(8).fit(input).unwrap().report().edges,
            eight.report().edges
        );
    }
    for model in inputs().map(fit) {
        assert!(error(&model, &truth) < RIGHT && warns(&model, "12 nearest"));
    }
    let near = precomputed().radius(0.5).inspect(Input::sparse(SIZE, SIZE, entries(&all)));
    let apart = precomputed().radius(1e-9).inspect(Input::sparse(SIZE, SIZE, entries(&all)));
    assert_eq!([near, apart].map(|found| found.unwrap().component_sizes.len()), [1, SIZE]);
}

#[test]
fn neighbour_lists_may_hold_themselves_and_padding_and_equal_their_csr_form() {
    let (all, truth) = sheet();
    let (indices, distances) = lists(&all, 13);
    let expected = Pbi::new().fit(Input::neighbors(&indices, &distances, 13)).unwrap();
    assert_below(error(&expected, &truth), RIGHT, "lists");

    let padded = |filler: (i32, f64)| -> (Vec<i32>, Vec<f64>) {
        let all: Vec<_> = indices.iter().map(|&id| id as i32).zip(distances.clone()).collect();
        all.chunks(13).flat_map(|list| [&list[1..], &[filler; 2]].concat()).unzip()
    };
    for (indices, distances) in
        [(-1, f64::from(f32::MAX)), (SIZE as i32, f64::INFINITY)].map(padded)
    {
        let model = Pbi::new().fit(Input::neighbors(&indices, distances, 14)).unwrap();
        assert_eq!(model.embedding(), expected.embedding());
    }
    let offsets: Vec<i32> = (0..=SIZE as i32).map(|row| 13 * row).collect();
    let csr = fit(Input::csr(SIZE, SIZE, &offsets, &indices, &distances));
    assert_eq!(csr.embedding(), expected.embedding());

    let (more, farther) = lists(&all, 31);
    let single: Vec<f32> = farther.iter().map(|&distance| distance as f32).collect();
    let fewer = Pbi::new().neighbors(12).fit(Input::neighbors(&more, &single, 31)).unwrap();
    assert_eq!(fewer.report().edges, expected.report().edges);
}

#[test]
fn csr_rows_may_be_unsorted_and_repeated_and_faulty_arrays_are_named() {
    let rows = Input::csr(3, 2, &[0u8, 0, 3, 4], &[1i64, 0, 1, 0], vec![1.0f32, 3.0, 3.0, 3.0]);
    let plain = Pbi::new().fit(&[[0.0, 0.0], [3.0, 4.0], [3.0, 0.0]]).unwrap();
    assert_eq!(Pbi::new().fit(rows).unwrap().embedding(), plain.embedding());
    let faulty = [
        (Input::csr(2, 2, &[0, 1], &[0], vec![1.0]), "offsets"),
        (Input::csr(2, 2, &[0, 2, 1], &[0], vec![1.0]), "offsets"),
        (Input::csr(2, 2, &[0, 0, 1], &[-1], vec![1.0]), "row 2"),
        (Input::neighbors(&[1, 0], vec![1.0], 1), "2 indices and 1 distances"),
        (Input::neighbors(&[1, 0], vec![1.0, 1.0], 0), "at least 1"),
        (Input::neighbors(&[1, 7], vec![1.0, 1.0], 1), "index 7"),
        (Input::neighbors(&[1, 0], vec![1.0, f64::NAN], 1), "row 2, column 1"),
    ];
    faulty
        .into_iter()
        .for_each(|(input, words)| assert_fails_with(Pbi::new().fit(input), &[words]));
}

#[test]
fn empty_columns_do_not_change_how_sparse_rows_are_standardised() {
    let cells =
        (0..120).map(|at| (at / 2, at % 2, 5.0 + f64::from(at as u32 / 2).powi(1 + at as i32 % 2)));
    let settings = Pbi::new().metric(Metric::Cosine).standardize(true).dimensions(1);
    let [narrow, wide] =
        [64, 65].map(|columns| settings.fit(Input::sparse(60, columns, cells.clone())));
    assert_below(error(&narrow.unwrap(), &wide.unwrap().coordinates()), 1e-3, "64 against 65");
}

#[test]
fn every_copy_of_the_input_counts_against_the_memory_limit() {
    let (all, wide) = (sheet().0, vec![1.0; 1 << 18]);
    let small = Pbi::new().memory_limit(1 << 20);
    assert_fails_with(small.clone().metric(Metric::Precomputed).fit(&all), &["GB", "500 samples"]);
    assert_fails_with(small.fit(Input::edges(SIZE, entries(&all))), &["GB", "500 nodes"]);
    assert_fails_with(small.fit(Input::sparse(5000, 64, [])), &["GB", "dense copy"]);
    assert_fails_with(small.fit(Input::rows(&wide, 1 << 10)), &["GB", "copy of the rows"]);
}
