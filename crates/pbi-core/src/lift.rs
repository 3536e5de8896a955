//! Euclidean coordinates for the metrics that wrap round.

use crate::points::PARALLEL_ROWS;
use crate::{Metric, Points, Row};
use rayon::prelude::*;
use std::f64::consts::TAU;

/// The Earth's mean radius in kilometres.
pub(crate) const EARTH_RADIUS: f64 = 6371.0088;

/// The size of the difference of two values that wrap at `period`.
#[inline]
pub(crate) fn wrapped_gap(a: f64, b: f64, period: f64) -> f64 {
    let mut gap = (a - b).abs();
    if gap > period {
        gap = (a % period - b % period).abs() % period;
    }
    gap.min(period - gap)
}

/// The great-circle distance between two rows of latitude and longitude.
pub(crate) fn great_circle(a: Row, b: Row) -> f64 {
    let (from, to) = (a.get(0), b.get(0));
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    // As a sine, so that it is exactly zero at the poles.
    let parallel = |latitude: f64| (90.0 - latitude.abs()).to_radians().sin();
    let across = haversine(wrapped_gap(a.get(1), b.get(1), 360.0));
    let sum = haversine((from - to).abs()) + parallel(from) * parallel(to) * across;
    2.0 * EARTH_RADIUS * sum.clamp(0.0, 1.0).sqrt().asin()
}

#[doc(hidden)]
impl Metric {
    /// The columns that [`lift`](Self::lift) turns `columns` into, if this metric wraps round.
    pub fn lifted_columns(&self, columns: usize) -> Option<usize> {
        match self {
            Self::Haversine if columns == 2 => Some(3),
            Self::Periodic(_) => Some(2 * columns),
            _ => None,
        }
    }

    /// The rows on a sphere of the Earth's size, or on one circle per column as long as the period.
    ///
    /// A chord there is never longer than the distance, and equals it in the limit of short ones.
    /// `None` for the metrics that do not wrap round.
    pub fn lift(&self, points: &Points) -> Option<Points<'static>> {
        let width = self.lifted_columns(points.columns())?;
        let mut values = vec![0.0; points.rows() * width];
        let rows = values.par_chunks_mut(width.max(1)).enumerate().with_min_len(PARALLEL_ROWS);
        rows.for_each(|(row, lifted)| self.lift_row(points.row(row), lifted));
        Points::new(values, width).ok()
    }

    /// Lifts one row. A metric that does not wrap round copies it.
    pub fn lift_row(&self, row: Row, lifted: &mut [f64]) {
        match *self {
            Self::Haversine => {
                let (up, out) = row.get(0).to_radians().sin_cos();
                let (east, ahead) = (row.get(1) % 360.0).to_radians().sin_cos();
                lifted.copy_from_slice(&[out * ahead, out * east, up].map(|x| x * EARTH_RADIUS));
            }
            Self::Periodic(period) => {
                for (column, pair) in lifted.as_chunks_mut().0.iter_mut().enumerate() {
                    let (sine, cosine) = (row.get(column) % period / period * TAU).sin_cos();
                    *pair = [cosine, sine].map(|x| x * period / TAU);
                }
            }
            _ => row.copy_to(lifted),
        }
    }

    /// Writes the row whose lift is nearest to `lifted`. Angles lie within half a turn of zero.
    pub fn unlift(&self, lifted: &[f64], row: &mut [f64]) {
        match *self {
            Self::Haversine => {
                row[0] = lifted[2].atan2(lifted[0].hypot(lifted[1])).to_degrees();
                row[1] = lifted[1].atan2(lifted[0]).to_degrees();
            }
            Self::Periodic(period) => {
                for (value, [cosine, sine]) in row.iter_mut().zip(lifted.as_chunks().0) {
                    *value = sine.atan2(*cosine) / TAU * period;
                }
            }
            _ => row.copy_from_slice(lifted),
        }
    }
}
