//! New rows of which only the distances to a few training rows are known.

mod common;

use common::{assert_below, assert_fails_with, uniform, wrapped};
use pbi::{Coordinates, Input, Metric, Pbi, quality};

type Entry = (usize, usize, f64);

/// Each query's `count` nearest among `rows`, farthest first.
fn nearest(queries: &[[f64; 3]], rows: &[[f64; 3]], count: usize) -> Vec<Entry> {
    let list = |(query, from): (usize, &[f64; 3])| {
        let apart =
            |to: &[f64; 3]| (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt();
        let mut all: Vec<Entry> =
            rows.iter().enumerate().map(|(row, to)| (query, row, apart(to))).collect();
        all.sort_by(|a, b| a.2.total_cmp(&b.2));
        all.into_iter().take(count).rev()
    };
    queries.iter().enumerate().flat_map(list).collect()
}

#[test]
fn a_model_of_a_graph_or_of_distances_places_rows_by_their_nearest_few() {
    let mut draw = uniform(0);
    let mut flat: Vec<[f64; 2]> = (0..1400).map(|_| [draw(), draw()]).collect();
    flat[1] = flat[0];
    let (rows, truth) = wrapped(&flat);
    let (old, new) = rows.split_at(1200);
    let settings = Pbi::new().metric(Metric::Precomputed);
    let mut matrix = vec![0.0; 1200 * 1200];
    nearest(old, old, 1200).into_iter().for_each(|(a, b, length)| matrix[a * 1200 + b] = length);
    for input in [Input::sparse(1200, 1200, nearest(old, old, 13)), Input::rows(matrix, 1200)] {
        let model = settings.fit(input).unwrap();
        let again = model.transform(Input::sparse(1200, 1200, nearest(old, old, 13))).unwrap();
        assert_eq!(&again, model.embedding());
        let placed = model.place(Input::sparse(200, 1200, nearest(new, old, 12))).unwrap();
        let more = Coordinates::from_matrix(&placed.coordinates).unwrap();
        let all =
            Coordinates::new([model.coordinates().values(), more.values()].concat(), 2).unwrap();
        assert_below(quality::error(&all, &truth).unwrap(), 0.01, "old and new rows");
        assert!(placed.remote_rows.is_empty());
        let far = model.place(Input::sparse(1, 1200, nearest(&[[9.0; 3]], old, 12))).unwrap();
        assert_eq!(far.remote_rows, [0]);
        assert_below(far.coordinates.norm(), 2.0, "a far row stays beside its nearest");
    }
}

#[test]
fn sparse_distances_that_place_no_row_are_refused() {
    let model =
        Pbi::new().dimensions(1).fit(Input::edges(9, (0..8).map(|at| (at, at + 1, 1.0)))).unwrap();
    let place =
        |columns, entries: &[Entry]| model.transform(Input::sparse(2, columns, entries.to_vec()));
    assert_fails_with(place(9, &[(0, 3, 0.5)]), &["row 2", "no distance"]);
    assert_fails_with(place(8, &[(0, 3, 0.5), (1, 3, 0.5)]), &["8 columns", "takes 9"]);
    assert_fails_with(place(9, &[(0, 3, 0.5), (1, 9, 0.5)]), &["(1, 9)", "outside"]);
    assert_fails_with(place(9, &[(0, 3, 0.5), (1, 0, 0.0), (1, 8, 0.0)]), &["row 2", "distance 0"]);
    for value in [-1.0, f64::NAN, f64::INFINITY] {
        assert_fails_with(place(9, &[(0, 3, 0.5), (1, 4, value)]), &["row 2, column 5"]);
    }
}

#[test]
fn zeros_for_unknown_distances_are_refused_in_full_rows_too() {
    let line: Vec<f64> = (0..400).map(|at: i32| f64::from((at / 20 - at % 20).abs())).collect();
    let model = Pbi::new()
        .metric(Metric::Precomputed)
        .dimensions(1)
        .fit(Input::rows(&line[..], 20))
        .unwrap();
    let triangle: Vec<f64> = (0..20).map(|at| f64::from(at - 15).max(0.0)).collect();
    assert_fails_with(model.transform(Input::rows(triangle, 20)), &["row 1", "distance 0"]);
}

#[test]
fn neighbour_lists_and_full_rows_place_a_row_on_a_model_of_a_graph() {
    let model =
        Pbi::new().dimensions(1).fit(Input::edges(9, (0..8).map(|at| (at, at + 1, 1.0)))).unwrap();
    let expected = 0.75 * model.embedding()[3] + 0.25 * model.embedding()[4];
    let full: Vec<f64> = (0..9).map(|at| (f64::from(at) - 3.25).abs()).collect();
    for rows in
        [Input::neighbors(&[3, 4, 2, -1], vec![0.25, 0.75, 1.25, 0.0], 4), Input::rows(full, 9)]
    {
        assert_below(
            (model.transform(rows).unwrap()[0] - expected).abs(),
            0.01,
            "a quarter of the way",
        );
    }
    assert_fails_with(
        model.without_rows().transform(Input::sparse(1, 9, [(0, 3, 0.5)])),
        &["without rows"],
    );
}
