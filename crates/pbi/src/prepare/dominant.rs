//! Finds a column that decides the distances all by itself, as one in larger units does.

use crate::{DominantColumn, Points};
use pbi_graph::typical::probes;

/// Beside a column with this share of the variance, all others together spread less than a quarter as far.
const NEARLY_ALL: f64 = 0.95;
/// This share of its values at each end is drawn in first, since a few wild cells do not decide a map.
const WILD: f64 = 0.01;
/// Sparse rows with more columns are counts of words or the like, which share a unit.
const MOST_COLUMNS: usize = 1 << 16;

pub(super) fn dominant_column(points: &Points) -> Option<DominantColumn> {
    if points.columns() > MOST_COLUMNS {
        return None;
    }
    let rows = || probes(points.rows()).map(|row| points.row(row));
    let (count, mut size) = (rows().len() as f64, f64::MIN_POSITIVE);
    rows().for_each(|row| row.for_each(|_, value| size = size.max(value.abs())));
    // Values are scaled so that no square overflows, and dense ones are taken from the first row for precision.
    let scaled = |column: usize, value: f64| {
        value / size - points.values().map_or(0.0, |_| points.row(0).get(column) / size)
    };
    let add = |(sum, squares): (f64, f64), value: f64| (sum + value, squares + value * value);
    let variance = |(sum, squares): (f64, f64)| (squares / count - (sum / count).powi(2)).max(0.0);
    let mut sums = vec![(0.0, 0.0); points.columns()];
    rows().for_each(|row| {
        row.for_each(|column, value| sums[column] = add(sums[column], scaled(column, value)))
    });
    let mut variances = Vec::from_iter(sums.into_iter().map(variance));
    let column = (0..variances.len()).max_by(|&a, &b| variances[a].total_cmp(&variances[b]))?;
    variances.remove(column);
    let others: f64 = variances.iter().sum();

    let mut values = Vec::from_iter(rows().map(|row| scaled(column, row.get(column))));
    values.sort_unstable_by(f64::total_cmp);
    let wild = ((WILD * count).ceil() as usize).min((values.len() - 1) / 2);
    let tamed =
        values.iter().map(|value| value.clamp(values[wild], values[values.len() - 1 - wild]));
    let own = variance(tamed.fold((0.0, 0.0), add));
    let share = own / (own + others);
    (others > 0.0 && share >= NEARLY_ALL).then_some(DominantColumn { column, name: None, share })
}
