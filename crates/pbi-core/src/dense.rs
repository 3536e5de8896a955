//! Dense linear algebra that the stages share. The results do not depend on the thread count.

use crate::{Coordinates, StageError};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

pub(crate) fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

/// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as columns.
///
/// Only the lower triangle is read.
///
/// # Errors
///
/// If the matrix is not square, or holds NaN or infinity.
pub fn symmetric_eigen(matrix: &DMatrix<f64>) -> Result<(Vec<f64>, DMatrix<f64>), StageError> {
    let size = matrix.nrows();
    let mut vectors = Mat::zeros(size, size);
    let values = decompose(matrix, Some(vectors.as_mut()))?;
    Ok((values, DMatrix::from_fn(size, size, |row, column| vectors[(row, size - 1 - column)])))
}

/// The eigenvalues alone, as [`symmetric_eigen`] gives them.
///
/// # Errors
///
/// If the matrix is not square, or holds NaN or infinity.
pub fn symmetric_eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<f64>, StageError> {
    decompose(matrix, None)
}

fn decompose(matrix: &DMatrix<f64>, vectors: Option<MatMut<f64>>) -> Result<Vec<f64>, StageError> {
    let failed = || StageError::Numerical("an eigendecomposition");
    let size = matrix.nrows();
    if !matrix.is_square() || matrix.iter().any(|value| !value.is_finite()) {
        return Err(failed());
    }
    let unit = matrix.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    // Entries that cannot matter are flushed, since their squares would underflow in the reflections.
    let scaled = matrix.map(|value| if value.abs() > unit * 1e-100 { value / unit } else { 0.0 });
    let wanted = if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
    let mut scratch = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(
        size,
        wanted,
        Par::Seq,
        Default::default(),
    ));
    let mut values = faer::diag::Diag::<f64>::zeros(size);
    let stack = MemStack::new(&mut scratch);
    evd::self_adjoint_evd(
        view(&scaled),
        values.as_mut(),
        vectors,
        Par::Seq,
        stack,
        Default::default(),
    )
    .map_err(|_| failed())?;
    let values: Vec<f64> = values.column_vector().iter().rev().map(|value| value * unit).collect();
    if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(failed()) }
}

/// The product `aᵀ b`, on all cores. Panics if the matrices differ in their number of rows.
pub fn transpose_times(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    // A fixed tile, so that the rounding does not depend on the thread count.
    const TILE: usize = 256;
    let mut product = DMatrix::zeros(b.ncols(), a.ncols());
    product.as_mut_slice().par_chunks_mut((TILE * b.ncols()).max(1)).enumerate().for_each(
        |(tile, values)| {
            let width = values.len() / b.ncols();
            let target = MatMut::from_column_major_slice_mut(values, b.ncols(), width);
            let (left, right) = (view(b).transpose(), view(a).subcols(tile * TILE, width));
            faer::linalg::matmul::matmul(target, Accum::Replace, left, right, 1.0, Par::Seq);
        },
    );
    product.transpose()
}

/// Orthonormal columns that span at least what the columns of `matrix` span.
pub fn orthonormal(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let unit = matrix.amax().max(f64::MIN_POSITIVE);
    (matrix / unit).qr().q()
}

/// The rotation or reflection nearest to a square matrix, and the matrix's singular values, largest first.
///
/// The result is orthogonal even if the matrix lacks rank.
///
/// # Errors
///
/// If the matrix is not square, or holds NaN or infinity.
pub fn nearest_orthogonal(matrix: &DMatrix<f64>) -> Result<(DMatrix<f64>, Vec<f64>), StageError> {
    let failed = StageError::Numerical("a singular value decomposition");
    if !matrix.is_square() || matrix.iter().any(|value| !value.is_finite()) {
        return Err(failed);
    }
    let unit = matrix.amax().max(f64::MIN_POSITIVE);
    let scaled = matrix.map(|value| if value.abs() > unit * 1e-100 { value / unit } else { 0.0 });
    let svd = view(&scaled).svd().map_err(|_| failed)?;
    let (left, right, size) = (svd.U(), svd.V(), matrix.nrows());
    let turn =
        DMatrix::from_fn(size, size, |r, c| (0..size).map(|k| left[(r, k)] * right[(c, k)]).sum());
    Ok((turn, svd.S().column_vector().iter().map(|value| value * unit).collect()))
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

/// Turns a symmetric matrix of squared distances into inner products about the centroid.
pub fn double_center(squares: &mut DMatrix<f64>) {
    let size = squares.nrows();
    let columns = squares.as_mut_slice().par_chunks_mut(size.max(1)).with_min_len(256);
    let means: Vec<f64> = columns.map(|column| column.iter().sum::<f64>() / size as f64).collect();
    let grand = means.iter().sum::<f64>() / size as f64;
    squares.as_mut_slice().par_chunks_mut(size.max(1)).zip(&means).with_min_len(256).for_each(
        |(column, own)| {
            column
                .iter_mut()
                .zip(&means)
                .for_each(|(value, mean)| *value = -0.5 * (*value - (mean + own) + grand));
        },
    );
}
