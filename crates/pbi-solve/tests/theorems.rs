//! The paper's theorems and equations, on networks of exactly straight lines in 1 to 5 dimensions.

use nalgebra::{DMatrix, DVector};
use pbi_graph::dense::{Procrustes, symmetric_eigen};
use pbi_graph::{Context, Coordinates, Graph};
use pbi_rigidity::check;
use pbi_solve::{
    ClosedForm, FreeSpeed, Lines, PathMatrices, Problem, Solver, Stop, UnfoldedPaths, UnitSpeed,
};
use pbi_sspc::PathCover;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

struct Network {
    points: Vec<DVector<f64>>,
    lines: Vec<Vec<usize>>,
    generator: Pcg64,
}

impl Network {
    /// A hyper-pyramid, whose edges each get `extra` more samples.
    fn pyramid(k: usize, extra: usize, seed: u64) -> Self {
        let mut generator = Pcg64::seed_from_u64(seed);
        let corner = |at: usize| {
            DVector::from_fn(k, |axis, _| {
                f64::from(axis + 1 == at) + generator.random_range(-0.09..0.09)
            })
        };
        let mut network =
            Self { points: (0..=k).map(corner).collect(), lines: Vec::new(), generator };
        (0..=k).for_each(|a| (0..a).for_each(|b| network.line(a, b, extra)));
        network
    }

    /// A line through two samples, with `extra` new ones on it.
    fn line(&mut self, a: usize, b: usize, extra: usize) {
        let mut stops = vec![(0.0, a), (1.0, b)];
        for _ in 0..extra {
            let share: f64 = self.generator.random_range(-0.5..1.5);
            stops.push((share, self.points.len()));
            self.points.push(self.points[a].lerp(&self.points[b], share));
        }
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.lines.push(stops.into_iter().map(|stop| stop.1).collect());
    }

    /// Adds lines through random pairs of samples that are well apart.
    fn grown(mut self, lines: usize) -> Self {
        let goal = self.lines.len() + lines;
        while self.lines.len() < goal {
            let [a, b] = [(); 2].map(|()| self.generator.random_range(0..self.points.len()));
            if (&self.points[a] - &self.points[b]).norm() > 0.3 {
                self.line(a, b, 2);
            }
        }
        self
    }

    fn cover(&self) -> PathCover {
        let mut cover = PathCover::new(self.points.len());
        for line in &self.lines {
            cover
                .push(
                    &line
                        .iter()
                        .map(|&at| (at as u32, (&self.points[at] - &self.points[line[0]]).norm()))
                        .collect::<Vec<_>>(),
                )
                .unwrap();
        }
        cover
    }

    fn truth(&self) -> Coordinates {
        Coordinates::new(self.points.iter().flatten().copied().collect(), self.points[0].len())
            .unwrap()
    }

    fn random(&mut self, rows: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, self.points[0].len(), |_, _| self.generator.random_range(-1.0..1.0))
    }

    /// The solver sees only the arc lengths. Returns how far its worst sample is from the truth.
    fn miss(&self, solver: &dyn Solver, start: Option<&Coordinates>) -> f64 {
        let (cover, truth, graph) =
            (self.cover(), self.truth(), Graph::from_edges(self.points.len(), []).unwrap());
        let problem = Problem::new(&graph, &cover, truth.dimensions()).unwrap();
        let solution = solver
            .solve(
                &start.map_or(problem, |start| problem.with_start(start).unwrap()),
                &Context::new(0),
            )
            .unwrap();
        (Procrustes::fit(solution.coordinates(), &truth)
            .unwrap()
            .apply(solution.coordinates())
            .to_matrix()
            - truth.to_matrix())
        .amax()
    }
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
    fn theorem_1_edge_lengths_fix_a_pyramid_up_to_a_rigid_motion(k in 1usize..=5, seed: u64) {
        let pyramid = Network::pyramid(k, 0, seed);
        prop_assert!(check(&pyramid.cover(), k).is_rigid());
        prop_assert!(pyramid.miss(&ClosedForm::balanced(), None) < 1e-6);
    }

    #[test]
    fn theorem_2_a_line_through_two_distinct_rigid_samples_is_fixed(k in 1usize..=5, seed: u64) {
        let network = Network::pyramid(k, 2, seed).grown(1);
        prop_assert!(check(&network.cover(), k).is_rigid());
        prop_assert!(network.miss(&ClosedForm::balanced(), None) < 1e-6);
    }

    #[test]
    fn a_rigid_verdict_means_k_zero_eigenvalues_and_exact_recovery(k in 1usize..=5, lines in 0usize..25, cut in 0usize..3, seed: u64) {
        let mut network = Network::pyramid(k, 1, seed).grown(lines);
        for _ in 0..cut.min(network.lines.len() - 1) {
            let gone = network.generator.random_range(0..network.lines.len());
            network.lines.remove(gone);
        }
        let is_rigid = check(&network.cover(), k).is_rigid();
        prop_assert!(is_rigid || cut > 0);
        if is_rigid {
            let (values, _) = symmetric_eigen(&PathMatrices::new(&network.cover()).psi().unwrap()).unwrap();
            prop_assert_eq!(values.iter().filter(|value| value.abs() < 1e-11).count(), k);
            prop_assert!(network.miss(&ClosedForm::balanced(), None) < 1e-6);
        }
    }

    #[test]
    fn a_line_held_at_one_sample_adds_a_zero_eigenvalue(k in 1usize..=5, seed: u64) {
        let mut network = Network::pyramid(k, 1, seed).grown(4);
        network.lines.push(vec![0, network.points.len()]);
        network.points.push(DVector::repeat(k, 3.0));
        let (values, _) = symmetric_eigen(&PathMatrices::new(&network.cover()).psi().unwrap()).unwrap();
        prop_assert_eq!(values.iter().filter(|value| value.abs() < 1e-11).count(), k + 1);
    }

    #[test]
    fn the_matrices_equal_the_papers_sums(k in 1usize..=5, seed: u64) {
        let cover = Network::pyramid(k, 1, seed).grown(6).cover();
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
        let matrices = PathMatrices::new(&cover);
        for (sparse, sum) in [matrices.a(), matrices.b(), &matrices.a_prime(), matrices.b_prime()].into_iter().zip(&sums) {
            prop_assert!((DMatrix::from(sparse) - sum).amax() < 1e-12);
        }
        let [a, b, a_prime, b_prime] = sums;
        let pseudo_inverse = a.add_scalar(1.0).try_inverse().unwrap().add_scalar(-(cover.len() as f64).powi(-2));
        prop_assert!((matrices.psi().unwrap() - (b_prime - a_prime * pseudo_inverse * b)).amax() < 1e-9);
    }

    #[test]
    fn the_matrices_give_the_gradient_of_j(k in 1usize..=5, seed: u64) {
        let mut network = Network::pyramid(k, 1, seed).grown(5);
        let (cover, paths) = (network.cover(), network.lines.len());
        let [origins, directions, shift, turn] = [(); 4].map(|()| network.random(paths));
        let m = PathMatrices::new(&cover);
        let slope = (m.a() * &origins + m.b() * &directions).dot(&shift) + (m.a_prime() * &origins + m.b_prime() * &directions).dot(&turn);
        // J is quadratic, so a central difference of any width is exact.
        let at = |step: f64| objective(&cover, &(&origins + &shift * step), &(&directions + &turn * step));
        prop_assert!((at(0.5) - at(-0.5) - slope).abs() < 1e-9);
    }

    #[test]
    fn the_unit_speed_solver_recovers_a_network_from_a_rough_start(k in 1usize..=5, seed: u64) {
        let mut network = Network::pyramid(k, 1, seed).grown(40);
        let rough = Coordinates::from_matrix(&(network.truth().to_matrix() * 1.3 + network.random(network.points.len()) * 0.03)).unwrap();
        prop_assert!(network.miss(&UnitSpeed::new().tolerance(1e-9).max_steps(2000), Some(&rough)) < 1e-5);
    }

    #[test]
    fn straight_unfolded_paths_give_the_papers_problem(k in 2usize..=5, seed: u64) {
        let mut network = Network::pyramid(k, 1, seed).grown(40);
        let start = Coordinates::from_matrix(&(network.truth().to_matrix() + network.random(network.points.len()) * 0.02)).unwrap();
        let (cover, graph) = (network.cover(), Graph::from_edges(network.points.len(), []).unwrap());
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
    fn the_free_speed_solver_leaves_straight_lines_and_straightens_bent_ones(k in 1usize..=5, seed: u64) {
        let mut network = Network::pyramid(k, 3, seed).grown(40);
        prop_assert!(network.miss(&FreeSpeed::new(), Some(&network.truth())) < 1e-9);
        let bent = Coordinates::from_matrix(&(network.truth().to_matrix() + network.random(network.points.len()) * 0.03)).unwrap();
        let (cover, graph) = (network.cover(), Graph::from_edges(network.points.len(), []).unwrap());
        let problem = Problem::new(&graph, &cover, k).unwrap().with_start(&bent).unwrap();
        let [before, after] = [0, 8].map(|steps| FreeSpeed::new().steps(steps).solve(&problem, &Context::new(0)).unwrap().convergence().unwrap());
        prop_assert!(after.objective < before.objective / 2.0 && (after.steps, after.stop) == (8, Stop::StepLimit));
    }
}

#[test]
fn the_form_as_printed_misses_the_exact_answer_whose_eigenvalue_is_zero() {
    assert!(Network::pyramid(2, 2, 1).grown(20).miss(&ClosedForm::as_printed(), None) > 0.1);
}
