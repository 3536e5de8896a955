use super::stage::{Affinities, Weights};
use pbi_graph::Setting;
use pbi_graph::{Context, Neighbors, StageError};

/// The search for a bandwidth ends within this much of the entropy that is asked for, or after so many steps.
const TOLERANCE: f64 = 1e-4;
const STEPS: usize = 64;

/// t-SNE's [`Affinities`] (van der Maaten and Hinton, 2008): a Gaussian of the distance, as wide for each sample as
/// gives its weights one perplexity.
///
/// The lists should be two or three times as long as the perplexity: see [`Springs::neighbors`](crate::Springs::neighbors).
/// In a list that is no longer than it, all neighbours weigh the same.
#[derive(Clone, Copy, Debug)]
pub struct Perplexity(f64);

impl Default for Perplexity {
    fn default() -> Self {
        Self(30.0)
    }
}

impl Perplexity {
    /// About `perplexity` neighbours count. It must be at least 1, and the default is 30.
    pub fn new(perplexity: f64) -> Self {
        Self(perplexity)
    }
}

impl Affinities for Perplexity {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        if !(self.0 >= 1.0 && self.0.is_finite()) {
            return Err(Setting::Affinities
                .fault(format!("the perplexity is {}; choose a number from 1 up", self.0)));
        }
        let mut weights = Weights::zeros(nearest);
        weights.update_with(context, Vec::new, |squares: &mut Vec<f64>, sample, weights| {
            // From 0 for the nearest to 1 for the farthest, so that the search is the same in any unit.
            let lengths = nearest.of(sample).1;
            let (Some(first), Some(last)) = (lengths.first(), lengths.last()) else { return };
            let span = (last * last - first * first).max(f64::MIN_POSITIVE);
            squares.clear();
            squares.extend(
                lengths
                    .iter()
                    .map(|length| ((length * length - first * first) / span).clamp(0.0, 1.0)),
            );
            let precision = precision(squares, self.0.ln());
            weights
                .iter_mut()
                .zip(&*squares)
                .for_each(|(weight, square)| *weight = (-precision * square).exp() as f32);
        })?;
        Ok(weights.normalized())
    }
}

/// The β for which weights of `exp(-β square)` have this `entropy`, by bisection.
fn precision(squares: &[f64], entropy: f64) -> f64 {
    if (squares.len() as f64).ln() <= entropy {
        return 0.0;
    }
    let (mut low, mut high, mut precision) = (0.0, f64::INFINITY, 4.0);
    for _ in 0..STEPS {
        let terms = squares.iter().map(|square| ((-precision * square).exp(), square));
        let (sum, moment) = terms
            .fold((0.0, 0.0), |sums, (weight, square)| (sums.0 + weight, sums.1 + weight * square));
        let excess = sum.ln() + precision * moment / sum - entropy;
        if excess.abs() < TOLERANCE {
            break;
        }
        *(if excess > 0.0 { &mut low } else { &mut high }) = precision;
        precision = if high.is_finite() { (low + high) / 2.0 } else { 2.0 * precision };
    }
    precision
}
