//! Wild cells, far groups and rare groups in a fit, and new rows far from its data.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::nalgebra::DMatrix;
use pbi::stages::{AutoSearch, Context, NeighborSearch, Reach};
use pbi::{Input, Metric, Pbi, Points};
use std::ops::Range;

/// The share of the 4 nearest of the `counted` rows that have the row's label.
fn agreement(points: &Points, labels: &[usize], counted: Range<usize>) -> f64 {
    let found =
        AutoSearch::exact().search(points, &Metric::Euclidean, Reach::Nearest(4), &Context::new(0));
    let (found, total) = (found.unwrap(), 4 * counted.len());
    let right = |row: usize| {
        found.of(row).0.iter().filter(|&&id| labels[id as usize] == labels[row]).count()
    };
    counted.map(right).sum::<usize>() as f64 / total as f64
}

fn assert_keeps_labels(values: Vec<f64>, labels: &[usize], counted: Range<usize>, case: &str) {
    let points = Points::new(&values, values.len() / labels.len()).unwrap();
    let map = Pbi::new().fit(&points).unwrap().coordinates();
    let own = agreement(&points, labels, counted.clone());
    assert_below(own - agreement(&map.points().unwrap(), labels, counted), 0.08, case);
}

fn some_digits(count: usize) -> (Vec<f64>, Vec<usize>) {
    let data = digits();
    (
        data.points.dense_values()[..count * 64].to_vec(),
        data.labels[..count].iter().map(|&label| label as usize).collect(),
    )
}

#[test]
fn a_wild_cell_or_a_far_group_costs_the_digits_no_neighbours() {
    let (values, labels) = some_digits(600);
    for wild in [500.0, -9999.0, 65_535.0] {
        let mut values = values.clone();
        values[100 * 64 + 20] = wild;
        assert_keeps_labels(values, &labels, 0..600, &format!("a cell of {wild}"));
    }
    for (size, shift) in [(3, 30.0), (30, 150.0), (250, 5000.0)] {
        let mut values = values.clone();
        values[..size * 64].iter_mut().for_each(|value| *value += shift);
        assert_keeps_labels(values, &labels, size..600, &format!("{size} rows moved by {shift}"));
    }
}

#[test]
fn a_rare_group_among_noisy_clusters_stays_together() {
    for (size, deviations) in [(12, 12.0), (30, 8.0)] {
        let mut next = uniform(size as u64);
        let labels: Vec<usize> =
            (0..1000).map(|row| if row < size { 5 } else { row % 5 }).collect();
        let value = |at: usize| {
            let centre = match (labels[at / 100], at % 100) {
                (5, 0) => 20.0,
                (5, 5) => deviations,
                (label, column) => 20.0 * f64::from(label == column),
            };
            centre + next() + next() + next()
        };
        let values = (0..100_000).map(value).collect();
        assert_keeps_labels(values, &labels, 0..size, &format!("{size} rows"));
    }
}

#[test]
fn remoteness_counts_what_was_projected_away_and_the_report_names_its_basis() {
    let rows = matrix(&Shape::SwissRoll.samples(2200).generate().unwrap().points);
    let mut next = uniform(0);
    let rows = rows.resize_horizontally(40, 0.0).map(|value| value + 0.2 * next());
    for settings in [Pbi::new(), Pbi::new().pca(3)] {
        let model = settings.fit(&rows.rows(0, 2000)).unwrap();
        assert!(model.report().measured_on.as_ref().unwrap().contains("3 principal components"));
        let placed = model.place(&rows).unwrap();
        assert!(
            placed.remote_rows.is_empty() && placed.remoteness[..2000].iter().all(|&it| it == 0.0)
        );
        let mut off = rows.rows(1990, 20).into_owned();
        off.column_mut(30).add_scalar_mut(15.0);
        assert_eq!(model.place(&off).unwrap().remote_rows.len(), 20);
    }
}

#[test]
fn uniform_noise_is_remote_from_the_digits_and_fresh_digits_are_not() {
    let (values, mut next) = (some_digits(1797).0, uniform(0));
    // The file is in the order of the writers, so every fourth image is more of the same, and the last ones are not.
    let images = |are_fresh: bool| {
        let chosen = values.chunks(64).enumerate().filter(|image| (image.0 % 4 == 0) == are_fresh);
        Input::rows(Vec::from_iter(chosen.flat_map(|image| image.1).copied()), 64)
    };
    let model = Pbi::new().fit(images(false)).unwrap();
    assert_eq!(model.report().measured_on, None);
    let noise = DMatrix::from_fn(100, 64, |_, _| 8.0 + 8.0 * next());
    assert!(model.place(&noise).unwrap().remote_rows.len() >= 95);
    let flagged = model.place(images(true)).unwrap().remote_rows.len();
    assert_below(flagged as f64 / 450.0, 0.025, "fresh digits");
}

#[test]
fn the_intrinsic_dimension_hardly_depends_on_k() {
    let points = digits().points;
    let usual = Pbi::new().inspect(&points).unwrap().intrinsic_dimension.unwrap();
    let found = AutoSearch::new()
        .search(&points, &Metric::Euclidean, Reach::Nearest(5), &Context::new(0))
        .unwrap();
    let (ids, distances): (Vec<u32>, Vec<f64>) =
        (0..1797).flat_map(|row| found.of(row).0.iter().zip(found.of(row).1)).unzip();
    let of_lists = Pbi::new().inspect(Input::neighbors(&ids, distances, 5));
    for inspection in
        [5, 8, 30].map(|k| Pbi::new().neighbors(k).inspect(&points)).into_iter().chain([of_lists])
    {
        let estimate = inspection.unwrap().intrinsic_dimension.unwrap();
        assert_below((estimate / usual - 1.0).abs(), 0.15, estimate);
    }
}
