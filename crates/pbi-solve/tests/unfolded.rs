//! Unfolded paths and ribbons on exactly flat data, in 1 to 5 dimensions, with paths that bend at random.

use nalgebra::DMatrix;
use pbi_graph::dense::Procrustes;
use pbi_graph::{Context, Coordinates, Graph, Metric, Net, StageError};
use pbi_rigidity::{Augment, Rigidity};
use pbi_solve::{
    Ball, Development, Frames, Framing, LocalFrames, Problem, Solver, UnitSpeed, shortened,
};
use pbi_sspc::PathCover;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const SAMPLES: usize = 70;

/// Joins each sample to the next, and to all nearer than `reach`.
fn graph_of(truth: &Coordinates, reach: f64) -> Graph {
    let pairs = (0..SAMPLES).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges = pairs.map(|(a, b)| (a as u32, b as u32, truth.distance(a, b)));
    Graph::from_edges(SAMPLES, edges.filter(|edge| edge.2 < reach || edge.0 == edge.1 + 1)).unwrap()
}

/// A walk of up to eight random steps from each sample.
fn walks(graph: &Graph, generator: &mut Pcg64) -> PathCover {
    let mut cover = PathCover::new(SAMPLES);
    for first in 0..SAMPLES as u32 {
        let mut walk = vec![(first, 0.0)];
        for _ in 0..8 {
            let (last, arc) = walk[walk.len() - 1];
            let (ids, lengths) = graph.neighbors(last as usize);
            let at = generator.random_range(0..ids.len());
            if walk.iter().all(|step| step.0 != ids[at]) {
                walk.push((ids[at], arc + lengths[at]));
            }
        }
        cover.push(&walk).unwrap();
    }
    cover
}

/// True charts, of which those round every third sample are mirrored.
struct EitherHand<'a>(&'a Coordinates);

impl Frames for EitherHand<'_> {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
        let mut chart = self.0.select(ball.members());
        if ball.members()[0].is_multiple_of(3) {
            chart.values_mut().iter_mut().step_by(dimensions).for_each(|value| *value = -*value);
        }
        Ok(chart)
    }
}

fn is_mirrored(map: &Coordinates, truth: &Coordinates) -> bool {
    Procrustes::fit(map, truth).unwrap().rotation().determinant() < 0.0
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_rigid_cover_gives_the_truth_whatever_the_bends_of_its_paths(k in 1usize..=5, has_width: bool, seed: u64) {
        let (mut generator, context) = (Pcg64::seed_from_u64(seed), Context::new(seed));
        let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| generator.random_range(-1.0..1.0));
        let (flat, axes, jitter) = (random(SAMPLES, k), random(k + 3, k).qr().q(), random(SAMPLES, k));
        let [truth, rows, rough] = [&flat, &(&flat * axes.transpose()), &(&flat * 1.1 + jitter * 0.01)].map(|m| Coordinates::from_matrix(m).unwrap());
        let (graph, points) = (graph_of(&truth, 0.3 * k as f64), rows.points().unwrap());

        let framing = Framing { graph: &graph, points: Some((&points, &Metric::Euclidean)), net: &Net::whole(&graph), dimensions: k, noise_ball: None };
        let hops = framing.run(&LocalFrames, &context).unwrap().hops;
        let (cover, verdict) = Augment::new().make_rigid(&graph, &walks(&graph, &mut generator), k, &context).unwrap();
        prop_assert!(verdict.is_rigid());
        let tree = Development::from_centre(&hops, &context).unwrap();
        let cover = if has_width { shortened(&cover).unwrap() } else { cover };
        let unfolded = if has_width { tree.ribbons(&hops, &cover) } else { tree.unfold(&hops, &cover) }.unwrap();

        // The start is rough, so that the solver has to do the work.
        let problem = Problem::new(&graph, &cover, k).unwrap().with_start(&rough).unwrap().with_unfolded(&unfolded).unwrap();
        let map = UnitSpeed::new().tolerance(1e-9).max_steps(2000).solve(&problem, &context).unwrap().into_coordinates();
        let miss = (Procrustes::fit(&map, &truth).unwrap().apply(&map).to_matrix() - flat).amax();
        prop_assert!(miss < 1e-6, "{miss}");
    }

    #[test]
    fn no_ribbon_comes_out_mirrored_whatever_the_hands_of_the_charts(k in 2usize..=4, seed: u64) {
        let (mut generator, context) = (Pcg64::seed_from_u64(seed), Context::new(seed));
        let truth = Coordinates::from_matrix(&DMatrix::from_fn(SAMPLES, k, |_, _| generator.random_range(-1.0..1.0))).unwrap();
        let graph = graph_of(&truth, 0.35 * k as f64);
        let framing = Framing { graph: &graph, points: None, net: &Net::whole(&graph), dimensions: k, noise_ball: None };
        let hops = framing.run(&EitherHand(&truth), &context).unwrap().hops;
        let cover = shortened(&walks(&graph, &mut generator)).unwrap();
        let ribbons = Development::from_centre(&hops, &context).unwrap().ribbons(&hops, &cover).unwrap();

        let hands = cover.paths().enumerate().filter_map(|(index, path)| {
            let (beside, places) = ribbons.beside(index);
            let own = Coordinates::new([ribbons.path(index), places].concat(), k).unwrap();
            (own.samples() > 2 * k).then(|| is_mirrored(&own, &truth.select(&[path.samples(), beside].concat())))
        });
        let hands: Vec<bool> = hands.collect();
        prop_assert!(hands.len() > SAMPLES && hands.iter().all(|&hand| hand == hands[0]));
    }
}
