//! Adds up the weights that the two ends of each edge give it.

use crate::affinities::Weights;
use pbi_graph::Neighbors;

/// Finds who lists each sample. It does so for one batch of samples at a time, which saves a second copy of all lists.
pub(crate) struct Transposer<'a> {
    nearest: &'a Neighbors,
    weights: &'a Weights,
    /// For each sample: the number of lists that name it, its batch, and its place in that.
    counts: Vec<u32>,
    batches: Vec<u8>,
    places: Vec<u32>,
}

/// For each sample of a batch, those that list it and the weights that they give it.
pub(crate) struct Incoming<'a> {
    transposer: &'a Transposer<'a>,
    ends: Vec<usize>,
    edges: Vec<(u32, f32)>,
}

impl<'a> Transposer<'a> {
    /// The batches are the runs of `size` samples in `order`. There may be up to 256.
    pub(crate) fn new(
        nearest: &'a Neighbors,
        weights: &'a Weights,
        order: &[u32],
        size: usize,
    ) -> Self {
        let (mut counts, mut batches, mut places) =
            (vec![0; order.len()], vec![0; order.len()], vec![0; order.len()]);
        rayon::join(
            || nearest.lists().ids.iter().for_each(|&id| counts[id as usize] += 1),
            || {
                for (at, &sample) in order.iter().enumerate() {
                    (batches[sample as usize], places[sample as usize]) =
                        ((at / size) as u8, (at % size) as u32);
                }
            },
        );
        Self { nearest, weights, counts, batches, places }
    }

    pub(crate) fn incoming(&self, batch: &[u32]) -> Incoming<'_> {
        // Each sample's end is its start at first, and moves on as its edges are filled in.
        let (mut ends, mut total) = (Vec::with_capacity(batch.len()), 0);
        for &sample in batch {
            ends.push(total);
            total += self.counts[sample as usize] as usize;
        }
        let (number, mut edges, mut picked) =
            (self.batches[batch[0] as usize], vec![(0, 0.0); total], Vec::new());
        for sample in 0..self.nearest.queries() {
            // They are picked without a branch, which would often be mispredicted.
            let (ids, mut count) = (self.nearest.of(sample).0, 0);
            picked.resize(ids.len(), 0);
            for (at, &id) in ids.iter().enumerate() {
                (picked[count], count) =
                    (at, count + usize::from(self.batches[id as usize] == number));
            }
            for &at in &picked[..count] {
                let end = &mut ends[self.places[ids[at] as usize] as usize];
                (edges[*end], *end) = ((sample as u32, self.weights.of(sample)[at]), *end + 1);
            }
        }
        Incoming { transposer: self, ends, edges }
    }
}

impl Incoming<'_> {
    /// Gives `visit` the other end of each edge of `sample`, and the sum of its two weights.
    ///
    /// `unmatched` has a zero for each sample, and is left so.
    #[inline]
    pub(crate) fn edges(
        &self,
        sample: usize,
        unmatched: &mut [f32],
        mut visit: impl FnMut(u32, f32),
    ) {
        let Transposer { nearest, weights, counts, places, .. } = self.transposer;
        let (ids, end) = (nearest.of(sample).0, self.ends[places[sample] as usize]);
        ids.iter()
            .zip(weights.of(sample))
            .for_each(|(&id, weight)| unmatched[id as usize] += weight);
        let mut take = |id: u32| std::mem::take(&mut unmatched[id as usize]);
        self.edges[end - counts[sample] as usize..end]
            .iter()
            .for_each(|&(id, weight)| visit(id, weight + take(id)));
        ids.iter().for_each(|&id| visit(id, take(id)));
    }

    /// Asks the processor to fetch the list of `sample`.
    pub(crate) fn prefetch(&self, sample: usize) {
        let lists = self.transposer.nearest.lists();
        [0, 16].into_iter().for_each(|step| {
            prefetch_index::prefetch_index(&lists.ids, lists.offsets[sample] + step)
        });
        self.transposer.weights.prefetch(sample);
    }
}
