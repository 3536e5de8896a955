//! Rows of whole numbers from 0 to 255, such as pixels. As bytes they are measured several times faster, and
//! since every sum is exact, with the same result.

use pbi_core::parallel::*;
use pbi_core::typical::probes;
use pbi_core::{Points, Row};
use pulp::{Arch, Simd, WithSimd};
use std::ops::RangeInclusive;

/// Shorter rows gain nothing, and the squares of longer ones may overflow.
const COLUMNS: RangeInclusive<usize> = 64..=32_768;
/// Rows are padded with zeros to whole steps of the loop that measures them.
const STEP: usize = 64;

pub(super) struct Bytes {
    stride: usize,
    values: Vec<u8>,
}

impl Bytes {
    /// Whether [`new`](Self::new) is likely to succeed, judging by a few rows.
    pub(super) fn are_likely(points: &Points) -> bool {
        let mut scratch = vec![0; points.columns()];
        COLUMNS.contains(&points.columns())
            && probes(points.rows()).all(|row| narrow(points.row(row), &mut scratch))
    }

    pub(super) fn new(points: &Points) -> Option<Self> {
        let stride = Self::are_likely(points).then(|| points.columns().next_multiple_of(STEP))?;
        let mut values = vec![0; points.rows() * stride];
        let rows = values.par_chunks_mut(stride).enumerate().with_min_len(256);
        rows.all(|(row, bytes)| narrow(points.row(row), bytes)).then_some(Self { stride, values })
    }

    fn row(&self, row: u32) -> &[u8] {
        &self.values[row as usize * self.stride..][..self.stride]
    }

    /// The squared distance between two rows.
    pub(super) fn squared(&self, a: u32, b: u32) -> f64 {
        let (a, b) = (self.row(a), self.row(b));
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V4::try_new() {
            return simd
                .vectorize(
                    #[inline(always)]
                    || squared_by_avx512(simd, a, b),
                )
                .into();
        } else if let Some(simd) = pulp::x86::V3::try_new() {
            return simd
                .vectorize(
                    #[inline(always)]
                    || squared_by_avx2(simd, a, b),
                )
                .into();
        }
        a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>().into()
    }

    pub(super) fn prefetch(&self, row: u32) {
        (0..self.stride.min(1024))
            .step_by(64)
            .for_each(|at| prefetch_index::prefetch_index(self.row(row), at));
    }
}

/// Writes `row` as bytes, and tells whether they equal it.
fn narrow(row: Row, bytes: &mut [u8]) -> bool {
    match row {
        Row::F32(row) => Arch::new().dispatch(Narrow(row, bytes)),
        Row::F64(row) => Arch::new().dispatch(Narrow(row, bytes)),
        _ => false,
    }
}

struct Narrow<'a, T>(&'a [T], &'a mut [u8]);

impl<T: Copy + Into<f64>> WithSimd for Narrow<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        /// Adding this moves a small whole number into the last bits. Unlike a cast, that is vectorised.
        const SHIFT: f32 = (1 << 23) as f32;
        let mut differs = 0u32;
        for (byte, &value) in self.1.iter_mut().zip(self.0) {
            let value: f64 = value.into();
            *byte = (value as f32 + SHIFT).to_bits() as u8;
            differs |= u32::from(f64::from(*byte) != value);
        }
        differs == 0
    }
}

/// The compiler's own loop uses half of each register.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn squared_by_avx2(simd: pulp::x86::V3, a: &[u8], b: &[u8]) -> u32 {
    let (avx, zero) = (simd.avx2, simd.avx._mm256_setzero_si256());
    let mut sums = zero;
    for (&a, &b) in a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0) {
        let (a, b) = (pulp::cast(a), pulp::cast(b));
        let gaps = avx._mm256_or_si256(avx._mm256_subs_epu8(a, b), avx._mm256_subs_epu8(b, a));
        let (low, high) =
            (avx._mm256_unpacklo_epi8(gaps, zero), avx._mm256_unpackhi_epi8(gaps, zero));
        let squares = avx
            ._mm256_add_epi32(avx._mm256_madd_epi16(low, low), avx._mm256_madd_epi16(high, high));
        sums = avx._mm256_add_epi32(sums, squares);
    }
    pulp::cast::<_, [u32; 8]>(sums).iter().sum()
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn squared_by_avx512(simd: pulp::x86::V4, a: &[u8], b: &[u8]) -> u32 {
    let (wide, bytes) = (simd.avx512f, simd.avx512bw);
    let (mut sums, zero) = (wide._mm512_setzero_si512(), wide._mm512_setzero_si512());
    for (&a, &b) in a.as_chunks::<STEP>().0.iter().zip(b.as_chunks::<STEP>().0) {
        let (a, b) = (pulp::cast(a), pulp::cast(b));
        let gaps = wide._mm512_or_si512(bytes._mm512_subs_epu8(a, b), bytes._mm512_subs_epu8(b, a));
        for half in [bytes._mm512_unpacklo_epi8(gaps, zero), bytes._mm512_unpackhi_epi8(gaps, zero)]
        {
            sums = wide._mm512_add_epi32(sums, bytes._mm512_madd_epi16(half, half));
        }
    }
    pulp::cast::<_, [u32; 16]>(sums).iter().sum()
}
