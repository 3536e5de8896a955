use crate::kernels::dot;

/// The ridge, as a share of the anchors' total spread. It keeps weights small in directions that only
/// curvature or noise spans, and shortens steps along the data by a negligible 0.1%.
const RIDGE: f64 = 5e-4;

/// Writes a point as a weighted mean of a few anchors, from distances alone.
///
/// The same weights applied to the anchors' images give the point's image under any map that is
/// locally affine. They sum to 1, and may be negative, so they also reach past the anchors.
#[derive(Clone, Debug, Default)]
pub struct Interpolator {
    /// The Cholesky factor of the anchors' regularised inner products, by rows, with inverted diagonal.
    factor: Vec<f64>,
    squares: Vec<f64>,
    /// Each anchor's mean squared distance to the anchors.
    means: Vec<f64>,
    weights: Vec<f64>,
}

impl Interpolator {
    /// Takes `count` anchors, whose squared distances `squared(i, j)` gives for `j < i`.
    ///
    /// A larger `stiffness`, a squared length, pulls the weights towards a plain mean.
    pub fn set_anchors(
        &mut self,
        count: usize,
        stiffness: f64,
        squared: impl Fn(usize, usize) -> f64,
    ) {
        self.squares.resize(count * count, 0.0);
        self.factor.resize(count * count, 0.0);
        self.means.clear();
        self.means.resize(count, 0.0);
        let share = 1.0 / count as f64;
        for i in 0..count {
            self.squares[i * count + i] = 0.0;
            for j in 0..i {
                let square = squared(i, j);
                self.squares[i * count + j] = square;
                self.means[i] += square * share;
                self.means[j] += square * share;
            }
        }
        let grand = self.means.iter().sum::<f64>() * share;
        let mut ridge = (RIDGE * grand * count as f64 / 2.0 + stiffness).max(f64::MIN_POSITIVE);
        // Distances that are not Euclidean need a larger ridge.
        while ridge.is_finite() && !self.factorize(grand, ridge) {
            ridge *= 8.0;
        }
        if !ridge.is_finite() {
            self.factor.fill(0.0);
        }
    }

    fn factorize(&mut self, grand: f64, ridge: f64) -> bool {
        let count = self.means.len();
        for i in 0..count {
            let (above, row) = self.factor.split_at_mut(i * count);
            let product = |j: usize| {
                -0.5 * (self.squares[i * count + j] - self.means[i] - self.means[j] + grand)
            };
            for j in 0..i {
                row[j] =
                    (product(j) - dot(&row[..j], &above[j * count..][..j])) * above[j * count + j];
            }
            let pivot = product(i) + ridge - dot(&row[..i], &row[..i]);
            if pivot.is_nan() || pivot < ridge / 2.0 {
                return false;
            }
            row[i] = pivot.sqrt().recip();
        }
        true
    }

    /// The weights of the point whose squared distance to anchor `i` is `squared(i)`.
    pub fn weights(&mut self, squared: impl Fn(usize) -> f64) -> &[f64] {
        let share = 1.0 / self.means.len() as f64;
        self.weights.clear();
        self.weights
            .extend(self.means.iter().enumerate().map(|(i, mean)| -0.5 * (squared(i) - mean)));
        self.solve();
        self.weights.iter_mut().for_each(|weight| *weight += share);
        &self.weights
    }

    /// The interpolant of the anchors' `value`s, as a constant and a slope for each squared distance.
    pub fn affine(&mut self, value: impl Fn(usize) -> f64) -> (f64, &[f64]) {
        self.weights.clear();
        self.weights.extend((0..self.means.len()).map(value));
        let mean = self.weights.iter().sum::<f64>() / self.means.len() as f64;
        self.solve();
        self.weights.iter_mut().for_each(|slope| *slope *= -0.5);
        (mean - dot(&self.weights, &self.means), &self.weights)
    }

    /// Centres `weights`, solves with the factor, and centres again. An overflow gives zeros.
    fn solve(&mut self) {
        let (count, weights) = (self.means.len(), &mut self.weights);
        let mean = weights.iter().sum::<f64>() / count as f64;
        for i in 0..count {
            let row = &self.factor[i * count..][..=i];
            weights[i] = (weights[i] - mean - dot(&row[..i], &weights[..i])) * row[i];
        }
        for i in (0..count).rev() {
            let row = &self.factor[i * count..][..=i];
            weights[i] *= row[i];
            let (earlier, solved) = weights.split_at_mut(i);
            earlier.iter_mut().zip(row).for_each(|(weight, entry)| *weight -= entry * solved[0]);
        }
        let mean = weights.iter().sum::<f64>() / count as f64;
        weights
            .iter_mut()
            .for_each(|weight| *weight = if mean.is_finite() { *weight - mean } else { 0.0 });
    }
}
