//! Components that share a map, and the geodesic correlation across them.

mod common;

use common::*;
use pbi::datasets::digits;
use pbi::{Pbi, Points};

#[test]
fn a_ring_of_clusters_stays_a_ring_and_the_report_says_so() {
    let points = clusters(&circle(12, 20.0), 1200, 0);
    let model = Pbi::new().fit(&points).unwrap();
    let all = distance_correlation(&points, &model.coordinates());
    assert!(model.report().components == 12 && all > 0.95, "{all}");
    assert_below((model.report().quality.geodesic.unwrap() - all).abs(), 0.1, "the report");
}

#[test]
fn near_copies_of_digits_lie_among_their_kind() {
    let (data, mut draw) = (digits(), uniform(0));
    let copies = data.points.select(&Vec::from_iter((0..4500).map(|at| at / 15))).dense_values();
    let points =
        Points::new(Vec::from_iter(copies.iter().map(|value| value + 0.03 * draw())), 64).unwrap();
    let map = Pbi::new()
        .fit(&points)
        .unwrap()
        .coordinates()
        .select(&Vec::from_iter((0..4500).step_by(15)));
    assert_below(0.89, purity(&map, 5, |row| data.labels[row]), "purity");
}

#[test]
fn wild_cells_do_not_own_the_geodesic_correlation() {
    let geodesic = |rows: usize, wild: f64| {
        let points = digits()
            .points
            .map(|row, column, value| if row < rows && column == 20 { wild } else { value });
        Pbi::new().fit(points.unwrap()).unwrap().report().quality.geodesic.unwrap()
    };
    let plain = geodesic(0, 0.0);
    for (rows, wild) in [(1, 250.0), (1, 9999.0), (1, 1e20), (20, 9999.0)] {
        assert_below((geodesic(rows, wild) - plain).abs(), 0.05, (rows, wild));
    }
}
