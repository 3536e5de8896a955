//! Data to try methods on: manifolds whose flat coordinates are known, and real handwritten digits.
//!
//! ```
//! use pbi_datasets::Shape;
//!
//! let hole = Shape::SwissHole.samples(1000).noise(0.1).seed(7).generate()?;
//! assert_eq!((hole.points.rows(), hole.points.columns()), (1000, 3));
//! assert_eq!(hole.truth.dimensions(), 2);
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod digits;
mod recipe;
mod shape;

pub use digits::{Digits, digits};
pub use pbi_graph;
pub use recipe::{Dataset, Recipe};
pub use shape::Shape;
