//! Chooses the principal components through which wide dense rows are searched.

use crate::Reach;
use crate::driver::{self, Job};
use crate::scan::Scan;
use pbi_core::kernels::squared;
use pbi_core::{Context, Metric, Pca, Points, StageError};

/// Rows that the projection is fitted to, other rows that it is tried on, and queries among those.
const FITTED: usize = 768;
const TRIED: usize = 2048;
const TRIALS: usize = 32;
/// Numbers of components to try: for a tree, and for products, which take sixteen at a time.
const TREE_WIDTHS: [usize; 5] = [2, 3, 4, 6, 8];
const WIDTHS: [usize; 7] = [16, 32, 48, 64, 96, 128, 192];
/// The share of the squared distance to a neighbour that a projection must keep for a tree.
const KEPT_FOR_TREE: f64 = 0.9;

pub(crate) enum Projection {
    ForTree(Pca),
    ForProducts(Pca),
    /// No projection is a cheaper filter than the rows themselves.
    None,
}

impl Projection {
    /// Products take the fewest components that keep the given share of the squared distance to a neighbour.
    pub(crate) fn choose(
        points: &Points,
        kept_for_products: f64,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (rows, columns) = (points.rows(), points.columns());
        let tree_widths = TREE_WIDTHS.into_iter().filter(|&width| width < columns);
        let widths = WIDTHS.into_iter().filter(|&width| 3 * width <= 2 * columns);
        let Some(widest) = tree_widths.clone().chain(widths.clone()).max() else {
            return Ok(Self::None);
        };
        let drawn = context.sample(rows, FITTED + TRIED, "search projection");
        let bytes = 8.0 * drawn.len() as f64 * columns as f64;
        context.require_memory(bytes, "the search's trial", "use fewer columns")?;
        let (fitted, tried) = drawn.split_at(FITTED);
        let pca = Pca::rough(&points.select(fitted), widest, context)?;
        let kept = kept_shares(&pca, &points.select(tried), context)?;
        let suits_tree =
            |kept: &[f64]| tree_widths.clone().find(|&width| kept[width] > KEPT_FOR_TREE);
        // Among all rows the neighbours are nearer, and noise takes a larger share of their distance.
        if suits_tree(&kept).is_some()
            && let Some(width) = suits_tree(&kept_shares(&pca, points, context)?)
        {
            return Ok(Self::ForTree(pca.truncated(width)));
        }
        let width = widths.clone().find(|&width| kept[width] > kept_for_products);
        Ok(width.map_or(Self::None, |width| Self::ForProducts(pca.truncated(width))))
    }
}

/// For each number of components from 0 on, the mean share that they keep of the squared distance to a neighbour.
fn kept_shares(pca: &Pca, points: &Points, context: &Context) -> Result<Vec<f64>, StageError> {
    const NEIGHBORS: usize = 4;
    let trials = context.sample(points.rows(), TRIALS, "search trial");
    let job = Job::within(points, &Metric::Euclidean);
    let truth = driver::run(&Scan, &job, Some(&trials), Reach::Nearest(NEIGHBORS), context)?;
    let (width, mut kept) = (pca.components(), vec![0.0; pca.components() + 1]);
    for (at, &trial) in trials.iter().enumerate() {
        let (ids, distances) = truth.of(at);
        let pair =
            pca.project(&points.select(&[trial, ids[NEIGHBORS - 1]]), context)?.dense_values();
        let whole = distances[NEIGHBORS - 1].powi(2);
        for (count, kept) in kept.iter_mut().enumerate() {
            let part = squared(&pair[..count], &pair[width..][..count]);
            *kept += if whole > 0.0 { part / whole } else { 0.0 } / TRIALS as f64;
        }
    }
    Ok(kept)
}
