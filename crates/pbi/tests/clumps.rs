//! Samples whose nearest neighbours all lie in their own clump: near-copies and scan lines.

mod common;

use common::*;
use pbi::datasets::Shape;
use pbi::nalgebra::DMatrix;
use pbi::{Coarsening, Coordinates, Model, Pbi};
use std::f64::consts::TAU;

/// A sheet of 2 x 1, wrapped round a cylinder and sampled along `lines` lines of `steps` samples.
fn sweep(lines: u32, steps: u32) -> (Vec<[f64; 3]>, Coordinates) {
    let place = |at: u32| {
        [2.0 * f64::from(at / steps) / f64::from(lines), f64::from(at % steps) / f64::from(steps)]
    };
    wrapped(&(0..lines * steps).map(place).collect::<Vec<_>>())
}

/// Each row `copies` times with a little noise, and the truth for each copy.
fn replicated(
    rows: &DMatrix<f64>,
    truth: &Coordinates,
    copies: usize,
) -> (DMatrix<f64>, Coordinates) {
    let (mut draw, count) = (uniform(5), rows.nrows() * copies);
    let noisy = |row: usize, column: usize| rows[(row / copies, column)] + 1e-4 * draw();
    let originals: Vec<u32> = (0..count).map(|row| (row / copies) as u32).collect();
    (DMatrix::from_fn(count, rows.ncols(), noisy), truth.select(&originals))
}

fn is_grouped(model: &Model) -> bool {
    model.report().reason.contains("clumps")
}

#[test]
fn scan_lines_are_unrolled_whether_their_ends_meet_or_not() {
    for (steps, components) in [(120, 1), (300, 30)] {
        let (rows, truth) = sweep(30, steps);
        let model = Pbi::new().fit(&rows).unwrap();
        assert_below(error(&model, &truth), 0.005, steps);
        assert_eq!(model.report().components, components);
        assert_eq!(warns(&model, "30 components"), components > 1);
    }
    let (rows, truth) = sweep(30, 300);
    assert!(error(&Pbi::new().coarsening(Coarsening::Off).fit(&rows).unwrap(), &truth) > 0.1);
}

#[test]
fn spokes_keep_straight_where_they_part() {
    let place = |at: u32| {
        let (radius, angle) = (f64::from(at % 100 + 5) / 105.0, f64::from(at / 100) * TAU / 32.0);
        [radius * angle.cos(), radius * angle.sin()]
    };
    let (rows, truth) = wrapped(&(0..3200).map(place).collect::<Vec<_>>());
    assert_below(error(&Pbi::new().fit(&rows).unwrap(), &truth), 0.005, "spokes");
}

#[test]
fn dense_spots_among_sparse_samples_stay_in_place() {
    for seed in 0..4 {
        let mut draw = uniform(seed);
        let mut flat: Vec<[f64; 2]> = (0..1500).map(|_| [draw(), draw()]).collect();
        for at in 0..3000 {
            let centre = flat[at % 30];
            flat.push(centre.map(|x| x + 0.01 * (draw() + draw() + draw())));
        }
        let (rows, truth) = wrapped(&flat);
        assert_below(error(&Pbi::new().fit(&rows).unwrap(), &truth), 0.005, seed);
    }
}

#[test]
fn near_copies_do_not_use_up_the_neighbours() {
    for (copies, columns) in [(5, 3), (10, 3), (20, 30)] {
        let hole = Shape::SwissHole.samples(800).ambient(columns).generate().unwrap();
        let (rows, truth) = replicated(&matrix(&hole.points), &hole.truth, copies);
        let model = Pbi::new().fit(&rows).unwrap();
        assert_below(error(&model, &truth), 0.01, copies);
        assert!(is_grouped(&model) && warns(&model, "islands") && !warns(&model, "not flat"));
    }
}

#[test]
fn an_outlier_beside_scan_lines_is_placed_and_leaves_them_true() {
    let (mut rows, truth) = sweep(30, 300);
    rows.push([1e9, 0.0, 0.0]);
    let model = Pbi::new().fit(&rows).unwrap();
    assert_below(error(&model, &truth), 0.005, "the lines");
    assert_below((model.coordinates().distance(0, 9000) / 1e9 - 1.0).abs(), 0.01, "the outlier");
}

#[test]
fn a_spiral_stays_a_curve_with_or_without_near_copies() {
    // Near-copies in one plane get their true places as islands, so that spiral has to rise.
    for (copies, rise) in [(1, 0.0), (15, 1.0)] {
        let place = |at: usize| {
            let turn = 3.0 + at as f64 / 70.0;
            [turn * turn.cos(), turn * turn.sin(), rise * turn]
        };
        let spiral = coordinates(&(0..1400).map(place).collect::<Vec<_>>());
        let arcs = (0..1400usize).scan(0.0, |arc, at| {
            *arc += spiral.distance(at.saturating_sub(1), at);
            Some([*arc])
        });
        let (rows, truth) =
            replicated(&spiral.to_matrix(), &coordinates(&arcs.collect::<Vec<_>>()), copies);
        let model = Pbi::new().fit(&rows).unwrap();
        assert_below(error(&model, &truth), 0.005, copies);
        assert_eq!(model.report().filled_dimensions, 1);
    }
}

#[test]
fn islands_with_shapes_of_their_own_are_still_unrolled() {
    let roll = Shape::SwissRoll.samples(500).generate().unwrap();
    let rows = DMatrix::from_fn(500 * 64, 3, |row, column| {
        roll.points.row(row % 500).get(column)
            + 100.0 * [row / 500 % 8, row / 4000, 0][column] as f64
    });
    let model = Pbi::new().fit(&rows).unwrap();
    assert_below(error(&model, &roll.truth), 0.02, "the first roll");
    assert!(!is_grouped(&model));
}

#[test]
fn groups_give_the_same_bits_on_any_number_of_threads() {
    let rows = sweep(30, 300).0;
    let [one, three] = [1, 3].map(|threads| Pbi::new().threads(threads).fit(&rows).unwrap());
    assert!(is_grouped(&one) && one.embedding() == three.embedding());
}
