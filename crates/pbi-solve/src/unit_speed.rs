use crate::accelerate::{Descent, Limits, minimize};
use crate::fits::LineFits;
use crate::landmarks::start_of;
use crate::path_fits::{PathFits, weights};
use crate::sparse::{STEP_TOLERANCE, SparseSolver};
use crate::{Convergence, Problem, Solution, Solver, Stop, turning};
use pbi_graph::{Context, Coordinates, StageError};
use pbi_sspc::PathCover;

const TASK: &str = "straightening paths";

/// Solves the paper's problem 12 with its true constraint, that no path is stretched.
///
/// A sample's place on path p is `ξ + R u`, for its [unfolded](Problem::unfolded) place u and a rotation R. On a
/// straight path that is the paper's `ξ + l v`, with a direction v of length 1.
///
/// It alternates between the best rotations for the map, and the best origins and map for the rotations
/// (equations 18 and 19, as one sparse system that is factored once). For unfolded paths in the plane it takes
/// Newton's steps on all at once. The problem is not convex, so the start matters. Without one it starts from
/// [`Landmarks`](crate::Landmarks).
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

    fn place_unfolded(
        &self,
        mut fits: PathFits,
        start: Coordinates,
        context: &Context,
    ) -> Result<(Coordinates, Convergence), StageError> {
        let (mut map, mut steps, cover) = (as_handed(&mut fits, start), 0, fits.cover);
        if map.dimensions() == 2 {
            let end = turning::descend(&mut fits, &mut map, self.limits, TASK, context)?;
            if end.stop == Stop::Converged {
                return Ok((map, end));
            }
            steps = end.steps;
        }
        let limits = Limits { steps: self.limits.steps - steps, ..self.limits };
        let (map, end) =
            alternate(cover, |map, pulls| fits.pull(map, pulls), map, limits, context)?;
        Ok((map, Convergence { steps: steps + end.steps, ..end }))
    }
}

impl Solver for UnitSpeed {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        let (start, cover) = (start_of(problem, context)?, problem.cover());
        let (map, end) = match problem.unfolded() {
            Some(unfolded) => {
                let fits = PathFits::new(cover, unfolded, problem.dimensions());
                self.place_unfolded(fits, start, context)?
            }
            None => {
                let mut fits = LineFits::new(cover, problem.dimensions());
                let pull = |map: &[f64], pulls: &mut [f64]| {
                    fits.fit(map, true);
                    fits.pull(map, pulls)
                };
                alternate(cover, pull, start, self.limits, context)?
            }
        };
        Ok(Solution::new(map).with_convergence(end.objective, end.steps, end.stop))
    }
}

/// `start` or its mirror image, whichever has the paths' handedness.
fn as_handed(fits: &mut PathFits, start: Coordinates) -> Coordinates {
    let (mut mirrored, mut pulls) = (start.clone(), vec![0.0; start.values().len()]);
    mirrored.values_mut().iter_mut().step_by(start.dimensions()).for_each(|value| *value = -*value);
    let [plain, other] = [&start, &mirrored].map(|map| fits.pull(map.values(), &mut pulls));
    if other < plain { mirrored } else { start }
}

/// `pull` fits the paths to a map, writes their pull on each sample, and returns J.
fn alternate(
    cover: &PathCover,
    pull: impl FnMut(&[f64], &mut [f64]) -> f64,
    start: Coordinates,
    limits: Limits,
    context: &Context,
) -> Result<(Coordinates, Convergence), StageError> {
    // Samples and origins are the nodes of one bipartite graph. Eliminating the samples would give the
    // paper's A, but that is dense wherever many paths share a sample.
    let (weights, samples) = (&weights(cover), cover.samples());
    let edges = cover.paths().enumerate().flat_map(|(index, path)| {
        path.iter().map(move |(sample, _)| (sample, samples + index, weights[sample]))
    });
    let solver = SparseSolver::laplacian(samples + cover.len(), edges, context)?;
    let forces = vec![0.0; (samples + cover.len()) * start.dimensions()];
    minimize(&mut Alternation { pull, solver, forces }, start, limits, TASK, context)
}

struct Alternation<F> {
    pull: F,
    solver: SparseSolver,
    /// On the samples, then on the origins.
    forces: Vec<f64>,
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Descent for Alternation<F> {
    fn evaluate(&mut self, map: &[f64]) -> f64 {
        let (on_samples, on_origins) = self.forces.split_at_mut(map.len());
        // Fitted paths are at rest.
        on_origins.fill(0.0);
        (self.pull)(map, on_samples)
    }

    fn step(&mut self, change: &mut [f64], context: &Context) -> Result<(), StageError> {
        self.solver.solve(&mut self.forces, STEP_TOLERANCE, context)?;
        change.copy_from_slice(&self.forces[..change.len()]);
        Ok(())
    }

    fn is_step_whole(&self) -> bool {
        self.solver.is_solved()
    }
}
