//! The result of a fit: what it holds, how it places rows, and its file.

mod distance_lists;
mod file;
mod fitted;
pub(crate) mod format;
mod graphs;
mod index;
mod neighbor_graph;
mod parts;
mod place;
mod placer;
mod remoteness;
mod restore;

pub use fitted::Model;
pub(crate) use fitted::scaled;
pub(crate) use index::once;
pub(crate) use neighbor_graph::Kept;
pub use neighbor_graph::NeighborGraph;
pub(crate) use parts::{Parts, Placed, Rule, Sampled};
pub use placer::{Placement, Placer, Restoration};
pub(crate) use remoteness::{REMOTE, Remoteness, UsualReach};
