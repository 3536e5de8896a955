//! New rows that are given as their distances to a few training rows, for a model of a graph or of a distance matrix.

use super::parts::Parts;
use crate::error::Error;
use crate::input::{Entry, Input, Kind};
use pbi_graph::parallel::*;
use pbi_graph::{Context, Metric, Neighbors, Points, StageError};

/// As for the distances of a fit: their squares must not overflow.
const FARTHEST: f64 = 1e75;
/// A row's list, place and remoteness, and for each distance a copy in that list.
const BYTES_PER_ROW: f64 = 100.0;
const BYTES_PER_DISTANCE: f64 = 40.0;

/// Whether `rows` are for [`neighbors`]. Full rows on a model of a full matrix have a better way.
pub(super) fn serves(parts: &Parts, rows: &Input) -> bool {
    parts
        .space
        .as_ref()
        .is_none_or(|space| matches!(space.metric, Metric::Precomputed) && !rows.is_dense())
}

/// For each row, its distinct samples with their distances in the stages' units, nearest first. No list is empty.
pub(super) fn neighbors(parts: &Parts, rows: Input, context: &Context) -> Result<Neighbors, Error> {
    let columns = parts.sample_of_row.len();
    if columns == 0 {
        return Err(Error::Unsupported(
            "a model without rows cannot tell which ones distances name; keep its rows",
        ));
    }
    let (count, entries) = entries(rows, columns, context)?;
    let bytes = BYTES_PER_ROW * count as f64 + BYTES_PER_DISTANCE * entries.len() as f64;
    context.require_memory(bytes, "the places of the rows", "pass fewer rows at a time")?;
    let mut lists = vec![Vec::new(); count];
    for (row, column, value) in entries {
        if row >= count || column >= columns {
            return Err(StageError::Invalid(format!(
                "entry ({row}, {column}) lies outside a matrix of {count} rows and {columns} columns; correct the index or the size"
            ))
            .into());
        } else if !(0.0..=FARTHEST).contains(&(value / parts.unit)) {
            return Err(StageError::BadDistance { row, column, value }.into());
        }
        lists[row].push((parts.sample_of_row[column], value / parts.unit));
    }
    if let Some(row) = lists.iter().position(Vec::is_empty) {
        return Err(StageError::Invalid(format!(
            "row {} (counting from 1) has no distance to any training row; list at least its nearest",
            row + 1
        ))
        .into());
    }
    lists.par_iter_mut().for_each(|listed| {
        listed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        listed.dedup_by_key(|entry| entry.0);
        listed.sort_by(|a, b| a.1.total_cmp(&b.1));
    });
    Ok(Neighbors::from_lists(lists))
}

/// Fails if a row was `found` at distance zero from samples that lie apart.
pub(super) fn check_zeros(parts: &Parts, found: &Neighbors) -> Result<(), Error> {
    let contradicts = |&row: &usize| {
        let (samples, distances) = found.of(row);
        let (first, zeros) = (samples[0] as usize, distances.partition_point(|&it| it == 0.0));
        parts.remoteness.spacings.get(first).is_some_and(|&spacing| {
            samples[..zeros]
                .iter()
                .any(|&other| parts.map.distance(first, other as usize) > spacing)
        })
    };
    let Some(row) = (0..found.queries()).find(contradicts) else { return Ok(()) };
    Err(StageError::Invalid(format!(
        "row {} (counting from 1) is at distance 0 from training rows that differ; leave unknown distances out of sparse rows, and store no zeros for them",
        row + 1
    ))
    .into())
}

/// The number of rows, and their distances to the `expected` training rows. Stored zeros count.
fn entries(rows: Input, expected: usize, context: &Context) -> Result<(usize, Vec<Entry>), Error> {
    match rows.0? {
        Kind::Lists(count, entries) => Ok((count, entries)),
        Kind::Sparse(count, found, entries) if found == expected => Ok((count, entries)),
        Kind::Sparse(_, found, _) => Err(Error::Columns { found, expected }),
        other => of_points(&Input(Ok(other)).into_points_within(context)?, expected, context),
    }
}

fn of_points(
    rows: &Points,
    expected: usize,
    context: &Context,
) -> Result<(usize, Vec<Entry>), Error> {
    if rows.rows() > 0 && rows.columns() != expected {
        return Err(Error::Unsupported(
            "a model of a graph or of distances takes each new row's distances to the training rows; give one column for each of those, or fit it on rows of features",
        ));
    }
    let dense = rows.values().map_or(0.0, |_| rows.rows() as f64 * expected as f64);
    context.require_memory(
        BYTES_PER_DISTANCE * dense,
        "a list of the distances",
        "give only each row's nearest",
    )?;
    Ok((rows.rows(), rows.entries().collect()))
}
