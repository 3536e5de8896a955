//! The types and traits of other crates, one file for each.

#[cfg(feature = "linfa")]
mod linfa;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "petgraph")]
mod petgraph;
mod serde;
#[cfg(feature = "sparse")]
mod sparse;
