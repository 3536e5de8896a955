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
