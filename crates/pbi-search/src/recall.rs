//! How many of the true neighbours a search finds.

use crate::driver::{self, Job};
use crate::scan::Scan;
use crate::{Neighbors, Reach};
use pbi_core::{Context, Metric, Points, StageError, comparable};

/// What an approximate search for the neighbour graph is to find.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Goal {
    pub(crate) k: usize,
    pub(crate) is_rough: bool,
}

impl Goal {
    /// The share of a trial's true neighbours that each limit of the search must keep.
    pub(crate) fn recall(self) -> f64 {
        if self.is_rough { 0.95 } else { 0.98 }
    }
}

/// The share of true neighbours in `found`, from a plain scan for 96 seeded samples.
///
/// # Errors
///
/// If `found` does not have one list per point, or the run is cancelled.
pub fn estimate_search_recall(
    points: &Points,
    metric: &Metric,
    reach: Reach,
    found: &Neighbors,
    context: &Context,
) -> Result<f64, StageError> {
    if found.queries() != points.rows() {
        return Err(StageError::OutOfRange { index: found.queries(), samples: points.rows() });
    }
    let rows = context.sample(points.rows(), 96, "search recall");
    let truth = driver::run(&Scan, &Job::within(points, metric), Some(&rows), reach, context)?;
    let (mut hits, mut total) = (0, 0);
    for (at, &row) in rows.iter().enumerate() {
        total += truth.of(at).0.len();
        hits += truth.of(at).0.iter().filter(|id| found.of(row as usize).0.contains(id)).count();
    }
    Ok(if total == 0 { 1.0 } else { hits as f64 / total as f64 })
}

/// The share of the neighbours `found` that are no farther than the last of the same query in `truth`.
pub(crate) fn share_found(found: &Neighbors, truth: &Neighbors) -> f64 {
    let hits = |query: usize| {
        let last = comparable(truth.of(query).1.last().copied().unwrap_or(0.0));
        found.of(query).1.iter().filter(|&&distance| comparable(distance) <= last).count()
    };
    (0..found.queries()).map(hits).sum::<usize>() as f64 / found.lists.ids.len().max(1) as f64
}
