use crate::CHUNK;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Neighbors, StageError};

/// The most that a list's weights may add up to. Far beyond it, the sums of the forces would overflow.
const HEAVIEST: f32 = 1e6;

/// The stage that says how strongly each sample's neighbours attract it: t-SNE's conditional probabilities.
///
/// An edge then gets the mean of the weights that its two ends give it. The stage is called once for each level.
///
/// ```
/// use pbi_graph::{Context, Neighbors, StageError};
/// use pbi_springs::{Affinities, Weights};
///
/// /// All neighbours attract alike.
/// struct Uniform;
///
/// impl Affinities for Uniform {
///     fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
///         let mut weights = Weights::zeros(nearest);
///         weights.update(context, |_, list| list.fill(1.0))?;
///         Ok(weights.normalized())
///     }
/// }
/// ```
pub trait Affinities: Send + Sync {
    /// Returns a weight for each entry of the lists of the `nearest`. [`Context::row`] tells which row a sample is.
    ///
    /// A list whose weights add up to 1 balances the repulsion as in t-SNE. With more, the sample is drawn in tighter.
    ///
    /// # Errors
    ///
    /// If the observer cancels, or for a reason of the stage's own.
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Affinities {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError>;
    fn name(&self) -> &str;
});

/// A weight for each entry of some neighbour lists.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    offsets: Vec<usize>,
    values: Vec<f32>,
}

impl Weights {
    /// Zero for each entry of `nearest`.
    pub fn zeros(nearest: &Neighbors) -> Self {
        Self {
            offsets: nearest.lists().offsets.clone(),
            values: vec![0.0; nearest.lists().ids.len()],
        }
    }

    /// The weights of the neighbours of `sample`, in the order of its list.
    #[inline]
    pub fn of(&self, sample: usize) -> &[f32] {
        &self.values[self.offsets[sample]..self.offsets[sample + 1]]
    }

    /// Gives `change` each sample and its weights, on all cores.
    ///
    /// # Errors
    ///
    /// If the observer cancels.
    pub fn update(
        &mut self,
        context: &Context,
        change: impl Fn(usize, &mut [f32]) + Sync,
    ) -> Result<(), StageError> {
        self.update_with(context, || (), |(), sample, weights| change(sample, weights))
    }

    /// As [`update`](Self::update), with buffers that `make` returns for each thread. They must not change the result.
    ///
    /// # Errors
    ///
    /// If the observer cancels.
    pub fn update_with<B>(
        &mut self,
        context: &Context,
        make: impl Fn() -> B + Send + Sync,
        change: impl Fn(&mut B, usize, &mut [f32]) + Sync,
    ) -> Result<(), StageError> {
        let (ticker, offsets) =
            (context.ticker("weighing neighbours", self.offsets.len() - 1), &self.offsets);
        tasks(offsets, &mut self.values).into_par_iter().try_for_each_init(
            make,
            |buffers, (samples, mut values)| {
                for sample in samples.clone() {
                    let own = values.split_off_mut(..offsets[sample + 1] - offsets[sample]);
                    change(buffers, sample, own.unwrap_or_default());
                }
                ticker.tick(samples.len())
            },
        )
    }

    /// The same weights, scaled so that each list's add up to 1. A list of zeros stays as it is.
    #[must_use]
    pub fn normalized(mut self) -> Self {
        let offsets = &self.offsets;
        tasks(offsets, &mut self.values).into_par_iter().for_each(|(samples, mut values)| {
            for sample in samples {
                let own = values
                    .split_off_mut(..offsets[sample + 1] - offsets[sample])
                    .unwrap_or_default();
                let sum = own.iter().sum::<f32>();
                own.iter_mut().filter(|_| sum > 0.0).for_each(|weight| *weight /= sum);
            }
        });
        self
    }

    /// Checks weights that a stage returned for the lists of the `nearest`.
    ///
    /// # Errors
    ///
    /// If they are for other lists, if one is negative, NaN or above a million, or if all are 0.
    pub fn check(&self, nearest: &Neighbors) -> Result<(), StageError> {
        let is_sound = |part: &[f32]| {
            part.iter().fold(true, |all, weight| all & (0.0..=HEAVIEST).contains(weight))
        };
        let fault = if self.offsets != nearest.lists().offsets {
            "its weights are for other lists; begin with `Weights::zeros` of those that it was given"
        } else if !self.values.par_chunks(16 * CHUNK).all(is_sound) {
            "a weight is negative, NaN or above a million; let those of a list add up to about 1"
        } else if !self.values.is_empty() && self.values.iter().all(|&weight| weight == 0.0) {
            "all its weights are 0; let those of a list add up to about 1"
        } else {
            return Ok(());
        };
        Err(StageError::Invalid(fault.into()))
    }

    pub(crate) fn prefetch(&self, sample: usize) {
        [0, 16].into_iter().for_each(|step| {
            prefetch_index::prefetch_index(&self.values, self.offsets[sample] + step)
        });
    }
}

/// Runs of samples, each with its share of the `values`.
fn tasks<'a>(
    offsets: &[usize],
    mut values: &'a mut [f32],
) -> Vec<(std::ops::Range<usize>, &'a mut [f32])> {
    let samples = offsets.len() - 1;
    let task = |first: usize| {
        let end = samples.min(first + CHUNK);
        (first..end, values.split_off_mut(..offsets[end] - offsets[first]).unwrap_or_default())
    };
    (0..samples).step_by(CHUNK).map(task).collect()
}
