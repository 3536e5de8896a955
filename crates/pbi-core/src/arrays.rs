//! Maps and rows as the arrays of ndarray 0.16 and 0.17.

use crate::{AsCoordinates, Coordinates, Points, StageError};
use nalgebra::DMatrix;
use std::borrow::Cow;

/// Copies a map, or rows of data, into an `Array2` of `f32` or `f64`, of ndarray 0.16 or 0.17.
///
/// The array has one row per sample, in standard layout. In `f32`, a value beyond 3e38 becomes infinite.
///
/// ```
/// use pbi_core::{Coordinates, ToNdarray};
///
/// let map = Coordinates::new(vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2)?.to_matrix();
/// let array: ndarray::Array2<f32> = map.to_ndarray();
/// assert_eq!(array, ndarray::array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
/// # Ok::<(), pbi_core::StageError>(())
/// ```
pub trait ToNdarray<A> {
    /// The copy. The type that you ask for decides its precision and its version of ndarray.
    fn to_ndarray(&self) -> A;
}

macro_rules! arrays {
    ($ndarray:ident: $($number:ty),*) => {
        $(
            impl ToNdarray<$ndarray::Array2<$number>> for DMatrix<f64> {
                fn to_ndarray(&self) -> $ndarray::Array2<$number> {
                    $ndarray::Array2::from_shape_fn(self.shape(), |at| self[at] as $number)
                }
            }

            impl ToNdarray<$ndarray::Array2<$number>> for Coordinates {
                fn to_ndarray(&self) -> $ndarray::Array2<$number> {
                    let shape = (self.samples(), self.dimensions());
                    $ndarray::Array2::from_shape_fn(shape, |(row, axis)| self.row(row)[axis] as $number)
                }
            }

            impl ToNdarray<$ndarray::Array2<$number>> for Points<'_> {
                fn to_ndarray(&self) -> $ndarray::Array2<$number> {
                    let shape = (self.rows(), self.columns());
                    $ndarray::Array2::from_shape_fn(shape, |(row, column)| self.row(row).get(column) as $number)
                }
            }
        )*

        impl<F: Copy + Into<f64>, S: $ndarray::Data<Elem = F>> AsCoordinates for $ndarray::ArrayBase<S, $ndarray::Ix2> {
            fn as_coordinates(&self) -> Result<Cow<'_, Coordinates>, StageError> {
                Coordinates::new(self.iter().map(|&value| value.into()).collect(), self.ncols()).map(Cow::Owned)
            }
        }
    };
}

arrays!(ndarray: f32, f64);
arrays!(ndarray016: f32, f64);
