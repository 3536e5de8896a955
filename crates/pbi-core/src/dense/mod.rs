//! Dense linear algebra that the stages share. The results do not depend on the thread count.

#[doc(hidden)]
pub mod landmarks;
mod procrustes;
mod turn;

pub use procrustes::{Procrustes, nearest_orthogonal};
pub use turn::{Turns, mirrors, nearest_turn, orthonormalize};

use crate::StageError;
use crate::parallel::*;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::DMatrix;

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
