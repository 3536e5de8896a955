use super::stage::{Affinities, Weights};
use crate::CHUNK;
use pbi_graph::Setting;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Neighbors, StageError};
use std::sync::Arc;

/// Rounds in which the labels spread, and the nearest neighbours along which they do.
const ROUNDS: usize = 8;
const VOTERS: usize = 24;
/// The likeliest classes that a sample keeps, so that the cost does not grow with the number of classes.
const KEPT: usize = 3;
/// At the weight w, an edge between two classes keeps `FLOOR^w` of its weight.
const FLOOR: f64 = 1e-4;

/// Some classes, each with its share. Unused places have the share 0.
type Belief = [(u32, f32); KEPT];

/// [`Affinities`] that draw rows of one label together.
///
/// The labels spread along the neighbour lists to the rows that have none (Zhu and Ghahramani, 2002). The weight that
/// other affinities give an edge then falls as its two ends disagree, and each list keeps its sum.
#[derive(Clone, Debug)]
pub struct Guide<A> {
    base: A,
    labels: Arc<[Option<u32>]>,
    weight: f64,
}

impl<A: Affinities> Guide<A> {
    /// Changes the weights of `base`. `labels` has a class, or `None`, for each [row of the input](Context::row).
    ///
    /// The `weight` is from 0, which changes nothing, to 1.
    pub fn new(base: A, labels: impl Into<Arc<[Option<u32>]>>, weight: f64) -> Self {
        Self { base, labels: labels.into(), weight }
    }

    fn labels_of(&self, samples: usize, context: &Context) -> Result<Vec<Option<u32>>, StageError> {
        let label = |sample| {
            let row = usize::try_from(context.row(sample)).unwrap_or(usize::MAX);
            self.labels
                .get(row)
                .copied()
                .ok_or(StageError::OutOfRange { index: row, samples: self.labels.len() })
        };
        (0..samples).map(label).collect()
    }
}

impl<A: Affinities> Affinities for Guide<A> {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        if !(0.0..=1.0).contains(&self.weight) {
            return Err(Setting::Guidance.fault(format!(
                "the labels' weight is {}; choose a number from 0 to 1",
                self.weight
            )));
        }
        let mut weights = self.base.weigh(nearest, context)?;
        weights.check(nearest)?;
        let beliefs =
            spread(&self.labels_of(nearest.queries(), context)?, nearest, &weights, context)?;
        let floor = FLOOR.powf(self.weight) as f32;
        weights.update(context, |sample, weights| {
            let before: f32 = weights.iter().sum();
            for (weight, &id) in weights.iter_mut().zip(nearest.of(sample).0) {
                *weight *=
                    floor + (1.0 - floor) * agreement(&beliefs[sample], &beliefs[id as usize]);
            }
            let scale = before / weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            weights.iter_mut().for_each(|weight| *weight *= scale);
        })?;
        Ok(weights)
    }

    fn name(&self) -> &str {
        self.base.name()
    }
}

/// The belief of each sample, with length 1. It is empty where no label came.
fn spread(
    labels: &[Option<u32>],
    nearest: &Neighbors,
    weights: &Weights,
    context: &Context,
) -> Result<Vec<Belief>, StageError> {
    let certain = |label: &Option<u32>| {
        let mut belief = Belief::default();
        belief[0] = label.map_or((0, 0.0), |class| (class, 1.0));
        belief
    };
    let mut beliefs: Vec<Belief> = labels.iter().map(certain).collect();
    let unlabelled = Vec::from_iter((0..labels.len()).filter(|&sample| labels[sample].is_none()));
    for round in 0..ROUNDS {
        context.progress("spreading labels", round, ROUNDS)?;
        let vote = |votes: &mut Vec<(u32, f32)>, &sample: &usize| {
            votes.clear();
            for (&id, weight) in nearest.of(sample).0.iter().zip(weights.of(sample)).take(VOTERS) {
                for &(class, share) in beliefs[id as usize].iter().take_while(|entry| entry.1 > 0.0)
                {
                    match votes.iter_mut().find(|vote| vote.0 == class) {
                        Some(vote) => vote.1 += weight * share,
                        None => votes.push((class, weight * share)),
                    }
                }
            }
            votes.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
            let total = weights.of(sample).iter().take(VOTERS).sum::<f32>().max(f32::MIN_POSITIVE);
            std::array::from_fn(|at| {
                votes.get(at).map_or((0, 0.0), |vote| (vote.0, vote.1 / total))
            })
        };
        let next: Vec<Belief> =
            unlabelled.par_iter().with_min_len(CHUNK).map_init(Vec::new, vote).collect();
        unlabelled.iter().zip(next).for_each(|(&sample, belief)| beliefs[sample] = belief);
    }
    for belief in beliefs.iter_mut().filter(|belief| belief[0].1 > 0.0) {
        let shares = belief.map(|entry| entry.1 / belief[0].1);
        let length = shares.iter().map(|share| share * share).sum::<f32>().sqrt();
        belief.iter_mut().zip(shares).for_each(|(entry, share)| entry.1 = share / length);
    }
    Ok(beliefs)
}

/// The cosine of two beliefs. An empty one agrees with all.
fn agreement(a: &Belief, b: &Belief) -> f32 {
    if a[0].1 == 0.0 || b[0].1 == 0.0 {
        return 1.0;
    }
    a.iter().flat_map(|a| b.iter().map(move |b| if a.0 == b.0 { a.1 * b.1 } else { 0.0 })).sum()
}
