//! The scale of each column.

use crate::parallel::*;
use crate::rounding::constant_but_for_rounding;
use crate::{Context, Points, StageError, Values};

/// Data whose size lies within this factor of 1 is used as it is. Other data is scaled by a power of two,
/// which changes no digit, so that squares neither overflow nor vanish.
const ORDINARY: f64 = 1e12;
/// New rows are cut off here after scaling, so that they stay finite. Nothing so far out has a meaningful place.
pub(crate) const FARTHEST: f64 = 1e100;
const CHUNK: usize = 4096;

/// The power of two by which to divide values as large as `size`.
pub fn unit_for(size: f64) -> f64 {
    let is_ordinary = size == 0.0 || (ORDINARY.recip()..=ORDINARY).contains(&size);
    if is_ordinary { 1.0 } else { size.log2().floor().clamp(-1022.0, 1023.0).exp2() }
}

/// Maps `x` to `x / divisor - shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    /// Above zero.
    pub divisor: f64,
    /// In units of the divisor.
    pub shift: f64,
}

/// The least and greatest stored value of each column, or of all columns if the rows are sparse.
fn ranges(points: &Points) -> Vec<(f64, f64)> {
    match points.values() {
        Some(Values::F32(values)) => dense_ranges(values, points.columns()),
        Some(Values::F64(values)) => dense_ranges(values, points.columns()),
        None => {
            let mut range = (0.0, 0.0);
            (0..points.rows())
                .for_each(|row| points.row(row).for_each(|_, value| widen(&mut range, value)));
            vec![range]
        }
    }
}

fn dense_ranges<T: Copy + PartialOrd + Into<f64> + Send + Sync>(
    values: &[T],
    columns: usize,
) -> Vec<(f64, f64)> {
    let of_chunk = |chunk: &[T]| {
        let (mut lows, mut highs) = (chunk[..columns].to_vec(), chunk[..columns].to_vec());
        for row in chunk.chunks_exact(columns) {
            for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(row) {
                *low = if value < *low { value } else { *low };
                *high = if value > *high { value } else { *high };
            }
        }
        [lows, highs]
    };
    let ends: Vec<_> = values.par_chunks(CHUNK * columns.max(1)).map(of_chunk).collect();
    let mut ranges = vec![(f64::MAX, f64::MIN); columns];
    for end in ends.iter().flatten() {
        ranges.iter_mut().zip(end).for_each(|(range, &value)| widen(range, value.into()));
    }
    ranges
}

fn widen(range: &mut (f64, f64), value: f64) {
    *range = (range.0.min(value), range.1.max(value));
}

/// Brings data of extreme size near 1. Returns the steps, and the unit that they divide by.
pub(crate) fn rescaling(points: &Points) -> (Vec<Affine>, f64) {
    let ranges = ranges(points);
    let size = |&(low, high): &(f64, f64)| low.abs().max(high.abs());
    let unit =
        unit_for(ranges.iter().filter(|range| range.0 != range.1).map(size).fold(0.0, f64::max));
    if unit == 1.0 && ranges.iter().all(|range| size(range) <= ORDINARY) {
        return (Vec::new(), unit);
    }
    // A constant column adds nothing to any distance, and must not overflow when the others are scaled up.
    let affine = |range: &(f64, f64)| {
        let divisor = if size(range) / unit < FARTHEST { unit } else { size(range) };
        Affine { divisor, shift: if range.0 == range.1 { range.0 / divisor } else { 0.0 } }
    };
    (ranges.iter().map(affine).collect(), unit)
}

/// Gives every column that varies a deviation of 1, and dense columns a mean of 0.
pub(crate) fn standardizing(points: &Points, context: &Context) -> Result<Vec<Affine>, StageError> {
    let (rows, columns) = (points.rows(), points.columns());
    context.require_memory(64.0 * columns as f64, "standardising", "use fewer columns")?;
    let each = |visit: &mut dyn FnMut(usize, f64)| {
        (0..rows).for_each(|row| points.row(row).for_each(&mut *visit))
    };
    // Sums are taken in units of each column's largest value, so that they cannot overflow.
    let (mut ranges, mut stored) = (vec![(f64::MAX, f64::MIN); columns], vec![0usize; columns]);
    each(&mut |column, value| {
        widen(&mut ranges[column], value);
        stored[column] += 1;
    });
    let gappy = ranges.iter_mut().zip(&stored).filter(|column| *column.1 < rows);
    gappy.for_each(|(range, _)| widen(range, 0.0));
    let size = |&(low, high): &(f64, f64)| high.max(-low).max(f64::MIN_POSITIVE);
    let sizes: Vec<f64> = ranges.iter().map(size).collect();
    let is_constant = constant_but_for_rounding(points, &ranges);
    let mut means = vec![0.0; columns];
    each(&mut |column, value| means[column] += value / sizes[column]);
    means.iter_mut().for_each(|sum| *sum /= rows as f64);
    let mut squares: Vec<f64> = means
        .iter()
        .zip(&stored)
        .map(|(mean, stored)| (rows - stored) as f64 * mean * mean)
        .collect();
    each(&mut |column, value| squares[column] += (value / sizes[column] - means[column]).powi(2));
    let affine = |column: usize| {
        let deviation = (squares[column] / rows as f64).sqrt() * sizes[column];
        let divisor = match deviation {
            0.0 => 1.0,
            _ if is_constant[column] => sizes[column].max(1.0),
            _ => deviation,
        };
        Affine {
            divisor,
            shift: if points.values().is_some() {
                means[column] * sizes[column] / divisor
            } else {
                0.0
            },
        }
    };
    Ok((0..columns).map(affine).collect())
}
