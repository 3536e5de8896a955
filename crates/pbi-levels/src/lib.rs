//! Which samples are laid out, and how the others are placed.
//!
//! It serves the `pbi` crate, which is the one to use: nothing here is a stable interface.

#![doc(hidden)]
#![allow(missing_docs, reason = "the crate is hidden")]

pub mod anchors;
mod clumps;
pub mod components;
pub mod join;
mod level;
pub mod listed;
pub mod orient;
pub mod pose;
pub mod regroup;
mod reservoir;
pub mod short_circuits;
mod slopes;
pub mod support;
mod survey;

pub use {level::Level, reservoir::Reservoir, slopes::Slopes, survey::Survey};
