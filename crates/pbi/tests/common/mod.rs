#![allow(dead_code, unreachable_pub, reason = "each test program uses its own share of these")]

use pbi::nalgebra::DMatrix;
use pbi::stages::{Context, Graph, KdTreeSearch, NeighborSearch, Reach};
use pbi::{Coordinates, Input, Method, Metric, Model, Pbi, Points};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const METHODS: [Method; 5] =
    [Method::Auto, Method::Paths, Method::Paper, Method::Landmark, Method::Isomap];

pub fn every_method() -> impl Iterator<Item = Pbi> {
    METHODS.into_iter().map(Pbi::preset)
}

/// An endless supply of numbers uniform in [-1, 1].
pub fn uniform(seed: u64) -> impl FnMut() -> f64 {
    let mut generator = Pcg64::seed_from_u64(seed);
    move || generator.random_range(-1.0..1.0)
}

/// Rows in 10 columns round `centres`, which differ in the first two. Row i belongs to centre i mod their number.
pub fn clusters(centres: &[[f64; 2]], rows: usize, seed: u64) -> Points<'static> {
    let mut draw = uniform(seed);
    let value =
        |at: usize| centres[at / 10 % centres.len()].get(at % 10).unwrap_or(&0.0) + draw() + draw();
    Points::new(Vec::from_iter((0..10 * rows).map(value)), 10).unwrap()
}

/// So many places, evenly spaced on a circle.
pub fn circle(count: usize, radius: f64) -> Vec<[f64; 2]> {
    let angles = (0..count).map(|at| std::f64::consts::TAU * at as f64 / count as f64);
    angles.map(|angle| [radius * angle.cos(), radius * angle.sin()]).collect()
}

/// The share of each row's `k` nearest in `map` that have its label.
pub fn purity<L: PartialEq>(map: &Coordinates, k: usize, label: impl Fn(usize) -> L) -> f64 {
    let found = KdTreeSearch
        .search(&map.points().unwrap(), &Metric::Euclidean, Reach::Nearest(k), &Context::new(0))
        .unwrap();
    let alike = |row: usize| {
        found.of(row).0.iter().filter(|&&other| label(other as usize) == label(row)).count()
    };
    (0..map.samples()).map(alike).sum::<usize>() as f64 / (k * map.samples()) as f64
}

pub fn correlation(pairs: impl Iterator<Item = [f64; 2]>) -> f64 {
    let terms = pairs.map(|[x, y]| [1.0, x, y, x * x, y * y, x * y]);
    let [n, x, y, xx, yy, xy] =
        terms.fold([0.0; 6], |sums, terms| std::array::from_fn(|at| sums[at] + terms[at]));
    (n * xy - x * y) / ((n * xx - x * x) * (n * yy - y * y)).sqrt()
}

/// The correlation of the straight distances between the first 300 rows with those in `map`.
pub fn distance_correlation(points: &Points, map: &Coordinates) -> f64 {
    let pairs = (0..300).flat_map(|a| (0..a).map(move |b| (a, b)));
    correlation(
        pairs.map(|(a, b)| {
            [Metric::Euclidean.distance(points.row(a), points, b), map.distance(a, b)]
        }),
    )
}

/// The 6 x 6 unit grid, moved by `shift` along both axes.
pub fn grid(shift: f64) -> Vec<[f64; 2]> {
    (0..36).map(|at| [f64::from(at / 6) + shift, f64::from(at % 6) + shift]).collect()
}

pub fn coordinates<const N: usize>(rows: &[[f64; N]]) -> Coordinates {
    Coordinates::new(rows.as_flattened().to_vec(), N).unwrap()
}

/// Points of the plane wrapped round a cylinder without stretching, and their true coordinates.
pub fn wrapped(flat: &[[f64; 2]]) -> (Vec<[f64; 3]>, Coordinates) {
    let wrap = |&[x, y]: &[f64; 2]| [(2.0 * x).sin() / 2.0, y, (2.0 * x).cos() / 2.0];
    (flat.iter().map(wrap).collect(), coordinates(flat))
}

/// The edges from each of the `places` to its `k` nearest, without the places.
pub fn nearest_graph(places: &Coordinates, k: usize) -> Input<'static> {
    let (points, context) = (places.points().unwrap(), Context::new(0));
    let found = KdTreeSearch.search(&points, &Metric::Euclidean, Reach::Nearest(k), &context);
    let graph = Graph::from_neighbors(found.unwrap(), &context).unwrap();
    Input::edges(places.samples(), graph.edges().map(|(a, b, l)| (a as usize, b as usize, l)))
}

pub fn matrix(points: &Points) -> DMatrix<f64> {
    DMatrix::from_fn(points.rows(), points.columns(), |row, column| points.row(row).get(column))
}

/// The rows of the map from `first` on, as many as `truth` has.
pub fn part(model: &Model, first: usize, truth: &Coordinates) -> Coordinates {
    model
        .coordinates()
        .select(&(first as u32..(first + truth.samples()) as u32).collect::<Vec<_>>())
}

/// The error of the map's first rows.
pub fn error(model: &Model, truth: &Coordinates) -> f64 {
    pbi::quality::error(&part(model, 0, truth), truth).unwrap()
}

pub fn shape_error(model: &Model, truth: &Coordinates) -> f64 {
    pbi::quality::shape_error(&part(model, 0, truth), truth).unwrap()
}

pub fn warns(model: &Model, words: &str) -> bool {
    model.report().warnings.iter().any(|warning| warning.contains(words))
}

#[track_caller]
pub fn assert_below(value: f64, limit: f64, what: impl std::fmt::Debug) {
    assert!(value <= limit, "{value} is above {limit} for {what:?}");
}

#[track_caller]
pub fn assert_fails_with<T>(result: Result<T, pbi::Error>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}
