//! One query's walk through the tree.

use super::kdtree::{KdTree, LEAF, Split, squares};
use crate::best::Best;
use crate::driver::Job;
use pulp::{Simd, WithSimd};

/// Up to this many leaves under one node are faster to scan than to tell apart.
const SPAN: usize = 4;

/// It measures in squared Euclidean distances between tree coordinates.
pub(super) struct Walk<'a> {
    pub(super) tree: &'a KdTree,
    pub(super) job: &'a Job<'a>,
    pub(super) query: u32,
    pub(super) place: &'a [f64],
    /// The squared distance to the current node's box, along each axis. All zero at the root.
    pub(super) gaps: &'a mut [f64],
    pub(super) best: &'a mut Best,
    /// Unless the tree's distances are the true ones: how to widen a bound so that it holds for them.
    pub(super) loose: Option<Loose>,
}

#[derive(Clone, Copy)]
pub(super) struct Loose {
    pub(super) factor: f64,
    pub(super) margin: f64,
}

/// Measures the samples of the leaves from `first` on. Its result has a bit set for each within `bound`.
struct Scan<'a> {
    tree: &'a KdTree,
    first: usize,
    place: &'a [f64],
    bound: f64,
    squares: &'a mut [[f64; LEAF]],
}

impl WithSimd for Scan<'_> {
    type Output = u32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> u32 {
        let (mut within, mut bits) =
            ([0u64; LEAF], std::array::from_fn::<_, LEAF, _>(|slot| 1 << slot));
        for (at, leaf) in self.squares.iter_mut().enumerate() {
            *leaf = squares(self.tree.lanes(self.first + at), self.place.iter().copied());
            for slot in 0..LEAF {
                within[slot] |= if leaf[slot] <= self.bound { bits[slot] } else { 0 };
                bits[slot] <<= LEAF;
            }
        }
        within.iter().fold(0, |all, bits| all | bits) as u32
    }
}

impl Walk<'_> {
    pub(super) fn run(mut self) {
        self.descend(1, 0.0);
    }

    #[inline]
    fn bound(&self) -> f64 {
        match self.loose {
            None => self.best.bound,
            Some(Loose { factor, margin }) => {
                (factor * self.job.metric.expand(self.best.bound) + margin).powi(2)
            }
        }
    }

    fn descend(&mut self, node: usize, least: f64) {
        let loses_ties =
            || self.loose.is_none() && self.best.loses_tie(least, || self.tree.lowest[node]);
        if !self.job.wants_region(self.query, node) || loses_ties() {
            return;
        }
        let leaves = self.tree.leaves;
        if node * SPAN >= leaves {
            let span = if node >= leaves {
                1
            } else if node * 2 >= leaves {
                2
            } else {
                SPAN
            };
            // Where the leaves' depth changes, those under a node are not side by side.
            if span < SPAN || node * 2 + 1 < leaves {
                return self.scan(node * span - leaves, span);
            }
        }
        let Split { axis, low, high } = self.tree.splits[node];
        let (axis, value) = (axis as usize, self.place[axis as usize]);
        let (left, right) = (value - low, high - value);
        self.descend(2 * node + usize::from(left > right), least);
        // The two sides may overlap by a rounding, so the gap may be negative.
        let gap = if left > right { left } else { right };
        let (before, after) = (self.gaps[axis], if gap > 0.0 { gap * gap } else { 0.0 });
        let least = least + (after - before);
        if least <= self.bound() || least.is_nan() {
            self.gaps[axis] = after;
            self.descend((2 * node + usize::from(left > right)) ^ 1, least);
            self.gaps[axis] = before;
        }
    }

    #[inline]
    fn scan(&mut self, first: usize, span: usize) {
        let (tree, mut squares) = (self.tree, [[0.0; LEAF]; SPAN]);
        let (place, bound) = (self.place, self.bound());
        let mut within =
            tree.arch.dispatch(Scan { tree, first, place, bound, squares: &mut squares[..span] });
        let squares = squares.as_flattened();
        while within != 0 {
            let slot = within.trailing_zeros() as usize;
            within &= within - 1;
            let id = tree.ids[first + slot / LEAF][slot % LEAF];
            if self.loose.is_some() {
                if squares[slot] <= self.bound() {
                    self.job.verify(self.query, id, self.best);
                }
            } else if self.job.wants(self.query, id) {
                self.best.offer(squares[slot], id);
            }
        }
    }
}
