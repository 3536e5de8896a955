//! Each check rejects stages that break its rules. The built-in stages pass them in their own crates' tests.

use pbi_graph::{Context, Coordinates, Graph, StageError};
use pbi_proptest::*;
use pbi_rigidity::{Certificate, Rigidity, Verdict};
use pbi_solve::{Problem, Solution, Solver};
use pbi_sspc::{Cover, PathCover, Sspc};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// SSPC, with each of its paths changed.
struct Spoiled(fn(&mut Vec<(u32, f64)>));

impl Cover for Spoiled {
    fn cover(&self, graph: &Graph, k: usize, context: &Context) -> Result<PathCover, StageError> {
        let mut cover = PathCover::new(graph.samples());
        for path in Sspc.cover(graph, k, context)?.paths() {
            let mut steps = Vec::from_iter(path.iter().map(|step| (step.0 as u32, step.1)));
            self.0(&mut steps);
            if !steps.is_empty() {
                cover.push(&steps)?;
            }
        }
        Ok(cover)
    }
}

/// Its order depends on the number of threads.
struct Unsteady;

impl Cover for Unsteady {
    fn cover(&self, graph: &Graph, _: usize, _: &Context) -> Result<PathCover, StageError> {
        let mut cover = PathCover::new(graph.samples());
        let (samples, first) = (graph.samples(), rayon::current_num_threads());
        (0..samples).try_for_each(|at| cover.push(&[(((first + at) % samples) as u32, 0.0)]))?;
        Ok(cover)
    }
}

/// Calls any network rigid, in the order of its paths.
struct Credulous;

impl Rigidity for Credulous {
    fn make_rigid(
        &self,
        _: &Graph,
        cover: &PathCover,
        k: usize,
        _: &Context,
    ) -> Result<(PathCover, Verdict), StageError> {
        let claim = Certificate::new((0..=k as u32).collect(), (0..cover.len() as u32).collect());
        Ok((cover.clone(), Verdict::Rigid(claim)))
    }
}

/// Returns its start at this scale.
struct Idle(f64);

impl Solver for Idle {
    fn solve(&self, problem: &Problem, _: &Context) -> Result<Solution, StageError> {
        Coordinates::from_matrix(&(problem.start().unwrap().to_matrix() * self.0))
            .map(Solution::new)
    }
}

fn fault<T: std::fmt::Debug>(outcome: Result<T, TestCaseError>) -> String {
    outcome.unwrap_err().to_string()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_cover_that_misses_a_sample_or_misstates_a_length_or_varies_fails(flat in flat_graphs(1..=5)) {
        let check = |stage: &dyn Cover| check_cover(stage, flat.graph(), flat.dimensions());
        check(&Spoiled(|_| ()))?;
        prop_assert!(fault(check(&Spoiled(|steps| steps.retain(|step| step.0 != 7)))).contains("no path holds sample 7"));
        prop_assert!(fault(check(&Spoiled(|steps| steps.iter_mut().for_each(|step| step.1 *= 1.01)))).contains("neither an edge"));
        prop_assert!(fault(check(&Unsteady)).contains("two results"));
    }

    #[test]
    fn a_certificate_passes_on_a_rigid_network_and_fails_on_a_hinge(rigid in rigid_networks(1..=5, 0..=9), hinged in hinged_networks(1..=5, 0..=9)) {
        let check = |network: &Network| check_rigidity(&Credulous, network.graph(), network.cover(), network.dimensions());
        check(&rigid)?;
        prop_assert!(fault(check(&hinged)).contains("does not pass two distinct samples"));
    }

    #[test]
    fn a_solver_that_does_nothing_or_changes_lengths_fails(network in rigid_networks(1..=5, 3..=9)) {
        prop_assert!(fault(check_solver(&Idle(1.0), &network)).contains("rough start"));
        prop_assert!(fault(check_solver(&Idle(1.01), &network)).contains("from the true map"));
    }
}
