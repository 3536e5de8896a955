//! Covers against an independent search for shortest paths.

use pbi_graph::{Context, Graph};
use pbi_proptest::{check_cover, flat_graphs};
use pbi_sspc::{BoundedCover, Cover, PathCover, Sspc};
use petgraph::graph::{NodeIndex, UnGraph};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_cover_passes_the_published_check(flat in flat_graphs(1..=5)) {
        for stage in [&Sspc as &dyn Cover, &BoundedCover::new(), &BoundedCover::new().limit(9).passes(1)] {
            check_cover(stage, flat.graph(), flat.dimensions())?;
        }
    }

    #[test]
    fn every_cover_reaches_every_sample_by_shortest_paths(
        lengths in prop::collection::vec(0.1f64..2.0, 1..90),
        chords in prop::collection::vec((0u32..90, 0u32..90, 0.1f64..9.0), 0..200),
        dimensions in 1usize..=5,
        seed: u64,
    ) {
        let samples = lengths.len() as u32 + 1;
        let chain = lengths.iter().zip(0..).map(|(&length, at)| (at, at + 1, length));
        let edges: Vec<_> = chain.chain(chords.iter().map(|&(a, b, length)| (a % samples, b % samples, length))).collect();
        let (graph, oracle) = (Graph::from_edges(samples as usize, edges.clone()).unwrap(), UnGraph::<(), f64>::from_edges(edges));
        for stage in [&Sspc as &dyn Cover, &BoundedCover::new(), &BoundedCover::new().limit(9).passes(1)] {
            let cover = stage.cover(&graph, dimensions, &Context::new(seed)).unwrap();
            let mut reached = vec![false; samples as usize];
            for path in cover.paths() {
                let truth = petgraph::algo::dijkstra(&oracle, path.samples()[0].into(), None, |edge| *edge.weight());
                prop_assert!(path.samples().windows(2).all(|pair| oracle.contains_edge(pair[0].into(), pair[1].into())));
                for (sample, arc_length) in path.iter() {
                    prop_assert!((truth[&NodeIndex::new(sample)] - arc_length).abs() < 1e-9);
                    reached[sample] = true;
                }
            }
            prop_assert!(reached.iter().all(|&reached| reached));
        }
    }
}

#[test]
fn growing_trees_in_parallel_does_not_change_the_cover() {
    let edges = (0..2500u32).flat_map(|at| {
        [1, 50].map(|step| (at, (at + step) % 2500, 1.0 + f64::from(at * step % 7) / 9.0))
    });
    let graph = Graph::from_edges(2500, edges).unwrap();
    for stage in [&Sspc as &dyn Cover, &BoundedCover::new()] {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| stage.cover(&graph, 2, &Context::new(5)).unwrap())
        };
        assert_eq!(on(1), on(5));
    }
}

#[test]
fn a_cover_that_halves_the_uncovered_samples_has_the_decay_rate_ln_2() {
    let mut cover = PathCover::new(1600);
    for (start, end) in [(0, 800), (800, 1200), (1200, 1400), (1400, 1500), (1500, 1600)] {
        cover
            .push(&(start..end).map(|sample| (sample, f64::from(sample))).collect::<Vec<_>>())
            .unwrap();
    }
    assert_eq!(cover.uncovered_curve(), [1600, 800, 400, 200, 100, 0]);
    assert!((cover.decay_rate().unwrap() - 2f64.ln()).abs() < 1e-12);
}

#[test]
fn faulty_paths_are_refused() {
    let faulty: [&[(u32, f64)]; 5] =
        [&[], &[(3, 0.0)], &[(0, 0.0), (0, 1.0)], &[(0, 1.0), (1, 0.0)], &[(0, f64::NAN)]];
    let mut cover = PathCover::new(3);
    assert!(faulty.iter().all(|path| cover.push(path).is_err()) && cover.is_empty());
}
