//! The checker and augmentation. The theorems themselves are tested in `pbi-solve`, which can place a network.

use pbi_graph::{Context, Graph};
use pbi_proptest::{check_rigidity, flat_graphs, hinged_networks, pyramids};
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

/// The K + 1 corners of a pyramid, then three more points.
fn corners_and_more() -> impl Strategy<Value = (usize, Vec<Vec<f64>>)> {
    pyramids(1..=5).prop_map(|pyramid| {
        let k = pyramid.dimensions();
        let mut points = Vec::from_iter(pyramid.truth().values().chunks(k).map(<[f64]>::to_vec));
        for at in 0..3 {
            points.push(points[at % (k + 1)].clone());
            points[k + 1 + at][0] += (k + 2 + 2 * at) as f64;
        }
        (k, points)
    })
}

fn network_of(samples: usize, paths: &[&[(u32, f64)]]) -> PathCover {
    let mut cover = PathCover::new(samples);
    paths.iter().for_each(|path| cover.push(path).unwrap());
    cover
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
    fn augmenting_keeps_the_given_paths_and_ends_rigid(flat in flat_graphs(1..=5), seed: u64) {
        let (graph, k, context) = (flat.graph(), flat.dimensions(), Context::new(seed));
        let short = BoundedCover::new().limit(8).passes(1).cover(graph, k, &context).unwrap();
        for (given, stage) in [(Sspc.cover(graph, k, &context).unwrap(), Augment::new()), (short, Augment::new().limit(8)), (PathCover::new(graph.samples()), Augment::new())] {
            let (_, Verdict::Rigid(certificate)) = check_rigidity(&stage, graph, &given, k)? else { panic!("loose") };
            prop_assert!(certificate.dimensions() == k || flat.reach() < 1.0);
        }
    }

    #[test]
    fn a_hinge_is_the_one_loose_path_until_it_is_braced(network in hinged_networks(1..=5, 0..=12)) {
        let (cover, k) = (network.cover(), network.dimensions());
        prop_assert_eq!(check(cover, k), Verdict::Loose(vec![cover.len() as u32 - 1]));
        let (braced, verdict) = check_rigidity(&Augment::new(), network.graph(), cover, k)?;
        prop_assert!(verdict.is_rigid() && braced.len() > cover.len());
    }

    #[test]
    fn augmenting_gives_no_false_certificate_whatever_the_scales_of_the_edges(
        powers in prop::collection::vec(-16..=0, 3..12),
        chords in prop::collection::vec((0u32..12, 0u32..12, -16..=0), 0..12),
        k in 1usize..=3,
    ) {
        let samples = powers.len() as u32 + 1;
        let chain = powers.iter().zip(0..).map(|(&power, at)| (at, at + 1, power));
        let edges = chain.chain(chords).map(|(a, b, power)| (a % samples, b % samples, 10f64.powi(power)));
        let graph = Graph::from_edges(samples as usize, edges).unwrap();
        for given in [Sspc.cover(&graph, k, &Context::new(0)).unwrap(), PathCover::new(graph.samples())] {
            check_rigidity(&Augment::new(), &graph, &given, k)?;
        }
    }
}

#[test]
fn two_samples_that_only_rounding_parts_do_not_hold_a_path() {
    for (first, second) in [(0.3, 0.1 + 0.2), (0.3, 0.3 + 1e-12)] {
        let swinging = [(4, 0.0), (0, first), (3, second)];
        let paths: [&[_]; 4] = [
            &[(0, 0.0), (3, 0.0), (1, 3.0)],
            &[(1, 0.0), (2, 4.0)],
            &[(0, 0.0), (2, 5.0)],
            &swinging,
        ];
        let network = network_of(5, &paths);
        assert_eq!(check(&network, 2), Verdict::Loose(vec![3]));
        let claim = Certificate::new(vec![0, 1, 2], vec![0, 2, 1, 3]);
        assert_eq!(verify(&network, &claim), Err(Flaw::NotHeld(3)));
    }
}

#[test]
fn a_triangle_is_found_down_to_a_height_of_two_percent() {
    let triangle = |leg| bars(&[vec![0.0, 0.0], vec![100.0, 0.0], vec![0.0, leg]], all_pairs(3));
    assert!(check(&triangle(2.1), 2).is_rigid());
    assert!(!check(&triangle(1.0), 2).is_rigid());
    assert_eq!(verify(&triangle(1.0), &Certificate::new(vec![0, 1, 2], vec![0, 1, 2])), Ok(()));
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
