//! Sparse rows in single precision, and their products.
//!
//! A group of queries is spread into a table with a SIMD lane for each. An entry of a sample then costs one
//! look-up and one step for the whole group, with no branch.

use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// Queries in a group: enough independent sums to hide the latency of an addition.
const GROUP: usize = 32;

/// A column, in the sketch's own numbering, and its value.
pub(super) type Entry = (u32, f32);

pub(super) struct SparseRows {
    offsets: Vec<usize>,
    entries: Vec<Entry>,
}

impl SparseRows {
    pub(super) fn with_capacity(entries: usize) -> Self {
        Self { offsets: vec![0], entries: Vec::with_capacity(entries) }
    }

    pub(super) fn push(&mut self, row: &[Entry]) {
        self.entries.extend_from_slice(row);
        self.offsets.push(self.entries.len());
    }

    pub(super) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.offsets[row]..self.offsets[row + 1]]
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }
}

/// What two values in one column add to a product.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overlap {
    Product,
    /// For values that are not negative.
    Minimum,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; GROUP]);

/// The scratch space of the products.
pub(super) struct Table {
    /// For each column, where its lanes are. Those at 0 are zero, and serve every column that the group lacks.
    slots: Vec<u32>,
    lanes: Vec<Lanes>,
}

impl Table {
    pub(super) fn new(columns: usize) -> Self {
        Self { slots: vec![0; columns], lanes: vec![Lanes([0.0; GROUP])] }
    }

    /// For each of the `chosen` queries in turn, writes its products with the `rows` of `samples`.
    pub(super) fn products(
        &mut self,
        overlap: Overlap,
        (queries, chosen): (&SparseRows, &[u32]),
        (samples, rows): (&SparseRows, Range<usize>),
        products: &mut [f32],
    ) {
        for (group, products) in chosen.chunks(GROUP).zip(products.chunks_mut(GROUP * rows.len())) {
            for (lane, &query) in group.iter().enumerate() {
                for &(column, value) in queries.row(query as usize) {
                    let slot = &mut self.slots[column as usize];
                    if *slot == 0 {
                        *slot = self.lanes.len() as u32;
                        self.lanes.push(Lanes([0.0; GROUP]));
                    }
                    self.lanes[*slot as usize].0[lane] = value;
                }
            }
            let (rows, products) = (rows.clone(), &mut products[..group.len() * rows.len()]);
            Arch::new().dispatch(Sweep { table: self, overlap, samples, rows, products });
            self.lanes.truncate(1);
            for &query in group {
                queries
                    .row(query as usize)
                    .iter()
                    .for_each(|entry| self.slots[entry.0 as usize] = 0);
            }
        }
    }
}

struct Sweep<'a> {
    table: &'a Table,
    overlap: Overlap,
    samples: &'a SparseRows,
    rows: Range<usize>,
    products: &'a mut [f32],
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.overlap {
            Overlap::Product => self.run::<S, false>(simd),
            Overlap::Minimum => self.run::<S, true>(simd),
        }
    }
}

impl Sweep<'_> {
    #[inline(always)]
    fn run<S: Simd, const MINIMUM: bool>(self, simd: S) {
        let (slots, lanes, stride) =
            (&self.table.slots[..], &self.table.lanes[..], self.rows.len());
        let members = self.products.len() / stride;
        for (at, row) in self.rows.enumerate() {
            let mut sums = Lanes([0.0; GROUP]);
            for &(column, value) in self.samples.row(row) {
                let (value, others) =
                    (simd.splat_f32s(value), &lanes[slots[column as usize] as usize].0);
                for (sum, &other) in
                    S::as_mut_simd_f32s(&mut sums.0).0.iter_mut().zip(S::as_simd_f32s(others).0)
                {
                    *sum = if MINIMUM {
                        simd.add_f32s(*sum, simd.min_f32s(value, other))
                    } else {
                        simd.mul_add_e_f32s(value, other, *sum)
                    };
                }
            }
            let sums = sums.0;
            for (lane, &sum) in sums[..members].iter().enumerate() {
                self.products[lane * stride + at] = sum;
            }
        }
    }
}
