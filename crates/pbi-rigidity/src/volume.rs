/// The searches pass over a corner that stands less than this share of the longest edge above the others' span.
/// Lower heights arise from the mere curvature of a line's neighbour graph.
const SOUGHT_HEIGHT: f64 = 0.02;
/// A height below this share of the longest edge may be rounding: it is the root of a difference of squares.
pub(crate) const ROUNDING_HEIGHT: f64 = 1e-6;

/// Corners laid out from their distances, one more dimension with each (a Cholesky factor).
#[derive(Clone, Debug, Default)]
pub(crate) struct Simplex {
    /// Corner `i` has `i` coordinates. The last is its height above the earlier corners.
    corners: Vec<Vec<f64>>,
    longest: f64,
}

impl Simplex {
    /// The coordinates of a point at these distances from the corners. The height is NaN if there is no such point.
    pub(crate) fn locate(&self, distances: &[f64]) -> Vec<f64> {
        let Some(first) = distances.first() else { return Vec::new() };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut point = Vec::with_capacity(distances.len());
        for (corner, distance) in self.corners.iter().zip(distances).skip(1) {
            let product = (first * first + dot(corner, corner) - distance * distance) / 2.0;
            point.push((product - dot(corner, &point)) / corner[point.len()]);
        }
        point.push((first * first - dot(&point, &point)).sqrt());
        point
    }

    /// The simplex with one more corner at these distances from the others, if it is clearly not flat.
    pub(crate) fn extended(&self, distances: &[f64]) -> Option<Self> {
        self.extended_above(SOUGHT_HEIGHT, distances)
    }

    /// The same, if every height is above the share `least` of the longest edge.
    pub(crate) fn extended_above(&self, least: f64, distances: &[f64]) -> Option<Self> {
        let longest = distances.iter().copied().fold(self.longest, f64::max);
        let corner = self.locate(distances);
        let tall = |corner: &Vec<f64>| corner.last().is_none_or(|&height| height > least * longest);
        (tall(&corner) && self.corners.iter().all(tall)).then(|| Self {
            corners: self.corners.iter().cloned().chain([corner]).collect(),
            longest,
        })
    }
}
