//! Inner loops over two dense rows.
//!
//! Long rows are summed in a fixed number of lanes, so the result is the same whichever instruction
//! set is picked at run time.

use pulp::{Arch, Simd, WithSimd};

/// Four AVX-512 registers of `f64`: enough independent sums to hide the latency of an addition.
pub const LANES: usize = 32;

/// Blocks of lanes between two looks at the bound.
const STRETCH: usize = 10;

/// Two rows, the term to sum over them, and a bound past which the sum may stop.
struct Sum<'a, A, B, F>(&'a [A], &'a [B], F, f64);

impl<A: Copy + Into<f64>, B: Copy + Into<f64>, F: Fn(f64, f64) -> f64> WithSimd
    for Sum<'_, A, B, F>
{
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let Sum(a, b, term, bound) = self;
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        for (a, b) in a.chunks(STRETCH).zip(b.chunks(STRETCH)) {
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    sums[lane] += term(a[lane].into(), b[lane].into());
                }
            }
            if bound < f64::INFINITY && a.len() == STRETCH && total(&sums) > bound {
                return f64::INFINITY;
            }
        }
        for ((sum, &a), &b) in sums.iter_mut().zip(a_rest).zip(b_rest) {
            *sum += term(a.into(), b.into());
        }
        total(&sums)
    }
}

/// Kept out of line: inlined, its order of additions stops the loop above from being vectorised.
#[inline(never)]
fn total(sums: &[f64; LANES]) -> f64 {
    let mut four = [0.0; 4];
    for group in sums.as_chunks::<4>().0 {
        (0..4).for_each(|lane| four[lane] += group[lane]);
    }
    (four[0] + four[2]) + (four[1] + four[3])
}

/// The sum of `term` over the columns of two rows.
#[inline(always)]
pub fn sum<A: Copy + Into<f64>, B: Copy + Into<f64>>(
    a: &[A],
    b: &[B],
    term: impl Fn(f64, f64) -> f64,
) -> f64 {
    if a.len() < LANES {
        a.iter().zip(b).fold(0.0, |sum, (&a, &b)| sum + term(a.into(), b.into()))
    } else {
        long_sum(Sum(a, b, term, f64::INFINITY))
    }
}

#[inline(never)]
fn long_sum(sum: impl WithSimd<Output = f64>) -> f64 {
    Arch::new().dispatch(sum)
}

#[inline]
pub fn squared(a: &[f64], b: &[f64]) -> f64 {
    sum(a, b, |a, b| (a - b) * (a - b))
}

/// The squared distance, or infinity once it is sure to pass `bound`.
#[inline(always)]
pub fn squared_within<T: Copy + Into<f64>>(a: &[T], b: &[T], bound: f64) -> f64 {
    let term = |a: f64, b: f64| (a - b) * (a - b);
    if a.len() < LANES { sum(a, b, term) } else { long_sum(Sum(a, b, term, bound)) }
}

/// A dot product for the inside of loops over short rows. It rounds differently from [`dot`].
#[inline]
pub fn inline_dot(a: &[f64], b: &[f64]) -> f64 {
    // Independent partial sums let the compiler use SIMD.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
        + if a.is_empty() { 0.0 } else { sums.iter().sum() }
}

/// Adds `amount` times `from` to `to`.
#[inline]
pub fn add_scaled(to: &mut [f64], amount: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += amount * from);
}

/// Rows whose [`dots`] are taken together, one in each SIMD lane.
pub(crate) const ABREAST: usize = 4;

/// Writes the [`dot`] of each of the `axes` with each of four rows, given column after column, with the same bits.
pub(crate) fn dots(axes: &[f64], columns: &[[f64; ABREAST]], dots: &mut [[f64; ABREAST]]) {
    Arch::new().dispatch(Dots { axes, columns, dots });
}

struct Dots<'a> {
    axes: &'a [f64],
    columns: &'a [[f64; ABREAST]],
    dots: &'a mut [[f64; ABREAST]],
}

impl WithSimd for Dots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        type Abreast = [f64; ABREAST];
        #[inline(always)]
        fn add(a: Abreast, b: Abreast) -> Abreast {
            [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]]
        }
        #[inline(always)]
        fn times(a: f64, b: Abreast) -> Abreast {
            [a * b[0], a * b[1], a * b[2], a * b[3]]
        }
        let (columns, zero) = (self.columns, [0.0; ABREAST]);
        for (axis, dot) in self.axes.chunks_exact(columns.len()).zip(self.dots) {
            if columns.len() < LANES {
                *dot = axis.iter().zip(columns).fold(zero, |sum, (&a, &b)| add(sum, times(a, b)));
                continue;
            }
            let mut four = [zero; 4];
            for first in (0..LANES).step_by(4) {
                let (mut sums, mut at) = ([zero; 4], first);
                while at + 4 <= axis.len() {
                    let (a, b) = (&axis[at..at + 4], &columns[at..at + 4]);
                    for lane in 0..4 {
                        sums[lane] = add(sums[lane], times(a[lane], b[lane]));
                    }
                    at += LANES;
                }
                for lane in 0..4 {
                    if at + lane < axis.len() {
                        sums[lane] = add(sums[lane], times(axis[at + lane], columns[at + lane]));
                    }
                    four[lane] = add(four[lane], sums[lane]);
                }
            }
            *dot = add(add(four[0], four[2]), add(four[1], four[3]));
        }
    }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum(a, b, |a, b| a * b)
}
