//! The one loop that drives the iterative stages: Anderson acceleration with a safeguard.

use crate::{Convergence, Stop, add_scaled, dot};
use nalgebra::{DMatrix, DVector};
use pbi_graph::{Context, Coordinates, StageError};
use std::collections::VecDeque;

/// Past steps that the extrapolation draws on.
const DEPTH: usize = 8;
/// Progress is judged over this many steps, since a single accelerated step may stall.
const WINDOW: usize = 4;
/// A step below this share of the map's size is rounding.
const NEGLIGIBLE_STEP: f64 = 1e-12;
/// The map has settled once it moves by less than this share of its size per step, times the tolerance.
const MOVE_PER_TOLERANCE: f64 = 0.02;

/// One step of a method that never raises its objective.
pub(crate) trait Descent {
    /// The objective at `map`. It may keep what [`step`](Self::step) needs.
    fn evaluate(&mut self, map: &[f64]) -> f64;

    /// Writes the change to make to the map that was last evaluated.
    fn step(&mut self, change: &mut [f64], context: &Context) -> Result<(), StageError>;

    /// Whether the last step's linear system was solved. If not, a short step is no sign of convergence.
    fn is_step_whole(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) steps: usize,
    /// Stop once the objective falls by less than this share of itself per step, or the map all but stands still.
    pub(crate) tolerance: f64,
}

/// Differences between successive changes, and between successive plain iterates.
#[derive(Default)]
struct History {
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    spare: Vec<(Vec<f64>, Vec<f64>)>,
    /// Inner products of the differences of changes, as the rows of a lower triangle.
    products: VecDeque<VecDeque<f64>>,
}

impl History {
    fn push(&mut self, change: [&[f64]; 2], iterate: [&[f64]; 2]) {
        if self.pairs.len() == DEPTH {
            self.spare.extend(self.pairs.pop_front());
            self.products.pop_front();
            self.products.iter_mut().for_each(|row| drop(row.drain(..1)));
        }
        let mut pair = self.spare.pop().unwrap_or_default();
        for (difference, [new, old]) in [(&mut pair.0, change), (&mut pair.1, iterate)] {
            difference.clear();
            difference.extend(new.iter().zip(old).map(|(new, old)| new - old));
        }
        self.products.push_back(
            self.pairs.iter().chain([&pair]).map(|other| dot(&other.0, &pair.0)).collect(),
        );
        self.pairs.push_back(pair);
    }

    fn clear(&mut self) {
        self.spare.extend(self.pairs.drain(..));
        self.products.clear();
    }

    /// Moves `map` to the mix of past iterates whose change is least.
    fn extrapolate(&self, change: &[f64], map: &mut [f64]) {
        let depth = self.pairs.len();
        let entry = |r: usize, c: usize| {
            self.products[r.max(c)][r.min(c)] * if r == c { 1.0 + 1e-9 } else { 1.0 }
        };
        let right =
            DVector::from_iterator(depth, self.pairs.iter().map(|pair| dot(&pair.0, change)));
        if let Some(factor) = DMatrix::from_fn(depth, depth, entry).cholesky() {
            factor
                .solve(&right)
                .iter()
                .zip(&self.pairs)
                .for_each(|(weight, pair)| add_scaled(map, -weight, &pair.1));
        }
    }
}

pub(crate) fn minimize(
    descent: &mut impl Descent,
    mut start: Coordinates,
    limits: Limits,
    task: &str,
    context: &Context,
) -> Result<(Coordinates, Convergence), StageError> {
    let size = start.spread();
    let map = start.values_mut();
    let (mut before, mut moves) = (map.to_vec(), Vec::new());
    let [mut change, mut last_change, mut plain, mut last_plain] =
        [(); 4].map(|()| vec![0.0; map.len()]);
    let (mut history, mut objectives, mut stop) =
        (History::default(), vec![descent.evaluate(map)], Stop::StepLimit);
    for step in 0..limits.steps {
        context.progress(task, step, limits.steps)?;
        descent.step(&mut change, context)?;
        let stride = dot(&change, &change);
        if !(stride.is_finite() && objectives[step].is_finite()) {
            return Err(StageError::Numerical("a step of an iteration"));
        } else if stride <= (NEGLIGIBLE_STEP * size).powi(2) {
            stop = Stop::Converged;
            break;
        }
        add_scaled(map, 1.0, &change);
        plain.copy_from_slice(map);
        if step > 0 {
            history.push([&change, &last_change], [&plain, &last_plain]);
            history.extrapolate(&change, map);
        }
        let mut objective = descent.evaluate(map);
        if objective.is_nan() || objective > objectives[step] {
            history.clear();
            map.copy_from_slice(&plain);
            objective = descent.evaluate(map);
        }
        if objective.is_nan() {
            return Err(StageError::Numerical("the objective of an iteration"));
        } else if objective > objectives[step] {
            // A plain step can only fail by rounding, so there is nothing more to gain.
            map.copy_from_slice(&before);
            stop = Stop::Converged;
            break;
        }
        objectives.push(objective);
        std::mem::swap(&mut change, &mut last_change);
        std::mem::swap(&mut plain, &mut last_plain);
        add_scaled(&mut before, -1.0, map);
        moves.push(dot(&before, &before).sqrt());
        before.copy_from_slice(map);
        let allowed = WINDOW as f64 * limits.tolerance;
        if let Some(first) = (step + 1).checked_sub(WINDOW)
            && (objectives[first] - objective <= allowed * objective
                || moves[first..].iter().sum::<f64>() <= allowed * MOVE_PER_TOLERANCE * size)
        {
            stop = Stop::Converged;
            break;
        }
    }
    let steps = objectives.len() - 1;
    let stop = if descent.is_step_whole() { stop } else { Stop::StepLimit };
    Ok((start, Convergence { objective: objectives[steps], steps, stop }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Halves the map, until it breaks down as told.
    struct Halving {
        map: Vec<f64>,
        factor: f64,
        is_whole: bool,
    }

    impl Descent for Halving {
        fn evaluate(&mut self, map: &[f64]) -> f64 {
            self.map = map.to_vec();
            dot(map, map)
        }

        fn step(&mut self, change: &mut [f64], _: &Context) -> Result<(), StageError> {
            change.iter_mut().zip(&self.map).for_each(|(to, from)| *to = self.factor * from);
            Ok(())
        }

        fn is_step_whole(&self) -> bool {
            self.is_whole
        }
    }

    #[test]
    fn neither_a_nan_step_nor_an_unfinished_solve_counts_as_converged() {
        let stop = |factor, is_whole| {
            let start = Coordinates::new(vec![1.0, -2.0, 4.0], 1).unwrap();
            let (mut descent, context) =
                (Halving { map: Vec::new(), factor, is_whole }, Context::new(0));
            let limits = Limits { steps: 100, tolerance: 1e-3 };
            minimize(&mut descent, start, limits, "", &context).map(|end| end.1.stop)
        };
        assert_eq!(stop(-0.5, true).unwrap(), Stop::Converged);
        assert_eq!(stop(-0.5, false).unwrap(), Stop::StepLimit);
        assert!(matches!(stop(f64::NAN, true), Err(StageError::Numerical(_))));
    }
}
