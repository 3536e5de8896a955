//! The nearest sample to very many queries, mostly without a walk.
//!
//! Each leaf lists the samples in a ball round its centre. A query goes straight down to its leaf and scans that
//! list. If the ball round the query through the nearest of them lies inside the leaf's, no other is nearer.

use super::kdtree::{KdTree, LEAF};
use crate::Neighbors;
use pbi_core::parallel::*;
use pbi_core::{Points, StageError, Values};
use prefetch_index::prefetch_index;
use pulp::{Simd, WithSimd};
use std::hint::select_unpredictable;

/// Samples in a list. On a surface their ball settles 99 queries in 100.
pub(super) const LISTED: usize = 48;
/// The bits of a squared distance that give way to its slot in the list.
const SLOT: u32 = LISTED.next_power_of_two() as u32 - 1;
/// A split's axis is kept in the last three bits of its threshold.
pub(super) const MOST_AXES: usize = 8;
/// Queries that go through each step together, so that their waits for memory overlap.
const GROUP: usize = 32;
/// Covers the rounding of a squared distance, and the slot kept in its last bits, in a ball of radius 1.
const ROUNDING: f32 = 2e-5;
/// Marks a query that needs the walk. The distance beside it is that of some sample.
pub(super) const UNSETTLED: u32 = u32::MAX;

type Place = [f64; MOST_AXES];

/// One coordinate of each listed sample.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f32; LISTED]);

const SLOTS: [u32; LISTED] = {
    let (mut slots, mut slot) = ([0; LISTED], 0);
    while slot < LISTED {
        slots[slot] = slot as u32;
        slot += 1;
    }
    slots
};

pub(super) struct Shortlists {
    axes: usize,
    leaves: usize,
    /// For each inner node, the bits of its threshold and its axis.
    splits: Vec<u64>,
    /// For each leaf, its centre and then the inverse of its ball's radius.
    balls: Vec<f64>,
    /// For each leaf, a line per axis, in radii from the centre.
    lines: Vec<Line>,
    ids: Vec<u32>,
}

impl Shortlists {
    /// The middle of each leaf's box.
    pub(super) fn centres(tree: &KdTree) -> Result<Points<'static>, StageError> {
        let sides = (tree.leaves..2 * tree.leaves).flat_map(|node| tree.sides(node));
        Points::new(Vec::from_iter(sides.map(|[low, high]| low / 2.0 + high / 2.0)), tree.axes)
    }

    /// Takes the `LISTED + 1` nearest `points` to each of the [`centres`](Self::centres).
    pub(super) fn new(
        tree: &KdTree,
        points: &Points,
        centres: &Points,
        nearest: &Neighbors,
    ) -> Self {
        let (axes, leaves) = (tree.axes, tree.leaves);
        let splits = tree.splits.iter().map(|split| {
            (split.low / 2.0 + split.high / 2.0).to_bits() & !(MOST_AXES as u64 - 1)
                | u64::from(split.axis)
        });
        let mut balls = vec![0.0; leaves * (axes + 1)];
        let (mut lines, mut listed) =
            (vec![Line([0.0; LISTED]); leaves * axes], vec![0; leaves * LISTED]);
        let parts = (
            balls.par_chunks_mut(axes + 1),
            lines.par_chunks_mut(axes),
            listed.par_chunks_mut(LISTED),
        );
        parts.into_par_iter().enumerate().with_min_len(256).for_each(
            |(leaf, (ball, lines, listed))| {
                let (ids, distances) = nearest.of(leaf);
                centres.row(leaf).copy_to(ball);
                // A ball whose square is out of range settles nothing.
                let is_sound = (1e-140..1e140).contains(&distances[LISTED]);
                ball[axes] = if is_sound { distances[LISTED].recip() } else { f64::NAN };
                listed.copy_from_slice(&ids[..LISTED]);
                for (slot, &id) in ids[..LISTED].iter().enumerate() {
                    points.row(id as usize).for_each(|axis, value| {
                        lines[axis].0[slot] = ((value - ball[axis]) * ball[axes]) as f32;
                    });
                }
            },
        );
        Self { axes, leaves, splits: splits.collect(), balls, lines, ids: listed }
    }

    #[inline(always)]
    fn leaves_of(&self, axes: usize, places: &[Place; GROUP]) -> [usize; GROUP] {
        let child = |node: usize, place: &Place| {
            let split = self.splits[node];
            2 * node + usize::from(place[split as usize % MOST_AXES] > f64::from_bits(split))
        };
        let mut nodes = [1; GROUP];
        for (nodes, places) in
            nodes.as_chunks_mut::<LEAF>().0.iter_mut().zip(places.as_chunks::<LEAF>().0)
        {
            for _ in 0..self.leaves.ilog2() {
                for at in 0..LEAF {
                    nodes[at] = child(nodes[at], &places[at]);
                }
            }
            // Some leaves lie one level deeper.
            for (node, place) in nodes.iter_mut().zip(places) {
                let deeper = child((*node).min(self.leaves - 1), place);
                *node = select_unpredictable(*node < self.leaves, deeper, *node) - self.leaves;
                prefetch_index(&self.balls, *node * (axes + 1));
                for line in &self.lines[*node * axes..][..axes] {
                    [0, 16, 32].into_iter().for_each(|slot| prefetch_index(&line.0[..], slot));
                }
            }
        }
        nodes
    }

    /// The slot of the nearest sample in a leaf's list, and whether it is sure to be the nearest of all.
    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, axes: usize, leaf: usize, place: &Place) -> (usize, bool) {
        let ball = &self.balls[leaf * (axes + 1)..][..=axes];
        let (mut offsets, mut from_centre) = ([0.0; MOST_AXES], 0.0);
        for axis in 0..axes {
            offsets[axis] = ((place[axis] - ball[axis]) * ball[axes]) as f32;
            from_centre += offsets[axis] * offsets[axis];
        }
        let (lines, kept) = (&self.lines[leaf * axes..][..axes], simd.splat_u32s(!SLOT));
        let [mut first, mut second] = [simd.splat_f32s(f32::MAX); 2];
        for (part, &slots) in S::as_simd_u32s(&SLOTS).0.iter().enumerate() {
            let mut squares = simd.splat_f32s(f32::MIN_POSITIVE);
            for (line, &offset) in lines.iter().zip(&offsets) {
                let gap = simd.sub_f32s(S::as_simd_f32s(&line.0).0[part], simd.splat_f32s(offset));
                squares = simd.mul_add_e_f32s(gap, gap, squares);
            }
            let keys = simd.or_u32s(simd.and_u32s(simd.transmute_u32s_f32s(squares), kept), slots);
            let keys = simd.transmute_f32s_u32s(keys);
            second = simd.min_f32s(second, simd.max_f32s(first, keys));
            first = simd.min_f32s(first, keys);
        }
        let least = simd.reduce_min_f32s(first);
        let is_least = simd.equal_f32s(first, simd.splat_f32s(least));
        let (limit, rival) =
            (least + ROUNDING, simd.reduce_min_f32s(simd.select_f32s(is_least, second, first)));
        // The two radii add up to less than 1, said without their roots.
        let room = 1.0 - 4.0 * ROUNDING - limit - from_centre;
        let is_sure = (rival > limit) & (room > 0.0) & (room * room > 4.0 * limit * from_centre);
        (((least.to_bits() & SLOT) as usize).min(LISTED - 1), is_sure)
    }
}

/// Finds the nearest of the dense `points` to the dense `queries` from `first` on, or says [`UNSETTLED`].
pub(super) struct LookUp<'a> {
    pub(super) lists: &'a Shortlists,
    pub(super) points: &'a Values<'a>,
    pub(super) queries: &'a Values<'a>,
    pub(super) first: usize,
    pub(super) found: &'a mut [(u32, f64)],
}

impl WithSimd for LookUp<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // The usual widths get unrolled code of their own.
        match self.lists.axes {
            2 => self.run(simd, 2),
            3 => self.run(simd, 3),
            4 => self.run(simd, 4),
            axes => self.run(simd, axes.min(MOST_AXES)),
        }
    }
}

impl LookUp<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, axes: usize) {
        let (lists, mut places) = (self.lists, [[0.0; MOST_AXES]; GROUP]);
        for (group, found) in self.found.chunks_mut(GROUP).enumerate() {
            let start = (self.first + group * GROUP) * axes;
            match self.queries {
                Values::F32(values) => load(&values[start..], axes, &mut places),
                Values::F64(values) => load(&values[start..], axes, &mut places),
                _ => continue,
            }
            let (mut entries, mut is_sure) = (lists.leaves_of(axes, &places), [false; GROUP]);
            for at in 0..found.len().min(GROUP) {
                let slot;
                (slot, is_sure[at]) = lists.scan(simd, axes, entries[at], &places[at]);
                entries[at] = entries[at] * LISTED + slot;
                prefetch_index(&lists.ids, entries[at]);
            }
            for (found, entry) in found.iter_mut().zip(entries) {
                found.0 = lists.ids[entry];
            }
            match self.points {
                Values::F32(values) => measure(values, axes, &places, found),
                Values::F64(values) => measure(values, axes, &places, found),
                _ => found.fill((UNSETTLED, f64::INFINITY)),
            }
            for (found, is_sure) in found.iter_mut().zip(is_sure) {
                found.0 = select_unpredictable(is_sure, found.0, UNSETTLED);
            }
        }
    }
}

#[inline(always)]
fn load<T: Copy + Into<f64>>(values: &[T], axes: usize, places: &mut [Place]) {
    for (place, row) in places.iter_mut().zip(values.chunks_exact(axes)) {
        for axis in 0..axes {
            place[axis] = row[axis].into();
        }
    }
}

/// The distances have the same bits as those of a walk.
#[inline(always)]
fn measure<T: Copy + Into<f64>>(
    values: &[T],
    axes: usize,
    places: &[Place],
    found: &mut [(u32, f64)],
) {
    for (place, (id, distance)) in places.iter().zip(found) {
        let (row, mut squared) = (&values[*id as usize * axes..][..axes], 0.0);
        for axis in 0..axes {
            let gap = place[axis] - row[axis].into();
            squared += gap * gap;
        }
        *distance = squared.sqrt();
    }
}
