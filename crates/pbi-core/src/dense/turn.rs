//! The orthogonal matrix nearest to a small one. Matrices are slices, row after row.
//!
//! A fit needs one for every hop and path, so a general library's allocations would cost more than the arithmetic.

use crate::kernels::{add_scaled, inline_dot as dot};

/// Rows count as orthogonal once their cosine is below this.
const ORTHOGONAL: f64 = 1e-14;
/// Jacobi's method converges quadratically, in a handful of sweeps.
const SWEEPS: usize = 30;

/// Whether the determinant of a `size` by `size` matrix is negative.
#[inline]
pub fn mirrors(matrix: &[f64], size: usize) -> bool {
    match *matrix {
        [a] => a < 0.0,
        [a, b, c, d] => a * d < b * c,
        [a, b, c, d, e, f, g, h, i] => {
            a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g) < 0.0
        }
        _ => nalgebra::DMatrix::from_row_slice(size, size, matrix).determinant() < 0.0,
    }
}

/// Makes `rows` of this `width` orthonormal, in order. A row with nothing of its own, next to the first, becomes zero.
#[inline]
pub fn orthonormalize(rows: &mut [f64], width: usize) {
    const NOTHING: f64 = 1e-9;
    let mut largest = 0.0f64;
    for at in 0..rows.len() / width {
        let (earlier, row) = rows[..(at + 1) * width].split_at_mut(at * width);
        earlier.chunks_exact(width).for_each(|other| add_scaled(row, -dot(row, other), other));
        let length = dot(row, row).sqrt();
        largest = largest.max(length);
        let factor = if length > NOTHING * largest { length.recip() } else { 0.0 };
        row.iter_mut().for_each(|value| *value *= factor);
    }
}

/// Which orthogonal matrices may be the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turns {
    /// Those of determinant 1.
    Rotations,
    /// All of them.
    AlsoMirrors,
}

/// Replaces `matrix` by the nearest orthogonal one: the solution of Procrustes' problem. It may lack rank.
///
/// It is `size` by `size`, row after row, and finite.
#[inline]
pub fn nearest_turn(matrix: &mut [f64], size: usize, turns: Turns) {
    let may_mirror = turns == Turns::AlsoMirrors;
    match matrix {
        [a] => *a = if may_mirror && *a < 0.0 { -1.0 } else { 1.0 },
        [a, b, c, d] => {
            let hand = if may_mirror && *a * *d < *b * *c { -1.0 } else { 1.0 };
            let (cosine, sine) = (*a + hand * *d, *c - hand * *b);
            let unit = cosine.abs().max(sine.abs());
            let (cosine, sine) = if unit > 0.0 { (cosine / unit, sine / unit) } else { (1.0, 0.0) };
            let scale = (cosine * cosine + sine * sine).sqrt().recip();
            let (cosine, sine) = (cosine * scale, sine * scale);
            (*a, *b, *c, *d) = (cosine, -hand * sine, sine, hand * cosine);
        }
        _ => by_jacobi(matrix, size, may_mirror),
    }
}

/// Rotates pairs of rows until all are orthogonal, scales them to length 1, and rotates back.
fn by_jacobi(matrix: &mut [f64], size: usize, may_mirror: bool) {
    let unit = matrix.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let mut rows: Vec<f64> = matrix.iter().map(|value| value / unit).collect();
    let mut applied: Vec<f64> =
        (0..size * size).map(|at| f64::from(at / size == at % size)).collect();
    let row = |at: usize| at * size..(at + 1) * size;
    for _ in 0..SWEEPS {
        let mut is_done = true;
        for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let [ii, jj, ij] =
                [(i, i), (j, j), (i, j)].map(|(a, b)| dot(&rows[row(a)], &rows[row(b)]));
            if ij * ij <= ORTHOGONAL * ORTHOGONAL * (ii * jj).max(ORTHOGONAL * ORTHOGONAL) {
                continue;
            }
            is_done = false;
            let ratio = (ii - jj) / (2.0 * ij);
            let tangent = ratio.signum() / (ratio.abs() + (1.0 + ratio * ratio).sqrt());
            let cosine = (1.0 + tangent * tangent).sqrt().recip();
            for values in [&mut rows, &mut applied] {
                for (a, b) in row(i).zip(row(j)) {
                    let (x, y) = (values[a], values[b]);
                    (values[a], values[b]) =
                        (cosine * (x + tangent * y), cosine * (y - tangent * x));
                }
            }
        }
        if is_done {
            break;
        }
    }
    let mut order: Vec<usize> = (0..size).collect();
    let weight = |at: usize| dot(&rows[row(at)], &rows[row(at)]);
    order.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let sorted = |values: &[f64]| order.iter().flat_map(|&at| values[row(at)].to_vec()).collect();
    let (mut rows, applied): (Vec<f64>, Vec<f64>) = (sorted(&rows), sorted(&applied));
    orthonormalize(&mut rows, size);
    for at in 0..size {
        if dot(&rows[row(at)], &rows[row(at)]) == 0.0 {
            // The axis that the other rows use least completes them.
            let used =
                |axis: &usize| rows[*axis..].iter().step_by(size).map(|x| x * x).sum::<f64>();
            let axis = (0..size).min_by(|a, b| used(a).total_cmp(&used(b))).unwrap_or(0);
            rows[at * size + axis] = 1.0;
            orthonormalize(&mut rows[..(at + 1) * size], size);
        }
    }
    if !may_mirror && mirrors(&rows, size) != mirrors(&applied, size) {
        rows[row(size - 1)].iter_mut().for_each(|value| *value = -*value);
    }
    matrix.fill(0.0);
    for at in 0..size {
        let terms = applied[row(at)].iter().enumerate();
        terms.for_each(|(to, &by)| add_scaled(&mut matrix[row(to)], by, &rows[row(at)]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    #[test]
    fn the_nearest_turn_is_orthogonal_and_as_near_as_the_singular_values_allow() {
        for (size, rank) in (1..=5).flat_map(|size| (0..=size).map(move |rank| (size, rank))) {
            for (seed, turns) in (0..8).zip([Turns::Rotations, Turns::AlsoMirrors].repeat(4)) {
                let scattered =
                    |r: usize, c: usize| ((r * r * 7 + c * (r + 3) + seed * 11) as f64).sin();
                let matrix = DMatrix::from_fn(size, rank, scattered)
                    * DMatrix::from_fn(rank, size, |r, c| scattered(c + 5, r));
                let mut values = matrix.transpose().as_slice().to_vec();
                nearest_turn(&mut values, size, turns);
                let turn = DMatrix::from_row_slice(size, size, &values);
                assert!((&turn * turn.transpose()).is_identity(1e-9));
                let singular = matrix.singular_values();
                let is_forced = turns == Turns::Rotations && matrix.determinant() < 0.0;
                let best = singular.sum() - if is_forced { 2.0 * singular.min() } else { 0.0 };
                assert!((turn.dot(&matrix) - best).abs() < 1e-8, "{size} {rank} {seed}");
                assert!(turns == Turns::AlsoMirrors || turn.determinant() > 0.0);
            }
        }
    }
}
