//! Quick hashes of numbers.

use crate::Row;
use std::hash::{BuildHasherDefault, Hasher};

/// 2⁶⁴ over the golden ratio, whose multiples spread evenly.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A map whose keys are a few integers. The standard hash would cost more than the rest of a look-up.
pub type NumberMap<K, V> = std::collections::HashMap<K, V, BuildHasherDefault<NumberHasher>>;

#[derive(Default)]
pub struct NumberHasher(u64);

impl Hasher for NumberHasher {
    #[inline]
    fn write_u64(&mut self, number: u64) {
        // Both halves of the product, so that high and low bits reach each other.
        let product = u128::from(self.0 ^ number) * u128::from(GOLDEN);
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// Equal for equal rows, however they are stored.
///
/// Each value is mixed with its column on its own, so that a long row does not wait on a chain of products.
pub fn row_hash(row: Row) -> u64 {
    let mut hash = 0u64;
    row.for_each(|column, value| {
        let bits = value.to_bits() ^ (column as u64 + 1).wrapping_mul(GOLDEN);
        let mixed = (bits ^ bits >> 32).wrapping_mul(GOLDEN);
        hash = hash.wrapping_add(if value == 0.0 { 0 } else { mixed ^ mixed >> 29 });
    });
    hash.wrapping_mul(GOLDEN)
}
