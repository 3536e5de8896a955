//! Nearest-neighbour search, exact and approximate, for dense and sparse rows under any metric.
//!
//! ```
//! use pbi_core::{Context, Metric, Points};
//! use pbi_search::{AutoSearch, NeighborSearch, Reach};
//!
//! let points = Points::new(vec![0.0, 1.0, 3.0], 1)?;
//! let found = AutoSearch::new().search(&points, &Metric::Euclidean, Reach::Nearest(1), &Context::new(0))?;
//! assert_eq!(found.of(2), (&[1][..], &[2.0][..]));
//! # Ok::<(), pbi_core::StageError>(())
//! ```

// A back end is a `driver::Finder`: it offers candidates to each query's `best::Best`, which alone decides on
// order and ties. So all exact back ends agree.
mod abreast;
mod best;
mod blocked;
mod driver;
mod index;
mod links;
#[doc(hidden)]
pub mod lists;
mod navigable;
mod neighbors;
mod plan;
mod projection;
mod recall;
#[cfg(feature = "rstar")]
mod rtree;
mod scan;
mod tree;

pub use index::SearchIndex;
pub use neighbors::{Edge, Neighbors, Reach};
pub use recall::estimate_search_recall;
#[cfg(feature = "rstar")]
pub use rtree::RTreeSearch;

use driver::{Finder, Job};
use pbi_core::{Context, Metric, Points, StageError};
use plan::Purpose;
use recall::Goal;

/// The stage that finds each sample's neighbours.
pub trait NeighborSearch: Send + Sync {
    /// Returns one list per row of `points`. A sample is not its own neighbour.
    ///
    /// # Errors
    ///
    /// If the search cannot handle these points, this metric or this reach, the memory limit is too low, or the run
    /// is cancelled.
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError>;

    /// An index of `points`, in which a model then looks up the neighbours of new rows.
    ///
    /// The default is `None`, which leaves that to the fastest built-in back end.
    ///
    /// # Errors
    ///
    /// As for [`search`](Self::search).
    fn index(
        &self,
        _points: &Points,
        _metric: &Metric,
        _context: &Context,
    ) -> Result<Option<Box<dyn NeighborIndex>>, StageError> {
        Ok(None)
    }

    /// Whether it can search any subset of the rows, so that a fit may ask it about a random sample or a coarser level.
    ///
    /// The default is `false`: it is then given every distinct row, and nothing else.
    fn takes_subsets(&self) -> bool {
        false
    }

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_core::forward_to_pointee!(NeighborSearch {
    fn search(&self, points: &Points, metric: &Metric, reach: Reach, context: &Context) -> Result<Neighbors, StageError>;
    fn index(&self, points: &Points, metric: &Metric, context: &Context) -> Result<Option<Box<dyn NeighborIndex>>, StageError>;
    fn takes_subsets(&self) -> bool;
    fn name(&self) -> &str;
});

/// What a [`NeighborSearch`] keeps of some points, to find the neighbours of other rows among them.
pub trait NeighborIndex: Send + Sync {
    /// Returns one list per row of `queries`: from 1 to `k` of the indexed `points`, nearest first.
    ///
    /// A list should not depend on the other queries.
    ///
    /// # Errors
    ///
    /// If the run is cancelled, or for a reason of the index's own.
    fn nearest(
        &self,
        points: &Points,
        queries: &Points,
        k: usize,
        context: &Context,
    ) -> Result<Neighbors, StageError>;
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
            Some(pbi_core::features::densified(points, context)?.centred_rows()?.unit_rows()?)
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
/// Few columns get an exact k-d tree. From 20,000 wide or sparse rows on, a query visits only the nearest
/// clusters, and measures only the likeliest samples. Under a metric that has no faster way, such as a
/// custom one, it walks through a graph from 5,000 rows on. A seeded trial sets each limit to keep 98% of the
/// true neighbours, as far as a bounded cost per row allows. A search within a radius is always exact.
#[derive(Clone, Copy, Debug, Default)]
pub struct AutoSearch {
    care: Care,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Care {
    Rough,
    #[default]
    Usual,
    Exact,
}

impl AutoSearch {
    /// Approximate where that pays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Always exact. A fit gives it every row.
    pub fn exact() -> Self {
        Self { care: Care::Exact }
    }

    /// Approximate from 4,000 rows on, and content with a few more missed neighbours. That serves the coarse levels of a layout.
    pub const fn rough() -> Self {
        Self { care: Care::Rough }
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
        let purpose = match reach {
            Reach::Nearest(k) if self.care != Care::Exact => {
                Purpose::Graph(Goal { k, is_rough: self.care == Care::Rough })
            }
            _ => Purpose::Exact,
        };
        search_with(points, metric, reach, context, |points, metric| {
            plan::choose(points, metric, purpose, context)
        })
    }

    fn takes_subsets(&self) -> bool {
        self.care != Care::Exact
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
            if points.rows() == 0 {
                return Ok(Box::new(scan::Scan));
            }
            Ok(Box::new(blocked::Blocked::new(blocked::DenseSketch::new(points, None, context)?)))
        })
    }
}
