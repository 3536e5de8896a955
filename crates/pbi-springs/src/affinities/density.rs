use super::stage::{Affinities, Weights};
use pbi_graph::Setting;
use pbi_graph::{Context, Neighbors, StageError};

/// The nearest neighbours whose root mean square distance is a sample's radius.
const NEIGHBORS: usize = 15;
/// A radius counts as at most this many standard deviations from the mean, so that no sample floats free.
const FARTHEST: f64 = 2.5;

/// [`Affinities`] under which dense groups come out small, and sparse ones large.
///
/// With z the standard score of the logarithm of a sample's distance to its 15 nearest, the weight that other affinities
/// give an edge is multiplied in proportion to `exp(-strength (z₁ + z₂) / 2)`. So the map shows which places are denser, but not by how much.
#[derive(Clone, Copy, Debug)]
pub struct Density<A> {
    base: A,
    strength: f64,
}

impl<A: Affinities> Density<A> {
    /// Changes the weights of `base`: not at all at a `strength` of 0, and most at 1.
    pub fn new(base: A, strength: f64) -> Self {
        Self { base, strength }
    }
}

impl<A: Affinities> Affinities for Density<A> {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        if !(0.0..=1.0).contains(&self.strength) {
            return Err(Setting::Density
                .fault(format!("the density is {}; choose a number from 0 to 1", self.strength)));
        }
        let mut weights = self.base.weigh(nearest, context)?;
        weights.check(nearest)?;
        let log_radius = |sample: usize| {
            let lengths = nearest.of(sample).1.iter().take(NEIGHBORS);
            let mean = lengths.clone().map(|length| length * length).sum::<f64>()
                / lengths.len().max(1) as f64;
            0.5 * mean.max(f64::MIN_POSITIVE).ln()
        };
        let logs: Vec<f64> = (0..nearest.queries()).map(log_radius).collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / logs.len() as f64;
        // Radii that differ only by rounding, as in a lattice, are not blown up into a pattern.
        let deviation = variance.sqrt().max(1e-3);
        let factor = |log: &f64| {
            (-0.5 * self.strength * ((log - mean) / deviation).clamp(-FARTHEST, FARTHEST)).exp()
        };
        // The attraction as a whole keeps its strength. With more, the sparse groups would lose their detail.
        let usual =
            (logs.iter().map(|log| factor(log).powi(2)).sum::<f64>() / logs.len() as f64).sqrt();
        let factors: Vec<f32> = logs.iter().map(|log| (factor(log) / usual) as f32).collect();
        weights.update(context, |sample, weights| {
            for (weight, &id) in weights.iter_mut().zip(nearest.of(sample).0) {
                *weight *= factors[sample] * factors[id as usize];
            }
        })?;
        Ok(weights)
    }

    fn name(&self) -> &str {
        self.base.name()
    }
}
