//! Property tests for a stage of your own: the strategies that pbi's theorems are tested with, and the checks that
//! every [`Cover`](pbi_sspc::Cover), [`Rigidity`](pbi_rigidity::Rigidity) and [`Solver`](pbi_solve::Solver) must pass.
//!
//! ```
//! use pbi_proptest::proptest::prelude::*;
//! use pbi_proptest::{check_cover, flat_graphs};
//! use pbi_sspc::Sspc;
//!
//! proptest!(ProptestConfig::with_cases(8), |(flat in flat_graphs(1..=3))| {
//!     check_cover(&Sspc, flat.graph(), flat.dimensions())?;
//! });
//! ```
//!
//! A failing case shrinks towards fewer dimensions, lines and samples.

mod checks;
mod flat;
mod network;

pub use checks::{check_cover, check_rigidity, check_solver};
pub use flat::{FlatGraph, flat_graphs};
pub use network::{Network, hinged_networks, pyramids, rigid_networks};
pub use proptest;
