//! One form for all the rows that a metric cannot tell apart, so that they merge as copies.

use crate::{Metric, Points, StageError};

/// What is done to a row for its metric's sake.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub enum Form {
    #[default]
    Plain,
    /// Less its own mean, for correlation.
    Centred,
    /// 1 for every nonzero value, for Jaccard.
    Binary,
    /// Every value within one `period` from `start`.
    Wrapped { period: f64, start: f64 },
    /// Latitude, and longitude within 360 degrees from `start`.
    Globe { start: f64 },
}

impl Form {
    /// Angles keep the range that they come in: from zero, or around zero.
    pub(crate) fn of(metric: &Metric, points: &Points) -> Self {
        let start = |period: f64, first_column: usize| {
            let mut signed = false;
            for row in 0..points.rows() {
                points
                    .row(row)
                    .for_each(|column, value| signed |= column >= first_column && value < 0.0);
            }
            if signed { -period / 2.0 } else { 0.0 }
        };
        match *metric {
            Metric::Correlation => Self::Centred,
            Metric::Jaccard => Self::Binary,
            Metric::Periodic(period) => Self::Wrapped { period, start: start(period, 0) },
            Metric::Haversine => Self::Globe { start: start(360.0, 1) },
            _ => Self::Plain,
        }
    }

    /// Whether a fit could have given this form to rows of so many `columns`.
    pub fn suits(self, metric: &Metric, columns: usize) -> bool {
        match (self, metric) {
            (Self::Globe { start }, Metric::Haversine) => start.abs() <= 360.0 && columns == 2,
            (Self::Wrapped { period, start }, Metric::Periodic(own)) => {
                period == *own && start.abs() <= period
            }
            (Self::Globe { .. } | Self::Wrapped { .. }, _) => false,
            _ => true,
        }
    }

    pub(crate) fn apply<'a>(self, points: Points<'a>) -> Result<Points<'a>, StageError> {
        match self {
            Self::Plain => Ok(points),
            Self::Centred => points.centred_rows(),
            Self::Binary => points.map(|_, _, value| f64::from(value != 0.0)),
            Self::Wrapped { period, start } => points.map(|_, _, value| wrap(value, period, start)),
            Self::Globe { start } => {
                Metric::Haversine.check(&points)?;
                points.map(|row, column, value| match column {
                    0 => value,
                    _ if points.row(row).get(0).abs() == 90.0 => 0.0,
                    _ => wrap(value, 360.0, start),
                })
            }
        }
    }

    /// Brings the angles of `row` into their range.
    pub(crate) fn restore(self, row: &mut [f64]) {
        match self {
            Self::Wrapped { period, start } => {
                row.iter_mut().for_each(|value| *value = wrap(*value, period, start))
            }
            Self::Globe { start } => row[1] = wrap(row[1], 360.0, start),
            _ => {}
        }
    }
}

/// Leaves every bit of a value that is in range already.
fn wrap(value: f64, period: f64, start: f64) -> f64 {
    let mut value = value % period;
    if value < start {
        value += period;
    }
    if value >= start + period { value - period } else { value }
}
