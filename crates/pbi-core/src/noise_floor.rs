//! Finds where the signal ends in the spectrum of dense rows.
//!
//! The singular values of independent noise end at a known edge (Marchenko and Pastur; Gordon, for columns of
//! unequal noise). A floor is judged by that edge alone, and not against the largest variances, which a single
//! wild row can own.

use crate::dense::{symmetric_eigen, symmetric_eigenvalues, transpose_times};
use crate::kernels::squared;
use crate::pca::{centred, mean_row};
use crate::typical::median;
use crate::{Points, StageError};
use nalgebra::DMatrix;

/// Signal takes at most this many axes, and has at least this many rows for each.
const MOST_AXES: usize = 64;
const ROWS_PER_AXIS: usize = 10;
/// Two variances in this ratio have a gap between them. Without one, the floor must fill most directions.
const LEAST_GAP: f64 = 2.25;
/// Rows of unequal noise, or with heavy tails, may overshoot the edge by this factor.
const OVERSHOOT: f64 = 1.03;
/// A column is signal if its deviation is above these multiples of the columns' median or ninth decile.
const ABOVE_MEDIAN: f64 = 2.0;
const ABOVE_DECILE: f64 = 1.25;
/// The quietest tenth of the columns may vary less than the floor says, by a factor of 1 and a further 1 for each so many
/// columns, up to the second number. Among few columns, unequal noise cannot be told from unequal units.
const COLUMNS_PER_FACTOR: f64 = 20.0;
const MOST_UNEQUAL: f64 = 5.0;
/// A floor below this share of the whole variance is rounding, and does no harm.
const NEGLIGIBLE: f64 = 1e-9;
/// On a sheet, the nearest twentieth of the rows reach this many times as far as noise does, in squares.
/// In a cluster of noise they reach less far than it.
const NEAREST_SHARE: usize = 20;
const LEAST_EXTENT: f64 = 1.5;
/// And at most this share of their variance lies off their best plane. Cells or images have several times as much.
const OFF_SHEET: f64 = 0.15;
/// The rows at which that is measured.
const PROBES: usize = 64;

/// Independent noise in every column, under a signal of few axes.
pub(crate) struct NoiseFloor {
    /// The principal axes that stand above the floor, and the most that may be kept.
    pub(crate) axes: usize,
    pub(crate) most_axes: usize,
    /// The noise's deviation in a usual column, and in the loudest.
    pub(crate) deviation: f64,
    loudest: f64,
    /// The usual length of a row's noise.
    pub(crate) length: f64,
}

impl NoiseFloor {
    /// The floor under a `sample` of distinct rows. `None` unless a sheet of about so many `dimensions` stands
    /// above it. Among clusters, or along one dominant column, the floor is what tells near rows apart.
    pub(crate) fn of(sample: &Points, dimensions: usize) -> Result<Option<Self>, StageError> {
        let matrix = centred(sample, &mean_row(sample), 0..sample.rows());
        // A constant column has no noise.
        let varies = |&column: &usize| matrix.row(column).iter().any(|&x| x != matrix[(column, 0)]);
        let varying: Vec<usize> = (0..matrix.nrows()).filter(varies).collect();
        let (rows, columns) = (sample.rows(), varying.len());
        let most_axes = MOST_AXES.min(rows / ROWS_PER_AXIS).min(columns / 2);
        if most_axes == 0 {
            return Ok(None);
        }
        let Spectrum { squares, loadings, scores } = Spectrum::of(&matrix, most_axes)?;
        let mut left: Vec<f64> = varying.iter().map(|&at| matrix.row(at).norm_squared()).collect();
        let total: f64 = left.iter().sum();
        let quiet = (*left.clone().select_nth_unstable_by(columns / 10, f64::total_cmp).1
            / rows as f64)
            .sqrt();
        let loudest_floor = quiet * (1.0 + columns as f64 / COLUMNS_PER_FACTOR).min(MOST_UNEQUAL);
        for axes in 1..=most_axes {
            for (square, &column) in left.iter_mut().zip(&varying) {
                *square = (*square - loadings[(column, axes - 1)].powi(2)).max(0.0);
            }
            if left.iter().sum::<f64>() <= NEGLIGIBLE * total {
                break;
            }
            // The mean and each axis take a degree of freedom.
            let freedom = rows - 1 - axes;
            let floor = Self::under(axes, most_axes, &left, freedom);
            let edge = OVERSHOOT * floor.length * floor.edge(freedom);
            let is_distinct = 4 * axes <= columns || squares[axes - 1] >= LEAST_GAP * squares[axes];
            if is_distinct && squares[axes] <= edge * edge {
                let least = dimensions.min(2);
                let is_wide =
                    (1..=axes).contains(&least) && squares[least - 1] >= LEAST_GAP * squares[axes];
                return Ok((is_wide
                    && floor.deviation <= loudest_floor
                    && floor.is_below_a_sheet(&scores, dimensions)?)
                .then_some(floor));
            }
        }
        Ok(None)
    }

    /// Takes each column's sum of squares that is `left` beside the `axes`.
    fn under(axes: usize, most_axes: usize, left: &[f64], freedom: usize) -> Self {
        let (columns, directions) = (left.len(), (left.len() - axes) as f64);
        let length = (left.iter().sum::<f64>() / freedom as f64).sqrt();
        let mut sorted = left.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let of = |at: usize| (sorted[at] / freedom as f64 * columns as f64 / directions).sqrt();
        let loudest = of(columns - 1)
            .min(ABOVE_DECILE * of(columns * 9 / 10))
            .min(ABOVE_MEDIAN * of(columns / 2));
        Self { axes, most_axes, deviation: length / directions.sqrt(), loudest, length }
    }

    /// The largest singular value that so many `rows` of this noise have, in units of their usual length.
    pub(crate) fn edge(&self, rows: usize) -> f64 {
        /// Chance seldom adds more deviations than this.
        const MARGIN: f64 = 0.5;
        1.0 + self.loudest / self.length * ((rows as f64).sqrt() + MARGIN)
    }

    /// Whether the neighbourhoods of the projected rows are wider than the noise, and flat in `dimensions`.
    fn is_below_a_sheet(
        &self,
        scores: &DMatrix<f64>,
        dimensions: usize,
    ) -> Result<bool, StageError> {
        let (rows, places) = (scores.nrows(), scores.columns(0, self.axes).transpose());
        let all = || places.as_slice().chunks_exact(self.axes);
        let (mut reaches, mut bends) = (Vec::new(), Vec::new());
        for place in all().take(PROBES) {
            let mut others: Vec<_> = all().map(|other| squared(place, other)).zip(0..).collect();
            let (nearer, last, _) = others
                .select_nth_unstable_by(rows.div_ceil(NEAREST_SHARE), |a, b| a.0.total_cmp(&b.0));
            let mut ball = places.select_columns(nearer.iter().map(|near| &near.1));
            let mean = ball.column_mean();
            ball.column_iter_mut().for_each(|mut row| row -= &mean);
            let variances = symmetric_eigenvalues(&(&ball * ball.transpose()))?;
            let off: f64 = variances.iter().skip(dimensions).sum();
            reaches.push(last.0);
            bends.push(off / variances.iter().sum::<f64>().max(f64::MIN_POSITIVE));
        }
        let of_noise = 2.0 * self.axes as f64 * self.deviation.powi(2);
        // Among many dimensions, one more holds less of the variance than among two.
        let most = OFF_SHEET * 3.0 / (dimensions.max(2) + 1) as f64;
        Ok(median(reaches).is_some_and(|reach| reach >= LEAST_EXTENT * of_noise)
            && median(bends).is_some_and(|bend| bend <= most))
    }
}

/// The squared singular values of a matrix, and its leading singular vectors times their values.
struct Spectrum {
    squares: Vec<f64>,
    loadings: DMatrix<f64>,
    scores: DMatrix<f64>,
}

impl Spectrum {
    /// Each column of `matrix` is a sample. The smaller of its two Gram matrices is decomposed.
    fn of(matrix: &DMatrix<f64>, count: usize) -> Result<Self, StageError> {
        let (transposed, is_wide) = (matrix.transpose(), matrix.nrows() > matrix.ncols());
        let (tall, flat) = if is_wide { (matrix, &transposed) } else { (&transposed, matrix) };
        let (squares, vectors) = symmetric_eigen(&transpose_times(tall, tall))?;
        let mut short = vectors.columns(0, count).into_owned();
        let long = transpose_times(flat, &short);
        short.column_iter_mut().zip(&squares).for_each(|(mut it, x)| it *= x.max(0.0).sqrt());
        let (loadings, scores) = if is_wide { (long, short) } else { (short, long) };
        Ok(Self { squares, loadings, scores })
    }
}
