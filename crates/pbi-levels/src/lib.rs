//! Which samples are laid out, and how the others are placed.
//!
//! It serves the `pbi` crate, which is the one to use: nothing here is a stable interface.

#![allow(missing_docs, reason = "every item is hidden")]

#[doc(hidden)]
pub mod anchors;
mod clumps;
#[doc(hidden)]
pub mod islands;
#[doc(hidden)]
pub mod join;
mod level;
#[doc(hidden)]
pub mod listed;
#[doc(hidden)]
pub mod orient;
#[doc(hidden)]
pub mod pose;
#[doc(hidden)]
pub mod regroup;
mod reservoir;
#[doc(hidden)]
pub mod short_circuits;
mod slopes;
#[doc(hidden)]
pub mod support;
mod survey;

#[doc(hidden)]
pub use {level::Level, reservoir::Reservoir, slopes::Slopes, survey::Survey};
