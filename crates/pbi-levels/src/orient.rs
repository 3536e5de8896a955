//! Gives a map one pose, whatever layout drew it.

use nalgebra::DMatrix;
use pbi_graph::dense::symmetric_eigen;
use pbi_graph::typical::{median, probes};
use pbi_graph::{Coordinates, Metric, Points, StageError};

/// An axis whose spread is below this share of the first one's holds only rounding.
const ROUNDING: f64 = 1e-14;
/// A leaning below this share of the largest possible is rounding, as in a symmetric shape.
const LEVEL: f64 = 1e-6;
/// The most numbers of the rows that are read to tell which way an axis points.
const READ: usize = 1 << 22;

/// Samples this many times as far out as the typical one would drag the mean so far that the rest lose their digits.
const REMOTE: f64 = 1e9;

/// Gives remote samples, such as rows that hold a fill value, no weight. Returns whether there are any.
fn ignore_remote(map: &Coordinates, weights: &mut [f64]) -> bool {
    let median =
        |figure: &dyn Fn(usize) -> f64| median(probes(map.samples()).map(figure)).unwrap_or(0.0);
    let middle: Vec<f64> =
        (0..map.dimensions()).map(|axis| median(&|sample| map.row(sample)[axis])).collect();
    let away = |sample: usize| {
        map.row(sample).iter().zip(&middle).fold(0.0f64, |most, (a, b)| most.max((a - b).abs()))
    };
    let limit = REMOTE * median(&away);
    let remote = (0..map.samples()).filter(|&sample| limit > 0.0 && away(sample) > limit);
    remote.map(|sample| weights[sample] = 0.0).count() > 0
}

/// Centres the map of the rows, turns it onto its principal axes and fixes their signs.
///
/// An axis points the way that the columns of the `rows` rise, or else towards its longer tail. Only in a symmetric
/// shape with no columns does the order of the samples decide.
/// Columns of zeros stay exactly zero, and go last.
pub fn on_principal_axes(
    map: &mut Coordinates,
    sample_of_row: &[u32],
    rows: Option<(&Points, &Metric)>,
) -> Result<(), StageError> {
    let mut weights = vec![0.0; map.samples()];
    sample_of_row.iter().for_each(|&sample| weights[sample as usize] += 1.0);
    let has_remote = ignore_remote(map, &mut weights);
    let (dimensions, total) = (map.dimensions(), weights.iter().sum::<f64>());
    let moment = |map: &Coordinates, term: &dyn Fn(&[f64]) -> f64| {
        map.values()
            .chunks_exact(dimensions)
            .zip(&weights)
            .map(|(row, weight)| weight * term(row))
            .sum::<f64>()
            / total
    };
    let used: Vec<usize> = (0..dimensions)
        .filter(|&axis| (0..map.samples()).any(|at| map.row(at)[axis] != map.row(0)[axis]))
        .collect();
    let means: Vec<f64> = used.iter().map(|&axis| moment(map, &|row| row[axis])).collect();
    let mut scatter = DMatrix::zeros(used.len(), used.len());
    for (i, j) in (0..used.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        scatter[(i, j)] = moment(map, &|row| (row[used[i]] - means[i]) * (row[used[j]] - means[j]));
    }
    let axes = if used.is_empty() { scatter } else { symmetric_eigen(&scatter)?.1 };
    let mut centred = vec![0.0; used.len()];
    for row in map.values_mut().chunks_exact_mut(dimensions) {
        centred
            .iter_mut()
            .zip(used.iter().zip(&means))
            .for_each(|(value, (&axis, mean))| *value = row[axis] - mean);
        row.fill(0.0);
        for (value, axis) in row.iter_mut().zip(axes.as_slice().chunks_exact(used.len().max(1))) {
            *value = axis.iter().zip(&centred).map(|(a, b)| a * b).sum();
        }
    }

    let spreads: Vec<f64> =
        (0..used.len()).map(|axis| moment(map, &|row| row[axis].powi(2)).sqrt()).collect();
    for (axis, &spread) in spreads.iter().enumerate() {
        let along = |sample: usize| weights[sample].min(1.0) * map.row(sample)[axis] / spread;
        let columns = rows.filter(|rows| !matches!(rows.1, Metric::Precomputed));
        let leanings = [
            columns.map_or(0.0, |columns| with_columns(columns.0, along)),
            moment(map, &|row| (row[axis] / spread).powi(3)),
        ];
        let mut leanings = leanings.into_iter().chain((0..map.samples()).map(along));
        let sign = leanings.find(|leaning| leaning.abs() > LEVEL).map_or(1.0, f64::signum);
        let factor = if has_remote || spread > ROUNDING * spreads[0] { sign } else { 0.0 };
        // Adding zero turns -0 into 0.
        map.values_mut()[axis..]
            .iter_mut()
            .step_by(dimensions)
            .for_each(|value| *value = *value * factor + 0.0);
    }
    Ok(())
}

/// From -1 to 1: whether the columns that change most `along` an axis fall or rise with it.
fn with_columns(points: &Points, along: impl Fn(usize) -> f64) -> f64 {
    let per_row = if points.values().is_some() { points.columns() } else { 1 };
    let samples = (0..points.rows()).step_by(pbi_graph::shares::ceiling_share_of(
        points.rows(),
        per_row,
        READ,
    ));
    let samples = samples.filter(|&sample| along(sample) != 0.0);
    let mean = samples.clone().map(&along).sum::<f64>() / samples.clone().count() as f64;
    let mut slopes = vec![0.0; points.columns()];
    for sample in samples {
        let offset = along(sample) - mean;
        points.row(sample).for_each(|column, value| slopes[column] += offset * value);
    }
    let largest = slopes.iter().fold(f64::MIN_POSITIVE, |most, slope| most.max(slope.abs()));
    // Earlier columns count a little more, so that two equal and opposite ones do not cancel.
    let cubes = slopes
        .iter()
        .enumerate()
        .map(|(at, slope)| (slope / largest).powi(3) / (at + slopes.len()) as f64);
    cubes.sum()
}
