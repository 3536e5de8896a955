//! The measures against values known from elsewhere.

use approx::assert_abs_diff_eq;
use pbi_graph::{AutoSearch, Context, Coordinates, Graph, Metric, NeighborSearch, Reach};
use pbi_quality::*;

/// Scattered points of the unit cube, from a formula that is easy to repeat in another language.
fn cube(samples: usize, dimensions: usize) -> Coordinates {
    Coordinates::new(
        (1..=samples * dimensions)
            .map(|at| ((at as f64).sin() * 43758.5453).rem_euclid(1.0))
            .collect(),
        dimensions,
    )
    .unwrap()
}

fn graph_of(map: &Coordinates) -> Graph {
    Graph::from_neighbors(
        AutoSearch::new()
            .search(
                &map.points().unwrap(),
                &Metric::Euclidean,
                Reach::Nearest(12),
                &Context::new(0),
            )
            .unwrap(),
        &Context::new(0),
    )
    .unwrap()
}

#[test]
fn rank_scores_equal_those_of_scikit_learn() {
    let (input, context) = (cube(200, 3), Context::new(0));
    let map = input.clone().with_dimensions(2);
    let scores =
        rank_scores(&input.points().unwrap(), &Metric::Euclidean, &map, 200, &context).unwrap();
    // From `trustworthiness` with 10 neighbours, both ways round, and from `NearestNeighbors`.
    assert_abs_diff_eq!(
        [scores.trustworthiness, scores.continuity, scores.recall][..],
        [0.8388238, 0.9653577, 0.4110000][..],
        epsilon = 1e-6
    );
    assert_abs_diff_eq!(
        graph_recall(&graph_of(&input), &map, 200, &context).unwrap(),
        scores.recall,
        epsilon = 1e-12
    );
}

#[test]
fn recall_of_a_few_rows_in_a_large_map_equals_the_full_ranking() {
    let (input, context) = (cube(20_000, 2), Context::new(0));
    let graph = graph_of(&input);
    assert_eq!(graph_recall(&graph, &input, 100, &context).unwrap(), 1.0);
    let folded = Coordinates::new(
        input.values().chunks(2).flat_map(|at| [(at[0] - 0.5).abs(), at[1]]).collect(),
        2,
    )
    .unwrap();
    assert_abs_diff_eq!(graph_recall(&graph, &folded, 300, &context).unwrap(), 0.5, epsilon = 0.04);
}

#[test]
fn a_map_that_is_a_tenth_too_large_has_that_error_and_distortion_but_no_residual_variance() {
    let line = Coordinates::new((0..50).map(f64::from).collect(), 1).unwrap();
    let larger =
        Coordinates::new(line.values().iter().flat_map(|x| [7.0, -1.1 * x]).collect(), 2).unwrap();
    assert_abs_diff_eq!(error(&larger, &line).unwrap(), 0.1, epsilon = 1e-12);
    assert_abs_diff_eq!(shape_error(&larger, &line).unwrap(), 0.0, epsilon = 1e-12);
    assert_abs_diff_eq!(
        distortion(&graph_of(&line), &larger).unwrap()[..],
        [0.1; 50][..],
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        residual_variance(&graph_of(&line), &larger, 10, &Context::new(0)).unwrap(),
        0.0,
        epsilon = 1e-12
    );
    assert!(residual_variance(&graph_of(&line), &cube(50, 2), 50, &Context::new(0)).unwrap() > 0.9);
}

#[test]
fn the_likelihood_estimate_finds_the_dimension_of_a_cube() {
    for dimensions in 1..=4 {
        let estimate =
            intrinsic_dimension(&graph_of(&cube(6000, dimensions)), &Context::new(0)).unwrap();
        assert!((estimate / dimensions as f64 - 1.0).abs() < 0.1, "{estimate}");
    }
    assert_eq!([0.123, 0.010, 0.005].map(dimension_from_decay), [1, 2, 3]);
}

#[test]
fn one_label_out_of_place_costs_one_sample_of_accuracy() {
    let map =
        Coordinates::new((0..40).map(|at| f64::from(at + at / 20 * 100)).collect(), 1).unwrap();
    let labels: Vec<bool> = (0..40).map(|at| at >= 20 || at == 5).collect();
    assert_eq!(neighbor_accuracy(&map, &labels, &Context::new(0)).unwrap(), 39.0 / 40.0);
}

#[test]
fn the_error_holds_at_any_size() {
    let truth = cube(50, 2);
    let times = |factor: f64| {
        Coordinates::new(truth.values().iter().map(|x| x * factor).collect(), 2).unwrap()
    };
    assert_abs_diff_eq!(error(&truth, &times(1e160)).unwrap(), 1.0, epsilon = 1e-12);
    assert_abs_diff_eq!(error(&times(3e-200), &times(2e-200)).unwrap(), 0.5, epsilon = 1e-12);
}

#[test]
fn evenness_and_recall_100_tell_an_even_map_from_one_of_grains() {
    // Each square of 4 x 4 nodes shrinks to a grain, and the grains are dealt out anew.
    let (node, context) = (|at: usize| [at / 48, at % 48], Context::new(0));
    let even = (0..48 * 48).flat_map(|at| node(at).map(|x| x as f64));
    let grains = (0..48 * 48)
        .map(node)
        .flat_map(|at| at.map(|x| (x / 4 * 5 % 12 * 4) as f64 + (x % 4) as f64 / 10.0));
    let [even, grains] =
        [even.collect(), grains.collect()].map(|values| Coordinates::new(values, 2).unwrap());
    let recall = |map| {
        let scores = pbi_quality::rank_scores(
            &even.points().unwrap(),
            &Metric::Euclidean,
            map,
            200,
            &context,
        );
        scores.unwrap().recall_100
    };
    let evenness = |map| pbi_quality::evenness(map, 200, &context).unwrap();
    assert!(recall(&even) > 0.9999 && recall(&grains) < 0.2);
    assert!((evenness(&even) - 1.0).abs() < 0.15 && evenness(&grains) < 0.2);
}
