//! Maps of one column, and of more than three.

mod common;

use common::*;
use pbi::datasets::digits;
use pbi::nalgebra::DMatrix;
use pbi::{Coordinates, Method, Model, Pbi, Points, Route};

fn recall(points: &Points, map: &Coordinates) -> f64 {
    let nearest = |distance: &dyn Fn(usize) -> f64| {
        let mut rows = Vec::from_iter((0..points.rows()).map(|row| (distance(row).to_bits(), row)));
        rows.sort_unstable();
        Vec::from_iter(rows[1..=10].iter().map(|near| near.1))
    };
    let kept = (0..300).map(|row| {
        let in_data =
            nearest(&|other| pbi::Metric::Euclidean.distance(points.row(row), points, other));
        nearest(&|other| map.distance(row, other))
            .iter()
            .filter(|other| in_data.contains(other))
            .count()
    });
    kept.sum::<usize>() as f64 / 3000.0
}

fn principal_components(points: &Points, count: usize) -> Coordinates {
    let rows = matrix(points);
    let centred = DMatrix::from_fn(rows.nrows(), rows.ncols(), |row, at| {
        rows[(row, at)] - rows.column(at).mean()
    });
    let axes = centred.clone().svd(false, true).v_t.unwrap();
    Coordinates::from_matrix(&(centred * axes.rows(0, count).transpose())).unwrap()
}

#[test]
fn more_columns_keep_more_neighbours_and_no_fewer_than_pca() {
    let (points, mut before) = (digits().points, 0.0);
    for columns in [2, 4, 5, 6, 10, 20, 40] {
        let kept =
            recall(&points, &Pbi::new().dimensions(columns).fit(&points).unwrap().coordinates());
        assert_below(before - 0.02, kept, columns);
        assert_below(
            recall(&points, &principal_components(&points, columns)) - 0.03,
            kept,
            columns,
        );
        before = kept;
    }
}

#[test]
fn a_map_with_room_keeps_true_distances_in_the_data_units_at_any_thread_count() {
    let points = digits().points.select(&Vec::from_iter(0..700));
    let fit = |threads| Pbi::new().dimensions(40).threads(threads).fit(&points).unwrap();
    let model = fit(1);
    assert_eq!(model.embedding(), fit(3).embedding());
    assert_below(0.99, distance_correlation(&points, &model.coordinates()), "correlation");
    assert_below(model.report().quality.distortion, 0.05, "distortion");
    assert!(model.report().landmarks.is_none() && model.paths().len() == 0);
}

#[test]
fn a_detail_that_was_set_decides_the_route() {
    let points = digits().points.select(&Vec::from_iter(0..700));
    let fit = |settings: Pbi| settings.fit(&points).unwrap();
    let geodesic = |model: &Model| model.report().quality.geodesic.unwrap();
    for columns in [2, 8] {
        let [distances, detail] =
            [0.0, 1.0].map(|detail| fit(Pbi::new().dimensions(columns).detail(detail)));
        assert_eq!(
            [&distances, &detail].map(|it| it.report().route()),
            [Route::Distances, Route::Detail]
        );
        assert!(detail.report().quality.recall > distances.report().quality.recall);
        assert!(geodesic(&distances) > geodesic(&detail));
    }
    let springs = fit(Pbi::preset(Method::Springs).detail(0.0));
    assert_eq!(springs.report().route(), Route::Distances);
}

/// The widths of the gaps between the middle 98% of the rows, as shares of their range, widest first.
fn gaps(points: &Points) -> Vec<f64> {
    let mut places = Pbi::new().dimensions(1).fit(points).unwrap().coordinates().values().to_vec();
    places.sort_by(f64::total_cmp);
    let inner = &places[places.len() / 100..places.len() * 99 / 100];
    let mut gaps = Vec::from_iter(
        inner.windows(2).map(|pair| (pair[1] - pair[0]) / (inner[inner.len() - 1] - inner[0])),
    );
    gaps.sort_by(|a, b| b.total_cmp(a));
    gaps
}

#[test]
fn one_column_has_gaps_between_clusters_and_nowhere_else() {
    for rows in [300, 3000] {
        let blob = clusters(&[[0.0; 2]], rows, 1)
            .map(|_, at, value| if at == 0 { 3.0 * value } else { value });
        assert_below(gaps(&blob.unwrap())[0], 0.05, rows);
    }
    let between = gaps(&clusters(&circle(3, 4.0), 1500, 0));
    assert!(between[1] > 0.1 && between[2] < 0.05, "{:?}", &between[..3]);
}

#[test]
fn a_wavy_loop_stays_a_loop_that_does_not_cross_itself() {
    let mut draw = uniform(0);
    let random = Vec::from_iter((0..2000).map(|_| std::f64::consts::PI * draw()));
    let even = Vec::from_iter((0..3000).map(|at| std::f64::consts::TAU * f64::from(at) / 3000.0));
    for angles in [random, even] {
        let rows = Vec::from_iter(angles.iter().map(|t| [t.cos(), t.sin(), 0.3 * (3.0 * t).sin()]));
        let flat = Vec::from_iter(rows.iter().map(|row| [row[0], row[1]]));
        assert_below(
            shape_error(&Pbi::new().fit(&rows).unwrap(), &coordinates(&flat)),
            0.1,
            angles.len(),
        );
    }
}
