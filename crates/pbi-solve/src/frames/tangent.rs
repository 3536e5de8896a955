//! Frames of rows with coordinates: tangent spaces, and parallel transport between them (Budninskiy et al., 2019).

use super::ball::Ball;
use crate::small::{
    Turns, add_image, add_outer, add_product, nearest_turn, orthonormalize, solve, transpose,
};
use crate::{add_scaled, dot};
use pbi_graph::{Coordinates, Points};

/// The ridge on the quadratic terms, per sample. Where the samples cannot tell a bend from a tilt, it says tilt.
const RIDGE: f64 = 1e-5;
/// The ridge on the others, which only covers an axis that no sample uses.
const LEAST_RIDGE: f64 = 1e-12;
/// Quadratic terms are fitted only with this many samples for each unknown.
const SAMPLES_PER_TERM: usize = 2;

/// A point of the manifold, and orthonormal axes along it.
pub(super) struct Tangent {
    origin: Vec<f64>,
    axes: Vec<f64>,
}

impl Tangent {
    /// Fits the rows of `ball` as a quadratic function of their `chart`. The principal axes of a one-sided ball
    /// tilt towards its bend, and the fit's slope at the centre does not.
    ///
    /// If `projects`, the origin is the centre's foot on the fitted surface, which removes the noise across it.
    /// Also returns the places of the samples of `cell`, as lengths along the surface.
    pub(super) fn fit(
        ball: &Ball,
        points: &Points,
        chart: &Coordinates,
        cell: &[u32],
        projects: bool,
    ) -> (Self, Vec<f64>) {
        let (size, width, count) = (chart.dimensions(), points.columns(), chart.samples());
        let unit = (0..count).map(|at| chart.distance(0, at)).fold(f64::MIN_POSITIVE, f64::max);
        let all_pairs = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let bends = count >= SAMPLES_PER_TERM * (size + 1) * (size + 2) / 2;
        let pairs: Vec<(usize, usize)> = all_pairs.filter(|_| bends).collect();
        let terms = 1 + size + pairs.len();

        let (mut normal, mut fitted) = (vec![0.0; terms * terms], vec![0.0; terms * width]);
        let mut values = vec![1.0; terms];
        for (at, row) in ball.offsets().unwrap_or_default().chunks_exact(width).enumerate() {
            (0..size).for_each(|i| values[1 + i] = (chart.row(at)[i] - chart.row(0)[i]) / unit);
            for (term, &(i, j)) in pairs.iter().enumerate() {
                values[1 + size + term] = values[1 + i] * values[1 + j];
            }
            add_outer(&mut normal, 1.0, &values, &values);
            add_outer(&mut fitted, 1.0, &values, row);
        }
        for term in 1..terms {
            normal[term * terms + term] +=
                count as f64 * if term > size { RIDGE } else { LEAST_RIDGE };
        }
        solve(&mut normal, &mut fitted, terms);

        let mut origin = vec![0.0; width];
        points.row(ball.members[0] as usize).copy_to(&mut origin);
        add_scaled(&mut origin, f64::from(projects), &fitted[..width]);
        let (slopes, curves) = fitted[width..].split_at_mut(size * width);
        let mut axes = slopes.to_vec();
        orthonormalize(&mut axes, width);
        // Takes a place on the axes to the fit's variables. The chart was isometric but for its tilt.
        let mut to_chart = products(slopes, &axes, width);
        nearest_turn(&mut to_chart, size, Turns::AlsoMirrors);
        for curve in curves.chunks_exact_mut(width) {
            axes.chunks_exact(width).for_each(|axis| add_scaled(curve, -dot(curve, axis), axis));
        }
        let overlaps = products(curves, curves, width);

        let (mut places, mut row) = (Vec::with_capacity(cell.len() * size), vec![0.0; width]);
        let [mut variables, mut longer] = [(); 2].map(|()| vec![0.0; size]);
        for &sample in cell {
            points.row(sample as usize).copy_to(&mut row);
            add_scaled(&mut row, -1.0, &origin);
            let first = places.len();
            places.extend(axes.chunks_exact(width).map(|axis| dot(&row, axis)));
            // A surface of height h(u) is longer than its shadow by a third of h·∇h.
            variables.fill(0.0);
            add_image(&mut variables, unit.recip(), &to_chart, &places[first..]);
            longer.fill(0.0);
            for (&(i, j), overlaps) in pairs.iter().zip(overlaps.chunks_exact(pairs.len().max(1))) {
                let terms = pairs.iter().zip(overlaps);
                let height: f64 = terms.map(|(&(p, q), by)| by * variables[p] * variables[q]).sum();
                longer[i] += height * variables[j] / (3.0 * unit);
                longer[j] += height * variables[i] / (3.0 * unit);
            }
            // The fit says nothing beyond the ball.
            if dot(&variables, &variables) <= 1.0 {
                for (by, row) in longer.iter().zip(to_chart.chunks_exact(size)) {
                    add_scaled(&mut places[first..], *by, row);
                }
            }
        }
        (Self { origin, axes }, places)
    }

    /// Writes the step to `other`, and the turn that best matches its axes to these.
    pub(super) fn hop(&self, other: &Self, hop: &mut [f64], scratch: &mut Vec<f64>) {
        let width = self.origin.len();
        let size = self.axes.len() / width;
        let (step, turn) = hop.split_at_mut(size);
        scratch.clear();
        scratch.extend(other.origin.iter().zip(&self.origin).map(|(to, from)| to - from));
        scratch.resize(width + 3 * size + 3 * size * size, 0.0);
        let (chord, rest) = scratch.split_at_mut(width);
        let (vectors, matrices) = rest.split_at_mut(3 * size);
        let (cosines, rest) = matrices.split_at_mut(size * size);
        let (back, kept) = rest.split_at_mut(size * size);
        for (row, axis) in cosines.chunks_exact_mut(size).zip(self.axes.chunks_exact(width)) {
            add_image(row, 1.0, &other.axes, axis);
        }
        turn.copy_from_slice(cosines);
        nearest_turn(turn, size, Turns::AlsoMirrors);

        let (theirs, rest) = vectors.split_at_mut(size);
        let (once, twice) = rest.split_at_mut(size);
        add_image(theirs, 1.0, &other.axes, chord);
        add_image(step, 0.5, &self.axes, chord);
        add_image(step, 0.5, turn, theirs);
        // Where the space tilts by θ, a shadow is sin θ / θ of the arc. With x = 1 - cos θ for each principal angle,
        // θ / sin θ = 1 + x / 3 + 2 x² / 15 + ...
        back.copy_from_slice(turn);
        transpose(back, size);
        add_product(kept, cosines, back, size);
        once.copy_from_slice(step);
        add_image(once, -1.0, kept, step);
        twice.copy_from_slice(once);
        add_image(twice, -1.0, kept, once);
        add_scaled(step, 1.0 / 3.0, once);
        add_scaled(step, 2.0 / 15.0, twice);
    }
}

/// The inner product of each row of `left` with each of `right`.
fn products(left: &[f64], right: &[f64], width: usize) -> Vec<f64> {
    let with = |row| right.chunks_exact(width).map(move |other| dot(row, other));
    left.chunks_exact(width).flat_map(with).collect()
}
