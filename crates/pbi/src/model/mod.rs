//! The result of a fit: what it holds, how it places rows, and its file.

mod by_distances;
mod file;
mod fitted;
mod neighbor_graph;
mod parts;
mod place;
mod placer;
mod restore;
mod version1;
mod version2;

pub use fitted::Model;
pub(crate) use fitted::scaled;
pub use neighbor_graph::NeighborGraph;
pub(crate) use parts::{Parts, Placed, Rule, Sampled};
pub(crate) use place::REMOTE;
pub use placer::{Placement, Placer, Restoration};
