//! The distances from sixteen queries to a run of rows, and the nearest of those to each.

use pbi_core::parallel::*;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// The queries of a block.
pub(super) const LANES: usize = 16;
/// Rows that meet a block at once. Their sums are enough to hide the latency of a multiplication.
pub(super) const GROUP: usize = 8;
/// A key holds a row's place in so many low bits. Above those is its squared distance, to a thousandth.
const PLACE_BITS: u32 = 14;
/// The rows that [`Nearest`] can tell apart.
pub(super) const PLACES: usize = 1 << PLACE_BITS;
/// The squared length of the row at an empty place. It is far beyond any other.
const PADDING: f32 = 1e32;

/// One number for each query of a block.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub(super) [T; LANES]);

/// Sixteen queries, column after column.
#[derive(Clone)]
pub(super) struct Block(Vec<Lanes<f32>>);

impl Block {
    /// Has `write` give each of up to sixteen `queries`. The last fills the other lanes.
    pub(super) fn new(queries: &[u32], width: usize, write: impl Fn(u32, &mut [f32])) -> Self {
        let (mut columns, mut row) = (vec![Lanes([0.0; LANES]); width], vec![0.0; width]);
        for lane in 0..LANES {
            queries.get(lane).into_iter().for_each(|&query| write(query, &mut row));
            columns.iter_mut().zip(&row).for_each(|(column, &value)| column.0[lane] = value);
        }
        Self(columns)
    }
}

/// Rows in groups of eight. Each group holds their squared lengths, and then -2 times each column.
///
/// Distances come from products, which lose digits far from the origin. So the rows are stored as offsets from an
/// *origin* near them, which each call is given.
pub(super) struct Groups {
    width: usize,
    lines: Vec<[f32; GROUP]>,
}

impl Groups {
    /// Has `write` give the offset at each of so many `places`, or return `false` to leave the place empty.
    pub(super) fn new(
        places: usize,
        width: usize,
        write: impl Fn(usize, &mut [f32]) -> bool + Sync,
    ) -> Self {
        let mut lines = vec![[0.0; GROUP]; places.div_ceil(GROUP) * (width + 1)];
        let groups = lines.par_chunks_mut(width + 1).enumerate().with_min_len(256);
        groups.for_each_init(
            || vec![0.0; width],
            |row, (group, lines)| {
                for member in 0..GROUP {
                    let place = group * GROUP + member;
                    if place < places && write(place, row) {
                        lines[0][member] = row.iter().map(|value| value * value).sum();
                        lines[1..]
                            .iter_mut()
                            .zip(&*row)
                            .for_each(|(line, value)| line[member] = -2.0 * value);
                    } else {
                        lines[0][member] = PADDING;
                    }
                }
            },
        );
        Self { width, lines }
    }

    /// Takes the `chosen` rows of the row-major `values`.
    pub(super) fn of_rows(values: &[f32], chosen: &[u32], origin: &[f32]) -> Self {
        Self::new(chosen.len(), origin.len(), |place, row| {
            let from = values[chosen[place] as usize * origin.len()..].iter().zip(origin);
            row.iter_mut().zip(from).for_each(|(to, (value, origin))| *to = value - origin);
            true
        })
    }

    /// All places, empty ones included.
    pub(super) fn places(&self) -> Range<usize> {
        0..self.lines.len() / (self.width + 1) * GROUP
    }

    /// Writes the squared distances from the `block` to the first places, one to each of `squares`.
    pub(super) fn measure(&self, block: &Block, origin: &[f32], squares: &mut [Lanes<f32>]) {
        Arch::new().dispatch(Scan {
            block: block.clone(),
            origin,
            lines: &self.lines,
            sink: All(squares),
        });
    }

    /// Offers `nearest` the rows at `places`, which are whole groups. They get the numbers from `first` on.
    pub(super) fn offer(
        &self,
        block: &Block,
        origin: &[f32],
        places: Range<usize>,
        first: usize,
        nearest: &mut Nearest,
    ) {
        let lines = &self.lines
            [places.start / GROUP * (self.width + 1)..places.end / GROUP * (self.width + 1)];
        Arch::new().dispatch(Scan {
            block: block.clone(),
            origin,
            lines,
            sink: Offers { keys: &mut nearest.0, first },
        });
    }
}

/// The nearest rows that each query of a block has met, as keys in rising order.
pub(super) struct Nearest(Vec<Lanes<u32>>);

impl Nearest {
    pub(super) fn new(count: usize) -> Self {
        Self(vec![Lanes([u32::MAX; LANES]); count])
    }

    pub(super) fn clear(&mut self) {
        self.0.fill(Lanes([u32::MAX; LANES]));
    }

    /// The numbers of those of the query in `lane`, nearest first.
    pub(super) fn of(&self, lane: usize) -> impl Iterator<Item = usize> {
        let keys = self.0.iter().map(move |keys| keys.0[lane]);
        keys.take_while(|&key| key != u32::MAX).map(|key| key as usize % PLACES)
    }

    /// The squared distance from each query to the last of its nearest. Infinite while it lacks some.
    pub(super) fn bounds(&self) -> [f32; LANES] {
        let square = |key: u32| f32::from_bits((key | (PLACES as u32 - 1)) >> 1);
        let last = self.0[self.0.len() - 1].0;
        last.map(|key| {
            Some(square(key)).filter(|&square| square < PADDING / 2.0).unwrap_or(f32::INFINITY)
        })
    }
}

/// Takes the squared distances from one register's share of a block to the group of rows from a place on.
trait Sink {
    fn take<S: Simd>(&mut self, simd: S, part: usize, place: usize, squares: [S::f32s; GROUP]);
}

struct All<'a>(&'a mut [Lanes<f32>]);

impl Sink for All<'_> {
    #[inline(always)]
    fn take<S: Simd>(&mut self, _: S, part: usize, place: usize, squares: [S::f32s; GROUP]) {
        for (to, squares) in self.0.iter_mut().skip(place).zip(squares) {
            S::as_mut_simd_f32s(&mut to.0).0[part] = squares;
        }
    }
}

struct Offers<'a> {
    keys: &'a mut [Lanes<u32>],
    first: usize,
}

impl Sink for Offers<'_> {
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, part: usize, place: usize, squares: [S::f32s; GROUP]) {
        let mut least = squares[0];
        for &other in &squares[1..] {
            least = simd.min_f32s(least, other);
        }
        if !self.accepts(simd, part, key(simd, least, 0)) {
            return;
        }
        for (member, squares) in squares.into_iter().enumerate() {
            let key = key(simd, squares, self.first + place + member);
            if self.accepts(simd, part, key) {
                // An insertion into all sixteen lists at once, with no branch.
                let mut before = simd.splat_u32s(0);
                for keys in &mut *self.keys {
                    let held = &mut S::as_mut_simd_u32s(&mut keys.0).0[part];
                    (*held, before) = (simd.min_u32s(*held, simd.max_u32s(before, key)), *held);
                }
            }
        }
    }
}

impl Offers<'_> {
    /// Whether any lane's `key` belongs in its list.
    #[inline(always)]
    fn accepts<S: Simd>(&self, simd: S, part: usize, key: S::u32s) -> bool {
        let last = S::as_simd_u32s(&self.keys[self.keys.len() - 1].0).0[part];
        simd.first_true_m32s(simd.less_than_u32s(key, last)) < S::F32_LANES
    }
}

/// The bits of floats that are not negative are ordered as their values are. Doubling them drops the sign.
#[inline(always)]
fn key<S: Simd>(simd: S, squares: S::f32s, number: usize) -> S::u32s {
    let bits = simd.transmute_u32s_f32s(squares);
    let high = simd.and_u32s(simd.add_u32s(bits, bits), simd.splat_u32s(u32::MAX << PLACE_BITS));
    simd.or_u32s(high, simd.splat_u32s(number as u32))
}

struct Scan<'a, K> {
    block: Block,
    origin: &'a [f32],
    lines: &'a [[f32; GROUP]],
    sink: K,
}

impl<K: Sink> WithSimd for Scan<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let zero = simd.splat_f32s(0.0);
        for part in 0..LANES / S::F32_LANES {
            let mut own = zero;
            for (column, &origin) in self.block.0.iter_mut().zip(self.origin) {
                let offsets = &mut S::as_mut_simd_f32s(&mut column.0).0[part];
                *offsets = simd.sub_f32s(*offsets, simd.splat_f32s(origin));
                own = simd.mul_add_e_f32s(*offsets, *offsets, own);
            }
            for (group, lines) in self.lines.chunks_exact(self.origin.len() + 1).enumerate() {
                let mut sums = [own; GROUP];
                for (column, line) in self.block.0.iter().zip(&lines[1..]) {
                    let queries = S::as_simd_f32s(&column.0).0[part];
                    for member in 0..GROUP {
                        sums[member] = simd.mul_add_e_f32s(
                            queries,
                            simd.splat_f32s(line[member]),
                            sums[member],
                        );
                    }
                }
                for member in 0..GROUP {
                    sums[member] = simd.max_f32s(
                        simd.add_f32s(sums[member], simd.splat_f32s(lines[0][member])),
                        zero,
                    );
                }
                self.sink.take(simd, part, group * GROUP, sums);
            }
        }
    }
}
