use super::stage::{Affinities, Weights};
use pbi_graph::parallel::*;
use pbi_graph::{Context, Neighbors, StageError, comparable};
use prefetch_index::prefetch_index;

/// The nearest of a neighbour that are looked for in the sample's own list. They fill a cache line.
const COMPARED: usize = 16;

/// The default [`Affinities`]: a neighbour's weight falls with its rank, whatever its distance.
///
/// Neighbours at equal distances share the weights of their ranks, and a list's weights add up to 1.
#[derive(Clone, Copy, Debug)]
pub struct Ranks {
    /// The neighbour of rank r weighs `(offset + r)^power`. A steeper fall splits groups, and a flatter one blurs the detail.
    offset: f32,
    power: f32,
    counts_shared: bool,
}

impl Default for Ranks {
    fn default() -> Self {
        Self::new()
    }
}

impl Ranks {
    /// For a single level. The neighbour of rank r weighs `(3 + r)^-1.55`, times one more than the number of its own 16
    /// nearest that the sample lists too. One that lies in another cluster has few of those, so the clusters part.
    pub fn new() -> Self {
        Self { offset: 3.0, power: -1.55, counts_shared: true }
    }

    /// For several levels, whose lists are short and whose clusters the coarsest has parted. The neighbour of rank r
    /// weighs `(20 + r)^-2.8`. Counting shared neighbours there loses 0.01 of recall.
    pub fn for_levels() -> Self {
        Self { offset: 20.0, power: -2.8, counts_shared: false }
    }
}

impl Affinities for Ranks {
    fn weigh(&self, nearest: &Neighbors, context: &Context) -> Result<Weights, StageError> {
        let samples = nearest.queries();
        let width = (0..samples).map(|sample| nearest.of(sample).0.len()).max().unwrap_or(0);
        let by_rank =
            Vec::from_iter((1..=width).map(|rank| (self.offset + rank as f32).powf(self.power)));
        let mut weights = Weights::zeros(nearest);
        weights.update(context, |sample, weights| {
            let mut first = 0;
            for tied in nearest.of(sample).1.chunk_by(|&a, &b| comparable(a) == comparable(b)) {
                let ranks = first..first + tied.len();
                weights[ranks.clone()].fill(by_rank[ranks].iter().sum::<f32>() / tied.len() as f32);
                first += tied.len();
            }
        })?;
        if self.counts_shared {
            favour_shared(nearest, &mut weights, context)?;
        }
        Ok(weights.normalized())
    }
}

/// Multiplies each weight by one more than the neighbours that its two ends share.
fn favour_shared(
    nearest: &Neighbors,
    weights: &mut Weights,
    context: &Context,
) -> Result<(), StageError> {
    let samples = nearest.queries();
    let closest = |sample| {
        std::array::from_fn(|at| *nearest.of(sample).0.get(at).unwrap_or(&(samples as u32)))
    };
    let closest: Vec<[u32; COMPARED]> = (0..samples).into_par_iter().map(closest).collect();
    weights.update_with(
        context,
        || vec![0u8; samples + 1],
        |is_listed, sample, weights| {
            let ids = nearest.of(sample).0;
            for &id in ids {
                prefetch_index(&closest, id as usize);
                is_listed[id as usize] = 1;
            }
            for (weight, &id) in weights.iter_mut().zip(ids) {
                *weight *= f32::from(
                    1 + closest[id as usize].iter().map(|&id| is_listed[id as usize]).sum::<u8>(),
                );
            }
            ids.iter().for_each(|&id| is_listed[id as usize] = 0);
        },
    )
}
