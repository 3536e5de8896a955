//! Procrustes' problem: laying one set of points on another.

use super::{Turns, nearest_turn, symmetric_eigenvalues};
use crate::{Coordinates, StageError};
use nalgebra::{DMatrix, DVector};

/// The rotation or reflection nearest to a square matrix, and the matrix's singular values, largest first.
///
/// The result is orthogonal even if the matrix lacks rank.
///
/// # Errors
///
/// If the matrix is not square, or holds NaN or infinity.
pub fn nearest_orthogonal(matrix: &DMatrix<f64>) -> Result<(DMatrix<f64>, Vec<f64>), StageError> {
    if !matrix.is_square() || matrix.iter().any(|value| !value.is_finite()) {
        return Err(StageError::Numerical("a singular value decomposition"));
    }
    let unit = matrix.amax().max(f64::MIN_POSITIVE);
    let scaled = matrix / unit;
    let mut turn = scaled.clone();
    // The turn nearest to a transpose is the transposed turn, so the order of storage does not matter.
    nearest_turn(turn.as_mut_slice(), matrix.nrows(), Turns::AlsoMirrors);
    // With the turn taken out, what is left is symmetric, and its eigenvalues are the singular values.
    let mut values = symmetric_eigenvalues(&turn.tr_mul(&scaled))?;
    values.iter_mut().for_each(|value| *value = value.max(0.0) * unit);
    Ok((turn, values))
}

/// The rigid motion that best lays one set of points on another.
#[derive(Clone, Debug)]
pub struct Procrustes {
    from_mean: DVector<f64>,
    to_mean: DVector<f64>,
    rotation: DMatrix<f64>,
    singular_values: Vec<f64>,
    misfit: f64,
}

impl Procrustes {
    /// Fits the rotation or reflection, and the shift, by least squares. Rows correspond.
    ///
    /// # Errors
    ///
    /// If the two sets differ in shape, or their products overflow.
    pub fn fit(from: &Coordinates, to: &Coordinates) -> Result<Self, StageError> {
        let (samples, dimensions) = (from.samples(), from.dimensions());
        if (samples, dimensions) != (to.samples(), to.dimensions()) {
            return Err(StageError::Invalid(format!(
                "cannot compare a {samples} x {dimensions} map with a {} x {} one; give both the same shape",
                to.samples(),
                to.dimensions()
            )));
        }
        let (from_mean, to_mean) = (from.mean(), to.mean());
        let mut cross = DMatrix::zeros(dimensions, dimensions);
        for (c, column) in cross.as_mut_slice().chunks_exact_mut(dimensions).enumerate() {
            for sample in 0..samples {
                let target = to.row(sample)[c] - to_mean[c];
                let terms = column.iter_mut().zip(from.row(sample)).zip(&from_mean);
                terms.for_each(|((sum, value), mean)| *sum += (value - mean) * target);
            }
        }
        let (rotation, singular_values) = nearest_orthogonal(&cross)?;
        let total = (from.spread().powi(2) + to.spread().powi(2)).max(f64::MIN_POSITIVE);
        let misfit = (2.0 - 4.0 * singular_values.iter().sum::<f64>() / total).max(0.0).sqrt();
        Ok(Self {
            from_mean: from_mean.into(),
            to_mean: to_mean.into(),
            rotation,
            singular_values,
            misfit,
        })
    }

    /// The orthogonal matrix that multiplies centred rows from the right.
    pub fn rotation(&self) -> &DMatrix<f64> {
        &self.rotation
    }

    /// The singular values of the cross-covariance, largest first. A small last one leaves a reflection open.
    pub fn singular_values(&self) -> &[f64] {
        &self.singular_values
    }

    /// The distance left between the two sets, relative to their size. Below 1e-7 it is rounding.
    pub fn misfit(&self) -> f64 {
        self.misfit
    }

    /// Moves `map`, which must have the dimensions of the fitted points.
    pub fn apply(&self, map: &Coordinates) -> Coordinates {
        let mut moved = map.clone();
        for sample in 0..map.samples() {
            for (c, value) in moved.row_mut(sample).iter_mut().enumerate() {
                let terms = map.row(sample).iter().enumerate();
                let turned: f64 =
                    terms.map(|(r, x)| (x - self.from_mean[r]) * self.rotation[(r, c)]).sum();
                *value = turned + self.to_mean[c];
            }
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_turn_and_the_singular_values_are_those_of_a_singular_value_decomposition() {
        for size in [1, 2, 3, 4, 12] {
            let matrix = DMatrix::from_fn(size, size, |r, c| {
                ((r * r * 7 + c * c * (r + 3) + 4) as f64).sin()
            });
            let (turn, values) = nearest_orthogonal(&(&matrix * 1e150)).unwrap();
            let svd = matrix.svd(true, true);
            assert!((turn - svd.u.unwrap() * svd.v_t.unwrap()).amax() < 1e-9, "{size}");
            assert!((DVector::from(values) / 1e150 - svd.singular_values).amax() < 1e-12, "{size}");
        }
    }
}
