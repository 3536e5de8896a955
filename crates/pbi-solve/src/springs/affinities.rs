//! How strongly neighbours attract each other.

use super::lanes::{LANES, Lanes};
use super::slots::Slots;
use pbi_graph::parallel::*;
use pbi_graph::{Context, StageError, comparable};
use prefetch_index::prefetch_index;

/// The neighbour of rank r weighs `(3 + r)^-1.55`. A steeper fall splits groups, and a flatter one blurs the detail.
const BY_RANK: (f32, f32) = (3.0, -1.55);
/// The share of a block's weight that its strong edges hold. The others lag, and with more of those the map shakes.
const STRONG: f32 = 0.8;
/// A hub's weights are scaled down to this sum, where the mean is 1, so that it does not overshoot.
const MOST_WEIGHT: f32 = 4.0;

/// For each sample, its neighbours and their weights, heaviest first.
pub(super) type Affinities = Vec<Vec<(u32, f32)>>;

/// One neighbour of each sample of a block, and its weight. A sample that has run out of them has weight 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Edges {
    pub(super) slots: [u32; LANES],
    pub(super) weights: Lanes,
}

/// Symmetric weights between each sample and the first `width` of its `nearest`. A sample's add up to 1 on average.
///
/// A neighbour weighs more the nearer it ranks, and the more of its own nearest the sample lists too. One that lies
/// in another cluster has few of those. Neighbours at equal distances share the weights of their ranks.
pub(super) fn affinities<'a>(
    samples: usize,
    width: usize,
    nearest: impl Fn(usize) -> (&'a [u32], &'a [f64]) + Sync,
    context: &Context,
) -> Result<Affinities, StageError> {
    let by_rank = Vec::from_iter((1..=width).map(|rank| (BY_RANK.0 + rank as f32).powf(BY_RANK.1)));
    let closest =
        |sample| std::array::from_fn(|at| *nearest(sample).0.get(at).unwrap_or(&(samples as u32)));
    let closest: Vec<[u32; LANES]> = (0..samples).into_par_iter().map(closest).collect();
    let weigh = |is_listed: &mut Vec<u8>, sample: usize| {
        if sample.is_multiple_of(crate::CHUNK) {
            context.progress("weighing neighbours", 0, 1)?;
        }
        let (ids, lengths) = nearest(sample);
        let (ids, mut list) = (&ids[..ids.len().min(width)], Vec::with_capacity(width));
        for &id in ids {
            prefetch_index(&closest, id as usize);
            is_listed[id as usize] = 1;
        }
        for tied in lengths[..ids.len()].chunk_by(|&a, &b| comparable(a) == comparable(b)) {
            let ranks = list.len()..list.len() + tied.len();
            let weight = by_rank[ranks.clone()].iter().sum::<f32>() / tied.len() as f32;
            let shared =
                |id: u32| closest[id as usize].iter().map(|&id| is_listed[id as usize]).sum::<u8>();
            list.extend(ids[ranks].iter().map(|&id| (id, weight * f32::from(1 + shared(id)))));
        }
        ids.iter().for_each(|&id| is_listed[id as usize] = 0);
        let scale = 0.5 / list.iter().map(|edge| edge.1).sum::<f32>();
        list.iter_mut().for_each(|edge| edge.1 *= scale);
        Ok(list)
    };
    let given = (0..samples).into_par_iter().map_init(|| vec![0; samples + 1], weigh);
    let given = given.collect::<Result<Affinities, StageError>>()?;

    let mut counts: Vec<usize> = given.iter().map(Vec::len).collect();
    given.iter().flatten().for_each(|edge| counts[edge.0 as usize] += 1);
    let mut both: Affinities = counts.into_iter().map(Vec::with_capacity).collect();
    for (list, sample) in given.iter().zip(0..) {
        list.iter().for_each(|&(id, weight)| both[id as usize].push((sample, weight)));
    }
    both.par_iter_mut().zip(given).for_each_init(
        || vec![0.0; samples],
        |unmatched, (list, own)| {
            own.iter().for_each(|&(id, weight)| unmatched[id as usize] = weight);
            let mut take = |id: u32| std::mem::take(&mut unmatched[id as usize]);
            list.iter_mut().for_each(|edge| edge.1 += take(edge.0));
            list.extend(own.into_iter().filter(|edge| take(edge.0) > 0.0));
            list.sort_unstable_by_key(|edge| std::cmp::Reverse(edge.1.to_bits()));
        },
    );
    Ok(both)
}

/// The strong and the weak edges of each block.
pub(super) fn by_block(affinities: &Affinities, slots: &Slots) -> Vec<[Vec<Edges>; 2]> {
    let block = |samples: &[u32; LANES]| {
        let lists = samples.map(|sample| &affinities[sample as usize]);
        let mut rows =
            vec![Edges::default(); lists.iter().fold(0, |most, list| list.len().max(most))];
        for (lane, list) in lists.into_iter().enumerate() {
            let scale = (MOST_WEIGHT / list.iter().map(|edge| edge.1).sum::<f32>()).min(1.0);
            for (row, &(id, weight)) in rows.iter_mut().zip(list) {
                (row.slots[lane], row.weights.0[lane]) = (slots.of(id), scale * weight);
            }
        }
        let weights = rows.iter().map(|row| row.weights.0.iter().sum::<f32>());
        let enough = STRONG * weights.clone().sum::<f32>();
        let before = weights.scan(0.0, |sum, weight| Some(std::mem::replace(sum, *sum + weight)));
        let strong = before.take_while(|&sum| sum < enough).count();
        [rows[..strong].to_vec(), rows[strong..].to_vec()]
    };
    slots.blocks().par_iter().map(block).collect()
}
