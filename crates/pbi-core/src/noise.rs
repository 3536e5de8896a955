//! Finds the projection that removes a floor of noise, and nothing else.
//!
//! A row's *residual* is what a projection takes from it. Residuals of noise share no direction, whichever rows
//! one picks. So a direction that some rows share is signal too rare or too fine for the spectrum, and is kept.

use crate::dense::{symmetric_eigen, symmetric_eigenvalues, transpose_times};
use crate::hash::row_hash;
use crate::noise_floor::NoiseFloor;
use crate::parallel::*;
use crate::{Context, Metric, Pca, Points, StageError};
use nalgebra::{DMatrix, DVector};
use std::collections::HashSet;

/// The spectrum comes from the first number of rows. If there are more columns than the second number, it comes
/// from that many rows, so that the matrix to decompose stays small.
const SPECTRUM_ROWS: usize = 4096;
const LARGEST_MATRIX: usize = 384;
/// The axes are fitted to at most this many rows.
const FIT_ROWS: usize = 16_384;
/// A rare group has long residuals, so this many of the longest are searched for a shared direction.
const LONGEST: usize = 256;
/// So are the neighbourhoods of this many of them, of this size.
const NEIGHBORHOODS: usize = 64;
const NEIGHBORS: usize = 32;
const TASK: &str = "looking for noise";

/// The projection, on at least `dimensions` axes, and the noise's standard deviation in a column.
/// `None` unless the rows are a sheet under a floor of noise.
pub(crate) fn denoising(
    points: &Points,
    dimensions: usize,
    context: &Context,
) -> Result<Option<(Pca, f64)>, StageError> {
    let (rows, columns) = (points.rows(), points.columns());
    if points.values().is_none() || columns < 2 * (dimensions + 1) || rows <= dimensions {
        return Ok(None);
    }
    context.progress(TASK, 0, 1)?;
    let count = if columns > LARGEST_MATRIX { LARGEST_MATRIX } else { SPECTRUM_ROWS };
    let bytes = 32.0 * count.min(rows) as f64 * columns as f64;
    context.require_memory(bytes, "the search for noise", "turn denoising off")?;
    // Copies share their noise.
    let (mut drawn, mut seen) = (context.sample(rows, count, TASK), HashSet::new());
    drawn.retain(|&row| seen.insert(row_hash(points.row(row as usize))));
    let Some(floor) = NoiseFloor::of(&points.select(&drawn), dimensions)? else {
        return Ok(None);
    };

    let axes = floor.axes.max(dimensions);
    let mut pca = match rows > FIT_ROWS {
        true => Pca::fit(&points.select(&context.sample(rows, FIT_ROWS, TASK)), axes, context)?,
        false => Pca::fit(points, axes, context)?,
    };
    loop {
        let before = pca.components();
        for list in suspects(points, &pca, context)? {
            context.progress(TASK, 0, 1)?;
            while let Some(direction) = shared_direction(points, &pca, &list, &floor)? {
                if pca.components() >= floor.most_axes {
                    return Ok(None);
                }
                let axes = [pca.axes(), direction.as_slice()].concat();
                pca = Pca::from_parts(pca.mean().to_vec(), axes)?;
            }
        }
        if pca.components() == before {
            return Ok(Some((pca, floor.deviation)));
        }
    }
}

/// Lists of rows, picked without regard to the directions of their residuals: those with the longest, and the
/// nearest in the projection to each of the first of these.
fn suspects(points: &Points, pca: &Pca, context: &Context) -> Result<Vec<Vec<usize>>, StageError> {
    let projected = pca.project(points, context)?;
    let longest = lowest(pca.residuals(points, &projected).iter().map(|length| -length), LONGEST);
    let neighborhood = |&row: &usize| {
        let apart = |other| Metric::Euclidean.reduced(projected.row(row), &projected, other);
        lowest((0..points.rows()).map(apart), NEIGHBORS)
    };
    let mut lists: Vec<_> = longest.par_iter().take(NEIGHBORHOODS).map(neighborhood).collect();
    lists.insert(0, longest);
    Ok(lists)
}

/// The places of the `count` lowest `values`, lowest first. Equal values, which copies have, count once.
fn lowest(values: impl Iterator<Item = f64>, count: usize) -> Vec<usize> {
    let mut kept: Vec<(f64, usize)> = Vec::with_capacity(count + 1);
    for (place, value) in values.enumerate() {
        if (kept.len() < count || value < kept[count - 1].0)
            && let Err(at) = kept.binary_search_by(|other| other.0.total_cmp(&value))
        {
            kept.insert(at, (value, place));
            kept.truncate(count);
        }
    }
    kept.into_iter().map(|(_, place)| place).collect()
}

/// A unit direction that the residuals of the `rows` share beyond chance, or those of the first half or quarter
/// of them, and so on.
fn shared_direction(
    points: &Points,
    pca: &Pca,
    rows: &[usize],
    floor: &NoiseFloor,
) -> Result<Option<DVector<f64>>, StageError> {
    let mut residuals = DMatrix::zeros(points.columns(), rows.len());
    let (mut scratch, mut projected) = (Vec::new(), vec![0.0; pca.components()]);
    for (&row, mut residual) in rows.iter().zip(residuals.column_iter_mut()) {
        pca.project_row(points.row(row), &mut scratch, &mut projected);
        let kept = pca.restore(&projected);
        points.row(row).for_each(|column, value| residual[column] = value - kept[column]);
        // A long residual counts as a usual one, so that no single row makes a direction.
        residual /= residual.norm().max(floor.length);
    }
    let products = transpose_times(&residuals, &residuals);
    let first = |count: usize| products.view((0, 0), (count, count)).into_owned();
    let (mut clearest, mut best) = (None, 1.0);
    for count in std::iter::successors(Some(rows.len()), |count| Some(count / 2))
        .take_while(|&count| count > 1)
    {
        let above = symmetric_eigenvalues(&first(count))?[0] / floor.edge(count).powi(2);
        if above > best {
            (clearest, best) = (Some(count), above);
        }
    }
    let Some(count) = clearest else { return Ok(None) };
    let weights = symmetric_eigen(&first(count))?.1;
    Ok(Some((residuals.columns(0, count) * weights.column(0)).normalize()))
}
