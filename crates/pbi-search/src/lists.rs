use pbi_core::comparable;
use pbi_core::parallel::*;
use prefetch_index::prefetch_index;
use std::convert::Infallible;
use std::ops::Range;

/// Lists filled by one task.
const CHUNK: usize = 2048;

/// One list of (sample, length) per sample, in compressed sparse rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists {
    pub offsets: Vec<usize>,
    pub ids: Vec<u32>,
    pub lengths: Vec<f64>,
}

/// Stands in for a ticker where work cannot be cancelled.
pub fn unwatched(_: usize) -> Result<(), Infallible> {
    Ok(())
}

impl Lists {
    pub fn zeroed(sizes: impl ExactSizeIterator<Item = usize>) -> Self {
        let mut offsets = Vec::with_capacity(sizes.len() + 1);
        let mut total = 0;
        offsets.push(0);
        offsets.extend(sizes.map(|size| {
            total += size;
            total
        }));
        Self { offsets, ids: vec![0; total], lengths: vec![0.0; total] }
    }

    /// Gives `change` each list's index and its two arrays, on all cores.
    pub fn for_each_mut(&mut self, change: impl Fn(usize, &mut [u32], &mut [f64]) + Sync) {
        let Ok(()) = self.try_for_each_mut(unwatched, change);
    }

    /// The same, and tells `tick` how many more lists are done, which may stop the work.
    pub fn try_for_each_mut<E: Send>(
        &mut self,
        tick: impl Fn(usize) -> Result<(), E> + Sync,
        change: impl Fn(usize, &mut [u32], &mut [f64]) + Sync,
    ) -> Result<(), E> {
        let (count, offsets) = (self.count(), &self.offsets);
        let (mut ids, mut lengths) = (&mut self.ids[..], &mut self.lengths[..]);
        let mut chunks = Vec::new();
        for start in (0..count).step_by(CHUNK) {
            let end = count.min(start + CHUNK);
            let size = ..offsets[end] - offsets[start];
            chunks.push((start..end, ids.split_off_mut(size), lengths.split_off_mut(size)));
        }
        chunks.into_par_iter().try_for_each(|(lists, ids, lengths)| {
            let (base, ids, lengths) =
                (offsets[lists.start], ids.unwrap_or_default(), lengths.unwrap_or_default());
            for list in lists.clone() {
                let range = offsets[list] - base..offsets[list + 1] - base;
                change(list, &mut ids[range.clone()], &mut lengths[range]);
            }
            tick(lists.len())
        })
    }

    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.offsets[list]..self.offsets[list + 1]
    }

    #[inline]
    pub fn get(&self, list: usize) -> (&[u32], &[f64]) {
        let range = self.range(list);
        (&self.ids[range.clone()], &self.lengths[range])
    }

    /// Asks the processor to fetch a list of ordinary length, which is about to be read.
    #[inline]
    pub fn prefetch(&self, list: usize) {
        let start = self.offsets[list];
        [0, 16].into_iter().for_each(|step| prefetch_index(&self.ids, start + step));
        [0, 8, 16].into_iter().for_each(|step| prefetch_index(&self.lengths, start + step));
    }

    /// Makes room for `extra` more entries at the end of each list. It works in place, since fresh memory
    /// costs more than the move.
    pub fn widen(&mut self, extra: &[u32]) {
        fn spread<T: Copy + Default>(values: &mut Vec<T>, offsets: &[usize], extra: &[u32]) {
            let mut shift: usize = extra.iter().map(|&more| more as usize).sum();
            values.reserve_exact(shift);
            values.resize(values.len() + shift, T::default());
            for (range, &more) in offsets.windows(2).zip(extra).rev() {
                shift -= more as usize;
                values.copy_within(range[0]..range[1], range[0] + shift);
            }
        }
        rayon::join(
            || spread(&mut self.ids, &self.offsets, extra),
            || spread(&mut self.lengths, &self.offsets, extra),
        );
        let mut shift = 0;
        for (end, &more) in self.offsets[1..].iter_mut().zip(extra) {
            shift += more as usize;
            *end += shift;
        }
    }

    /// The first `most` entries of each list.
    pub fn shortened(&self, most: usize) -> Self {
        let mut lists =
            Self::zeroed((0..self.count()).map(|list| self.range(list).len().min(most)));
        lists.for_each_mut(|list, ids, lengths| {
            let from = self.get(list);
            ids.copy_from_slice(&from.0[..ids.len()]);
            lengths.copy_from_slice(&from.1[..lengths.len()]);
        });
        lists
    }

    /// The lists of the `members` of one part, without the entries that leave it.
    ///
    /// `parts` gives each sample's part, and `positions` its place among the members of that.
    pub fn of_part(&self, members: &[u32], parts: &[u32], positions: &[u32]) -> Self {
        let inner = |member: u32| {
            let (ids, lengths) = self.get(member as usize);
            ids.iter()
                .zip(lengths)
                .filter(move |entry| parts[*entry.0 as usize] == parts[member as usize])
        };
        let mut lists = Self::zeroed(members.iter().map(|&member| inner(member).count()));
        lists.for_each_mut(|list, ids, lengths| {
            for (at, (&id, &length)) in inner(members[list]).enumerate() {
                (ids[at], lengths[at]) = (positions[id as usize], length);
            }
        });
        lists
    }

    /// The lists in the order of `chosen`.
    pub fn select(&self, chosen: &[u32]) -> Self {
        let mut lists = Self::zeroed(chosen.iter().map(|&list| self.range(list as usize).len()));
        lists.for_each_mut(|list, ids, lengths| {
            let from = self.get(chosen[list] as usize);
            ids.copy_from_slice(from.0);
            lengths.copy_from_slice(from.1);
        });
        lists
    }
}

/// Orders one list by length, ties by index. Lists are mostly in order already.
pub fn sort_list(ids: &mut [u32], lengths: &mut [f64]) {
    const INSERTION_SIZE: usize = 64;
    let key = |length: f64, id: u32| (comparable(length).to_bits(), id);
    if ids.len() > INSERTION_SIZE {
        let mut pairs: Vec<(u32, f64)> = ids.iter().copied().zip(lengths.iter().copied()).collect();
        pairs.sort_unstable_by_key(|&(id, length)| key(length, id));
        pairs.into_iter().enumerate().for_each(|(at, pair)| (ids[at], lengths[at]) = pair);
        return;
    }
    for mut at in 1..ids.len() {
        while at > 0 && key(lengths[at], ids[at]) < key(lengths[at - 1], ids[at - 1]) {
            ids.swap(at, at - 1);
            lengths.swap(at, at - 1);
            at -= 1;
        }
    }
}
