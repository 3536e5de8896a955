//! Finds a floor of noise in the spectrum of dense rows, and projects it away.
//!
//! Independent noise of one size gives variances that end at a known edge (Marchenko and Pastur), so whatever
//! stands above that edge is signal.

use crate::dense::{symmetric_eigenvalues, transpose_times};
use crate::kernels::{dot, squared};
use crate::pca::{centred, mean_row};
use crate::points::PARALLEL_ROWS;
use crate::typical::{median, probes};
use crate::{Context, Metric, Pca, Points, StageError};
use rayon::prelude::*;

/// The spectrum comes from the first number of rows. If there are more columns than the second number, it comes
/// from that many rows, so that the matrix to decompose stays small.
const SPECTRUM_ROWS: usize = 4096;
const LARGEST_MATRIX: usize = 384;
/// The axes are fitted to at most this many rows.
const FIT_ROWS: usize = 16_384;
/// Signal takes at most this many axes, and has at least this many rows for each.
const MOST_AXES: usize = 64;
const ROWS_PER_AXIS: usize = 10;
/// Two variances in this ratio have a gap between them.
const LEAST_GAP: f64 = 2.0;
/// A floor's total variance is at least this many times that of its strongest direction.
const LEAST_BREADTH: f64 = 3.0;
/// The mean variance of the signal's axes is at least this many times that of the floor's strongest direction.
const LEAST_CONTRAST: f64 = 6.0;
/// The largest variance of a finite sample may overshoot the edge by this factor.
const OVERSHOOT: f64 = 1.05;
/// A floor below this share of the whole variance is rounding, and does no harm.
const NEGLIGIBLE: f64 = 1e-9;
/// Rows that are compared with their nearest, and the correlation between their remainders that noise stays under.
const PAIRS: usize = 128;
const MOST_CORRELATION: f64 = 0.25;
/// Gaussian noise makes fewer than one remainder in ten million longer than usual by this many deviations.
const STRAY_DEVIATIONS: f64 = 6.0;
/// Strays that are compared, and how many must lie within 60° of one direction for it to be kept.
const STRAYS: usize = 256;
const LEAST_GROUP: usize = 5;
const TASK: &str = "looking for noise";

/// Rows without their noise.
pub(crate) struct Denoised {
    pub(crate) pca: Pca,
    pub(crate) points: Points<'static>,
    /// The noise's standard deviation in a column.
    pub(crate) noise: f64,
}

impl Denoised {
    /// `None` unless a floor is clearly there. At least `dimensions` columns are kept.
    pub(crate) fn of(
        points: &Points,
        dimensions: usize,
        context: &Context,
    ) -> Result<Option<Self>, StageError> {
        let (rows, columns) = (points.rows(), points.columns());
        if points.values().is_none() || columns.min(rows) <= dimensions + LEAST_BREADTH as usize {
            return Ok(None);
        }
        context.progress(TASK, 0, 1)?;
        let draw = |count| points.select(&context.sample(rows, count, TASK));
        let count = if columns > LARGEST_MATRIX { LARGEST_MATRIX } else { SPECTRUM_ROWS };
        let bytes = 24.0 * count.min(rows) as f64 * columns as f64;
        context.require_memory(bytes, "the search for noise", "turn denoising off")?;
        let Some(floor) = Floor::of(&draw(count))? else { return Ok(None) };
        let axes = floor.axes.max(dimensions);
        let pca = if rows > FIT_ROWS {
            Pca::fit(&draw(FIT_ROWS), axes, context)?
        } else {
            Pca::fit(points, axes, context)?
        };
        let mut denoised = Self { points: pca.project(points, context)?, pca, noise: floor.noise };
        if denoised.neighbor_correlation(points) > MOST_CORRELATION {
            return Ok(None);
        }
        let shared = shared_directions(denoised.strays(points, floor.strongest));
        if !shared.is_empty() {
            let axes = [denoised.pca.axes(), &shared].concat();
            denoised.pca = Pca::from_parts(denoised.pca.mean().to_vec(), axes)?;
            denoised.points = denoised.pca.project(points, context)?;
        }
        Ok((denoised.pca.components() < columns).then_some(denoised))
    }

    /// What the projection takes from a row of the `original` points.
    fn remainder(&self, original: &Points, row: usize) -> Vec<f64> {
        let mut kept = vec![0.0; self.points.columns()];
        self.points.row(row).copy_to(&mut kept);
        let mut remainder = self.pca.restore(&kept);
        original.row(row).for_each(|column, value| remainder[column] = value - remainder[column]);
        remainder
    }

    /// How alike the remainders of near rows are. Noise is independent from row to row, and fine structure is not.
    fn neighbor_correlation(&self, original: &Points) -> f64 {
        let (points, rows) = (&self.points, self.points.rows());
        let correlation = |row: usize| {
            let apart = |other| (Metric::Euclidean.reduced(points.row(row), points, other), other);
            let others = (0..rows).step_by(rows / SPECTRUM_ROWS + 1).map(apart);
            let nearest =
                others.filter(|other| other.0 > 0.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
            let [a, b] = [row, nearest.1].map(|row| self.remainder(original, row));
            Some(2.0 * dot(&a, &b) / (dot(&a, &a) + dot(&b, &b)).max(f64::MIN_POSITIVE))
        };
        let asked = (0..rows).into_par_iter().step_by(rows / PAIRS + 1);
        median(asked.filter_map(correlation).collect::<Vec<_>>()).unwrap_or(1.0)
    }

    /// Remainders too long to be noise whose deviation in any direction is at most `strongest`.
    fn strays(&self, original: &Points, strongest: f64) -> Vec<Vec<f64>> {
        let length = |dense: &mut Vec<f64>, row: usize| {
            original.row(row).copy_to(dense);
            let mut square = squared(dense, self.pca.mean());
            self.points.row(row).for_each(|_, value| square -= value * value);
            square.max(0.0).sqrt()
        };
        let rows = (0..original.rows()).into_par_iter().with_min_len(PARALLEL_ROWS);
        let lengths: Vec<f64> = rows.map_init(|| vec![0.0; original.columns()], length).collect();
        let usual = median(probes(lengths.len()).map(|row| lengths[row])).unwrap_or(0.0);
        let limit = usual + STRAY_DEVIATIONS * strongest;
        let strays: Vec<usize> = (0..lengths.len()).filter(|&row| lengths[row] > limit).collect();
        let spaced = strays.iter().step_by(strays.len() / STRAYS + 1);
        spaced.map(|&row| self.remainder(original, row)).collect()
    }
}

/// Orthonormal directions in which groups of `strays` lie: parts of the data with too few rows to show in the spectrum.
fn shared_directions(mut strays: Vec<Vec<f64>>) -> Vec<f64> {
    let normalize = |row: &mut Vec<f64>| {
        let length = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
        row.iter_mut().for_each(|value| *value /= length);
    };
    strays.iter_mut().for_each(normalize);
    let mut directions = Vec::new();
    for leader in 0..strays.len() {
        // A stray shrinks as directions are taken out of it, so one that they explain joins no group.
        let group = strays.iter().filter(|stray| dot(stray, &strays[leader]) > 0.5);
        if group.clone().count() < LEAST_GROUP {
            continue;
        }
        let column = |column: usize| group.clone().map(|stray| stray[column]).sum();
        let mut direction: Vec<f64> = (0..strays[leader].len()).map(column).collect();
        normalize(&mut direction);
        for stray in &mut strays {
            let along = dot(stray, &direction);
            stray.iter_mut().zip(&direction).for_each(|(value, unit)| *value -= along * unit);
        }
        directions.extend(direction);
    }
    directions
}

/// Where the signal in a spectrum ends.
struct Floor {
    axes: usize,
    /// The noise's deviation in a column, and in its strongest direction.
    noise: f64,
    strongest: f64,
}

impl Floor {
    /// The floor starts below the last gap, which must be the wider the less even the floor is. White noise
    /// that fills three quarters of the directions needs no gap.
    fn of(sample: &Points) -> Result<Option<Self>, StageError> {
        let mut matrix = centred(sample, &mean_row(sample), 0..sample.rows());
        // The mean is measured, so it takes a degree of freedom. A constant column has no noise.
        let rows = sample.rows() - 1;
        let columns = matrix.row_iter().filter(|row| row.iter().any(|&x| x != row[0])).count();
        if matrix.nrows() < matrix.ncols() {
            matrix = matrix.transpose();
        }
        let scatter = symmetric_eigenvalues(&transpose_times(&matrix, &matrix))?;
        let (total, mut floor) = (scatter.iter().sum::<f64>(), None);
        for axes in 1..=MOST_AXES.min(rows / ROWS_PER_AXIS).min(columns / 2) {
            let (rest, next) = (scatter[axes..].iter().sum::<f64>(), scatter[axes]);
            if rest <= NEGLIGIBLE * total {
                return Ok(None);
            }
            let is_broad = 4 * axes <= columns;
            let (rows, columns) = ((rows - axes) as f64, (columns - axes) as f64);
            let variance = rest / (rows * columns);
            let unevenness = next / (OVERSHOOT * variance * (rows.sqrt() + columns.sqrt()).powi(2));
            let is_white = unevenness <= 1.0;
            let has_gap = scatter[axes - 1] >= LEAST_GAP.max(unevenness.powi(2)) * next;
            if (has_gap || (is_white && is_broad && floor.is_none()))
                && rest >= LEAST_BREADTH * next
                && (total - rest) / axes as f64 >= LEAST_CONTRAST * next
            {
                let strongest = (variance * unevenness.max(1.0)).sqrt();
                floor = Some(Self { axes, noise: variance.sqrt(), strongest });
            }
            if is_white {
                break;
            }
        }
        Ok(floor)
    }
}
