//! From points to a neighbour graph: the first stage of Path-Based Isomap.
//!
//! It re-exports all of `pbi-core`, the types that every stage shares, and the searches of `pbi-search`.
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

mod components;
mod derived;
mod dijkstra;
mod distinct;
mod graph;
pub mod legacy;
#[doc(hidden)]
pub mod links;
mod mirror;
mod net;
mod repair;
#[doc(hidden)]
pub mod sparse;
pub mod spectrum;
mod sweeps;

pub use components::Components;
pub use dijkstra::{Dijkstra, Tree};
pub use distinct::Distinct;
pub use graph::Graph;
pub use legacy::{Cells, tangent_lengths};
pub use net::Net;
pub use pbi_core::*;
#[cfg(feature = "rstar")]
pub use pbi_search::RTreeSearch;
pub use pbi_search::{
    AutoSearch, BlockedSearch, Edge, KdTreeSearch, NeighborIndex, NeighborSearch, Neighbors, Reach,
    ScanSearch, SearchIndex, estimate_search_recall,
};
pub use repair::{Prune, Repair};
pub use sweeps::{Sweeps, Swept};
