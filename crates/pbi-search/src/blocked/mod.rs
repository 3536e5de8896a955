//! Search by products between blocks of queries and clusters of samples.
//!
//! A [`Sketch`](sketch::Sketch) holds the rows in single precision, where a product gives a lower bound on a
//! distance. The bounds only rule pairs out; each pair left is measured in full.

mod bytes;
mod clusters;
mod dense;
mod finder;
mod panels;
mod postings;
mod sift;
mod sketch;
mod sparse;
mod sparse_rows;
mod tuning;

pub(super) use dense::DenseSketch;
pub(super) use finder::Blocked;
pub(super) use sketch::Sketch;
pub(super) use sparse::SparseSketch;
pub(super) use tuning::tune;
