//! The ways from one connected graph to its map.

mod calls;
mod cut;
mod finish;
mod flat;
mod piece;
mod route;
mod springs;
mod straight;

pub use cut::CutLayout;
pub(crate) use finish::finish;
pub use flat::FlatLayout;
pub(crate) use piece::Kind;
pub use piece::{Layout, Outcome, Piece};
pub(crate) use route::{FirstGuess, Route};
pub(crate) use springs::Mesh;
pub(crate) use straight::Direct;
