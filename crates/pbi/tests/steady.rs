//! Maps that stay put: in any order of the rows, and as rows are added.

mod common;

use common::{assert_below, assert_fails_with, warns};
use pbi::datasets::{Shape, digits};
use pbi::quality::neighbor_accuracy;
use pbi::stages::Context;
use pbi::{Coordinates, Input, Model, Pbi, Points};

fn some(points: &Points, rows: impl IntoIterator<Item = u32>) -> Points<'static> {
    points.select(&Vec::from_iter(rows))
}

/// How far the rows of `old` lie from these `rows` of `new`, as a share of its radius, with no alignment.
fn moved(old: &Model, new: &Model, rows: impl IntoIterator<Item = u32>) -> f64 {
    let (old, new) = (old.coordinates(), new.coordinates().select(&Vec::from_iter(rows)));
    (new.to_matrix() - old.to_matrix()).norm() / old.spread()
}

#[test]
fn a_shuffled_roll_gives_the_same_map() {
    for samples in [2000, 30_000] {
        let rows = Shape::SwissRoll.samples(samples).generate().unwrap().points;
        let first = Pbi::new().fit(&rows).unwrap();
        for seed in 0..3 {
            let order = Context::new(seed).sample(samples, samples, "shuffle");
            let shuffled = Pbi::new().fit(rows.select(&order)).unwrap();
            assert_below(moved(&shuffled, &first, order), 0.01, (samples, seed));
        }
    }
}

#[test]
fn old_digits_stay_where_they_were_and_a_new_kind_finds_its_own_place() {
    let data = digits();
    let fresh = Pbi::new().fit(&data.points).unwrap();
    let without_threes = (0..1797).filter(|&row| data.labels[row as usize] != 3);
    for rows in [Vec::from_iter(0..1440), Vec::from_iter(without_threes)] {
        let old = Pbi::new().fit(data.points.select(&rows)).unwrap();
        let new = Pbi::new().like(&old).fit(&data.points).unwrap();
        assert_below(moved(&old, &new, rows), 0.12, "the move");
        assert_below(fresh.report().quality.recall - new.report().quality.recall, 0.03, "recall");
        let accuracy = neighbor_accuracy(&new.coordinates(), &data.labels, &Context::new(0));
        assert!(accuracy.unwrap() > 0.97);
    }
}

#[test]
fn a_sheet_is_moved_rigidly_onto_its_start_also_through_a_sample() {
    for samples in [1500, 30_000] {
        let roll = Shape::SwissRoll.samples(samples).generate().unwrap();
        let turned = roll.truth.values().chunks(2).flat_map(|at| [7.0 + at[1], at[0] - 300.0]);
        let start = Coordinates::new(turned.collect(), 2).unwrap();
        let model = Pbi::new().start_from(start.clone()).fit(&roll.points).unwrap();
        assert_below(
            (model.embedding() - start.to_matrix()).norm() / start.spread(),
            0.01,
            samples,
        );
        let again = Pbi::new().seed(1).like(&model).fit(&roll.points).unwrap();
        assert_below(moved(&model, &again, 0..samples as u32), 0.01, samples);
    }
}

#[test]
fn a_model_or_a_start_of_other_data_is_refused() {
    let roll = Shape::SwissRoll.samples(600).generate().unwrap();
    let like = Pbi::new().like(&Pbi::new().fit(&roll.points).unwrap());
    assert_fails_with(like.fit(&digits().points), &["64 columns", "takes 3"]);
    assert_fails_with(
        like.clone().dimensions(3).fit(&roll.points),
        &["earlier model", "ask for 2"],
    );
    assert_fails_with(like.fit(Input::edges(2, [(0, 1, 1.0)])), &["as coordinates"]);
    let far = Vec::from_iter((0..50).map(|at| [1e4 + f64::from(at), f64::from(at % 7), 0.0]));
    assert_fails_with(like.fit(&far), &["50 of 50 rows", "units"]);

    let start = Pbi::new().start_from(roll.truth.clone());
    assert_fails_with(start.fit(some(&roll.points, 0..599)), &["600 rows", "599 rows"]);
    assert_fails_with(start.dimensions(3).fit(&roll.points), &["of 2 coordinates"]);
    let point = Pbi::new().start_from(Coordinates::zeros(600, 2));
    assert_fails_with(point.fit(&roll.points), &["one spot"]);
}

#[test]
fn a_closed_sheet_keeps_its_seam() {
    for (shape, most) in [(Shape::Cylinder, 0.1), (Shape::FlatTorus, 0.2), (Shape::Sphere, 0.2)] {
        let rows = shape.samples(5000).generate().unwrap().points;
        let old = Pbi::new().fit(some(&rows, 0..4000)).unwrap();
        let new = Pbi::new().seed(1).like(&old).fit(&rows).unwrap();
        let (before, after) = (old.coordinates(), new.coordinates());
        let radius = before.spread() / 4000f64.sqrt();
        let away = |row: usize| {
            (before.row(row)[0] - after.row(row)[0]).hypot(before.row(row)[1] - after.row(row)[1])
        };
        // About as many rows as lie on the seam may change banks, with their cells.
        let on_seam = old.seam_partners().iter().flatten().count();
        let moved = (0..4000).filter(|&row| away(row) > most * radius).count();
        assert!(moved <= on_seam && on_seam < 1200, "{shape:?}: {moved} {on_seam}");
        assert!(new.report().route == "cut" && new.report().quality.recall > 0.87, "{shape:?}");
    }
}

#[test]
fn a_map_like_another_keeps_the_units_of_its_own_data() {
    let points = pbi::datasets::digits().points.select(&Vec::from_iter(0..600));
    let old = Pbi::new().fit(&points).unwrap();
    let few = points.select(&Vec::from_iter(0..35));
    for (settings, rows) in [
        (Pbi::new().metric(pbi::Metric::Cosine), &points),
        (Pbi::new().standardize(true), &points),
        (Pbi::new(), &few),
    ] {
        let size = |settings: Pbi| settings.fit(rows).unwrap().coordinates().spread();
        assert_below((size(settings.clone().like(&old)) / size(settings)).ln().abs(), 0.25, "size");
    }
}

#[test]
fn a_wild_coordinate_in_a_start_leaves_no_row_out_there() {
    let points = pbi::datasets::digits().points.select(&Vec::from_iter(0..600));
    let old = Pbi::new().fit(&points).unwrap().coordinates();
    let mut start = old.clone();
    start.row_mut(7)[0] = 1e6;
    let new = Pbi::new().start_from(start).fit(&points).unwrap();
    assert_below((new.embedding() - old.to_matrix()).row(7).norm() / old.spread(), 0.3, "the row");
    assert_below(
        (new.embedding() - old.to_matrix()).norm() / old.to_matrix().norm(),
        0.15,
        "the others",
    );
}

#[test]
fn a_start_that_does_not_suit_the_data_is_warned_of() {
    let points = pbi::datasets::digits().points.select(&Vec::from_iter(0..600));
    let own = Pbi::new().fit(&points).unwrap().coordinates();
    let of_others = own.select(&Vec::from_iter((0..600).map(|row| row * 7 % 600)));
    let is_doubted =
        |start| warns(&Pbi::new().start_from(start).fit(&points).unwrap(), "does not suit");
    assert!(is_doubted(of_others) && !is_doubted(own));
}
