//! Columns that number the rows, and so are no features.

use std::collections::HashSet;

/// Rows that are looked at.
pub(crate) const PROBED: usize = 2000;
/// With fewer rows, whole numbers may well differ by chance.
const FEWEST_DISTINCT: usize = 30;

pub(crate) fn whole(value: f64) -> Option<i64> {
    (value.fract() == 0.0 && value.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64)
        .then_some(value as i64)
}

pub(crate) fn are_distinct_and_whole(mut values: impl Iterator<Item = Option<f64>>) -> bool {
    let mut seen = HashSet::new();
    values.all(|value| value.and_then(whole).is_some_and(|number| seen.insert(number)))
}

/// Whether there are three or more whole numbers, and each is one above the last.
pub(crate) fn counts_up(mut values: impl ExactSizeIterator<Item = Option<f64>>) -> bool {
    values.len() > 2
        && values.next().flatten().and_then(whole).is_some_and(|first| {
            values.zip(first + 1..).all(|(value, count)| value.and_then(whole) == Some(count))
        })
}

/// Points out the first of the `features` that looks like an index. `value` takes a row and a column.
pub(crate) fn note(
    rows: usize,
    features: impl ExactSizeIterator<Item = usize> + Clone,
    value: impl Fn(usize, usize) -> Option<f64>,
) -> Option<String> {
    let (rows, value) = (rows.min(PROBED), &value);
    let of = |column: usize| (0..rows).map(move |row| value(row, column));
    let has_fractions = |column: usize| of(column).flatten().any(|value| value.fract() != 0.0);
    let stands_out =
        |column: &usize| rows >= FEWEST_DISTINCT && are_distinct_and_whole(of(*column));
    let (column, what) = match features.clone().find(|&column| counts_up(of(column))) {
        Some(column) => (column, "counts the rows"),
        None => (
            features.clone().find(stands_out).filter(|_| features.clone().any(has_fractions))?,
            "holds another whole number in every row",
        ),
    };
    (features.len() > 1).then(|| {
        let column = column + 1;
        format!(
            "column {column} {what}, and is used as a feature; if it is an index, pass --labels {column}"
        )
    })
}
