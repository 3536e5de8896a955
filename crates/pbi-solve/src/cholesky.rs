use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, MatRef, Par};
use nalgebra::DMatrix;
use pbi_graph::StageError;
use pbi_graph::parallel::*;

/// Right-hand sides per task. It is fixed, so that rounding does not depend on the thread count.
const COLUMNS: usize = 128;

/// The factor L of a dense positive definite matrix `L Lᵀ`.
pub(crate) struct Cholesky(DMatrix<f64>);

impl Cholesky {
    pub(crate) fn new(mut matrix: DMatrix<f64>) -> Result<Self, StageError> {
        let size = matrix.nrows();
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let view = MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), size, size);
        cholesky_in_place(
            view,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|_| StageError::Numerical("a Cholesky factorisation"))?;
        Ok(Self(matrix))
    }

    /// `L⁻¹ sides`.
    pub(crate) fn half_solve(&self, sides: DMatrix<f64>) -> DMatrix<f64> {
        self.apply(sides, |factor, sides| solve_lower_triangular_in_place(factor, sides, Par::Seq))
    }

    /// `(L Lᵀ)⁻¹ sides`.
    pub(crate) fn solve(&self, sides: DMatrix<f64>) -> DMatrix<f64> {
        self.apply(self.half_solve(sides), |factor, sides| {
            solve_upper_triangular_in_place(factor.transpose(), sides, Par::Seq)
        })
    }

    fn apply(
        &self,
        mut sides: DMatrix<f64>,
        solve: impl Fn(MatRef<f64>, MatMut<f64>) + Sync,
    ) -> DMatrix<f64> {
        let size = self.0.nrows();
        let factor = MatRef::from_column_major_slice(self.0.as_slice(), size, size);
        sides.as_mut_slice().par_chunks_mut((COLUMNS * size).max(1)).for_each(|sides| {
            let width = sides.len() / size;
            solve(factor, MatMut::from_column_major_slice_mut(sides, size, width));
        });
        sides
    }
}
