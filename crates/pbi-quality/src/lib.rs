//! How good an embedding is, and how many dimensions the data has.
//!
//! A map may be [`Coordinates`](pbi_graph::Coordinates), or [any other form](pbi_graph::AsCoordinates) that a model gives.
//! Measures that would compare every pair work on a seeded sample, so they stay near-linear.
//!
//! ```
//! use pbi_graph::Coordinates;
//!
//! let truth = Coordinates::new(vec![0.0, 0.0, 1.0, 0.0, 0.0, 2.0], 2)?;
//! let turned_and_doubled = Coordinates::new(vec![0.0, 0.0, 0.0, 2.0, -4.0, 0.0], 2)?;
//! assert!((pbi_quality::error(&turned_and_doubled, &truth)? - 1.0).abs() < 1e-12);
//! assert!(pbi_quality::shape_error(&turned_and_doubled, &truth)? < 1e-12);
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod alignment;
mod density;
mod dimension;
mod distances;
#[doc(hidden)]
pub mod faults;
mod nearby;
mod pins;
#[doc(hidden)]
pub mod probes;
mod ranks;
#[doc(hidden)]
pub mod seam;

pub use alignment::{error, shape_error};
pub use density::density_correlation;
pub use dimension::{dimension_from_decay, intrinsic_dimension};
pub use distances::{distortion, geodesic_correlation, residual_variance};
pub use pbi_graph;
pub use ranks::{RankScores, evenness, graph_recall, neighbor_accuracy, rank_scores};

/// The size of the neighbourhoods that the measures compare.
const NEIGHBORS: usize = 10;
/// The size of the wider ones, which show whether a group is split.
const WIDE_NEIGHBORS: usize = 100;
