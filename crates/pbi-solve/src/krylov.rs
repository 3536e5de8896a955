//! A few eigenpairs of a large symmetric operator, by restarted block Lanczos.

use nalgebra::DMatrix;
use pbi_graph::dense::{orthonormal, symmetric_eigen, transpose_times};
use pbi_graph::{Context, StageError};

/// Vectors per block beyond those wanted. They separate the wanted from near-equal eigenvalues.
const SPARE: usize = 4;
/// Blocks between restarts, and the restarts after which the solve counts as failed.
const BLOCKS: usize = 8;
const RESTARTS: usize = 200;
/// The largest residual accepted, relative to the largest eigenvalue in size.
const TOLERANCE: f64 = 1e-10;

/// The `count` largest eigenvalues of the `size` x `size` operator `times`, largest first, and their vectors.
pub(crate) fn largest(
    size: usize,
    count: usize,
    times: impl Fn(&DMatrix<f64>) -> DMatrix<f64>,
    context: &Context,
) -> Result<(Vec<f64>, DMatrix<f64>), StageError> {
    let count = count.min(size);
    let width = count + SPARE;
    if size <= 3 * BLOCKS * width {
        let (values, vectors) = symmetric_eigen(&times(&DMatrix::identity(size, size)))?;
        return Ok((values[..count].to_vec(), vectors.columns(0, count).into()));
    }
    let noise = context.sample(size * width, size * width, "eigenvectors");
    let mut block =
        DMatrix::from_iterator(size, width, noise.into_iter().map(|draw| f64::from(draw).sin()));
    let (mut basis, mut images) =
        (DMatrix::zeros(size, BLOCKS * width), DMatrix::zeros(size, BLOCKS * width));
    for restart in 0..RESTARTS {
        for start in (0..BLOCKS * width).step_by(width) {
            context.progress("eigenvectors", restart, RESTARTS)?;
            // Thrice, since a block that lies in the basis already leaves only rounding after the first.
            for _ in 0..3 {
                let known = basis.columns(0, start);
                block = orthonormal(&block - known * (known.transpose() * &block));
            }
            basis.columns_mut(start, width).copy_from(&block);
            block = times(&block);
            images.columns_mut(start, width).copy_from(&block);
        }
        let (values, turn) = symmetric_eigen(&transpose_times(&basis, &images))?;
        block = &basis * turn.columns(0, width);
        let reached = &images * turn.columns(0, count);
        let allowed = TOLERANCE * values[0].abs().max(values[values.len() - 1].abs());
        if (0..count)
            .all(|at| (reached.column(at) - block.column(at) * values[at]).norm() <= allowed)
        {
            return Ok((values[..count].to_vec(), block.columns(0, count).into()));
        }
    }
    Err(StageError::Numerical("the search for eigenvectors"))
}
