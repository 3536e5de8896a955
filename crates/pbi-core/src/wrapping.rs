//! Distances that wrap round.

use crate::Row;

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
