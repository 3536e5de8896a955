//! The ways from one connected graph to its map: paths for sheets, and springs for all else.

mod calls;
mod detail;
mod finish;
mod legacy;
mod outcome;
mod paths;
mod piece;
mod room;
mod springs;
mod stages;
mod straight;

pub(crate) use detail::Detail;
pub(crate) use finish::finish;
pub use outcome::{OutOfSample, Outcome, Route};
pub use paths::{CutLayout, FlatLayout};
pub(crate) use paths::{Sheet, TRUE_STRAIN, spread_stretch};
pub use piece::{Layout, Piece};
pub(crate) use room::PICTURE;
pub(crate) use stages::{FirstGuess, Stages};
pub(crate) use straight::ClassicalMds;
