//! How true the maps are. `cargo xtask accuracy` measures the same at full size and over more seeds.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::nalgebra::DMatrix;
use pbi::stages::{BoundedCover, Context};
use pbi::{Coarsening, Coordinates, Method, Pbi, Stage, quality};

/// Points of [-1, 1]² that `keep` accepts, given a random number too, wrapped round a cylinder.
fn sheet(samples: usize, keep: impl Fn(f64, f64, f64) -> bool) -> (Vec<[f64; 3]>, Coordinates) {
    let mut draw = uniform(1);
    let draws = std::iter::repeat_with(|| (draw(), draw(), draw().abs()));
    let flat: Vec<[f64; 2]> = draws
        .filter(|&(x, y, chance)| keep(x, y, chance))
        .map(|(x, y, _)| [x, y])
        .take(samples)
        .collect();
    wrapped(&flat)
}

#[test]
fn the_default_unrolls_every_flat_shape() {
    for shape in [
        Shape::SwissRoll,
        Shape::SwissHole,
        Shape::SSurface,
        Shape::Ring,
        Shape::L,
        Shape::C,
        Shape::Comb,
    ] {
        for (seed, samples) in [(1, 2000), (2, 5000)] {
            let data = shape.samples(samples).seed(seed).generate().unwrap();
            let model = Pbi::new().seed(seed).fit(&data.points).unwrap();
            assert_below(error(&model, &data.truth), 0.0004, (shape, samples));
            let report = model.report();
            assert!(
                report.rigid && report.route == "flat" && report.warnings.is_empty(),
                "{report:?}"
            );
            assert!(
                report
                    .iterations
                    .iter()
                    .any(|iteration| iteration.stage == "solver" && iteration.steps > 0)
            );
        }
    }
}

#[test]
fn the_paths_draw_the_map() {
    let hole = Shape::SwissHole.samples(2500).generate().unwrap();
    let whole = || Pbi::new().coarsening(Coarsening::Off);
    let [solved, unsolved, other] =
        [whole(), whole().without(Stage::Solver), whole().cover(BoundedCover::new().limit(64))]
            .map(|settings| settings.fit(&hole.points).unwrap());
    let [with, without] = [&solved, &unsolved].map(|model| error(model, &hole.truth));
    assert!(with <= 0.002 && without >= 3.0 * with, "{with} {without}");
    assert!(error(&other, &solved.coordinates()) > with / 10.0 && unsolved.report().paths == 0);
}

#[test]
fn other_outlines_and_uneven_density_are_unrolled_as_well() {
    let outlines: [fn(f64, f64, f64) -> bool; 4] = [
        |x, y, _| x.abs() > 0.75 || y < -0.75,
        |x, y, _| ((x + 1.0) % 0.667 - 0.333).hypot((y + 1.0) % 0.667 - 0.333) > 0.22,
        |x, _, chance| chance < (-1.7 * (x + 1.0)).exp(),
        |x, y, chance| x.hypot(y) < 0.4 || chance < 0.05,
    ];
    for (at, outline) in outlines.into_iter().enumerate() {
        let (points, truth) = sheet(5000, outline);
        assert_below(error(&Pbi::new().fit(&points).unwrap(), &truth), 0.0008, at);
    }
}

#[test]
fn many_columns_a_solid_and_a_curve_are_unrolled() {
    let turned = Shape::SwissHole.samples(3000).ambient(40).generate().unwrap();
    assert_below(
        error(&Pbi::new().fit(&turned.points).unwrap(), &turned.truth),
        0.005,
        "40 columns",
    );

    let solid = Shape::Cube(3).samples(2500).generate().unwrap().truth;
    let bent: Vec<[f64; 4]> = solid
        .values()
        .chunks(3)
        .map(|p| [(3.0 * p[0]).sin() / 3.0, p[1], p[2], (3.0 * p[0]).cos() / 3.0])
        .collect();
    assert_below(error(&Pbi::new().dimensions(3).fit(&bent).unwrap(), &solid), 0.005, "solid");

    let helix: Vec<[f64; 3]> =
        (0..900).map(|at| f64::from(at) / 30.0).map(|t| [t.cos(), t.sin(), t / 5.0]).collect();
    let map = Pbi::new().dimensions(1).fit(&helix).unwrap().coordinates();
    assert!(map.values().is_sorted_by(|a, b| a < b));
}

#[test]
fn noise_neither_warps_nor_inflates_the_map() {
    let data = Shape::SwissHole.samples(6000).noise(0.2).generate().unwrap();
    assert_below(error(&Pbi::new().fit(&data.points).unwrap(), &data.truth), 0.02, "coarsened");
    let whole = Pbi::new().coarsening(Coarsening::Off);
    let [with, without] = [whole.clone(), whole.without(Stage::Tangents)]
        .map(|settings| error(&settings.fit(&data.points).unwrap(), &data.truth));
    assert!(with < 0.011 && without > with, "{with} {without}");
}

#[test]
fn short_circuits_and_strays_do_not_fold_the_roll() {
    for seed in 0..5 {
        let sparse = Shape::SwissRoll.samples(1000).seed(seed).generate().unwrap();
        assert_below(
            shape_error(&Pbi::new().neighbors(15).fit(&sparse.points).unwrap(), &sparse.truth),
            0.06,
            seed,
        );

        let (roll, mut draw) =
            (Shape::SwissRoll.samples(5000).seed(seed).generate().unwrap(), uniform(seed));
        let stray = |column: usize, unit: f64| {
            [1.5 + 11.0 * unit, 10.5 + 10.5 * unit, 1.5 + 12.5 * unit][column]
        };
        let spoilt = DMatrix::from_fn(5050, 3, |row, column| {
            if row < 5000 { roll.points.row(row).get(column) } else { stray(column, draw()) }
        });
        let model = Pbi::new().fit(&spoilt).unwrap();
        assert_below(shape_error(&model, &roll.truth), 0.06, seed);
        assert!(
            shape_error(&Pbi::preset(Method::Landmark).fit(&spoilt).unwrap(), &roll.truth) > 0.2
        );
        assert!(Pbi::new().inspect(&spoilt).unwrap().short_circuits > 0);
        assert_eq!(Pbi::new().inspect(&roll.points).unwrap().short_circuits, 0);
    }
}

#[test]
fn the_digits_take_the_route_for_curved_data_and_beat_isomap() {
    let settings = |method| Pbi::preset(method).neighbors(10).full_quality(true);
    let [auto, isomap] = [Method::Auto, Method::Isomap]
        .map(|method| settings(method).fit(&digits().points).unwrap());
    let trust = |model: &pbi::Model| model.report().quality.trustworthiness.unwrap();
    // scikit-learn's Isomap has 0.838.
    assert!(
        (trust(&isomap) - 0.838).abs() < 0.005 && trust(&auto) > 0.898,
        "{} {}",
        trust(&isomap),
        trust(&auto)
    );
    assert!(
        warns(&auto, "not flat in 2 dimensions")
            && auto.report().attempts.iter().all(|attempt| attempt.route != "flat")
    );
    assert!(
        quality::neighbor_accuracy(&auto.coordinates(), &digits().labels, &Context::new(0))
            .unwrap()
            > 0.85
    );
}

#[test]
fn closed_shapes_get_a_warning_if_stretched_and_no_less_recall_than_landmark_isomap() {
    for (shape, samples) in [(Shape::Circle, 300), (Shape::Circle, 5000), (Shape::Sphere, 1500)] {
        let points = shape.samples(samples).generate().unwrap().points;
        let [auto, landmark] = [Method::Auto, Method::Landmark]
            .map(|method| Pbi::preset(method).fit(&points).unwrap());
        assert_eq!(auto.report().flat, Some(false));
        assert_eq!(warns(&auto, "not flat"), shape == Shape::Sphere, "{shape:?} {samples}");
        assert_below(landmark.report().quality.recall, auto.report().quality.recall, shape);
    }
}

#[test]
fn cells_are_chosen_so_that_a_wound_or_thin_sheet_is_not_smeared() {
    let mut draw = uniform(2);
    for (turns, height) in [(1.5, 21.0), (8.0, 20.0), (3.0, 1.0)] {
        let end = 4.7 + std::f64::consts::TAU * turns;
        let places: Vec<(f64, f64)> = (0..40_000)
            .map(|_| ((22.0 + (end * end - 22.0) * draw().abs()).sqrt(), height * draw().abs()))
            .collect();
        let points: Vec<[f64; 3]> =
            places.iter().map(|&(t, h)| [t * t.cos(), h, t * t.sin()]).collect();
        let truth: Vec<[f64; 2]> =
            places.iter().map(|&(t, h)| [(t * t.hypot(1.0) + t.asinh()) / 2.0, h]).collect();
        let model = Pbi::new().fit(&points).unwrap();
        assert_below(error(&model, &coordinates(&truth)), 0.005, turns);
        assert!(
            !model.report().cells.is_empty() && model.report().quality.recall > 0.97,
            "{:?}",
            model.report()
        );
    }
}

#[test]
fn the_papers_method_unrolls_the_roll_with_as_many_paths_as_the_paper() {
    let roll = Shape::SwissRoll.samples(10_000).generate().unwrap();
    let model = Pbi::paper().fit(&roll.points).unwrap();
    assert!(model.report().rigid && (762..=930).contains(&model.report().paths));
    assert_below(shape_error(&model, &roll.truth), 0.025, "paper");
}

#[test]
fn isomap_is_classical_scaling_of_the_shortest_paths() {
    let points = matrix(&Shape::SSurface.samples(300).generate().unwrap().points);
    let direct = DMatrix::from_fn(300, 300, |a, b| (points.row(a) - points.row(b)).norm());
    let is_near = |a: usize, b: usize| {
        direct.row(a).iter().filter(|&&other| other < direct[(a, b)]).count() <= 12
    };
    let mut paths = DMatrix::from_fn(300, 300, |a, b| {
        if is_near(a, b) || is_near(b, a) { direct[(a, b)] } else { f64::INFINITY }
    });
    for via in 0..300 {
        paths = paths.map_with_location(|a, b, known| known.min(paths[(a, via)] + paths[(via, b)]));
    }
    let centring = DMatrix::identity(300, 300).add_scalar(-1.0 / 300.0);
    let eigen = (&centring * paths.map(|d| -0.5 * d * d) * &centring).symmetric_eigen();
    let mut order: Vec<usize> = (0..300).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let truth = DMatrix::from_fn(300, 2, |row, axis| {
        eigen.eigenvectors[(row, order[axis])] * eigen.eigenvalues[order[axis]].sqrt()
    });
    assert_below(
        error(
            &Pbi::preset(Method::Isomap).fit(&points).unwrap(),
            &Coordinates::from_matrix(&truth).unwrap(),
        ),
        1e-8,
        "isomap",
    );
}

fn in_spiral(x: f64, y: f64, _: f64) -> bool {
    x.hypot(y) < 1.0
        && (3.0 * x.hypot(y) - y.atan2(x) / std::f64::consts::TAU).rem_euclid(1.0) < 0.55
}

fn has_neck(x: f64, y: f64, _: f64) -> bool {
    x.abs() > 0.34 || y.abs() < 0.06
}

#[test]
fn slabs_on_a_narrow_neck_do_not_stay_askew() {
    let (points, truth) = sheet(15_000, has_neck);
    for seed in 0..3 {
        assert_below(error(&Pbi::new().seed(seed).fit(&points).unwrap(), &truth), 0.003, seed);
    }
}

#[test]
fn a_band_that_tapers_to_nothing_keeps_its_bend() {
    for samples in [8000, 40_000] {
        let (points, truth) = sheet(samples, in_spiral);
        assert_below(error(&Pbi::new().fit(&points).unwrap(), &truth), 0.01, samples);
    }
}

#[test]
fn a_graph_without_coordinates_keeps_a_narrow_outline() {
    let letter_h: fn(f64, f64, f64) -> bool = |x, y, _| x.abs() > 0.7 || y.abs() < 0.1;
    for (outline, seed) in [(letter_h, 0), (letter_h, 1), (has_neck, 0)] {
        let (_, truth) = sheet(6000, outline);
        let model = Pbi::new().seed(seed).fit(nearest_graph(&truth, 12)).unwrap();
        assert_below(error(&model, &truth), 0.01, seed);
    }
}

#[test]
fn flat_data_is_not_called_curved_by_a_method_that_cannot_tell() {
    let hole = Shape::SwissHole.samples(2000).generate().unwrap().points;
    let coarse = Pbi::preset(Method::Isomap).coarsening(Coarsening::Cells(500)).fit(&hole).unwrap();
    assert!(coarse.report().flat.is_none() && coarse.report().warnings.is_empty());

    let cube = Shape::Cube(11).samples(300).generate().unwrap();
    let [auto, paths] = [Method::Auto, Method::Paths]
        .map(|method| Pbi::preset(method).dimensions(11).fit(&cube.points).unwrap());
    assert!(auto.report().flat.is_none() && warns(&auto, "`paths`"));
    assert_below(error(&paths, &cube.truth), 0.01, "paths");
}

#[test]
fn replicates_do_not_make_a_sheet_pass_for_a_curve() {
    let (sheet, mut noise) = (sheet(1000, |_, _, _| true).0, uniform(2));
    let thrice: Vec<_> =
        sheet.repeat(3).iter().map(|row| row.map(|x| x + 1e-4 * noise())).collect();
    assert_eq!(Pbi::new().inspect(&thrice).unwrap().suggested_dimensions, 2);
    let curve = Shape::SCurve.samples(1000).generate().unwrap().points;
    assert_eq!(Pbi::new().inspect(&curve).unwrap().suggested_dimensions, 1);
}
