//! Chooses a back end.

use crate::blocked::{Blocked, DenseSketch, Sketch, SparseSketch, tune};
use crate::driver::{Finder, Job};
use crate::navigable::Navigable;
use crate::projection::Projection;
use crate::recall::Goal;
use crate::scan::Scan;
use crate::tree::{Guide, TreeFinder};
use pbi_core::{Context, Metric, Points, StageError};

/// A k-d tree beats matrix products up to this many columns, even on data that fills them.
const TREE_COLUMNS: usize = 8;
/// Under other metrics it beats a scan for much longer, and a walk through a graph for a little longer.
const TREE_COLUMNS_AGAINST_SCAN: usize = 64;
const TREE_COLUMNS_AGAINST_GRAPH: usize = 12;
/// With fewer rows, a projection costs more to choose than it can save.
const PROJECTED_ROWS: usize = 3000;
/// With fewer rows, exact search takes about a second at most: by products, and pair by pair.
const APPROXIMATE_ROWS: usize = 20_000;
const APPROXIMATE_ROWS_BY_PAIRS: usize = 5000;
const ROUGH_ROWS: usize = 4000;

/// Queries go abreast up to so many columns and neighbours. Beyond those, it pays to choose clusters for each query.
const ABREAST_COLUMNS: usize = 128;
const ABREAST_NEIGHBORS: usize = 128;

/// The share of the squared distance to a neighbour that a projection must keep. With less, too many pairs get
/// through to be measured in full. Approximate search measures fewer, and bytes are cheaper to measure.
const KEPT: f64 = 0.78;
const SPARED_BY_APPROXIMATING: f64 = 0.08;
const SPARED_BY_BYTES: f64 = 0.15;

/// What a finder is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Exact,
    /// Nearly all of the nearest neighbours of every sample.
    Graph(Goal),
    /// Near samples to any query, whatever the other queries are.
    Placing,
}

pub(crate) fn choose(
    points: &Points,
    metric: &Metric,
    purpose: Purpose,
    context: &Context,
) -> Result<Box<dyn Finder>, StageError> {
    let least = |rows: usize| {
        if matches!(purpose, Purpose::Graph(Goal { is_rough: true, .. })) {
            ROUGH_ROWS
        } else {
            rows
        }
    };
    let from = |rows: usize| if points.rows() < least(rows) { Purpose::Exact } else { purpose };
    let (by_products, by_pairs) = (from(APPROXIMATE_ROWS), from(APPROXIMATE_ROWS_BY_PAIRS));
    let (is_euclidean, job) = (matches!(metric, Metric::Euclidean), Job::within(points, metric));
    let is_for_graph = matches!(purpose, Purpose::Graph(_));
    let tree_columns = match by_products {
        _ if is_euclidean => TREE_COLUMNS,
        Purpose::Exact => TREE_COLUMNS_AGAINST_SCAN,
        _ => TREE_COLUMNS_AGAINST_GRAPH,
    };
    if let Some(guide) = Guide::of(metric, points).filter(|_| points.columns() <= tree_columns) {
        Ok(Box::new(TreeFinder::new(points, guide, context)?))
    } else if points.rows() == 0 || matches!(metric, Metric::Precomputed) {
        Ok(Box::new(Scan))
    } else if is_euclidean && points.values().is_some() {
        wide(&job, by_products, is_for_graph, context)
    } else if SparseSketch::suits(points, metric) {
        let sketch = SparseSketch::new(points, metric, by_products != Purpose::Exact, context)?;
        blocked(sketch, &job, by_products, context)
    } else {
        Ok(match by_pairs {
            Purpose::Exact => Box::new(Scan),
            Purpose::Graph(goal) => {
                Box::new(Navigable::new(&job, context)?.tuned(&job, goal, context)?)
            }
            Purpose::Placing => Box::new(Navigable::new(&job, context)?),
        })
    }
}

/// For dense rows of many columns under the Euclidean metric.
fn wide(
    job: &Job,
    purpose: Purpose,
    is_for_graph: bool,
    context: &Context,
) -> Result<Box<dyn Finder>, StageError> {
    let points = job.points;
    if points.rows() < PROJECTED_ROWS {
        return blocked(DenseSketch::new(points, None, context)?, job, purpose, context);
    }
    let has_bytes = is_for_graph && DenseSketch::measures_cheaply(points);
    let kept = KEPT
        - if matches!(purpose, Purpose::Graph(_)) { SPARED_BY_APPROXIMATING } else { 0.0 }
        - if has_bytes { SPARED_BY_BYTES } else { 0.0 };
    let guide = match Projection::choose(points, kept, context)? {
        Projection::ForTree(pca) => {
            return Ok(Box::new(TreeFinder::new(points, Guide::Projection(pca), context)?));
        }
        Projection::ForProducts(pca) => Some(pca),
        Projection::None => None,
    };
    if let Purpose::Graph(goal @ Goal { k: ..=ABREAST_NEIGHBORS, .. }) = purpose
        && points.columns() <= ABREAST_COLUMNS
        && let Some(finder) = crate::abreast::tuned(job, goal, context)?
    {
        return Ok(Box::new(finder));
    }
    let sketch = DenseSketch::new(points, guide.as_ref(), context)?;
    let sketch =
        if has_bytes && guide.is_some() { sketch.with_bytes(points, context) } else { sketch };
    blocked(sketch, job, purpose, context)
}

fn blocked(
    sketch: impl Sketch + 'static,
    job: &Job,
    purpose: Purpose,
    context: &Context,
) -> Result<Box<dyn Finder>, StageError> {
    let finder = Blocked::new(sketch);
    Ok(Box::new(match purpose {
        Purpose::Exact => finder,
        Purpose::Graph(goal) => tune(finder, job, goal, context)?,
        Purpose::Placing => finder.for_placing(),
    }))
}
