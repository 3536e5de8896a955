//! How strongly neighbours attract each other.

mod density;
mod guide;
mod perplexity;
mod ranks;
mod stage;

pub use density::Density;
pub use guide::Guide;
pub use perplexity::Perplexity;
pub use ranks::Ranks;
pub use stage::{Affinities, Weights};
