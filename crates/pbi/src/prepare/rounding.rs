//! How far distances that should be equal may differ.

use pbi_graph::typical::median;

/// Mirrored distances may differ by this share, as they do when computed in single precision.
const ASYMMETRY: f64 = 1e-4;
/// A distance computed from dot products in single precision may be this share of a typical one in place of zero.
const NEAR_ZERO: f64 = 1e-3;
/// Distances that were written with few digits are rounded by at most this share of a typical one.
const COARSEST: f64 = 0.1;

/// The rounding of one matrix or graph.
#[derive(Clone, Copy)]
pub(super) struct Rounding {
    typical: f64,
    /// No last digit is worth more than the smallest distance.
    smallest: f64,
}

impl Rounding {
    /// Judges by some of the distances.
    pub(super) fn of(distances: impl Iterator<Item = f64>) -> Self {
        let sizes: Vec<f64> = distances.filter(|&size| size > 0.0 && size.is_finite()).collect();
        let smallest = sizes.iter().copied().fold(f64::MAX, f64::min);
        Self { typical: median(sizes).unwrap_or(0.0), smallest }
    }

    /// Whether a value is a distance, or is negative only through rounding.
    pub(super) fn admits(self, value: f64) -> bool {
        value.is_finite() && value >= -NEAR_ZERO * NEAR_ZERO * self.typical
    }

    /// Whether two values can be one distance, measured in each direction.
    pub(super) fn mirrors(self, forward: f64, backward: f64) -> bool {
        let larger = forward.max(backward);
        (forward - backward).abs() <= ASYMMETRY * larger || larger <= NEAR_ZERO * self.typical
    }

    /// Whether two values can be the distances from two copies to one sample.
    pub(super) fn suits_copies(self, first: f64, second: f64) -> bool {
        let digit =
            (1.5 * self.smallest).max(NEAR_ZERO * self.typical).min(COARSEST * self.typical);
        (first - second).abs() <= digit + ASYMMETRY * first.max(second)
    }
}
