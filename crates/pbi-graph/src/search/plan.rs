//! Chooses a back end, by a small trial where the shape of the input does not settle it.

use super::blocked::Blocked;
use super::driver::{self, Finder, Job};
use super::scan::Scan;
use super::sparse::Inverted;
use super::tree::{Guide, TreeFinder};
use crate::{Context, Metric, Neighbors, Pca, Points, Reach, StageError};

/// A k-d tree beats matrix products up to this many columns, even on data that fills them.
const TREE_COLUMNS: usize = 8;
/// Under other norms there are no matrix products to turn to, and a tree beats the scan for longer.
const TREE_COLUMNS_OTHER_NORMS: usize = 64;
/// With fewer rows, a trial costs more than it can save.
const TRIAL_ROWS: usize = 8192;
/// With fewer rows, exact search takes about a second at most.
const APPROXIMATE_ROWS: usize = 20_000;
/// Queries that choose the projection, by a plain scan, and that choose the number of clusters to visit.
const PROJECTION_TRIALS: usize = 32;
const PROBE_TRIALS: usize = 512;
/// The share of the trial's true neighbours that approximate search must find.
const RECALL: f64 = 0.98;
/// Rows that the projection is fitted to, and tried on.
const SAMPLE: usize = 2048;
/// Numbers of principal components to try.
const WIDTHS: [usize; 11] = [2, 3, 4, 6, 8, 16, 32, 64, 96, 128, 192];
/// Measuring a pair in full costs about this many times as much per column as a matrix product.
const VERIFY_COST: f64 = 100.0;

/// An exact finder, or one that may be approximate if `approximate` gives the number of neighbours wanted.
pub(super) fn choose(
    points: &Points,
    metric: &Metric,
    approximate: Option<usize>,
    context: &Context,
) -> Result<Box<dyn Finder>, StageError> {
    let (euclidean, dense) = (matches!(metric, Metric::Euclidean), points.values().is_some());
    let tree_columns = if euclidean { TREE_COLUMNS } else { TREE_COLUMNS_OTHER_NORMS };
    let guide = Guide::of(metric, points).filter(|_| points.columns() <= tree_columns);
    Ok(if let Some(guide) = guide {
        Box::new(TreeFinder::new(points, guide, context)?)
    } else if !euclidean || points.rows() == 0 {
        Box::new(Scan)
    } else if !dense {
        Box::new(Inverted::new(points))
    } else if points.rows() < TRIAL_ROWS {
        Box::new(Blocked::new(points, None, context)?)
    } else {
        return by_trial(
            points,
            approximate.filter(|_| points.rows() >= APPROXIMATE_ROWS),
            context,
        );
    })
}

fn by_trial(
    points: &Points,
    approximate: Option<usize>,
    context: &Context,
) -> Result<Box<dyn Finder>, StageError> {
    let trials = context.sample(points.rows(), PROJECTION_TRIALS, "search trial");
    let reach = Reach::Nearest(approximate.unwrap_or(12));
    let truth = driver::run(
        &Scan,
        &Job::within(points, &Metric::Euclidean),
        Some(&trials),
        reach,
        context,
    )?;
    let guide = best_projection(points, &trials, &truth, context)?;
    if let Some(pca) = guide.as_ref().filter(|guide| guide.components() <= TREE_COLUMNS) {
        return Ok(Box::new(TreeFinder::new(points, Guide::Projection(pca.clone()), context)?));
    }
    let mut blocked = Blocked::new(points, guide.as_ref(), context)?;
    if approximate.is_some() {
        let trials = context.sample(points.rows(), PROBE_TRIALS, "probe trial");
        let truth = driver::run(
            &blocked,
            &Job::within(points, &Metric::Euclidean),
            Some(&trials),
            reach,
            context,
        )?;
        blocked.approximate(points, &trials, &truth, RECALL);
    }
    Ok(Box::new(blocked))
}

/// The projection that makes the cheapest filter, if any beats the full rows.
///
/// Fewer components make the products cheaper, but let more pairs through to be measured in full.
fn best_projection(
    points: &Points,
    trials: &[u32],
    truth: &Neighbors,
    context: &Context,
) -> Result<Option<Pca>, StageError> {
    let columns = points.columns();
    let widths: Vec<usize> = WIDTHS.into_iter().filter(|&width| width < columns).collect();
    let sample = points.select(&context.sample(points.rows(), SAMPLE, "search projection"));
    let pca = Pca::fit(&sample, widths[widths.len() - 1], context)?;
    let others = pca.project(&sample, context)?.dense_values();
    let queries = pca.project(&points.select(trials), context)?.dense_values();
    let mut passed = vec![0usize; widths.len()];
    let mut kept = vec![0.0; widths.len()];
    for (trial, query) in queries.chunks_exact(pca.components()).enumerate() {
        let (ids, distances) = truth.of(trial);
        let bound = distances[distances.len() - 1].powi(2);
        for other in others.chunks_exact(pca.components()) {
            let within = |&(_, &width): &(&mut usize, &usize)| {
                crate::kernels::squared(&query[..width], &other[..width]) <= bound
            };
            passed.iter_mut().zip(&widths).take_while(within).for_each(|(count, _)| *count += 1);
        }
        let last = pca.project(&points.select(&ids[ids.len() - 1..]), context)?.dense_values();
        for (share, &width) in kept.iter_mut().zip(&widths) {
            *share += crate::kernels::squared(&query[..width], &last[..width])
                / bound
                / trials.len() as f64;
        }
    }
    // A tree's cost per query does not grow with the rows, provided that its projection loses next to nothing.
    if let Some(at) = (0..widths.len()).find(|&at| widths[at] <= TREE_COLUMNS && kept[at] > 0.9) {
        return Ok(Some(pca.truncated(widths[at])));
    }
    let cost = |at: usize| {
        widths[at] as f64
            + VERIFY_COST * columns as f64 * passed[at] as f64 / (trials.len() * SAMPLE) as f64
    };
    let cheapest = (0..widths.len())
        .filter(|&at| widths[at] > TREE_COLUMNS)
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
    Ok(cheapest.filter(|&at| cost(at) < columns as f64).map(|at| pca.truncated(widths[at])))
}
