use crate::Setting;
use crate::wrapping::{great_circle, wrapped_gap};
use crate::{Points, Row, StageError, kernels};
use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

/// Within these, squared distances neither overflow nor vanish.
const PERIODS: RangeInclusive<f64> = 1e-30..=1e30;

/// Your own distance between two rows. Any closure of the right shape is one.
///
/// It should be symmetric, and zero for equal rows. It need not obey the triangle inequality.
pub trait Distance: Send + Sync {
    /// The distance between rows `a` and `b`.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64;
}

impl<F: Fn(&[f64], &[f64]) -> f64 + Send + Sync> Distance for F {
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self(a, b)
    }
}

/// How far apart two samples are.
///
/// It prints as the name that it parses from, such as `cosine`, `minkowski:3` or `periodic:360`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Metric {
    /// The straight-line distance.
    #[default]
    Euclidean,
    /// The distance between the rows scaled to length 1, `sqrt(2 - 2 cos)`.
    ///
    /// It ranks neighbours as `1 - cos` does, and unlike that it adds up along a path.
    Cosine,
    /// The sum of absolute differences.
    Manhattan,
    /// The largest absolute difference.
    Chebyshev,
    /// The p-norm of the difference, for a finite p of at least 1.
    Minkowski(f64),
    /// The rows are distances already: column `j` holds the distance to sample `j`.
    Precomputed,
    /// Your own. From 5,000 rows on, neighbours are then found by walks through a graph, which may miss a few.
    Custom(Arc<dyn Distance>),
    /// Kilometres over the Earth's surface, between rows of latitude and longitude in degrees.
    Haversine,
    /// The straight-line distance where every column wraps round at this period, such as 360.
    Periodic(f64),
    /// The [cosine](Self::Cosine) distance between the rows less their own means, `sqrt(2 - 2 r)`.
    ///
    /// It ranks neighbours as `1 - r` does.
    Correlation,
    /// The share of the columns in which the rows differ.
    Hamming,
    /// Of the columns in which either row is nonzero, the share in which only one is. Zero for two empty rows.
    Jaccard,
}

impl Metric {
    /// Wraps your own distance.
    pub fn custom(distance: impl Distance + 'static) -> Self {
        Self::Custom(Arc::new(distance))
    }

    /// Checks that the metric can measure `points` against each other.
    ///
    /// # Errors
    ///
    /// If its parameter is out of range, a distance matrix is not square, or the haversine metric is given anything
    /// but latitudes and longitudes.
    pub fn check(&self, points: &Points) -> Result<(), StageError> {
        if matches!(self, Self::Precomputed) && points.rows() != points.columns() {
            return Err(StageError::Invalid(format!(
                "a distance matrix must be square, but this has {} rows and {} columns; give one column per sample",
                points.rows(),
                points.columns()
            )));
        }
        self.check_rows(points)
    }

    /// As [`check`](Self::check), for any number of new rows.
    ///
    /// # Errors
    ///
    /// As for [`check`](Self::check), except that distances need not form a square.
    pub fn check_rows(&self, points: &Points) -> Result<(), StageError> {
        self.check_parameter()?;
        if !matches!(self, Self::Haversine) {
            return Ok(());
        } else if points.columns() != 2 {
            return Err(Setting::Metric.fault(format!(
                "the haversine metric needs 2 columns, but there are {}; give latitude and longitude in degrees",
                points.columns()
            )));
        }
        let mut latitudes = (0..points.rows()).map(|row| (row, points.row(row).get(0)));
        let beyond = latitudes.find(|latitude| latitude.1.abs() > 90.0);
        beyond.map_or(Ok(()), |(row, value)| Err(StageError::Latitude { row, value }))
    }

    fn check_parameter(&self) -> Result<(), StageError> {
        match *self {
            Self::Minkowski(p) if !(p >= 1.0 && p.is_finite()) => {
                Err(Setting::Metric.fault(format!(
                    "the Minkowski power is {p}, but must be finite and at least 1; for an infinite power use Chebyshev"
                )))
            }
            Self::Periodic(period) if !PERIODS.contains(&period) => Err(Setting::Metric.fault(
                format!("the period is {period:?}; give one from 1e-30 to 1e30, such as 360"),
            )),
            _ => Ok(()),
        }
    }

    /// Whether this is a norm of the difference of two rows, so that means of rows make sense.
    pub fn is_norm(&self) -> bool {
        matches!(self, Self::Euclidean | Self::Manhattan | Self::Chebyshev | Self::Minkowski(_))
    }

    /// The distance from `query` to sample `index` of `points`. Both must have the same columns.
    #[inline]
    pub fn distance(&self, query: Row, points: &Points, index: usize) -> f64 {
        self.expand(self.reduced(query, points, index))
    }

    /// The square of [`distance`](Self::distance), without a square root on the way.
    #[inline]
    pub fn squared_distance(&self, query: Row, points: &Points, index: usize) -> f64 {
        let reduced = self.reduced(query, points, index);
        if matches!(self, Self::Euclidean) { reduced } else { reduced * reduced }
    }

    /// The metric in which to interpolate between rows: straight lines where the rows are vectors.
    pub fn for_interpolation(&self) -> &Self {
        if self.is_norm() { &Self::Euclidean } else { self }
    }

    /// The reduced distance, a cheaper figure that rises with the distance: its square for the Euclidean metric.
    #[inline(always)]
    pub fn reduced(&self, query: Row, points: &Points, index: usize) -> f64 {
        match self {
            Self::Euclidean => sum(query, points.row(index), |a, b| (a - b) * (a - b)),
            _ => self.uncommon(query, points, index),
        }
    }

    /// As [`reduced`](Self::reduced), but a long row may be given up on, with any result above `bound`.
    #[inline(always)]
    pub fn reduced_within(&self, bound: f64, query: Row, points: &Points, index: usize) -> f64 {
        match (self, query, points.row(index)) {
            (Self::Euclidean, Row::F32(a), Row::F32(b)) => kernels::squared_within(a, b, bound),
            (Self::Euclidean, Row::F64(a), Row::F64(b)) => kernels::squared_within(a, b, bound),
            _ => self.reduced(query, points, index),
        }
    }

    fn uncommon(&self, query: Row, points: &Points, index: usize) -> f64 {
        let row = points.row(index);
        let largest = || {
            let mut largest = 0.0f64;
            pairs(query, row, |a, b| largest = largest.max((a - b).abs()));
            largest
        };
        match self {
            Self::Euclidean => self.reduced(query, points, index),
            Self::Manhattan => sum(query, row, |a, b| (a - b).abs()),
            Self::Chebyshev => largest(),
            Self::Minkowski(p) => {
                // Dividing by the largest term keeps high powers from overflowing.
                let unit = largest().max(f64::MIN_POSITIVE);
                unit * sum(query, row, |a, b| ((a - b).abs() / unit).powf(*p)).powf(p.recip())
            }
            Self::Cosine => {
                let [from, to] = [query, row].map(|row| sum(row, row, |a, _| a * a).sqrt());
                sum(query, row, |a, b| (a / from - b / to).powi(2)).sqrt()
            }
            Self::Correlation => {
                let [a, b] = [query, row].map(|row| dense(row, points.columns()));
                let [(a_mean, from), (b_mean, to)] = [&a, &b].map(|row| {
                    let mean = row.iter().sum::<f64>() / row.len() as f64;
                    (mean, kernels::sum(row, row, |a, _| (a - mean).powi(2)).sqrt())
                });
                kernels::sum(&a, &b, |a, b| ((a - a_mean) / from - (b - b_mean) / to).powi(2))
                    .sqrt()
            }
            Self::Haversine => great_circle(query, row),
            Self::Periodic(period) => {
                sum(query, row, |a, b| wrapped_gap(a, b, *period).powi(2)).sqrt()
            }
            Self::Hamming => sum(query, row, |a, b| f64::from(a != b)) / points.columns() as f64,
            Self::Jaccard => {
                let either = sum(query, row, |a, b| f64::from((a != 0.0) | (b != 0.0)));
                sum(query, row, |a, b| f64::from((a != 0.0) != (b != 0.0))) / either.max(1.0)
            }
            Self::Precomputed => query.get(index),
            Self::Custom(own) => {
                own.distance(&dense(query, points.columns()), &dense(row, points.columns()))
            }
        }
    }

    /// The distance that has this [`reduced`](Self::reduced) form.
    #[inline]
    pub fn expand(&self, reduced: f64) -> f64 {
        if matches!(self, Self::Euclidean) { reduced.sqrt() } else { reduced }
    }

    /// The [`reduced`](Self::reduced) form of a `distance`.
    pub fn reduce(&self, distance: f64) -> f64 {
        if matches!(self, Self::Euclidean) { distance * distance } else { distance }
    }
}

impl FromStr for Metric {
    type Err = StageError;

    /// Reads a name in any letter case. `l2`, `l1` and `cityblock` are understood too.
    fn from_str(text: &str) -> Result<Self, StageError> {
        let unknown = || {
            Setting::Metric.fault(format!(
                "there is no metric called {text:?}; choose euclidean, cosine, correlation, manhattan, chebyshev, hamming, jaccard, haversine, precomputed, minkowski:P with P at least 1, or periodic:P with a period such as 360"
            ))
        };
        let metric = match &*text.trim().to_lowercase() {
            "euclidean" | "l2" => Self::Euclidean,
            "cosine" => Self::Cosine,
            "correlation" => Self::Correlation,
            "manhattan" | "cityblock" | "l1" => Self::Manhattan,
            "chebyshev" => Self::Chebyshev,
            "hamming" => Self::Hamming,
            "jaccard" => Self::Jaccard,
            "haversine" => Self::Haversine,
            "precomputed" => Self::Precomputed,
            other => match other.split_once(':').map(|(name, number)| (name, number.parse())) {
                Some(("minkowski", Ok(power))) => Self::Minkowski(power),
                Some(("periodic", Ok(period))) => Self::Periodic(period),
                _ => return Err(unknown()),
            },
        };
        metric.check_parameter().map(|()| metric)
    }
}

impl fmt::Debug for Metric {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Euclidean => "euclidean",
            Self::Cosine => "cosine",
            Self::Manhattan => "manhattan",
            Self::Chebyshev => "chebyshev",
            Self::Minkowski(p) => return write!(f, "minkowski:{p}"),
            Self::Precomputed => "precomputed",
            Self::Custom(_) => "custom",
            Self::Haversine => "haversine",
            Self::Periodic(period) => return write!(f, "periodic:{period}"),
            Self::Correlation => "correlation",
            Self::Hamming => "hamming",
            Self::Jaccard => "jaccard",
        })
    }
}

fn dense(row: Row<'_>, columns: usize) -> Cow<'_, [f64]> {
    if let Row::F64(values) = row {
        return values.into();
    }
    let mut values = vec![0.0; columns];
    row.copy_to(&mut values);
    values.into()
}

#[inline(always)]
fn sum(a: Row, b: Row, term: impl Fn(f64, f64) -> f64) -> f64 {
    match (a, b) {
        (Row::F64(a), Row::F64(b)) => kernels::sum(a, b, term),
        (Row::F32(a), Row::F32(b)) => kernels::sum(a, b, term),
        (Row::F64(a), Row::F32(b)) => kernels::sum(a, b, term),
        (Row::F32(a), Row::F64(b)) => kernels::sum(a, b, term),
        _ => {
            let mut total = 0.0;
            pairs(a, b, |a, b| total += term(a, b));
            total
        }
    }
}

/// Visits the two values of every column in which either row stores one.
fn pairs(a: Row, b: Row, mut visit: impl FnMut(f64, f64)) {
    match (a, b) {
        (Row::Sparse(a_columns, a), Row::Sparse(b_columns, b)) => {
            let (mut i, mut j) = (0, 0);
            while i < a.len() || j < b.len() {
                let (from, to) = (
                    *a_columns.get(i).unwrap_or(&u32::MAX),
                    *b_columns.get(j).unwrap_or(&u32::MAX),
                );
                visit(if from <= to { a[i] } else { 0.0 }, if to <= from { b[j] } else { 0.0 });
                i += usize::from(from <= to);
                j += usize::from(to <= from);
            }
        }
        (Row::Sparse(..), _) => b.for_each(|column, value| visit(a.get(column), value)),
        _ => a.for_each(|column, value| visit(value, b.get(column))),
    }
}
