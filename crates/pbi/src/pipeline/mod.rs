//! From the rows that are laid out to their map. `ways.rs` shows the whole.

mod candidate;
mod component;
mod graphed;
mod loners;
mod measure;
mod parts;
mod search;
mod sheets;
mod springs;
mod summary;
mod warnings;
mod ways;

pub(crate) use component::Trials;
pub(crate) use measure::measure_placed;
pub(crate) use search::{Lists, find_neighbors};
pub(crate) use sheets::Answer;
pub(crate) use summary::{Fitted, IslandsNote};
pub(crate) use ways::{lay_out, lay_out_sheet};
