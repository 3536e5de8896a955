//! Neighbour search.
//!
//! A back end is a [`Finder`](driver::Finder): it offers candidates to each query's
//! [`Best`](best::Best), which alone decides on order and ties. So all exact back ends agree.

mod best;
mod blocked;
mod clusters;
mod driver;
mod index;
mod links;
mod plan;
mod rtree;
mod scan;
mod sparse;
mod tree;

pub use index::SearchIndex;

use crate::{Context, Metric, Neighbors, Points, Reach, StageError};
use driver::{Finder, Job};

/// The stage that finds each sample's neighbours.
pub trait NeighborSearch: Send + Sync {
    /// Returns one list per row of `points`. A sample is not its own neighbour.
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

/// Checks the arguments, turns cosine and correlation into Euclidean distance, and searches with the finder that `build` makes.
fn search_with(
    points: &Points,
    metric: &Metric,
    reach: Reach,
    context: &Context,
    build: impl FnOnce(&Points, &Metric) -> Result<Box<dyn Finder>, StageError>,
) -> Result<Neighbors, StageError> {
    metric.check(points)?;
    reach.check(points.rows())?;
    let directions = match metric {
        Metric::Cosine => Some(points.unit_rows()?),
        Metric::Correlation if points.values().is_none() => {
            Some(crate::features::densified(points, context)?.centred_rows()?.unit_rows()?)
        }
        Metric::Correlation => Some(points.centred_rows()?.unit_rows()?),
        _ => None,
    };
    if let Some(directions) = directions {
        return search_with(&directions, &Metric::Euclidean, reach, context, build);
    }
    driver::run(&*build(points, metric)?, &Job::within(points, metric), None, reach, context)
}

fn unsupported(search: &str, needs: &str) -> StageError {
    StageError::Invalid(format!("{search} needs {needs}; use AutoSearch, which takes any input"))
}

/// Picks the fastest back end for the data.
///
/// For large Euclidean input in many dimensions it searches only the nearest clusters, and measures only
/// the likeliest samples. A seeded trial sets each limit to keep 98% of the true neighbours. All else is exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct AutoSearch {
    exact: bool,
}

impl AutoSearch {
    /// Approximate where that pays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Always exact.
    pub fn exact() -> Self {
        Self { exact: true }
    }
}

impl NeighborSearch for AutoSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        let k = match reach {
            Reach::Nearest(k) if !self.exact => Some(k),
            _ => None,
        };
        search_with(points, metric, reach, context, |points, metric| {
            plan::choose(points, metric, k, context)
        })
    }
}

/// Compares every pair: any input and any metric, in O(N²) time.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScanSearch;

impl NeighborSearch for ScanSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        search_with(points, metric, reach, context, |_, _| Ok(Box::new(scan::Scan)))
    }
}

/// An exact k-d tree, for dense rows in few dimensions, under any norm, cosine, correlation, or a metric that
/// wraps round.
#[derive(Clone, Copy, Debug, Default)]
pub struct KdTreeSearch;

impl NeighborSearch for KdTreeSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        search_with(points, metric, reach, context, |points, metric| {
            match tree::Guide::of(metric, points) {
                Some(guide) => Ok(Box::new(tree::TreeFinder::new(points, guide, context)?)),
                None => Err(unsupported("a k-d tree", "dense rows and a geometric metric")),
            }
        })
    }
}

/// An exact R*-tree, for 2 to 4 columns, under the Euclidean or cosine metric.
#[derive(Clone, Copy, Debug, Default)]
pub struct RTreeSearch;

impl NeighborSearch for RTreeSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        search_with(points, metric, reach, context, |points, metric| {
            match (metric, points.columns()) {
                (Metric::Euclidean, 2) => Ok(Box::new(rtree::Rstar::<2>::new(points)?)),
                (Metric::Euclidean, 3) => Ok(Box::new(rtree::Rstar::<3>::new(points)?)),
                (Metric::Euclidean, 4) => Ok(Box::new(rtree::Rstar::<4>::new(points)?)),
                _ => Err(unsupported(
                    "an R*-tree",
                    "2 to 4 columns and the Euclidean or cosine metric",
                )),
            }
        })
    }
}

/// Exact search by blocked SIMD matrix products, for dense rows in many dimensions, under the Euclidean
/// or cosine metric.
///
/// Products of centred `f32` rows only rule pairs out, with a margin for their rounding. Every pair
/// left is measured by differences in `f64`, so cancellation cannot reorder neighbours.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockedSearch;

impl NeighborSearch for BlockedSearch {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        search_with(points, metric, reach, context, |points, metric| {
            if !matches!(metric, Metric::Euclidean) || points.values().is_none() {
                return Err(unsupported(
                    "blocked search",
                    "dense rows and the Euclidean or cosine metric",
                ));
            }
            Ok(Box::new(blocked::Blocked::new(points, None, context)?))
        })
    }
}

/// The share of true neighbours in `found`, from a plain scan for 96 seeded samples.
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
    let truth =
        driver::run(&scan::Scan, &Job::within(points, metric), Some(&rows), reach, context)?;
    let (mut hits, mut total) = (0, 0);
    for (at, &row) in rows.iter().enumerate() {
        total += truth.of(at).0.len();
        hits += truth.of(at).0.iter().filter(|id| found.of(row as usize).0.contains(id)).count();
    }
    Ok(if total == 0 { 1.0 } else { hits as f64 / total as f64 })
}
