//! A hash that tells copies of a row.

use crate::Row;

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
