//! Passes over rows of numbers.

use crate::Row;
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

/// Equal for equal rows, however they are stored.
///
/// Each value is mixed with its column on its own, so that a long row does not wait on a chain of products.
pub fn row_hash(row: Row) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hash = 0u64;
    row.for_each(|column, value| {
        let bits = value.to_bits() ^ (column as u64 + 1).wrapping_mul(GOLDEN);
        let mixed = (bits ^ bits >> 32).wrapping_mul(GOLDEN);
        hash = hash.wrapping_add(if value == 0.0 { 0 } else { mixed ^ mixed >> 29 });
    });
    hash.wrapping_mul(GOLDEN)
}
