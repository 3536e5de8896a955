//! What every stage of Path-Based Isomap shares: the [`Points`] of an input and their [`Metric`], the
//! [`Coordinates`] of a map, the [`Context`] of a run, and the [`StageError`] that a stage returns.
//!
//! ```
//! use pbi_core::{Metric, Points};
//!
//! let points = Points::new(vec![0.0, 0.0, 3.0, 4.0], 2)?;
//! assert_eq!(Metric::Euclidean.distance(points.row(0), &points, 1), 5.0);
//! # Ok::<(), pbi_core::StageError>(())
//! ```

#[cfg(feature = "ndarray")]
mod arrays;
mod as_coordinates;
#[doc(hidden)]
pub mod column_names;
mod context;
mod coordinates;
pub mod dense;
mod error;
#[doc(hidden)]
pub mod features;
mod form;
#[doc(hidden)]
pub mod hash;
mod interpolate;
#[doc(hidden)]
pub mod kernels;
mod lift;
mod metric;
mod noise;
mod noise_floor;
pub mod parallel;
mod pca;
mod pointee;
#[doc(hidden)]
pub mod points;
mod rounding;
mod rows;
mod scaling;
mod setting;
#[doc(hidden)]
pub mod shares;
pub mod typical;
#[doc(hidden)]
pub mod union_find;
mod wrapping;

#[cfg(feature = "ndarray")]
pub use arrays::ToNdarray;
pub use as_coordinates::AsCoordinates;
pub use context::{Context, Observer, Ticker};
pub use coordinates::Coordinates;
pub use error::StageError;
pub use interpolate::Interpolator;
pub use metric::{Distance, Metric};
pub use pca::Pca;
pub use rows::{Points, Row, Values};
pub use setting::Setting;

/// Rounds a length to 36 significant bits, for comparing.
///
/// Lengths that are equal but for rounding, as on a scaled lattice, then tie, and the tie goes by
/// index instead of by the unit of measure.
#[inline]
pub fn comparable(length: f64) -> f64 {
    const DROPPED_BITS: u32 = 16;
    f64::from_bits((length.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
}
