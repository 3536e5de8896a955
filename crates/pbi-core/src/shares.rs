//! Shares of a count, whose products would overflow a 32-bit `usize`.

/// `count × part / whole`, rounded down. It saturates.
#[inline]
pub fn share_of(count: usize, part: usize, whole: usize) -> usize {
    narrowed(count as u128 * part as u128 / whole as u128)
}

/// The same, rounded up.
#[inline]
pub fn ceiling_share_of(count: usize, part: usize, whole: usize) -> usize {
    narrowed((count as u128 * part as u128).div_ceil(whole as u128))
}

fn narrowed(count: u128) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

#[test]
fn a_product_may_exceed_the_width_of_the_result() {
    let large = usize::MAX / 3;
    assert_eq!(share_of(large, large, large), large);
    assert_eq!(
        (share_of(large, 3, usize::MAX - 1), ceiling_share_of(large, 3, usize::MAX - 1)),
        (1, 2)
    );
    assert_eq!(share_of(large, 4, 1), usize::MAX);
}
