use crate::accelerate::{Descent, Limits, minimize};
use crate::fits::LineFits;
use crate::sparse::SparseSolver;
use crate::{Problem, Solution, Solver};
use pbi_graph::{Context, StageError};

/// An inexact step still descends, so conjugate gradients need not go far.
pub(crate) const STEP_TOLERANCE: f64 = 1e-2;

/// Solves the paper's problem 12 with its true constraint, that every direction has length 1.
///
/// It alternates between the best directions for the map, and the best origins and map for the directions
/// (equations 18 and 19, as one sparse system that is factored once). The problem is not convex, so the
/// start matters. Without one it starts from [`Landmarks`](crate::Landmarks).
#[derive(Clone, Copy, Debug)]
pub struct UnitSpeed {
    limits: Limits,
}

impl Default for UnitSpeed {
    fn default() -> Self {
        // Acceleration converges in 20 to 60 steps on a bounded cover.
        Self { limits: Limits { steps: 100, tolerance: 1e-3 } }
    }
}

impl UnitSpeed {
    /// At most 100 steps, with a tolerance of 0.001.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes at most `steps` steps.
    #[must_use]
    pub fn max_steps(self, steps: usize) -> Self {
        Self { limits: Limits { steps, ..self.limits } }
    }

    /// Stops once J falls by less than this share per step, or the map moves by less than a fiftieth of it.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { limits: Limits { tolerance, ..self.limits } }
    }
}

impl Solver for UnitSpeed {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        let start = problem.start_or_landmarks(context)?;
        let (cover, dimensions) = (problem.cover(), problem.dimensions());
        let (fits, samples) = (LineFits::new(cover, dimensions), cover.samples());
        // Samples and origins are the nodes of one bipartite graph. Eliminating the samples would give the
        // paper's A, but that is dense wherever many paths share a sample.
        let weights = &fits.weights;
        let edges = cover.paths().enumerate().flat_map(|(index, path)| {
            path.iter().map(move |(sample, _)| (sample, samples + index, weights[sample]))
        });
        let solver = SparseSolver::laplacian(samples + cover.len(), edges, context)?;
        let forces = vec![0.0; (samples + cover.len()) * dimensions];
        let (map, end) = minimize(
            &mut Alternation { fits, solver, forces },
            start,
            self.limits,
            "straightening paths",
            context,
        )?;
        Ok(Solution::new(map).with_convergence(end.objective, end.steps, end.stop))
    }
}

struct Alternation<'a> {
    fits: LineFits<'a>,
    solver: SparseSolver,
    /// On the samples, then on the origins.
    forces: Vec<f64>,
}

impl Descent for Alternation<'_> {
    fn evaluate(&mut self, map: &[f64]) -> f64 {
        let (on_samples, on_origins) = self.forces.split_at_mut(map.len());
        // Fitted lines are at rest.
        on_origins.fill(0.0);
        self.fits.fit(map, true);
        self.fits.pull(map, on_samples)
    }

    fn step(&mut self, change: &mut [f64], context: &Context) -> Result<(), StageError> {
        self.solver.solve(&mut self.forces, STEP_TOLERANCE, context)?;
        change.copy_from_slice(&self.forces[..change.len()]);
        Ok(())
    }
}
