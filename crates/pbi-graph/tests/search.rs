//! Every search back end against a scan written out here.

use pbi_graph::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn uniform(count: usize, seed: u64) -> Vec<f64> {
    let mut generator = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| generator.random_range(-1.0..1.0)).collect()
}

fn naive(metric: &Metric, a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    let length = |row: &[f64]| row.iter().map(|x| x * x).sum::<f64>().sqrt();
    match metric {
        Metric::Manhattan => gaps.sum(),
        Metric::Chebyshev => gaps.fold(0.0, f64::max),
        Metric::Minkowski(p) => gaps.map(|gap| gap.powf(*p)).sum::<f64>().powf(1.0 / p),
        Metric::Cosine => (2.0
            - 2.0 * a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / length(a) / length(b))
        .sqrt(),
        Metric::Correlation => {
            let [a, b] = [a, b].map(|row| {
                let mean = row.iter().sum::<f64>() / row.len() as f64;
                row.iter().map(|x| x - mean).collect::<Vec<_>>()
            });
            naive(&Metric::Cosine, &a, &b)
        }
        Metric::Hamming => gaps.filter(|&gap| gap > 0.0).count() as f64 / a.len() as f64,
        Metric::Jaccard => {
            let used = |least| {
                let users = |(a, b): (&f64, &f64)| u8::from(*a != 0.0) + u8::from(*b != 0.0);
                a.iter().zip(b).filter(|&pair| users(pair) >= least).count() as f64
            };
            if used(1) == 0.0 { 0.0 } else { 1.0 - used(2) / used(1) }
        }
        Metric::Periodic(p) => {
            gaps.map(|gap| (gap - p * (gap / p).round()).powi(2)).sum::<f64>().sqrt()
        }
        Metric::Haversine => {
            let [from, to, east] = [a[0], b[0], a[1] - b[1]].map(f64::to_radians);
            6371.0088 * (from.sin() * to.sin() + from.cos() * to.cos() * east.cos()).acos()
        }
        _ => gaps.map(|gap| gap * gap).sum::<f64>().sqrt(),
    }
}

fn expected(
    values: &[f64],
    columns: usize,
    metric: &Metric,
    reach: Reach,
    row: usize,
) -> Vec<(u32, f64)> {
    let rows = values.chunks(columns).enumerate().filter(|other| other.0 != row);
    let mut all: Vec<_> = rows
        .map(|(id, other)| (id as u32, naive(metric, &values[row * columns..][..columns], other)))
        .collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    match reach {
        Reach::Nearest(k) => all.truncate(k),
        Reach::Radius(radius) => all.retain(|found| found.1 <= radius),
        _ => unreachable!(),
    }
    all
}

fn assert_finds(
    search: &dyn NeighborSearch,
    points: &Points,
    values: &[f64],
    metric: &Metric,
    reach: Reach,
) {
    let found = search.search(points, metric, reach, &Context::new(0)).unwrap();
    assert!(found.is_exact());
    for row in (0..points.rows()).step_by(points.rows() / 200 + 1) {
        let (ids, distances): (Vec<u32>, Vec<f64>) =
            expected(values, points.columns(), metric, reach, row).into_iter().unzip();
        assert_eq!(found.of(row).0, ids, "{} under {metric:?}, row {row}", search.name());
        approx::assert_relative_eq!(
            found.of(row).1,
            &distances[..],
            max_relative = 1e-9,
            epsilon = 1e-7
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_back_end_equals_the_plain_scan(rows in 14usize..300, columns in 1usize..=5, k in 1usize..13, lattice: bool, seed: u64) {
        let values: Vec<f64> = uniform(rows * columns, seed).into_iter().map(|x| if lattice { (3.0 * x).round() } else { x }).collect();
        let points = Points::new(&values, columns).unwrap();
        for reach in [Reach::Nearest(k), Reach::Radius(if lattice { 2.0 } else { 0.5 })] {
            let searches: [&dyn NeighborSearch; 5] = [&ScanSearch, &KdTreeSearch, &BlockedSearch, &AutoSearch::new(), &RTreeSearch];
            for search in &searches[..if (2..=4).contains(&columns) { 5 } else { 4 }] {
                assert_finds(*search, &points, &values, &Metric::Euclidean, reach);
            }
        }
    }

    #[test]
    fn every_metric_equals_its_formula_on_dense_and_sparse_rows(rows in 10usize..120, columns in 3usize..70, seed: u64) {
        let values: Vec<f64> = uniform(rows * columns, seed).iter().enumerate().map(|(at, &x)| if at % columns > 2 && x < 0.3 { 0.0 } else { x }).collect();
        let dense = Points::new(&values, columns).unwrap();
        let sparse = Points::sparse(rows, columns, values.iter().enumerate().map(|(at, &x)| (at / columns, at % columns, x))).unwrap();
        for metric in [Metric::Euclidean, Metric::Cosine, Metric::Manhattan, Metric::Chebyshev, Metric::Minkowski(3.0), Metric::Correlation, Metric::Hamming, Metric::Jaccard, Metric::Periodic(0.7)] {
            for points in [&dense, &sparse] {
                assert_finds(&AutoSearch::new(), points, &values, &metric, Reach::Nearest(5));
            }
        }
    }

    #[test]
    fn shortest_links_weigh_as_much_as_a_minimum_spanning_tree(rows in 5usize..400, wide: bool, seed: u64) {
        let (columns, context) = (if wide { 12 } else { 2 }, Context::new(0));
        let values = uniform(rows * columns, seed);
        let points = Points::new(&values, columns).unwrap();
        let graph = Graph::from_neighbors(ScanSearch.search(&points, &Metric::Euclidean, Reach::Nearest(1), &context).unwrap(), &context).unwrap();
        let components = Components::of(&graph);
        let links = SearchIndex::new(&points, &Metric::Euclidean, &context).unwrap().shortest_links(&points, &components, &context).unwrap();

        let mut pieces = petgraph::graph::UnGraph::<(), f64>::from_edges(Vec::<(u32, u32, f64)>::new());
        (0..components.sizes().len()).for_each(|_| _ = pieces.add_node(()));
        for (a, b) in (0..rows).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let length = naive(&Metric::Euclidean, &values[a * columns..][..columns], &values[b * columns..][..columns]);
            pieces.add_edge(components.labels()[a].into(), components.labels()[b].into(), length);
        }
        let weight = |element| if let petgraph::data::Element::Edge { weight, .. } = element { weight } else { 0.0 };
        let least: f64 = petgraph::algo::min_spanning_tree(&pieces).map(weight).sum();
        prop_assert_eq!(links.len() + 1, components.sizes().len());
        prop_assert!((links.iter().map(|link| link.2).sum::<f64>() - least).abs() < 1e-9);
    }
}

#[test]
fn the_tree_finds_neighbours_across_the_date_line_the_poles_and_the_period() {
    let values: Vec<f64> =
        uniform(2400, 5).chunks(2).flat_map(|pair| [90.0 * pair[0], 400.0 * pair[1]]).collect();
    let points = Points::new(&values, 2).unwrap();
    for (metric, radius) in [(Metric::Haversine, 900.0), (Metric::Periodic(100.0), 6.0)] {
        for reach in [Reach::Nearest(12), Reach::Radius(radius)] {
            assert_finds(&KdTreeSearch, &points, &values, &metric, reach);
        }
    }
}

#[test]
fn the_single_nearest_sample_is_that_of_a_scan_however_many_queries_came_before() {
    let context = Context::new(0);
    for (columns, step, offset) in
        [(1, 0.0, 0.0), (3, 0.0, 1e9), (2, 0.05, 0.0), (4, 0.0, 0.0), (20, 0.5, 0.0)]
    {
        let rows = |count: usize, step: f64, spread: f64, seed| -> Vec<f64> {
            let snap = |x: f64| if step > 0.0 { (x / step).round() * step } else { x };
            uniform(count * columns, seed).iter().map(|x| snap(spread * x) + offset).collect()
        };
        let (values, asked) = (rows(601, step, 1.0, 1), rows(3000, step / 2.0, 1.2, 2));
        let [points, queries] = [&values, &asked].map(|rows| Points::new(rows, columns).unwrap());
        let index = SearchIndex::new(&points, &Metric::Euclidean, &context).unwrap();
        let alone = |row| index.nearest_one(&points, queries.row(row)).unwrap();
        let early: Vec<_> = (0..100).map(alone).collect();
        let found = index.nearest_each(&points, &queries, &context).unwrap();
        assert_eq!(early, found[..100]);
        for (query, &(id, distance)) in asked.chunks(columns).zip(&found) {
            let all = values.chunks(columns).map(|row| naive(&Metric::Euclidean, query, row));
            let least = all.clone().fold(f64::MAX, f64::min);
            let first = all.clone().position(|other| other <= least * (1.0 + 1e-13));
            assert_eq!(Some(id as usize), first, "{columns} columns");
            approx::assert_relative_eq!(distance, least, max_relative = 1e-12);
        }
    }
}

#[test]
fn the_tree_is_exact_at_any_scale_and_beside_far_outliers() {
    for (scale, outlier) in [(1.0, 1e60), (1e-30, 1.0), (1e30, 0.0)] {
        let mut values: Vec<f64> = uniform(3 * 3001, 7).iter().map(|x| x * scale).collect();
        values[17] = outlier;
        let points = Points::new(&values, 3).unwrap();
        assert_finds(&KdTreeSearch, &points, &values, &Metric::Euclidean, Reach::Nearest(12));
    }
}

#[test]
fn cancellation_in_single_precision_does_not_reorder_neighbours() {
    let far_apart =
        |(at, x): (usize, f64)| (if at / 300 % 2 == 0 { 1000.0 } else { -1000.0 } + 0.1 * x) as f32;
    let single: Vec<f32> = uniform(700 * 300, 3).into_iter().enumerate().map(far_apart).collect();
    let double: Vec<f64> = single.iter().map(|&x| x.into()).collect();
    assert_finds(
        &BlockedSearch,
        &Points::new(&single, 300).unwrap(),
        &double,
        &Metric::Euclidean,
        Reach::Nearest(8),
    );
}

/// Rows of 48 columns that depend linearly on `rank` numbers, plus a little noise.
fn low_rank(rows: usize, rank: usize, noise: f64) -> Vec<f64> {
    let (hidden, mix, jitter) =
        (uniform(rows * rank, 1), uniform(rank * 48, 2), uniform(rows * 48, 3));
    let value = |at: usize| {
        (0..rank).map(|r| hidden[at / 48 * rank + r] * mix[r * 48 + at % 48]).sum::<f64>()
            + noise * jitter[at]
    };
    (0..rows * 48).map(value).collect()
}

#[test]
fn search_through_a_projection_is_still_exact() {
    for (rank, noise) in [(3, 1e-3), (12, 0.05)] {
        let values = low_rank(9000, rank, noise);
        assert_finds(
            &AutoSearch::exact(),
            &Points::new(&values, 48).unwrap(),
            &values,
            &Metric::Euclidean,
            Reach::Nearest(10),
        );
    }
}

#[test]
fn approximate_search_finds_nineteen_in_twenty_and_estimates_that() {
    let (values, reach, context) =
        (low_rank(30_000, 12, 0.05), Reach::Nearest(10), Context::new(4));
    let points = Points::new(&values, 48).unwrap();
    let found = AutoSearch::new().search(&points, &Metric::Euclidean, reach, &context).unwrap();
    assert!(!found.is_exact());
    let hits = |row| {
        expected(&values, 48, &Metric::Euclidean, reach, row)
            .iter()
            .filter(|near| found.of(row).0.contains(&near.0))
            .count()
    };
    let recall = (0..200).map(hits).sum::<usize>() as f64 / 2000.0;
    let estimate =
        estimate_search_recall(&points, &Metric::Euclidean, reach, &found, &context).unwrap();
    assert!(recall >= 0.95 && (estimate - recall).abs() < 0.02, "{recall} {estimate}");
}

#[test]
fn principal_components_keep_the_distances_of_low_rank_rows() {
    let narrow = low_rank(60, 3, 0.0);
    for repeats in [1, 8, 30] {
        let values: Vec<f64> = narrow.chunks(48).flat_map(|row| row.repeat(repeats)).collect();
        let dense = Points::new(&values, 48 * repeats).unwrap();
        let entries = values
            .iter()
            .enumerate()
            .map(|(at, &x)| (at / dense.columns(), at % dense.columns(), x));
        for points in [Points::sparse(60, dense.columns(), entries).unwrap(), dense.view()] {
            let projected = Pca::fit(&points, 3, &Context::new(0))
                .unwrap()
                .project(&points, &Context::new(0))
                .unwrap();
            let apart = |points: &Points| Metric::Euclidean.distance(points.row(7), points, 20);
            approx::assert_relative_eq!(apart(&projected), apart(&dense), max_relative = 1e-9);
        }
    }
}

#[test]
fn distances_that_tie_but_for_rounding_pass_the_check_in_either_order() {
    let check = |near: f64, far: f64| {
        pbi_graph::Neighbors::from_lists([[(0, near), (1, far)]]).checked(1, 2)
    };
    // These two are rounded to different lengths.
    let edge = 1.0 + 2f64.powi(-37);
    assert!(check(edge + f64::EPSILON, edge - f64::EPSILON).is_ok());
    assert!(check(1.001, 1.0).is_err() && check(1.0, f64::NAN).is_err());
}
