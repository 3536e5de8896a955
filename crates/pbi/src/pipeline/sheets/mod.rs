//! All that only sheets need. [`map`] returns the map of a sheet, or the news that the data is none.

mod choose;
mod clumps;
mod paths;
mod question;
mod verdict;
mod winner;

pub(crate) use choose::Answer;
pub(super) use question::{map, ruled_out};
