//! Typical figures of large data, from a few of its samples.

/// Up to a thousand evenly spaced indices below `samples`.
pub fn probes(samples: usize) -> impl ExactSizeIterator<Item = usize> {
    (0..samples).step_by(samples / 1000 + 1)
}

/// The middle value, or the higher of the two in the middle. `None` if there are no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// A bound that values of this kind seldom pass: the 99th percentile, and as far again as that is from the median.
/// Zero if there are no values.
pub fn fence(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    let at = |percent: usize| values.get(values.len() * percent / 100).copied().unwrap_or(0.0);
    at(99) + (at(99) - at(50))
}
