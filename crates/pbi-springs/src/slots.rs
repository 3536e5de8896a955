//! The order in which the layout stores the samples.

use crate::lanes::LANES;

/// Samples are sorted by degree within stretches of this many, so neighbours stay near each other in memory.
pub(crate) const WINDOW: usize = 1024;

/// The samples, in blocks of sixteen. The last block is filled up with its last sample.
pub(crate) struct Slots {
    samples: Vec<u32>,
    slots: Vec<u32>,
}

impl Slots {
    /// `samples` lists every sample once.
    pub(crate) fn new(mut samples: Vec<u32>) -> Self {
        let (count, mut slots) = (samples.len(), vec![0; samples.len()]);
        samples.iter().enumerate().for_each(|(slot, &sample)| slots[sample as usize] = slot as u32);
        samples.resize(count.next_multiple_of(LANES), samples[count - 1]);
        Self { samples, slots }
    }

    /// A row for each slot, from `values`, which has a row of this `width` for each sample.
    pub(crate) fn arranged<T: Copy + Default + Send + Sync>(
        &self,
        values: &[T],
        width: usize,
    ) -> Vec<T> {
        pbi_graph::points::gather(values, width, &self.samples)
    }

    /// The number of samples, which take the first slots.
    pub(crate) fn used(&self) -> usize {
        self.slots.len()
    }

    /// The sample in each slot, block by block.
    pub(crate) fn blocks(&self) -> &[[u32; LANES]] {
        self.samples.as_chunks().0
    }

    pub(crate) fn of(&self, sample: u32) -> u32 {
        self.slots[sample as usize]
    }
}
