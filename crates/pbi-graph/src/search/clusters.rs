//! Rows in single precision, and their k-means clusters.

use crate::{Context, StageError};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

/// Lloyd's rounds, and training rows per centre. Rough clusters serve as well as converged ones.
const ROUNDS: usize = 6;
const TRAINING_ROWS: usize = 48;
const BATCH: usize = 256;

/// Row-major rows of one width, each with its squared length.
#[derive(Clone, Default)]
pub(super) struct Rows {
    pub(super) width: usize,
    pub(super) values: Vec<f32>,
    pub(super) squares: Vec<f32>,
}

impl Rows {
    pub(super) fn new(values: Vec<f32>, width: usize) -> Self {
        let squares = values
            .chunks_exact(width)
            .map(|row| crate::kernels::sum(row, row, |a, b| a * b) as f32)
            .collect();
        Self { width, values, squares }
    }

    pub(super) fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.width..][..self.width]
    }

    pub(super) fn select(&self, rows: &[u32]) -> Self {
        let squares = rows.iter().map(|&row| self.squares[row as usize]).collect();
        Self {
            width: self.width,
            values: crate::points::gather(&self.values, self.width, rows),
            squares,
        }
    }
}

/// Writes the inner product of row `i` of `a` and row `j` of `b` to `products[i * rows of b + j]`.
pub(super) fn products(a: &[f32], b: &[f32], width: usize, products: &mut Vec<f32>) {
    let (rows, columns) = (a.len() / width, b.len() / width);
    products.resize(rows * columns, 0.0);
    let target = MatMut::from_column_major_slice_mut(products, columns, rows);
    let (left, right) = (
        MatRef::from_row_major_slice(b, columns, width),
        MatRef::from_column_major_slice(a, width, rows),
    );
    faer::linalg::matmul::matmul(target, Accum::Replace, left, right, 1.0, Par::Seq);
}

/// The nearest of `centres` to each row of `values`.
pub(super) fn nearest_centres(values: &[f32], centres: &Rows, scratch: &mut Vec<f32>) -> Vec<u32> {
    products(values, &centres.values, centres.width, scratch);
    let nearest = |products: &[f32]| {
        let costs =
            centres.squares.iter().zip(products).map(|(square, product)| square - 2.0 * product);
        costs
            .enumerate()
            .fold((0, f32::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
            .0 as u32
    };
    scratch.chunks_exact(centres.squares.len()).map(nearest).collect()
}

/// Returns `count` centres and each row's nearest one.
pub(super) fn k_means(
    rows: &Rows,
    count: usize,
    context: &Context,
) -> Result<(Rows, Vec<u32>), StageError> {
    let width = rows.width;
    let assign = |rows: &Rows, centres: &Rows| -> Result<Vec<u32>, StageError> {
        let ticker = context.ticker("clustering", rows.squares.len());
        let batches = rows.values.par_chunks(BATCH * width);
        let labels = batches.map_init(Vec::new, |scratch, batch| {
            ticker.tick(BATCH).map(|()| nearest_centres(batch, centres, scratch))
        });
        Ok(labels.collect::<Result<Vec<_>, _>>()?.concat())
    };
    let training =
        rows.select(&context.sample(rows.squares.len(), count * TRAINING_ROWS, "clusters"));
    let mut centres = Rows::new(training.values[..count * width].to_vec(), width);
    for _ in 0..ROUNDS {
        // Each centre counts as one of its own rows, so an empty cluster stays where it is.
        let (mut sums, mut sizes) = (centres.values.clone(), vec![1.0f32; count]);
        for (row, label) in assign(&training, &centres)?.into_iter().enumerate() {
            sums[label as usize * width..]
                .iter_mut()
                .zip(training.row(row))
                .for_each(|(sum, value)| *sum += value);
            sizes[label as usize] += 1.0;
        }
        sums.iter_mut().enumerate().for_each(|(at, sum)| *sum /= sizes[at / width]);
        centres = Rows::new(sums, width);
    }
    let labels = assign(rows, &centres)?;
    Ok((centres, labels))
}
