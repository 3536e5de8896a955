use super::line_fits::LineFits;
use crate::landmarks::start_of;
use crate::{Problem, Solution, Solver, Stop};
use pbi_graph::{Context, StageError};

/// Straightens paths without holding them to their length, for data that is not flat in the map's dimensions.
///
/// Each step fits every path's least-squares line, moves each sample to the mean of its places on them,
/// and mixes that half and half with the start, which keeps the map from shrinking. It needs no
/// factorisation. Without a start it begins from [`Landmarks`](crate::Landmarks).
#[derive(Clone, Copy, Debug)]
pub struct FreeSpeed {
    steps: usize,
}

impl Default for FreeSpeed {
    fn default() -> Self {
        // Each step at least halves the distance to the fixed point.
        Self { steps: 8 }
    }
}

impl FreeSpeed {
    /// Eight steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes `steps` steps.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps }
    }
}

impl Solver for FreeSpeed {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError> {
        let start = start_of(problem, context)?;
        let mut fits = LineFits::new(problem.cover(), problem.dimensions());
        let (mut map, mut pulls) = (start.clone(), vec![0.0; start.values().len()]);
        let mut step = 0;
        loop {
            context.progress("straightening paths", step, self.steps)?;
            fits.fit(map.values());
            let objective = fits.pull(map.values(), &mut pulls);
            if step == self.steps {
                return Ok(Solution::new(map).with_convergence(objective, step, Stop::StepLimit));
            }
            let moves = map.values_mut().iter_mut().zip(&pulls).zip(start.values());
            moves.for_each(|((value, pull), first)| *value = (*value + pull + first) / 2.0);
            step += 1;
        }
    }
}
