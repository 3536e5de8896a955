//! Labels, density and other affinities.

mod common;

use common::*;
use pbi::datasets::{Shape, digits};
use pbi::stages::*;
use pbi::{Coordinates, Method, Pbi, Points};

/// The share of the `asked` rows of `map` whose nearest among the `known` ones has their label.
fn accuracy(map: &Coordinates, labels: &[usize], known: &[usize], asked: &[usize]) -> f64 {
    let nearest = |row: usize| {
        known
            .iter()
            .min_by(|&&a, &&b| map.distance(row, a).total_cmp(&map.distance(row, b)))
            .unwrap()
    };
    asked.iter().filter(|&&row| labels[*nearest(row)] == labels[row]).count() as f64
        / asked.len() as f64
}

/// Four clusters that overlap.
fn blurred() -> Points<'static> {
    clusters(&circle(4, 1.8), 2000, 0)
}

#[test]
fn labels_part_their_classes_and_the_report_says_that_they_did() {
    let (points, labels) = (blurred(), || (0..2000).map(|row| Some(row % 4)));
    let [plain, ignored, guided] =
        [Pbi::new(), Pbi::new().guide(labels()).guidance(0.0), Pbi::new().guide(labels())]
            .map(|it| it.fit(&points).unwrap());
    assert!(purity(&plain.coordinates(), 10, |row| row % 4) < 0.85);
    assert_below(0.97, purity(&guided.coordinates(), 10, |row| row % 4), "purity");
    assert!(ignored.embedding() == plain.embedding() && ignored.report().guided_rows.is_none());
    assert!(
        guided.report().guided_rows == Some(2000)
            && guided.report().guidance == Some(0.5)
            && warns(&guided, "no evidence")
    );
    assert_eq!(&guided.transform(&points).unwrap(), guided.embedding());
}

#[test]
fn a_tenth_of_the_labels_does_the_other_rows_no_harm() {
    let (points, labels) = (blurred(), Vec::from_iter((0..2000).map(|row| row % 4)));
    let (known, asked): (Vec<usize>, Vec<usize>) = (0..2000).partition(|&row| row < 200);
    let some = (0..2000).map(|row| (row < 200).then_some(row % 4));
    let [plain, guided] = [Pbi::new(), Pbi::new().guide(some)].map(|it| it.fit(&points).unwrap());
    assert_eq!(guided.report().guided_rows, Some(200));
    let [plain, guided] =
        [plain, guided].map(|model| accuracy(&model.coordinates(), &labels, &known, &asked));
    assert_below(plain, guided, "accuracy");
}

#[test]
fn random_labels_tell_nothing_about_new_rows() {
    let (points, mut draw) = (digits().points, uniform(0));
    let labels = Vec::from_iter((0..1797).map(|_| usize::from(draw() > 0.0)));
    let (known, asked): (Vec<usize>, Vec<usize>) = (0..1797).partition(|&row| row < 1000);
    let settings = Pbi::new().guide(labels[..1000].iter().map(|&label| Some(label as u32)));
    let model = settings.fit(points.select(&Vec::from_iter(0..1000))).unwrap();
    assert!(purity(&model.coordinates(), 10, |row| labels[row]) > 0.75);
    let map = Coordinates::from_matrix(&model.transform(&points).unwrap()).unwrap();
    assert_below((accuracy(&map, &labels, &known, &asked) - 0.5).abs(), 0.06, "chance");
}

#[test]
fn density_draws_the_tighter_cluster_smaller() {
    let points = clusters(&[[0.0, 0.0], [12.0, 0.0]], 1600, 0)
        .map(|row, _, value| value / [3.0, 1.0][row % 2])
        .unwrap();
    let [even, dense] = [0.0, 1.0].map(|density| Pbi::new().density(density).fit(&points).unwrap());
    let ratio = |map: Coordinates| {
        let [tight, loose] =
            [0, 1].map(|first| map.select(&Vec::from_iter((first..1600).step_by(2))).spread());
        loose / tight
    };
    assert!(ratio(even.coordinates()) < 1.4 && ratio(dense.coordinates()) > 2.0);
    assert!(
        even.report().quality.density < Some(0.6) && dense.report().quality.density > Some(0.85)
    );
    assert!(warns(&even, "do not read density") && warns(&dense, "which groups are denser"));
    assert_below(even.report().quality.recall - dense.report().quality.recall, 0.14, "recall");
}

#[test]
fn on_a_sheet_each_takes_effect_by_choosing_springs() {
    let points = Shape::SwissRoll.samples(600).generate().unwrap().points;
    let plain = Pbi::preset(Method::Springs).fit(&points).unwrap();
    for settings in [
        Pbi::new().density(0.5),
        Pbi::new().guide((0..600).map(|row| Some(row % 2))),
        Pbi::new().affinities(Perplexity::default()),
    ] {
        let model = settings.fit(&points).unwrap();
        assert!(model.report().route == "detail" && model.embedding() != plain.embedding());
    }
}

#[test]
fn the_settings_are_only_the_public_stages_and_perplexity_keeps_neighbours() {
    let (data, fit) = (digits(), |settings: Pbi| settings.fit(&digits().points).unwrap());
    let labels = Vec::from_iter(data.labels.iter().map(|&label| Some(label.into())));
    let by_hand = Density::new(Guide::new(Ranks::new(), labels.clone(), 0.3), 0.7);
    assert_eq!(
        fit(Pbi::new().affinities(by_hand)).embedding(),
        fit(Pbi::new().guide(labels).guidance(0.3).density(0.7)).embedding()
    );
    assert_below(
        0.55,
        fit(Pbi::new().affinities(Perplexity::new(20.0))).report().quality.recall,
        "recall",
    );
}
