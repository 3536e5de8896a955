//! The symmetric affinities, stored for the descent: sixteen samples to a block, with their neighbours side by side.

use crate::affinities::Weights;
use crate::lanes::{LANES, Lanes};
use crate::slots::{Slots, WINDOW};
use crate::symmetry::{Incoming, Transposer};
use pbi_graph::parallel::*;
use pbi_graph::{Context, Neighbors, StageError};

/// The share of a block's weight that its strong edges hold. The pull of the weak ones is updated only every few
/// steps, and with more of those the map shakes.
const STRONG: f32 = 0.8;
/// A sample whose weights add up to more than this takes shorter steps, so that it does not overshoot.
const MOST_WEIGHT: f32 = 4.0;
/// Many samples are made symmetric in this many batches. Each costs a pass over all lists.
const BATCHES: usize = 8;
const SMALLEST_BATCH: usize = 16 * WINDOW;

/// One neighbour of each sample of a block, and its weight. A sample that has run out of them has weight 0.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Edges {
    pub(crate) slots: [u32; LANES],
    /// The upper halves of their `f32`s. The descent waits on memory, and three digits are plenty.
    weights: [u16; LANES],
}

impl Edges {
    #[inline(always)]
    pub(crate) fn weights(&self) -> Lanes {
        Lanes(self.weights.map(|half| f32::from_bits(u32::from(half) << 16)))
    }
}

#[derive(Clone)]
pub(crate) struct Block {
    /// Heaviest first.
    edges: Vec<Edges>,
    strong: usize,
    /// The factor on each sample's steps.
    pub(crate) rates: Lanes,
}

impl Block {
    /// Takes the [keys](key) of the edges of up to sixteen samples, in order. Their ends are samples, and not yet slots.
    fn new(lists: &[&[u64]]) -> Self {
        let mut edges =
            vec![Edges::default(); lists.iter().fold(0, |most, list| list.len().max(most))];
        for lane in 0..LANES {
            for (row, &key) in edges.iter_mut().zip(lists[lane.min(lists.len() - 1)]) {
                (row.slots[lane], row.weights[lane]) = (key as u32, !(key >> 32) as u16);
            }
        }
        let sum = |sums: [f32; LANES], row: &Edges| {
            std::array::from_fn(|lane| sums[lane] + row.weights().0[lane])
        };
        let rates =
            Lanes(edges.iter().fold([0.0; LANES], sum).map(|sum| (MOST_WEIGHT / sum).min(1.0)));
        let weights = edges.iter().map(|row| row.weights().0.iter().sum::<f32>());
        let enough = STRONG * weights.clone().sum::<f32>();
        let before = weights.scan(0.0, |sum, weight| Some(std::mem::replace(sum, *sum + weight)));
        Self { strong: before.take_while(|&sum| sum < enough).count(), edges, rates }
    }

    /// Its strong edges, or its weak ones.
    #[inline(always)]
    pub(crate) fn edges(&self, are_weak: bool) -> &[Edges] {
        if are_weak { &self.edges[self.strong..] } else { &self.edges[..self.strong] }
    }
}

/// An edge to `sample` as one number, which is lower for a heavier edge.
fn key(sample: u32, weight: f32) -> u64 {
    u64::from(!(((weight.to_bits() + 0x8000) >> 16) as u16)) << 32 | u64::from(sample)
}

pub(crate) struct Attraction {
    pub(crate) slots: Slots,
    pub(crate) blocks: Vec<Block>,
}

impl Attraction {
    /// No sample attracts another. `order` lists every sample once.
    pub(crate) fn none(order: &[u32]) -> Self {
        Self {
            slots: Slots::new(order.to_vec()),
            blocks: vec![Block::new(&[&[]]); order.len().div_ceil(LANES)],
        }
    }

    /// Gives each edge the mean of the `weights` that its two ends give it, as t-SNE does.
    ///
    /// The samples are stored in `order`, except that those with about as many edges share a block.
    pub(crate) fn new(
        nearest: &Neighbors,
        weights: &Weights,
        order: &[u32],
        context: &Context,
    ) -> Result<Self, StageError> {
        let size = order.len().div_ceil(BATCHES).next_multiple_of(WINDOW).max(SMALLEST_BATCH);
        let (transposer, ticker) = (
            Transposer::new(nearest, weights, order, size),
            context.ticker("weighing neighbours", order.len()),
        );
        let batch = |samples: &[u32]| {
            let incoming = transposer.incoming(samples);
            let window = |unmatched: &mut Vec<f32>, samples: &[u32]| {
                ticker.tick(samples.len()).map(|()| blocks_of(samples, &incoming, unmatched))
            };
            samples
                .par_chunks(WINDOW)
                .with_min_len(16)
                .map_init(|| vec![0.0; order.len()], window)
                .collect::<Result<Vec<_>, _>>()
        };
        let windows = order.par_chunks(size).map(batch).collect::<Result<Vec<_>, StageError>>()?;
        let (samples, blocks): (Vec<_>, Vec<_>) = windows.into_iter().flatten().unzip();
        let (slots, mut blocks) =
            (Slots::new(samples.concat()), Vec::from_iter(blocks.into_iter().flatten()));
        blocks.par_iter_mut().for_each(|block| {
            block
                .edges
                .iter_mut()
                .for_each(|row| row.slots = row.slots.map(|sample| slots.of(sample)));
        });
        Ok(Self { slots, blocks })
    }
}

/// Some `samples` in the order of their degrees, and their blocks.
fn blocks_of(
    samples: &[u32],
    incoming: &Incoming,
    unmatched: &mut [f32],
) -> (Vec<u32>, Vec<Block>) {
    let (mut edges, mut spans) = (Vec::new(), Vec::new());
    for (at, &sample) in samples.iter().enumerate() {
        samples.get(at + 4).into_iter().for_each(|&later| incoming.prefetch(later as usize));
        let first = edges.len();
        incoming.edges(sample as usize, unmatched, |other, weight| {
            edges.push(key(other, 0.5 * weight));
            edges.truncate(edges.len() - usize::from(weight == 0.0));
        });
        edges[first..].sort_unstable();
        spans.push((sample, first..edges.len()));
    }
    spans.sort_by_key(|span| span.1.len());
    let lists: Vec<_> = spans.iter().map(|span| &edges[span.1.clone()]).collect();
    (spans.iter().map(|span| span.0).collect(), lists.chunks(LANES).map(Block::new).collect())
}
