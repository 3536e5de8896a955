use super::edge_stress::{Stress, TASK};
use super::gauss_newton;
use crate::accelerate::{Limits, minimize};
use crate::{Refiner, Solution, Stop};
use pbi_graph::typical::median;
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Up to this many coordinates, a Gauss-Newton step takes a fraction of a second.
const NEWTON_UNKNOWNS: usize = 50_000;
/// A map is slender if its spread passes this many median edges per sample. A square has 0.3, a 10:1 strip 0.7.
const SLENDER: f64 = 0.6;

/// Fits the map to the lengths of the graph's edges, by accelerated stress majorisation (SMACOF; de Leeuw, 1977).
///
/// It minimises `Σ (|y_a - y_b| - d)² / max(d, median d)²` over the edges. Majorisation is slow to bend a
/// slender part, so Gauss-Newton steps finish the work on a slender map, on one whose stress sits in a few
/// places, or if its steps run out.
/// It finds the nearest minimum, so it polishes a map but does not unfold one.
#[derive(Clone, Copy, Debug)]
pub struct StressMajorization {
    limits: Limits,
}

impl Default for StressMajorization {
    fn default() -> Self {
        // From a good start, 10 to 50 steps converge.
        Self { limits: Limits { steps: 60, tolerance: 1e-3 } }
    }
}

impl StressMajorization {
    /// At most 60 steps, with a tolerance of 0.001.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes at most `steps` steps of majorisation, and a third as many of Gauss-Newton.
    #[must_use]
    pub fn max_steps(self, steps: usize) -> Self {
        Self { limits: Limits { steps, ..self.limits } }
    }

    /// Stops once the stress falls by less than this share per step, or the map moves by less than a fiftieth of it.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { limits: Limits { tolerance, ..self.limits } }
    }
}

impl Refiner for StressMajorization {
    fn refine(
        &self,
        graph: &Graph,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Solution, StageError> {
        graph.check_size(map.dimensions())?;
        map.check(graph.samples(), map.dimensions())?;
        let lengths = graph.edges().step_by(graph.edge_count() / 4096 + 1).map(|edge| edge.2);
        // Edges below the median weigh no more than it does, so that near copies cannot dominate.
        let short = median(lengths).unwrap_or(1.0);
        let mut stress = Stress::new(graph, short, map.dimensions(), context)?;
        let (mut map, mut end) = minimize(&mut stress, map.clone(), self.limits, TASK, context)?;
        let is_slender = map.spread() > SLENDER * short * graph.samples() as f64;
        if map.values().len() <= NEWTON_UNKNOWNS
            && (is_slender || end.stop == Stop::StepLimit || stress.is_concentrated(&map))
        {
            (map, end) = gauss_newton::finish(&mut stress, map, end, self.limits, context)?;
        }
        Ok(Solution::new(map).with_convergence(end.objective, end.steps, end.stop))
    }
}
