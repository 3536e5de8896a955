//! Rows of an unseen kind, hubs and loners.

mod common;

use common::*;
use pbi::datasets::digits;
use pbi::{Metric, Model, Pbi, Points};

/// The mean distance from each of the `rows` to its 10 nearest `known` ones, but for any at distance 0.
fn reaches(rows: &Points, known: &Points) -> Vec<f64> {
    let reach = |row| {
        let all =
            (0..known.rows()).map(|other| Metric::Euclidean.distance(rows.row(row), known, other));
        let mut distances = Vec::from_iter(all.filter(|&distance| distance > 0.0));
        distances.sort_by(f64::total_cmp);
        distances[..10].iter().sum::<f64>() / 10.0
    };
    (0..rows.rows()).map(reach).collect()
}

#[test]
fn remoteness_flags_an_unseen_digit_as_often_as_plain_distance_does() {
    let digits = digits();
    let share = |values: &[f64], limit| {
        values.iter().filter(|&&value| value > limit).count() as f64 / values.len() as f64
    };
    let mut false_alarms = Vec::new();
    for unseen in [0, 4, 8] {
        let rows = |wanted: &dyn Fn(usize) -> bool| {
            digits.points.select(&Vec::from_iter((0..1797).filter(|&row| wanted(row as usize))))
        };
        let is_known = |row: usize| digits.labels[row] != unseen;
        let (training, other) =
            (rows(&|row| is_known(row) && row % 4 > 0), rows(&|row| !is_known(row)));
        let mut bytes = Vec::new();
        Pbi::new().fit(&training).unwrap().write_to(&mut bytes).unwrap();
        let model = Model::read_from(&bytes[..]).unwrap();

        let mut own = reaches(&training, &training);
        own.sort_by(f64::total_cmp);
        let by_distance = share(&reaches(&other, &training), own[own.len() * 99 / 100]);
        assert_below(
            by_distance - 0.05,
            share(&model.place(&other).unwrap().remoteness, 3.0),
            unseen,
        );
        false_alarms
            .extend(model.place(rows(&|row| is_known(row) && row % 4 == 0)).unwrap().remoteness);
        assert_eq!(share(&model.place(&training).unwrap().remoteness, 0.0), 0.0);
    }
    assert_below(share(&false_alarms, 3.0), 0.025, "false alarms");
}

#[test]
fn rows_with_more_noise_than_others_stay_in_their_clusters() {
    let mut draw = uniform(2);
    let centres = Vec::from_iter((0..10 * 300).map(|_| 0.65 * draw()));
    let noises = Vec::from_iter((0..2000).map(|_| (0.35 * (draw() + draw() + draw())).exp()));
    let value = |at: usize| centres[at % 3000] + noises[at / 300] * (draw() + draw() + draw());
    let model = Pbi::new()
        .fit(Points::new(Vec::from_iter((0..2000 * 300).map(value)), 300).unwrap())
        .unwrap();
    assert_below(0.95, purity(&model.coordinates(), 10, |row| row % 10), "purity");
}

#[test]
fn rows_that_share_nothing_are_named_and_set_apart() {
    let mut draw = uniform(3);
    let members =
        (0..600 * 40).filter(|_| draw() > 0.4).map(|at| (at / 40, at / 40 % 4 * 30 + at % 40, 1.0));
    let loners = (600..620).map(|row| (row, row, 1.0));
    let points = Points::sparse(620, 620, Vec::from_iter(members.chain(loners))).unwrap();
    for metric in [Metric::Jaccard, Metric::Cosine] {
        let model = Pbi::new().metric(metric).fit(&points).unwrap();
        assert!(warns(&model, "20 row(s) share nothing") && warns(&model, "row 601, 602"));
        let map = model.coordinates();
        let to_member = |row: usize, rank: usize| {
            let mut distances = Vec::from_iter((0..600).map(|other| map.distance(row, other)));
            *distances.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let usual = (0..600).map(|row| to_member(row, 10)).sum::<f64>() / 600.0;
        assert!((600..620).all(|loner| to_member(loner, 0) > 3.0 * usual));
        assert_below(
            0.99,
            purity(&map.select(&Vec::from_iter(0..600)), 10, |row| row % 4),
            "purity",
        );
    }
}
