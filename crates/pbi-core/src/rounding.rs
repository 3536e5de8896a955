//! Columns whose values differ by rounding alone.

use crate::Points;

/// The spread, in units of the last place, that the rounding of a long computation may leave in double
/// precision. Single precision has no digits to spare, so it is allowed less.
const DOUBLE_ULPS: f64 = 256.0;
const SINGLE_ULPS: f64 = 8.0;
/// What is left when equal numbers cancel is at most this, both as it is and beside the largest column.
const RESIDUE: f64 = 1e-5;

/// What the values of a column may be, judging by its range.
#[derive(Clone, Copy, PartialEq)]
enum Suspicion {
    Varies,
    DoubleRounding,
    SingleRounding,
    Cancellation,
}

impl Suspicion {
    /// Whether rounding of this kind could give `value`.
    fn fits(self, value: f64) -> bool {
        let single = value as f32;
        match self {
            Self::Varies => false,
            Self::DoubleRounding => true,
            // As it is, printed with nine digits, or printed as short as it can be.
            Self::SingleRounding => {
                (value - f64::from(single)).abs() <= 5e-9 * value.abs()
                    || single.to_string().parse() == Ok(value)
            }
            // Only the last few bits of the operands survive.
            Self::Cancellation => {
                single.to_bits().trailing_zeros() >= 12 && (single != 0.0 || value == 0.0)
            }
        }
    }
}

/// For each column, given its least and greatest value, whether it is constant but for rounding.
///
/// A narrow range does not prove it: times since 1970 have one, and so do lengths of atoms in metres. So every
/// value must also have the form that rounding leaves. Whole numbers that a float holds exactly are never rounding.
pub(crate) fn constant_but_for_rounding(points: &Points, ranges: &[(f64, f64)]) -> Vec<bool> {
    let size = |&(low, high): &(f64, f64)| high.max(-low);
    let largest = ranges.iter().map(size).fold(0.0, f64::max);
    let is_single = matches!(points.values(), Some(crate::Values::F32(_)));
    let whole_numbers = 2f64.powi(if is_single { 24 } else { 53 });
    let suspect = |range: &(f64, f64)| {
        let (spread, size) = (range.1 - range.0, size(range));
        let is_whole = range.0.fract() == 0.0 && range.1.fract() == 0.0 && size < whole_numbers;
        if is_whole && spread > 0.0 {
            Suspicion::Varies
        } else if spread <= DOUBLE_ULPS * f64::EPSILON * size {
            Suspicion::DoubleRounding
        } else if spread <= SINGLE_ULPS * f64::from(f32::EPSILON) * size
            && range.0 as f32 != range.1 as f32
        {
            Suspicion::SingleRounding
        } else if size <= RESIDUE * largest.min(1.0) {
            Suspicion::Cancellation
        } else {
            Suspicion::Varies
        }
    };
    let mut suspicions: Vec<Suspicion> = ranges.iter().map(suspect).collect();
    if suspicions.iter().any(|&suspicion| suspicion != Suspicion::Varies) {
        for row in 0..points.rows() {
            points.row(row).for_each(|column, value| {
                if !suspicions[column].fits(value) {
                    suspicions[column] = Suspicion::Varies;
                }
            });
        }
    }
    suspicions.into_iter().map(|suspicion| suspicion != Suspicion::Varies).collect()
}
