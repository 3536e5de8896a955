//! The matrices of sprs and nalgebra-sparse as input.

use crate::Input;
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

impl<T: Copy + Into<f64>, I: sprs::SpIndex, P: sprs::SpIndex> From<sprs::CsMatViewI<'_, T, I, P>>
    for Input<'_>
{
    fn from(matrix: sprs::CsMatViewI<T, I, P>) -> Self {
        let entries = matrix
            .iter()
            .map(|(&value, (row, column))| (row.index(), column.index(), value.into()));
        Self::sparse(matrix.rows(), matrix.cols(), entries)
    }
}

impl<T: Copy + Into<f64>, I: sprs::SpIndex, P: sprs::SpIndex> From<&sprs::CsMatI<T, I, P>>
    for Input<'_>
{
    fn from(matrix: &sprs::CsMatI<T, I, P>) -> Self {
        matrix.view().into()
    }
}

macro_rules! from_nalgebra_sparse {
    ($($format:ident),*) => {$(
        impl<T: Copy + Into<f64>> From<&$format<T>> for Input<'_> {
            fn from(matrix: &$format<T>) -> Self {
                let entries = matrix.triplet_iter().map(|(row, column, &value)| (row, column, value.into()));
                Self::sparse(matrix.nrows(), matrix.ncols(), entries)
            }
        }
    )*};
}
from_nalgebra_sparse!(CsrMatrix, CscMatrix, CooMatrix);
