//! When the fixed samples on a path hold it (Theorem 2).

/// Pins that are closer than this share of their path's length may be one place, computed in two ways.
const CLOSEST: f64 = 1e-9;
/// Arc lengths that start far from zero are also rounded by this share of their size.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The stretch of a path that lies between its fixed samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pins {
    first: f64,
    last: f64,
}

impl Pins {
    pub(crate) const NONE: Self = Self { first: f64::INFINITY, last: f64::NEG_INFINITY };

    pub(crate) fn at(arc_lengths: impl IntoIterator<Item = f64>) -> Self {
        arc_lengths.into_iter().fold(Self::NONE, Self::and)
    }

    #[must_use]
    pub(crate) fn and(self, arc_length: f64) -> Self {
        Self { first: self.first.min(arc_length), last: self.last.max(arc_length) }
    }

    /// Whether they fix the path whose arc lengths run from `start` to `end`. One pin fixes a path without length.
    pub(crate) fn hold(self, start: f64, end: f64) -> bool {
        let slack = CLOSEST * (end - start) + ROUNDING * start.abs().max(end.abs());
        self.last - self.first > slack || (self.first <= self.last && end - start <= slack)
    }

    pub(crate) fn hold_path(self, path: pbi_sspc::Path) -> bool {
        let arc_lengths = path.arc_lengths();
        self.hold(arc_lengths[0], arc_lengths[arc_lengths.len() - 1])
    }
}
