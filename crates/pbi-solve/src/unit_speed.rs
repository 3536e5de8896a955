use crate::accelerate::{Descent, Limits, minimize};
use crate::landmarks::start_of;
use crate::path_fits::PathFits;
use crate::{Problem, Solution, Solver, Stop, turning};
use pbi_graph::sparse::{STEP_TOLERANCE, SparseSolver};
use pbi_graph::{Context, Coordinates, StageError};

const TASK: &str = "straightening paths";

/// Solves problem 12 of Najafi, Joudaki and Fatemizadeh with its true constraint, that no path is stretched.
///
/// It minimises `J = ½ Σ_p Σ_{i ∈ p} |ξ_p + R_p u_pi - y_i|² / m_i` over the map y, and a shift ξ and a proper
/// rotation R for each path p. Here `u_pi` is the [unfolded](Problem::unfolded) place of sample i on the path or beside
/// it, and `m_i` counts its paths. On a straight path that is the paper's `ξ + l v`, with a direction v of length 1.
///
/// It alternates between the best rotations for the map, and the best shifts and map for the rotations
/// (equations 18 and 19, as one sparse system that is factored once). For unfolded paths without a width in the plane
/// it takes Gauss-Newton steps on all at once. The problem is not convex, so the start matters. Without one it starts
/// from [`Landmarks`](crate::Landmarks).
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
        let (mut fits, mut steps) = (fits_of(problem), 0);
        let mut map = start_of(problem, context)?;
        if let Some(unfolded) = problem.unfolded() {
            map = as_handed(&mut fits, map);
            if map.dimensions() == 2 && !unfolded.has_width() {
                let end = turning::descend(&mut fits, &mut map, self.limits, TASK, context)?;
                if end.stop == Stop::Converged {
                    return Ok(Solution::new(map).with_convergence(
                        end.objective,
                        end.steps,
                        end.stop,
                    ));
                }
                steps = end.steps;
            }
        }
        let limits = Limits { steps: self.limits.steps - steps, ..self.limits };
        let mut alternation = Alternation::new(fits, map.dimensions(), context)?;
        let (map, end) = minimize(&mut alternation, map, limits, TASK, context)?;
        Ok(Solution::new(map).with_convergence(end.objective, steps + end.steps, end.stop))
    }
}

/// The paths of `problem` with their bends and widths, or else as straight lines along the first axis.
fn fits_of(problem: &Problem) -> PathFits {
    let size = problem.dimensions();
    let paths = problem.cover().paths().enumerate().map(|(index, path)| {
        let Some(unfolded) = problem.unfolded() else {
            let place = |&arc| (0..size).map(move |axis| if axis == 0 { arc } else { 0.0 });
            return (path.samples().to_vec(), path.arc_lengths().iter().flat_map(place).collect());
        };
        let (beside, places) = unfolded.beside(index);
        ([path.samples(), beside].concat(), [unfolded.path(index), places].concat())
    });
    PathFits::new(problem.cover().samples(), size, paths.collect())
}

/// `start` or its mirror image, whichever has the paths' handedness.
fn as_handed(fits: &mut PathFits, start: Coordinates) -> Coordinates {
    let (mut mirrored, mut pulls) = (start.clone(), vec![0.0; start.values().len()]);
    mirrored.values_mut().iter_mut().step_by(start.dimensions()).for_each(|value| *value = -*value);
    let [plain, other] = [&start, &mirrored].map(|map| fits.pull(map.values(), &mut pulls));
    if other < plain { mirrored } else { start }
}

struct Alternation {
    fits: PathFits,
    solver: SparseSolver,
    /// On the samples, then on the origins.
    forces: Vec<f64>,
}

impl Alternation {
    fn new(fits: PathFits, dimensions: usize, context: &Context) -> Result<Self, StageError> {
        // Samples and origins are the nodes of one bipartite graph. Eliminating the samples would give the
        // paper's A, but that is dense wherever many paths share a sample.
        let (samples, nodes) = (fits.weights.len(), fits.weights.len() + fits.len());
        let edges = fits.incidences().map(|(path, at)| (at, samples + path, fits.weights[at]));
        let solver = SparseSolver::laplacian(nodes, edges, context)?;
        Ok(Self { fits, solver, forces: vec![0.0; nodes * dimensions] })
    }
}

impl Descent for Alternation {
    fn evaluate(&mut self, map: &[f64]) -> f64 {
        let (on_samples, on_origins) = self.forces.split_at_mut(map.len());
        // Fitted paths are at rest.
        on_origins.fill(0.0);
        self.fits.pull(map, on_samples)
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
