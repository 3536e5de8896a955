//! An approximate neighbour graph of many dense rows that are not very wide.
//!
//! Like the [blocked search](crate::blocked), it keeps the rows in k-means clusters, and a query visits only the nearest
//! few. But among short rows the products cost less than the bookkeeping for each query. So here sixteen similar
//! queries go *abreast*, one to a vector lane. They visit the same clusters, and keep their nearest in registers.

mod cells;
mod finder;
mod kernel;
mod tuning;

pub(super) use tuning::tuned;
