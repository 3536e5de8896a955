//! The paper's theorems and equations, on networks of exactly straight lines in 1 to 5 dimensions.

use nalgebra::DMatrix;
use pbi_graph::dense::{Procrustes, symmetric_eigen};
use pbi_graph::{Context, Coordinates, Graph};
use pbi_proptest::{Network, check_solver, hinged_networks, pyramids, rigid_networks};
use pbi_rigidity::check;
use pbi_solve::{
    ClosedForm, FreeSpeed, Lines, PathMatrices, Problem, Solver, Stop, UnfoldedPaths, UnitSpeed,
};
use pbi_sspc::PathCover;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// `rows` of as many numbers from -1 to 1 as `network` has dimensions.
fn random(network: &Network, rows: usize, generator: &mut Pcg64) -> DMatrix<f64> {
    DMatrix::from_fn(rows, network.dimensions(), |_, _| generator.random_range(-1.0..1.0))
}

/// The truth at another `scale`, with each coordinate moved by up to `noise`.
fn roughened(network: &Network, scale: f64, noise: f64, seed: u64) -> Coordinates {
    let jitter = random(network, network.truth().samples(), &mut Pcg64::seed_from_u64(seed));
    Coordinates::from_matrix(&(network.truth().to_matrix() * scale + jitter * noise)).unwrap()
}

/// The solver sees only the arc lengths of `cover`. Returns how far its worst sample is from the truth.
fn miss(
    network: &Network,
    cover: &PathCover,
    solver: &dyn Solver,
    start: Option<&Coordinates>,
) -> f64 {
    let graph = Graph::from_edges(cover.samples(), []).unwrap();
    let problem = Problem::new(&graph, cover, network.dimensions()).unwrap();
    let problem = start.map_or(problem, |start| problem.with_start(start).unwrap());
    network.worst_error(solver.solve(&problem, &Context::new(0)).unwrap().coordinates()).unwrap()
}

fn zero_eigenvalues(cover: &PathCover) -> usize {
    let (values, _) = symmetric_eigen(&PathMatrices::new(cover).psi().unwrap()).unwrap();
    values.iter().filter(|value| value.abs() < 1e-11).count()
}

fn objective(cover: &PathCover, origins: &DMatrix<f64>, directions: &DMatrix<f64>) -> f64 {
    Lines::new(
        cover,
        Coordinates::from_matrix(origins).unwrap(),
        Coordinates::from_matrix(directions).unwrap(),
    )
    .unwrap()
    .objective()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn theorem_1_edge_lengths_fix_a_pyramid_up_to_a_rigid_motion(pyramid in pyramids(1..=5)) {
        prop_assert!(check(pyramid.cover(), pyramid.dimensions()).is_rigid());
        prop_assert!(miss(&pyramid, pyramid.cover(), &ClosedForm::balanced(), None) < 1e-6);
    }

    #[test]
    fn theorem_2_a_line_through_two_distinct_rigid_samples_is_fixed(network in rigid_networks(1..=5, 1..=1)) {
        prop_assert!(check(network.cover(), network.dimensions()).is_rigid());
        prop_assert!(miss(&network, network.cover(), &ClosedForm::balanced(), None) < 1e-6);
    }

    #[test]
    fn a_rigid_verdict_means_k_zero_eigenvalues_and_exact_recovery(network in rigid_networks(1..=5, 0..=24), gone in prop::collection::vec(any::<prop::sample::Index>(), 0..3)) {
        let (whole, mut cover) = (network.cover(), PathCover::new(network.cover().samples()));
        for (_, path) in whole.paths().enumerate().filter(|path| gone.iter().all(|gone| gone.index(whole.len()) != path.0)) {
            cover.push(&Vec::from_iter(path.iter().map(|step| (step.0 as u32, step.1))))?;
        }
        let is_rigid = check(&cover, network.dimensions()).is_rigid();
        prop_assert!(is_rigid || !gone.is_empty());
        if is_rigid {
            prop_assert_eq!(zero_eigenvalues(&cover), network.dimensions());
            prop_assert!(miss(&network, &cover, &ClosedForm::balanced(), None) < 1e-6);
        }
    }

    #[test]
    fn a_line_held_at_one_sample_adds_a_zero_eigenvalue(network in hinged_networks(1..=5, 4..=4)) {
        prop_assert_eq!(zero_eigenvalues(network.cover()), network.dimensions() + 1);
    }

    #[test]
    fn every_solver_passes_the_published_check(network in rigid_networks(1..=5, 0..=20)) {
        for solver in [&ClosedForm::balanced() as &dyn Solver, &UnitSpeed::new(), &FreeSpeed::new()] {
            check_solver(solver, &network)?;
        }
    }

    #[test]
    fn the_matrices_equal_the_papers_sums(network in rigid_networks(1..=5, 6..=6)) {
        let cover = network.cover();
        let mut sums = [(); 4].map(|()| DMatrix::zeros(cover.len(), cover.len()));
        for sample in 0..cover.samples() {
            let through: Vec<_> = cover.paths().enumerate().filter_map(|(p, path)| Some((p, path.iter().find(|step| step.0 == sample)?.1))).collect();
            let m = through.len() as f64;
            for (&(r, l_r), &(s, l_s)) in through.iter().flat_map(|r| through.iter().map(move |s| (r, s))).filter(|_| m > 1.0) {
                for (sum, factor) in sums.iter_mut().zip([1.0, l_s, l_r, l_r * l_s]) {
                    sum[(r, s)] += factor * (f64::from(r == s) / m - 1.0 / (m * m));
                }
            }
        }
        let matrices = PathMatrices::new(cover);
        for (sparse, sum) in [matrices.a(), matrices.b(), &matrices.a_prime(), matrices.b_prime()].into_iter().zip(&sums) {
            prop_assert!((DMatrix::from(sparse) - sum).amax() < 1e-12);
        }
        let [a, b, a_prime, b_prime] = sums;
        let pseudo_inverse = a.add_scalar(1.0).try_inverse().unwrap().add_scalar(-(cover.len() as f64).powi(-2));
        prop_assert!((matrices.psi().unwrap() - (b_prime - a_prime * pseudo_inverse * b)).amax() < 1e-9);
    }

    #[test]
    fn the_matrices_give_the_gradient_of_j(network in rigid_networks(1..=5, 5..=5), seed: u64) {
        let (cover, mut generator) = (network.cover(), Pcg64::seed_from_u64(seed));
        let [origins, directions, shift, turn] = [(); 4].map(|()| random(&network, cover.len(), &mut generator));
        let m = PathMatrices::new(cover);
        let slope = (m.a() * &origins + m.b() * &directions).dot(&shift) + (m.a_prime() * &origins + m.b_prime() * &directions).dot(&turn);
        // J is quadratic, so a central difference of any width is exact.
        let at = |step: f64| objective(cover, &(&origins + &shift * step), &(&directions + &turn * step));
        prop_assert!((at(0.5) - at(-0.5) - slope).abs() < 1e-9);
    }

    #[test]
    fn the_unit_speed_solver_recovers_a_network_from_a_rough_start(network in rigid_networks(1..=5, 40..=40), seed: u64) {
        let solver = UnitSpeed::new().tolerance(1e-9).max_steps(2000);
        prop_assert!(miss(&network, network.cover(), &solver, Some(&roughened(&network, 1.3, 0.03, seed))) < 1e-5);
    }

    #[test]
    fn straight_unfolded_paths_give_the_papers_problem(network in rigid_networks(2..=5, 40..=40), seed: u64) {
        let (start, k) = (roughened(&network, 1.0, 0.02, seed), network.dimensions());
        let (cover, graph) = (network.cover().clone(), Graph::from_edges(start.samples(), []).unwrap());
        let arcs = cover.paths().flat_map(|path| path.iter().map(|step| step.1).collect::<Vec<_>>());
        let straight = UnfoldedPaths::new(&cover, Coordinates::new(arcs.collect(), 1).unwrap().with_dimensions(k)).unwrap();
        let paper = Problem::new(&graph, &cover, k).unwrap().with_start(&start).unwrap();
        let problems = [paper, paper.with_unfolded(&straight).unwrap()];
        let solve = |problem: Problem, steps| UnitSpeed::new().tolerance(1e-9).max_steps(steps).solve(&problem, &Context::new(0)).unwrap();
        let [first, second] = problems.map(|problem| solve(problem, 0).convergence().unwrap().objective);
        prop_assert!((first - second).abs() <= 1e-7 * first, "{first} {second}");
        let [first, second] = problems.map(|problem| solve(problem, 2000).into_coordinates());
        prop_assert!((Procrustes::fit(&second, &first).unwrap().apply(&second).to_matrix() - first.to_matrix()).amax() < 1e-4);
    }

    #[test]
    fn the_free_speed_solver_leaves_straight_lines_and_straightens_bent_ones(network in rigid_networks(1..=5, 40..=40), seed: u64) {
        prop_assert!(miss(&network, network.cover(), &FreeSpeed::new(), Some(network.truth())) < 1e-9);
        let bent = roughened(&network, 1.0, 0.03, seed);
        let graph = Graph::from_edges(bent.samples(), []).unwrap();
        let problem = Problem::new(&graph, network.cover(), network.dimensions()).unwrap().with_start(&bent).unwrap();
        let [before, after] = [0, 8].map(|steps| FreeSpeed::new().steps(steps).solve(&problem, &Context::new(0)).unwrap().convergence().unwrap());
        prop_assert!(after.objective < before.objective / 2.0 && (after.steps, after.stop) == (8, Stop::StepLimit));
    }
}

#[test]
fn the_form_as_printed_misses_the_exact_answer_whose_eigenvalue_is_zero() {
    let mut runner = TestRunner::deterministic();
    let network = rigid_networks(2..=2, 20..=20).new_tree(&mut runner).unwrap().current();
    assert!(miss(&network, network.cover(), &ClosedForm::as_printed(), None) > 0.1);
}
