//! Closed shapes: the cut, its seam, and the metrics that wrap.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Cut, Metric, Model, Pbi};
use std::f64::consts::PI;

/// The ten rows of `among` that lie nearest to `row`, and their distances.
fn ten_nearest(among: &DMatrix<f64>, row: &[f64]) -> Vec<(f64, usize)> {
    let gap = |at: usize| row.iter().enumerate().map(|(i, x)| (x - among[(at, i)]).powi(2)).sum();
    let mut all: Vec<(f64, usize)> =
        (0..among.nrows()).map(|at| (f64::sqrt(gap(at)), at)).collect();
    all.retain(|pair| pair.0 > 0.0);
    all.select_nth_unstable_by(10, |a, b| a.0.total_cmp(&b.0));
    all[..10].to_vec()
}

fn row_of(rows: &DMatrix<f64>, at: usize) -> Vec<f64> {
    rows.row(at).iter().copied().collect()
}

/// The recall and the stretch, over every fifth row.
fn recall_and_stretch(rows: &DMatrix<f64>, model: &Model) -> (f64, f64) {
    let (map, mut kept, mut changes) = (model.embedding(), 0, Vec::new());
    for at in (0..rows.nrows()).step_by(5) {
        let mapped = ten_nearest(map, &row_of(map, at));
        for (distance, other) in ten_nearest(rows, &row_of(rows, at)) {
            kept += usize::from(mapped.iter().any(|pair| pair.1 == other));
            changes.push(((map.row(at) - map.row(other)).norm() / distance - 1.0).abs());
        }
    }
    changes.sort_by(f64::total_cmp);
    (kept as f64 / changes.len() as f64, changes[changes.len() / 2])
}

/// 5,000 rows, each made from an angle and two numbers in [-1, 1].
fn drawn<const N: usize>(seed: u64, row: impl Fn(f64, f64, f64) -> [f64; N]) -> DMatrix<f64> {
    let mut draw = uniform(seed);
    let rows: Vec<_> = (0..5000).map(|_| row(PI * draw(), draw(), draw())).collect();
    DMatrix::from_row_slice(5000, N, rows.as_flattened())
}

fn rows_of(shape: Shape, columns: usize) -> DMatrix<f64> {
    matrix(&shape.samples(5000).ambient(columns).generate().unwrap().points)
}

#[test]
fn shapes_that_are_flat_once_cut_unroll_without_stretch() {
    let cone = drawn(1, |u, v, _| [u.cos(), u.sin(), 1.5].map(|x| x * (1.2 + v).sqrt()));
    for (name, rows) in [
        ("cylinder", rows_of(Shape::Cylinder, 3)),
        ("turned cylinder", rows_of(Shape::Cylinder, 20)),
        ("flat torus", rows_of(Shape::FlatTorus, 4)),
        ("cone", cone),
    ] {
        let model = Pbi::new().fit(&rows).unwrap();
        let (recall, stretch) = recall_and_stretch(&rows, &model);
        assert!(recall >= 0.97 && stretch <= 0.003, "{name}: {recall} {stretch}");
        let report = model.report();
        assert!(report.route == "cut" && report.flat == Some(false) && warns(&model, "cut open"));
        assert!((1..report.edges / 20).contains(&report.cut_edges), "{name}");
    }
}

#[test]
fn curved_one_sided_noisy_and_solid_shapes_are_cut_too() {
    let band = drawn(2, |u, v, _| [u.cos(), u.sin(), v * (u / 2.0).cos(), v * (u / 2.0).sin()]);
    let noisy = drawn(3, |u, v, w| [u.cos() * (1.0 + w / 60.0), u.sin() * (1.0 + w / 60.0), v]);
    for (name, rows, dimensions, least) in [
        ("sphere", rows_of(Shape::Sphere, 3), 2, 0.80),
        ("torus", rows_of(Shape::Torus, 3), 2, 0.72),
        ("Moebius band", band, 2, 0.85),
        ("noisy cylinder", noisy, 2, 0.9),
        ("solid ring", drawn(4, |u, v, w| [u.cos(), u.sin(), v, w]), 3, 0.95),
    ] {
        let model = Pbi::new().dimensions(dimensions).fit(&rows).unwrap();
        let (recall, stretch) = recall_and_stretch(&rows, &model);
        assert!(recall >= least && stretch <= 0.04, "{name}: {recall} {stretch}");
    }
}

#[test]
fn nothing_is_cut_that_fits_the_map_or_when_cuts_are_off() {
    let fit = |shape: Shape, cut| {
        Pbi::new().cut(cut).fit(&shape.samples(2000).generate().unwrap().points).unwrap()
    };
    for model in [
        fit(Shape::Circle, Cut::Auto),
        fit(Shape::Ring, Cut::Auto),
        fit(Shape::Cylinder, Cut::Never),
    ] {
        assert_eq!(model.report().cut_edges, 0);
        assert!(model.seam_partners().iter().all(Option::is_none));
    }
}

#[test]
fn partners_are_near_in_the_data_and_new_rows_take_one_bank() {
    let rows = matrix(&Shape::Cylinder.samples(5000).generate().unwrap().points);
    let mut bytes = Vec::new();
    Pbi::new().fit(&rows).unwrap().write_to(&mut bytes).unwrap();
    let model = Model::read_from(&bytes[..]).unwrap();
    let (map, partners) = (model.embedding(), model.seam_partners());
    assert!(partners.iter().flatten().count() > 20);
    for (a, b) in partners.iter().enumerate().filter_map(|(a, b)| Some((a, (*b)? as usize))) {
        assert!(
            (rows.row(a) - rows.row(b)).norm() < 0.25 && (map.row(a) - map.row(b)).norm() > 5.0
        );
    }
    let fresh = matrix(&Shape::Cylinder.samples(2000).seed(9).generate().unwrap().points);
    let placed = model.transform(&fresh).unwrap();
    let is_misplaced = |&at: &usize| {
        let beside = ten_nearest(map, &row_of(&placed, at));
        beside.iter().any(|pair| (rows.row(pair.1) - fresh.row(at)).norm() > 0.5)
    };
    assert!((0..2000).filter(is_misplaced).count() <= 2);
}

#[test]
fn a_cylinder_scanned_in_rings_or_along_its_axis_is_cut_open() {
    let step = |value: f64, steps: f64| (value * steps).floor() / steps;
    let rings = drawn(6, |turn, height, _| [turn.cos(), turn.sin(), step(height, 6.0)]);
    let rods = drawn(7, |turn, height, _| {
        let turn = PI * step(turn / PI, 20.0);
        [turn.cos(), turn.sin(), height]
    });
    for rows in [rings, rods] {
        let model = Pbi::new().fit(&rows).unwrap();
        let (recall, stretch) = recall_and_stretch(&rows, &model);
        assert!(
            model.report().cut_edges > 0 && recall >= 0.97 && stretch <= 0.01,
            "{recall} {stretch}"
        );
    }
}

#[test]
fn angles_that_wrap_unroll_in_their_own_unit() {
    let angles = drawn(5, |_, a, b| [180.0 * a, 180.0 + 180.0 * b]);
    let model = Pbi::new().metric(Metric::Periodic(360.0)).fit(&angles).unwrap();
    let circles = DMatrix::from_fn(5000, 4, |row, at| {
        (angles[(row, at / 2)].to_radians() + (at % 2) as f64 * PI / 2.0).sin().to_degrees()
    });
    let (recall, stretch) = recall_and_stretch(&circles, &model);
    assert!(recall >= 0.95 && stretch < 0.003, "{recall} {stretch}");
}

#[test]
fn uneven_places_on_the_globe_keep_their_neighbours_in_kilometres() {
    let mut draw = uniform(6);
    let towns: Vec<[f64; 3]> =
        (0..60).map(|_| [0.95 * draw(), PI * draw(), 0.2 * draw().abs().powi(2) + 0.003]).collect();
    let places = DMatrix::from_row_iterator(
        5000,
        2,
        (0..5000).flat_map(|at| {
            let ([height, longitude, width], far) = (towns[at % 60], draw().powi(2));
            [height.asin() + width * far * draw(), longitude + width * far * draw()]
                .map(f64::to_degrees)
        }),
    );
    let globe = DMatrix::from_fn(5000, 3, |row, axis| {
        let [a, b] = [0, 1].map(|at| places[(row, at)].to_radians());
        6371.0 * [a.cos() * b.cos(), a.cos() * b.sin(), a.sin()][axis]
    });
    let model = Pbi::new().metric(Metric::Haversine).fit(&places).unwrap();
    let (recall, stretch) = recall_and_stretch(&globe, &model);
    assert!(recall >= 0.97 && stretch < 0.02, "{recall} {stretch}");
}
