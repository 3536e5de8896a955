//! What a model can tell beyond its map: shortest paths, geodesic distances and nearest rows.
//!
//! Every question speaks of rows of the input, from 0, and the graph joins samples. `nodes` goes between the two.

mod nearest;
mod nodes;
mod paths;

pub use nearest::NearestRows;
pub(crate) use nodes::Nodes;
pub use paths::{RowDistances, ShortestPath, Sweep};
