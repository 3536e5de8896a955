//! From points to a neighbour graph: the first stage of Path-Based Isomap.
//!
//! This crate also holds what every later stage shares: the [`Context`] of a run, the
//! [`StageError`] that a stage returns, and the [`Coordinates`] of a map.
//!
//! ```
//! use pbi_graph::{AutoSearch, Context, Dijkstra, Graph, Metric, NeighborSearch, Points, Reach, Tree};
//!
//! // Three sides of a unit square, walked in half steps.
//! let values = [0.0, 0.0, 0.0, 0.5, 0.0, 1.0, 0.5, 1.0, 1.0, 1.0, 1.0, 0.5, 1.0, 0.0];
//! let points = Points::new(&values[..], 2)?;
//! let (reach, context) = (Reach::Radius(0.6), Context::new(0));
//! let found = AutoSearch::new().search(&points, &Metric::Euclidean, reach, &context)?;
//! let graph = Graph::from_neighbors(found, &context)?;
//!
//! let mut tree = Tree::default();
//! Dijkstra::new(&graph).grow(0, usize::MAX, &mut tree);
//! assert_eq!(tree.distances().last(), Some(&3.0));
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod clumps;
mod coarsen;
mod components;
mod context;
mod coordinates;
#[doc(hidden)]
pub mod dense;
mod dijkstra;
mod distinct;
mod error;
mod graph;
mod interpolate;
mod kernels;
mod lists;
mod metric;
mod neighbors;
mod pca;
mod points;
mod repair;
mod search;
mod survey;
mod tangent;
#[doc(hidden)]
pub mod typical;
mod voronoi;

#[doc(hidden)]
pub use clumps::{Clumps, Span};
pub use coarsen::Cells;
pub use components::Components;
pub use context::{Context, Observer, Ticker};
pub use coordinates::Coordinates;
pub use dijkstra::{Dijkstra, Tree};
#[doc(hidden)]
pub use distinct::Distinct;
pub use error::StageError;
pub use graph::{Edge, Graph};
#[doc(hidden)]
pub use interpolate::Interpolator;
pub use metric::{Distance, Metric};
pub use neighbors::{Neighbors, Reach};
pub use pca::Pca;
pub use points::{Points, Row, Values};
pub use repair::{Prune, Repair};
pub use search::{
    AutoSearch, BlockedSearch, KdTreeSearch, NeighborSearch, RTreeSearch, ScanSearch, SearchIndex,
    estimate_search_recall,
};
#[doc(hidden)]
pub use survey::Survey;
pub use tangent::tangent_lengths;

/// Rounds a length to 36 significant bits, for comparing.
///
/// Lengths that are equal but for rounding, as on a scaled lattice, then tie, and the tie goes by
/// index instead of by the unit of measure.
#[doc(hidden)]
#[inline]
pub fn comparable(length: f64) -> f64 {
    const DROPPED_BITS: u32 = 16;
    f64::from_bits((length.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
}
