//! Passes over rows of numbers.

use crate::parallel::*;

/// Fewer rows than this are not worth handing to another thread.
pub const PARALLEL_ROWS: usize = 2048;

pub fn gather<T: Copy + Default + Send + Sync>(values: &[T], width: usize, rows: &[u32]) -> Vec<T> {
    let mut gathered = vec![T::default(); rows.len() * width];
    let pairs = gathered.par_chunks_mut(width.max(1)).zip(rows).with_min_len(PARALLEL_ROWS);
    pairs.for_each(|(to, &row)| to.copy_from_slice(&values[row as usize * width..][..width]));
    gathered
}

pub fn first_not_finite<T: Copy + Into<f64> + Sync>(values: &[T]) -> Option<(usize, f64)> {
    const BLOCK: usize = 1 << 16;
    let spoilt =
        |block: &[T]| block.iter().fold(false, |bad, &value| bad | !value.into().is_finite());
    let start = values.par_chunks(BLOCK).position_first(spoilt)? * BLOCK;
    (start..values.len()).map(|at| (at, values[at].into())).find(|(_, value)| !value.is_finite())
}
