//! Inner products of dense rows in single precision.
//!
//! Each product is summed column by column in one lane, so unlike that of a general matrix product, its
//! rounding does not depend on which other rows are there.

use super::sift::LINE;
use pbi_core::parallel::*;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// Queries that meet two registers of samples at once. Their twelve sums nearly fill the registers of AVX2.
const GROUP: usize = 6;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f32; LINE]);

/// Rows in panels of sixteen, each panel column after column.
pub(super) struct Panels {
    width: usize,
    lines: Vec<Line>,
}

impl Panels {
    /// Takes the rows `row(place)` below `places`, of which the missing ones are zero.
    pub(super) fn new<'a>(
        places: usize,
        width: usize,
        row: impl Fn(usize) -> Option<&'a [f32]> + Sync,
    ) -> Self {
        let mut lines = vec![Line([0.0; LINE]); places.div_ceil(LINE) * width];
        lines.par_chunks_mut(width).enumerate().with_min_len(128).for_each(|(panel, lines)| {
            for lane in 0..LINE {
                let values = row(panel * LINE + lane).unwrap_or_default();
                lines.iter_mut().zip(values).for_each(|(line, &value)| line.0[lane] = value);
            }
        });
        Self { width, lines }
    }

    /// Takes row-major `values`.
    pub(super) fn of_rows(values: &[f32], width: usize) -> Self {
        Self::new(values.len() / width, width, |row| values.get(row * width..(row + 1) * width))
    }

    /// The number of rows, padding included.
    pub(super) fn places(&self) -> usize {
        self.lines.len() / self.width * LINE
    }

    pub(super) fn row(&self, place: usize) -> impl Iterator<Item = f32> {
        self.lines[place / LINE * self.width..][..self.width]
            .iter()
            .map(move |line| line.0[place % LINE])
    }

    /// For each of the `chosen` rows of `queries` in turn, writes its products with `places`, which are whole panels.
    pub(super) fn products(
        &self,
        queries: &[f32],
        chosen: &[u32],
        places: Range<usize>,
        products: &mut [f32],
    ) {
        let lines = &self.lines[places.start / LINE * self.width..places.end / LINE * self.width];
        Arch::new().dispatch(Products { lines, width: self.width, queries, chosen, products });
    }

    /// The products of all `queries` with all places.
    pub(super) fn all_products(&self, queries: &[f32]) -> Vec<f32> {
        let chosen = Vec::from_iter(0..(queries.len() / self.width) as u32);
        let mut products = vec![0.0; chosen.len() * self.places()];
        self.products(queries, &chosen, 0..self.places(), &mut products);
        products
    }
}

struct Products<'a> {
    lines: &'a [Line],
    width: usize,
    queries: &'a [f32],
    chosen: &'a [u32],
    products: &'a mut [f32],
}

impl WithSimd for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut done = 0;
        while done + GROUP / 2 < self.chosen.len() {
            self.group::<S, GROUP>(simd, done);
            done += GROUP;
        }
        if done < self.chosen.len() {
            self.group::<S, { GROUP / 2 }>(simd, done);
        }
    }
}

impl Products<'_> {
    /// A short group repeats its last query, and an odd number of registers its last register.
    #[inline(always)]
    fn group<S: Simd, const SIZE: usize>(&mut self, simd: S, first: usize) {
        let (width, parts) = (self.width, LINE / S::F32_LANES);
        let registers = self.lines.len() / width * parts;
        let (mut members, mut rows) = ([0; SIZE], [&self.queries[..width]; SIZE]);
        for at in 0..SIZE {
            members[at] = (first + at).min(self.chosen.len() - 1);
            rows[at] = &self.queries[self.chosen[members[at]] as usize * width..][..width];
        }
        let products = S::as_mut_simd_f32s(self.products).0;
        for pair in 0..registers.div_ceil(2) {
            let (left, right) = (
                2 * pair,
                if parts > 1 { 2 * pair + 1 } else { (2 * pair + 1).min(registers - 1) },
            );
            let lefts = &self.lines[left / parts * width..][..width];
            let rights = &self.lines[right / parts * width..][..width];
            let mut sums = [[simd.splat_f32s(0.0); 2]; SIZE];
            for column in 0..width {
                let a = S::as_simd_f32s(&lefts[column].0).0[left % parts];
                let b = S::as_simd_f32s(&rights[column].0).0[right % parts];
                for at in 0..SIZE {
                    let value = simd.splat_f32s(rows[at][column]);
                    sums[at][0] = simd.mul_add_e_f32s(value, a, sums[at][0]);
                    sums[at][1] = simd.mul_add_e_f32s(value, b, sums[at][1]);
                }
            }
            for at in 0..SIZE {
                products[members[at] * registers + left] = sums[at][0];
                products[members[at] * registers + right] = sums[at][1];
            }
        }
    }
}
