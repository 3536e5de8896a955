//! Gives each cell of a net its axes, and each link its hop.

mod ball;
mod framing;
mod local;
mod overlap;
mod tangent;
mod trilaterate;

pub use ball::{Ball, Frames};
pub use framing::{Framed, Framing};
pub use local::LocalFrames;
