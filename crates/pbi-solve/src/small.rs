//! Square matrices of the map's few dimensions, stored row after row.
//!
//! There is one for every hop and path, so a general library's allocations would cost more than the arithmetic.

use crate::add_scaled;
pub(crate) use pbi_graph::dense::{Turns, mirrors, nearest_turn, orthonormalize};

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
