//! The shape of a few samples, from their distances alone: the eigenvalues of classical MDS.

use crate::dense::{double_center, symmetric_eigenvalues};
use crate::{Metric, Points, StageError};
use nalgebra::DMatrix;

/// A ball whose last tangent direction has less than this share of the first one's variance is a sliver.
pub const SLIVER: f64 = 0.05;

/// The shares of variance along the principal axes of `count` samples, largest first.
/// `squared(i, j)` gives their squared distances, for `j < i`.
///
/// # Errors
///
/// If `squared` fails, or gives NaN or infinity.
pub fn spectrum(
    count: usize,
    mut squared: impl FnMut(usize, usize) -> Result<f64, StageError>,
) -> Result<Vec<f64>, StageError> {
    let mut products = DMatrix::zeros(count, count);
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let square = squared(i, j)?;
        (products[(i, j)], products[(j, i)]) = (square, square);
    }
    double_center(&mut products);
    let values = symmetric_eigenvalues(&products)?;
    let total = values.iter().map(|value| value.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
    Ok(values.iter().map(|value| (value.abs() / total).max(f64::MIN_POSITIVE)).collect())
}

/// The [`spectrum`] of some `rows` of `points`.
///
/// # Errors
///
/// [`StageError::BadDistance`] if a squared distance is not finite.
pub fn of_rows(points: &Points, metric: &Metric, rows: &[u32]) -> Result<Vec<f64>, StageError> {
    spectrum(rows.len(), |i, j| {
        let (row, column) = (rows[i] as usize, rows[j] as usize);
        let value = metric.for_interpolation().distance(points.row(row), points, column);
        let is_sound = (value * value).is_finite();
        is_sound.then_some(value * value).ok_or(StageError::BadDistance { row, column, value })
    })
}

/// Whether the samples of `ball` all but lack the last of `dimensions`.
pub(crate) fn is_sliver(
    points: &Points,
    metric: &Metric,
    ball: &[u32],
    dimensions: usize,
) -> Result<bool, StageError> {
    let shares = of_rows(points, metric, ball)?;
    Ok(shares.get(dimensions - 1).is_none_or(|last| *last < SLIVER * shares[0]))
}
