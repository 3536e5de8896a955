//! Euclidean coordinates for the metrics that wrap round.

use crate::parallel::*;
use crate::points::PARALLEL_ROWS;
use crate::wrapping::EARTH_RADIUS;
use crate::{Metric, Points, Row};
use std::f64::consts::TAU;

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
