//! The searches that may miss a neighbour, against the plain scan.

use pbi_graph::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const TWELVE: Reach = Reach::Nearest(12);

/// Counts of 10 to 30 words on one of 20 topics, which share no word.
fn documents(rows: usize, seed: u64) -> Points<'static> {
    let (mut generator, mut entries) = (Pcg64::seed_from_u64(seed), Vec::new());
    for row in 0..rows {
        for _ in 0..generator.random_range(10..30) {
            let rank = 300f64.powf(generator.random()) as usize;
            entries.push((row, 300 * (row % 20) + rank, 1.0));
        }
    }
    Points::sparse(rows, 6000, entries).unwrap()
}

/// Whole numbers from 0 to 255 in ten groups, each of which fills six dimensions of its own.
fn pixels(rows: usize, columns: usize, seed: u64) -> Points<'static> {
    let mut generator = Pcg64::seed_from_u64(0);
    let mix: Vec<f32> = (0..70 * columns).map(|_| generator.random_range(-1.0..1.0)).collect();
    let (mut generator, mut values) = (Pcg64::seed_from_u64(seed), Vec::new());
    for row in 0..rows {
        let mut weights = [(); 7].map(|()| generator.random_range(-12.0..12.0));
        weights[0] = 55.0;
        values.extend((0..columns).map(|column| {
            let mix = &mix[(row % 10 * columns + column) * 7..];
            (128.0 + weights.iter().zip(mix).map(|(a, b)| a * b).sum::<f32>()).round()
        }));
    }
    Points::new(values, columns).unwrap()
}

fn manhattan(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

/// Checks every distance of some rows, and returns the share of their neighbours that are near enough to be true ones.
fn recall(points: &Points, metric: &Metric, found: &Neighbors) -> f64 {
    let hits = |row: usize| {
        let distance = |other: usize| metric.distance(points.row(row), points, other);
        let mut all: Vec<f64> = (0..points.rows()).map(distance).collect();
        let last = *all.select_nth_unstable_by(12, f64::total_cmp).1;
        let (ids, distances) = found.of(row);
        for (at, &id) in ids.iter().enumerate() {
            assert!(id as usize != row && !ids[..at].contains(&id));
            assert_eq!(distances[at], distance(id as usize));
        }
        distances.iter().filter(|&&distance| distance <= last * (1.0 + 1e-9)).count()
    };
    (0..60).map(hits).sum::<usize>() as f64 / 720.0
}

fn assert_nearly_all_found(points: &Points, metric: &Metric, least: f64) {
    let found = AutoSearch::new().search(points, metric, TWELVE, &Context::new(0)).unwrap();
    let recall = recall(points, metric, &found);
    assert!(!found.is_exact() && recall >= least, "{metric}: {recall}");
    assert!(found.recall().is_none_or(|own| (own - recall).abs() < 0.06), "{metric}");
}

#[test]
fn sparse_rows_get_nearly_all_their_neighbours_under_every_metric() {
    let counts = documents(20_000, 1);
    assert_nearly_all_found(&counts.unit_rows().unwrap(), &Metric::Euclidean, 0.95);
    for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Jaccard, Metric::Hamming] {
        assert_nearly_all_found(&counts, &metric, 0.9);
    }
    assert_nearly_all_found(&documents(5000, 1), &Metric::Chebyshev, 0.9);
}

#[test]
fn rows_that_share_only_a_rare_column_find_each_other() {
    let mut generator = Pcg64::seed_from_u64(1);
    let entries = (0..80_000).map(|at| (at / 4, generator.random_range(0..10_000), 1.0));
    let points = Points::sparse(20_000, 10_000, entries).unwrap();
    assert_nearly_all_found(&points, &Metric::Jaccard, 0.95);
}

#[test]
fn bytes_and_other_values_are_both_measured_exactly() {
    let bytes = pixels(20_000, 100, 1);
    assert_nearly_all_found(&bytes, &Metric::Euclidean, 0.95);
    let fewer = pixels(3000, 100, 1);
    let one_fraction = fewer.map(|row, _, value| if row == 1 { value + 0.25 } else { value });
    for points in [fewer, one_fraction.unwrap()] {
        let found = AutoSearch::new().search(&points, &Metric::Euclidean, TWELVE, &Context::new(0));
        assert_eq!(recall(&points, &Metric::Euclidean, &found.unwrap()), 1.0);
    }
}

#[test]
fn a_custom_metric_is_asked_about_a_small_share_of_the_pairs() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&calls);
    let metric = Metric::custom(move |a: &[f64], b: &[f64]| {
        counter.fetch_add(1, Ordering::Relaxed);
        manhattan(a, b)
    });
    let points = pixels(8000, 12, 1).to_dense();
    assert_nearly_all_found(&points, &metric, 0.97);
    assert!(calls.load(Ordering::Relaxed) < 8000 * 8000 / 8);

    let broken = Metric::custom(|a: &[f64], b: &[f64]| a[0] - b[0]);
    let refusal = AutoSearch::new().search(&points, &broken, TWELVE, &Context::new(0));
    assert!(matches!(refusal, Err(StageError::BadDistance { .. })));
}

/// Samples, new rows of the same kind, and their metric. Rows whose numbers end in the same digit belong together.
fn every_kind() -> [(Points<'static>, Points<'static>, Metric); 3] {
    let unit = |rows, seed| documents(rows, seed).unit_rows().unwrap();
    [
        (pixels(20_000, 30, 1), pixels(300, 30, 2), Metric::Euclidean),
        (unit(20_000, 1), unit(300, 2), Metric::Euclidean),
        (pixels(5000, 12, 1).to_dense(), pixels(300, 12, 2).to_dense(), Metric::custom(manhattan)),
    ]
}

#[test]
fn an_approximate_index_answers_each_row_by_itself_and_finds_its_own_rows() {
    let context = Context::new(0);
    for (points, queries, metric) in every_kind() {
        let index = SearchIndex::approximate(&points, &metric, &context).unwrap();
        let found = index.nearest(&points, &queries, 8, &context).unwrap();
        assert!(!found.is_exact());
        let mut excess = 0.0;
        for row in 0..40 {
            let alone =
                index.nearest(&points, &queries.select(&[row as u32]), 8, &context).unwrap();
            assert_eq!(alone.of(0), found.of(row));
            let all =
                (0..points.rows()).map(|other| metric.distance(queries.row(row), &points, other));
            excess += (found.of(row).1[0] / all.fold(f64::MAX, f64::min) - 1.0) / 40.0;
        }
        assert!(excess < 0.01, "{metric}: {excess}");
        let own = index.nearest_each(&points, &points.select(&Vec::from_iter(0..3000)), &context);
        assert!(own.unwrap().iter().all(|found| found.1 == 0.0));
    }
}

fn components(count: usize, pairs: impl Iterator<Item = (u32, u32)>) -> Components {
    let edges = pairs.filter(|(a, b)| a != b).map(|(a, b)| (a, b, 1.0));
    Components::of(&Graph::from_edges(count, edges).unwrap())
}

#[test]
fn approximate_links_join_all_groups_and_are_nearly_the_shortest() {
    let context = Context::new(0);
    for (points, _, metric) in every_kind() {
        let rows = points.rows() as u32;
        // Four groups of a hundredth of the rows each, and all the rest.
        let group = |row: u32| if row < rows / 10 && row % 10 < 4 { row % 10 } else { 4 };
        let groups = components(rows as usize, (0..rows).map(|row| (row, group(row))));
        let [near, least] = [SearchIndex::approximate, SearchIndex::new].map(|build| {
            let index = build(&points, &metric, &context).unwrap();
            let links = index.shortest_links(&points, &groups, &context).unwrap();
            let joined = links.iter().map(|link| (group(link.0), group(link.1)));
            assert_eq!((links.len(), components(5, joined).sizes().len()), (4, 1));
            links.iter().map(|link| link.2).sum::<f64>()
        });
        assert!(least <= near && near < 1.5 * least, "{metric}: {near} {least}");
    }
}

#[test]
fn approximate_search_gives_the_same_bits_on_any_number_of_threads() {
    for (points, _, metric) in every_kind() {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                AutoSearch::new().search(&points, &metric, TWELVE, &Context::new(0)).unwrap()
            })
        });
        assert!(one == three, "{metric}");
    }
}

#[test]
fn every_index_respects_the_memory_limit() {
    let narrow = (pixels(5000, 3, 1), pixels(1, 3, 1), Metric::Euclidean);
    for (points, _, metric) in every_kind().into_iter().chain([narrow]) {
        let refusal =
            SearchIndex::approximate(&points, &metric, &Context::new(0).with_memory_limit(100_000));
        assert!(matches!(refusal, Err(StageError::TooLarge { .. })), "{metric}");
    }
}

#[test]
fn queries_that_go_abreast_find_nearly_all_neighbours_whatever_the_sizes_of_the_values() {
    // Ten groups, each of which fills six of the 24 columns.
    let rows = |shift: f64, wild: f64| {
        let mut generator = Pcg64::seed_from_u64(0);
        let value = |at: usize| match (at / 24, at % 24) {
            (row, 23) if row % 500 == 0 => wild,
            (row, 22) => shift * (row % 10) as f64,
            (row, column) => {
                f64::from((row % 10..row % 10 + 6).contains(&column))
                    * generator.random_range(1.0..2.0)
            }
        };
        Points::new(Vec::from_iter((0..21_000 * 24).map(value)), 24).unwrap()
    };
    for (shift, wild) in [(0.0, 0.0), (0.0, 1e30), (30.0, 0.0), (1e9, 0.0)] {
        let (points, context) = (rows(shift, wild), Context::new(0));
        let found =
            AutoSearch::new().search(&points, &Metric::Euclidean, TWELVE, &context).unwrap();
        let recall =
            estimate_search_recall(&points, &Metric::Euclidean, TWELVE, &found, &context).unwrap();
        assert!(
            recall > 0.96 && (found.recall().unwrap_or(1.0) - recall).abs() < 0.03,
            "{shift}, {wild}: {recall}"
        );
        for row in 0..points.rows() {
            let (ids, distances) = found.of(row);
            assert_eq!(
                distances[11],
                Metric::Euclidean.distance(points.row(row), &points, ids[11] as usize)
            );
        }
    }
}
