//! The checker and augmentation. The theorems themselves are tested in `pbi-solve`, which can place a network.

use pbi_graph::{Context, Graph};
use pbi_rigidity::{Augment, Certificate, Flaw, Rigidity, Verdict, check, verify};
use pbi_sspc::{BoundedCover, Cover, PathCover, Sspc};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Straight bars between the given points.
fn bars(points: &[Vec<f64>], pairs: impl IntoIterator<Item = (usize, usize)>) -> PathCover {
    let mut cover = PathCover::new(points.len());
    pairs.into_iter().for_each(|(a, b)| {
        cover.push(&[(a as u32, 0.0), (b as u32, distance(&points[a], &points[b]))]).unwrap()
    });
    cover
}

fn all_pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

/// K + 1 corners near those of a unit simplex, then three more points.
fn corners_and_more() -> impl Strategy<Value = (usize, Vec<Vec<f64>>)> {
    (1usize..=5)
        .prop_flat_map(|k| {
            (Just(k), prop::collection::vec(prop::collection::vec(-0.09..0.09, k), k + 4))
        })
        .prop_map(|(k, mut points)| {
            (0..k).for_each(|axis| points[axis + 1][axis] += 1.0);
            (k + 1..k + 4).for_each(|at| points[at][0] += at as f64 + 1.0);
            (k, points)
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_pyramid_is_rigid_and_is_not_without_any_one_edge((k, points) in corners_and_more(), gone: prop::sample::Index) {
        let pyramid = bars(&points[..=k], all_pairs(k + 1));
        let Verdict::Rigid(certificate) = check(&pyramid, k) else { panic!("loose") };
        prop_assert_eq!((verify(&pyramid, &certificate), certificate.dimensions()), (Ok(()), k));
        let gone = gone.get(&all_pairs(k + 1).collect::<Vec<_>>()).to_owned();
        prop_assert!(!check(&bars(&points[..=k], all_pairs(k + 1).filter(|&pair| pair != gone)), k).is_rigid());
    }

    #[test]
    fn isolated_lines_and_a_line_held_at_one_sample_are_loose((k, points) in corners_and_more()) {
        let extra = (k * (k + 1) / 2) as u32;
        let isolated = bars(&points[..k + 3], all_pairs(k + 1).chain([(k + 1, k + 2)]));
        let hinged = bars(&points[..k + 2], all_pairs(k + 1).chain([(0, k + 1)]));
        prop_assert_eq!(check(&isolated, k), Verdict::Loose(vec![extra]));
        prop_assert_eq!(check(&hinged, k), Verdict::Loose(vec![extra]));
    }

    #[test]
    fn a_hinged_four_bar_is_loose((k, points) in corners_and_more()) {
        prop_assert!(!check(&bars(&points[..4], [(0, 1), (1, 2), (2, 3), (3, 0)]), k).is_rigid());
    }

    #[test]
    fn a_flat_pyramid_has_no_volume((k, mut points) in corners_and_more()) {
        points.iter_mut().for_each(|point| point[k - 1] = 0.0);
        let flat = bars(&points[..=k], all_pairs(k + 1));
        prop_assert!(!check(&flat, k).is_rigid());
        let claim = Certificate::new((0..=k as u32).collect(), (0..flat.len() as u32).collect());
        prop_assert_eq!(verify(&flat, &claim), Err(Flaw::NoVolume));
    }

    #[test]
    fn augmenting_keeps_the_given_paths_and_ends_rigid(
        (k, points) in (1usize..=5).prop_flat_map(|k| (Just(k), prop::collection::vec(prop::collection::vec(0.0..1.0, k), 30..90))),
        reach in 0.0..2.0,
        seed: u64,
    ) {
        let edges = all_pairs(points.len()).map(|(a, b)| (a as u32, b as u32, distance(&points[a], &points[b])));
        let graph = Graph::from_edges(points.len(), edges.filter(|edge| edge.2 < reach || edge.0 == edge.1 + 1)).unwrap();
        let context = Context::new(seed);
        let short = BoundedCover::new().limit(8).passes(1).cover(&graph, k, &context).unwrap();
        for (given, stage) in [(Sspc.cover(&graph, k, &context).unwrap(), Augment::new()), (short, Augment::new().limit(8)), (PathCover::new(points.len()), Augment::new())] {
            let (cover, verdict) = stage.make_rigid(&graph, &given, k, &context).unwrap();
            prop_assert!(cover.paths().take(given.len()).eq(given.paths()));
            let Verdict::Rigid(certificate) = verdict else { panic!("loose") };
            prop_assert_eq!(verify(&cover, &certificate), Ok(()));
            prop_assert!(certificate.dimensions() == k || reach < 1.0);
        }
    }
}

#[test]
fn a_chain_has_only_one_dimension() {
    let (graph, context) =
        (Graph::from_edges(40, (0..39).map(|at| (at, at + 1, 1.0))).unwrap(), Context::new(0));
    let (_, verdict) = Augment::new()
        .make_rigid(&graph, &Sspc.cover(&graph, 3, &context).unwrap(), 3, &context)
        .unwrap();
    assert!(matches!(verdict, Verdict::Rigid(certificate) if certificate.dimensions() == 1));
}

#[test]
fn a_thin_but_true_triangle_is_verified() {
    let thin = bars(&[vec![0.0, 0.0], vec![1.0, 0.0], vec![0.5, 0.001]], all_pairs(3));
    assert_eq!(verify(&thin, &Certificate::new(vec![0, 1, 2], vec![0, 1, 2])), Ok(()));
}

#[test]
fn false_certificates_are_caught() {
    let points = [vec![0.0, 0.0], vec![3.0, 0.0], vec![0.0, 4.0], vec![7.0, 7.0]];
    let network = bars(&points, [(1, 0), (2, 0), (2, 1), (0, 3)]);
    let flaw = |corners: &[u32], order: &[u32]| {
        verify(&network, &Certificate::new(corners.into(), order.into())).unwrap_err()
    };
    assert_eq!(flaw(&[0, 1, 2], &[0, 1, 2, 3]), Flaw::NotHeld(3));
    assert_eq!(flaw(&[0, 1, 2], &[0, 1, 2, 2]), Flaw::NotEveryPath);
    assert_eq!(flaw(&[0, 1, 9], &[0, 1, 2, 3]), Flaw::MissingEdge(9, 0));
    assert_eq!(
        verify(&bars(&points, all_pairs(3)), &Certificate::new(vec![0, 1, 2], vec![0, 1, 2])),
        Err(Flaw::Uncovered(3))
    );
}
