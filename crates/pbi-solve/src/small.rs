//! Square matrices of the map's few dimensions, stored row after row.
//!
//! There is one for every hop and path, so a general library's allocations would cost more than the arithmetic.

use crate::{add_scaled, dot};

/// Rows count as orthogonal once their cosine is below this.
const ORTHOGONAL: f64 = 1e-14;
/// Jacobi's method converges quadratically, in a handful of sweeps.
const SWEEPS: usize = 30;

pub(crate) fn identity(size: usize) -> Vec<f64> {
    (0..size * size).map(|at| f64::from(at / size == at % size)).collect()
}

/// Adds `amount` times `matrix vector` to `to`.
#[inline]
pub(crate) fn add_image(to: &mut [f64], amount: f64, matrix: &[f64], vector: &[f64]) {
    for (to, row) in to.iter_mut().zip(matrix.chunks_exact(vector.len())) {
        *to += amount * row.iter().zip(vector).map(|(a, b)| a * b).sum::<f64>();
    }
}

/// Adds `left right` to `to`. All are `size` by `size`.
#[inline]
pub(crate) fn add_product(to: &mut [f64], left: &[f64], right: &[f64], size: usize) {
    for (to, left) in to.chunks_exact_mut(size).zip(left.chunks_exact(size)) {
        left.iter().zip(right.chunks_exact(size)).for_each(|(&by, row)| add_scaled(to, by, row));
    }
}

/// Adds `amount` times `left rightᵀ` to `to`.
#[inline]
pub(crate) fn add_outer(to: &mut [f64], amount: f64, left: &[f64], right: &[f64]) {
    let rows = to.chunks_exact_mut(right.len()).zip(left);
    rows.for_each(|(row, by)| add_scaled(row, amount * by, right));
}

pub(crate) fn transpose(matrix: &mut [f64], size: usize) {
    (0..size).for_each(|i| (0..i).for_each(|j| matrix.swap(i * size + j, j * size + i)));
}

/// Whether the determinant is negative.
pub(crate) fn mirrors(matrix: &[f64], size: usize) -> bool {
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
pub(crate) fn orthonormalize(rows: &mut [f64], width: usize) {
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

/// Replaces the rows of `sides` by the solution of `matrix x = sides`, for a positive definite matrix, which is lost.
pub(crate) fn solve(matrix: &mut [f64], sides: &mut [f64], size: usize) {
    let width = sides.len() / size;
    for pivot in 0..size {
        let (own, own_side) = (pivot * size, pivot * width);
        let scale = if matrix[own + pivot] > 0.0 { matrix[own + pivot].recip() } else { 0.0 };
        matrix[own..][..size].iter_mut().for_each(|value| *value *= scale);
        sides[own_side..][..width].iter_mut().for_each(|value| *value *= scale);
        for row in (0..size).filter(|&row| row != pivot) {
            let by = matrix[row * size + pivot];
            (pivot..size).for_each(|at| matrix[row * size + at] -= by * matrix[own + at]);
            (0..width).for_each(|at| sides[row * width + at] -= by * sides[own_side + at]);
        }
    }
}

/// Which orthogonal matrices may be the answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Turns {
    Rotations,
    AlsoMirrors,
}

/// Replaces `matrix` by the nearest orthogonal one: the solution of Procrustes' problem. It may lack rank.
#[inline]
pub(crate) fn nearest_turn(matrix: &mut [f64], size: usize, turns: Turns) {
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
    let (mut rows, mut applied): (Vec<f64>, _) =
        (matrix.iter().map(|value| value / unit).collect(), identity(size));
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
    (0..size).for_each(|at| add_outer(matrix, 1.0, &applied[row(at)], &rows[row(at)]));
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
