//! The order in which the layout stores the samples.

use super::lanes::LANES;

/// Samples are sorted by degree within stretches of this many, so neighbours stay near each other in memory.
const WINDOW: usize = 1024;

/// Blocks of samples with about as many edges each. The last block is filled up with its last sample.
pub(super) struct Slots {
    samples: Vec<u32>,
    slots: Vec<u32>,
}

impl Slots {
    /// `order` lists every sample once.
    pub(super) fn new(order: &[u32], degree: impl Fn(usize) -> usize) -> Self {
        let mut samples = order.to_vec();
        for window in samples.chunks_mut(WINDOW) {
            window.sort_by_key(|&sample| degree(sample as usize));
        }
        let mut slots = vec![0; order.len()];
        samples.iter().enumerate().for_each(|(slot, &sample)| slots[sample as usize] = slot as u32);
        samples.resize(order.len().next_multiple_of(LANES), samples[order.len() - 1]);
        Self { samples, slots }
    }

    /// The number of samples, which take the first slots.
    pub(super) fn used(&self) -> usize {
        self.slots.len()
    }

    /// The sample in each slot, block by block.
    pub(super) fn blocks(&self) -> &[[u32; LANES]] {
        self.samples.as_chunks().0
    }

    pub(super) fn of(&self, sample: u32) -> u32 {
        self.slots[sample as usize]
    }
}
