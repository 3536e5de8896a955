//! Classical scaling of a few landmarks, from which all other samples are placed.

use super::{double_center, symmetric_eigen};
use crate::StageError;
use nalgebra::{DMatrix, RowDVector};

/// An eigenvalue below this share of the largest is rounding, or the precision of the input.
const NEGLIGIBLE: f64 = 1e-10;

/// How many of these falling eigenvalues stand for a dimension that exists.
pub fn real_dimensions(values: &[f64]) -> usize {
    values.iter().take_while(|&&value| value > 0.0 && value > NEGLIGIBLE * values[0]).count()
}

/// Classical scaling of `count` landmarks, from the squared distances `between` them.
///
/// A sample's place is the sum, over the landmarks, of its squared distance less the landmark's mean, times the
/// landmark's column of slopes. The matrix has a row for each dimension that exists.
pub fn slopes(
    count: usize,
    between: impl Fn(usize, usize) -> f64,
    dimensions: usize,
) -> Result<(RowDVector<f64>, DMatrix<f64>), StageError> {
    let mut products = DMatrix::from_fn(count, count, |a, b| (between(a, b) + between(b, a)) / 2.0);
    let means = products.row_mean();
    double_center(&mut products);
    let (values, vectors) = symmetric_eigen(&products)?;
    let real = real_dimensions(&values).min(dimensions);
    let mut slopes = DMatrix::from_fn(real, count, |axis, landmark| {
        -0.5 * vectors[(landmark, axis)] / values[axis].sqrt()
    });
    // An eigenvector is orthogonal to the constant only up to rounding, which a small eigenvalue magnifies.
    slopes.row_iter_mut().for_each(|mut row| row.add_scalar_mut(-row.mean()));
    Ok((means, slopes))
}
