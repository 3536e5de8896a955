//! rayon's prelude, for indexed sources, in a form that compiles faster.
//!
//! rayon compiles its scheduler's entry points afresh for each parallel loop. The iterators here split their work
//! as rayon's do, but all hand it to one compiled [`rayon::join_context`], which costs an indirect call per split.
//!
//! ```
//! use pbi_core::parallel::*;
//!
//! let squares: Vec<usize> = (0..4usize).into_par_iter().map(|x| x * x).collect();
//! assert_eq!(squares, [0, 1, 4, 9]);
//! ```

use rayon::iter::plumbing::{
    Consumer, Folder, Producer, ProducerCallback, Reducer, UnindexedConsumer,
};
use rayon::iter::{Enumerate, IntoParallelIterator, MaxLen, MinLen, Zip};
pub use rayon::iter::{IndexedParallelIterator, ParallelExtend, ParallelIterator};
use rayon::slice::{self, ParallelSlice, ParallelSliceMut};
use std::cmp::Ordering;

/// One of rayon's indexed iterators, run through the shared join.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Parallel<I>(I);

/// These adaptors would otherwise run through a join of their own.
impl<I: IndexedParallelIterator> Parallel<I> {
    /// As [`IndexedParallelIterator::enumerate`].
    pub fn enumerate(self) -> Parallel<Enumerate<I>> {
        Parallel(self.0.enumerate())
    }

    /// As [`IndexedParallelIterator::zip`].
    pub fn zip<Z: IntoParallelIterator<Iter: IndexedParallelIterator>>(
        self,
        other: Z,
    ) -> Parallel<Zip<I, Z::Iter>> {
        Parallel(self.0.zip(other))
    }

    /// As [`IndexedParallelIterator::with_min_len`].
    pub fn with_min_len(self, min: usize) -> Parallel<MinLen<I>> {
        Parallel(self.0.with_min_len(min))
    }

    /// As [`IndexedParallelIterator::with_max_len`].
    pub fn with_max_len(self, max: usize) -> Parallel<MaxLen<I>> {
        Parallel(self.0.with_max_len(max))
    }
}

impl<I: IndexedParallelIterator> ParallelIterator for Parallel<I> {
    type Item = I::Item;

    fn drive_unindexed<C: UnindexedConsumer<I::Item>>(self, consumer: C) -> C::Result {
        self.drive(consumer)
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

impl<I: IndexedParallelIterator> IndexedParallelIterator for Parallel<I> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn drive<C: Consumer<I::Item>>(self, consumer: C) -> C::Result {
        let len = self.0.len();
        self.0.with_producer(Bridge { len, consumer })
    }

    fn with_producer<B: ProducerCallback<I::Item>>(self, callback: B) -> B::Output {
        self.0.with_producer(callback)
    }
}

struct Bridge<C> {
    len: usize,
    consumer: C,
}

impl<T, C: Consumer<T>> ProducerCallback<T> for Bridge<C> {
    type Output = C::Result;

    fn callback<P: Producer<Item = T>>(self, producer: P) -> C::Result {
        run(Share::whole(self.len, producer.min_len(), producer.max_len()), producer, self.consumer)
    }
}

/// The number of items in a task, and how finely they may still be divided.
#[derive(Clone, Copy)]
struct Share {
    len: usize,
    min_len: usize,
    splits: usize,
}

impl Share {
    fn whole(len: usize, min_len: usize, max_len: usize) -> Self {
        let splits = rayon::current_num_threads().max(len / max_len.max(1));
        Self { len, min_len: min_len.max(1), splits }
    }

    fn halves(self) -> Option<[Self; 2]> {
        let half = |len| Self { len, splits: self.splits / 2, ..self };
        (self.splits > 0 && self.len / 2 >= self.min_len)
            .then(|| [half(self.len / 2), half(self.len - self.len / 2)])
    }

    /// A task is stolen when threads are idle, so it is divided among all of them again.
    fn after(self, theft: bool) -> Self {
        let splits = if theft { 2 * rayon::current_num_threads() } else { 0 };
        Self { splits: self.splits.max(splits), ..self }
    }
}

fn run<P: Producer, C: Consumer<P::Item>>(share: Share, producer: P, consumer: C) -> C::Result {
    if consumer.full() {
        return consumer.into_folder().complete();
    }
    let Some(shares) = share.halves() else {
        return producer.fold_with(consumer.into_folder()).complete();
    };
    let producers = producer.split_at(shares[0].len);
    let (first, second, reducer) = consumer.split_at(shares[0].len);
    let mut left = Half { work: Some((producers.0, first)), result: None };
    let mut right = Half { work: Some((producers.1, second)), result: None };
    join(shares, &mut left, &mut right);
    let (left, right) = left.result.zip(right.result).expect("a join runs both of its tasks");
    reducer.reduce(left, right)
}

trait Task: Send {
    fn run(&mut self, share: Share);
}

struct Half<P: Producer, C: Consumer<P::Item>> {
    work: Option<(P, C)>,
    result: Option<C::Result>,
}

impl<P: Producer, C: Consumer<P::Item>> Task for Half<P, C> {
    fn run(&mut self, share: Share) {
        if let Some((producer, consumer)) = self.work.take() {
            self.result = Some(run(share, producer, consumer));
        }
    }
}

#[inline(never)]
fn join(shares: [Share; 2], left: &mut dyn Task, right: &mut dyn Task) {
    rayon::join_context(
        |context| left.run(shares[0].after(context.migrated())),
        |context| right.run(shares[1].after(context.migrated())),
    );
}

/// Ranges and vectors, by value.
pub trait IntoParallel: IntoParallelIterator + Sized {
    /// As [`IntoParallelIterator::into_par_iter`].
    fn into_par_iter(self) -> Parallel<Self::Iter> {
        Parallel(IntoParallelIterator::into_par_iter(self))
    }
}

impl<T: IntoParallelIterator> IntoParallel for T {}

/// Slices that are read.
pub trait Slices<T: Sync>: ParallelSlice<T> {
    /// As rayon's `par_iter`.
    fn par_iter(&self) -> Parallel<slice::Iter<'_, T>> {
        IntoParallel::into_par_iter(self.as_parallel_slice())
    }

    /// As rayon's `par_chunks`.
    fn par_chunks(&self, size: usize) -> Parallel<slice::Chunks<'_, T>> {
        Parallel(ParallelSlice::par_chunks(self, size))
    }

    /// As rayon's `par_chunks_exact`.
    fn par_chunks_exact(&self, size: usize) -> Parallel<slice::ChunksExact<'_, T>> {
        Parallel(ParallelSlice::par_chunks_exact(self, size))
    }
}

impl<T: Sync> Slices<T> for [T] {}

/// Slices that are written.
pub trait SlicesMut<T: Send>: ParallelSliceMut<T> {
    /// As rayon's `par_iter_mut`.
    fn par_iter_mut(&mut self) -> Parallel<slice::IterMut<'_, T>> {
        IntoParallel::into_par_iter(self.as_parallel_slice_mut())
    }

    /// As rayon's `par_chunks_mut`.
    fn par_chunks_mut(&mut self, size: usize) -> Parallel<slice::ChunksMut<'_, T>> {
        Parallel(ParallelSliceMut::par_chunks_mut(self, size))
    }

    /// As rayon's `par_chunks_exact_mut`.
    fn par_chunks_exact_mut(&mut self, size: usize) -> Parallel<slice::ChunksExactMut<'_, T>> {
        Parallel(ParallelSliceMut::par_chunks_exact_mut(self, size))
    }

    /// As rayon's `par_sort_unstable`.
    fn par_sort_unstable(&mut self)
    where
        T: Ord,
    {
        ParallelSliceMut::par_sort_unstable(self);
    }

    /// As rayon's `par_sort_by`.
    fn par_sort_by(&mut self, order: impl Fn(&T, &T) -> Ordering + Sync) {
        ParallelSliceMut::par_sort_by(self, order);
    }

    /// As rayon's `par_sort_by_key`.
    fn par_sort_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K + Sync) {
        ParallelSliceMut::par_sort_by_key(self, key);
    }
}

impl<T: Send> SlicesMut<T> for [T] {}

#[cfg(test)]
mod tests {
    use super::{IntoParallel, ParallelIterator, SlicesMut};

    #[test]
    fn every_item_is_visited_once_and_in_order() {
        for len in [0, 1, 2, 3, 1000usize] {
            let mut values = vec![0; len];
            values
                .par_iter_mut()
                .zip(0..len)
                .enumerate()
                .for_each(|(at, (value, by))| *value += at + by);
            let kept: Vec<usize> = values.into_par_iter().filter(|value| value % 3 == 0).collect();
            assert_eq!(kept, (0..2 * len).step_by(6).collect::<Vec<_>>());
        }
    }

    #[test]
    fn tasks_keep_within_the_lengths_asked_for() {
        let items = || (0..1024usize).into_par_iter();
        let count = |count: usize, _| count + 1;
        assert_eq!(items().with_max_len(1).fold(|| 0, count).max(), Some(1));
        assert_eq!(items().with_min_len(600).fold(|| 0, count).min(), Some(1024));
    }
}
