//! Places new rows by their distances to a few training rows, on a model of a graph or of a distance matrix.

use super::parts::{Parts, Placed, Rule};
use crate::error::Error;
use crate::input::{Entry, Input, Kind};
use pbi_graph::{Context, Coordinates, Metric, Points, StageError};
use pbi_levels::listed::Trilateration;
use pbi_solve::agreeing_place;
use rayon::prelude::*;

const CHUNK: usize = 512;
/// As for the distances of a fit: their squares must not overflow.
const FARTHEST: f64 = 1e75;
/// A row's list, place and remoteness, and for each distance a copy in that list.
const BYTES_PER_ROW: f64 = 100.0;
const BYTES_PER_DISTANCE: f64 = 40.0;

/// Whether `rows` are for [`locate`]. Full rows on a model of a full matrix have a better way.
pub(super) fn serves(parts: &Parts, rows: &Input) -> bool {
    parts
        .space
        .as_ref()
        .is_none_or(|space| matches!(space.metric, Metric::Precomputed) && !rows.is_dense())
}

pub(super) fn locate(parts: &Parts, rows: Input, context: &Context) -> Result<Placed, Error> {
    let (lists, map) = (lists(parts, rows, context)?, &parts.map);
    let mut places = Coordinates::zeros(lists.len(), map.dimensions());
    let ticker = context.ticker("placing", lists.len());
    let targets =
        places.values_mut().par_chunks_mut(map.dimensions()).zip(&lists).with_min_len(CHUNK);
    targets.try_for_each_init(Trilateration::default, |trilateration, (place, listed)| {
        match parts.rule {
            Rule::Agree => agreeing_place(listed, map, place),
            _ => trilateration.place(listed, map, &parts.components, place),
        }
        ticker.tick(1)
    })?;
    let remoteness = |listed: &Vec<(u32, f64)>| {
        let (nearest, gap) = (listed[0].0 as usize, listed[0].1);
        // A file of format 1 has no spacings, so those on the map stand in.
        let on_map = || {
            listed.iter().map(|other| map.distance(nearest, other.0 as usize)).fold(0.0, f64::max)
        };
        let spacing = parts.spacings.get(nearest).copied().unwrap_or_else(on_map);
        (gap / spacing.max(f64::MIN_POSITIVE)).min(f64::MAX)
    };
    let nearest = lists.iter().map(|listed| listed[0]).collect();
    Ok(Placed { places, nearest, remoteness: lists.iter().map(remoteness).collect() })
}

/// For each row, its distinct samples with their distances in the stages' units, nearest first. No list is empty.
fn lists(parts: &Parts, rows: Input, context: &Context) -> Result<Vec<Vec<(u32, f64)>>, Error> {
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
    lists.par_iter_mut().with_min_len(CHUNK).for_each(|listed| {
        listed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        listed.dedup_by_key(|entry| entry.0);
        listed.sort_by(|a, b| a.1.total_cmp(&b.1));
    });
    lists
        .iter()
        .enumerate()
        .try_for_each(|(row, listed)| check_zeros(parts, row, listed.iter().copied()))?;
    Ok(lists)
}

/// Fails if `row` is `listed`, nearest first, at distance zero from samples that lie apart.
pub(super) fn check_zeros(
    parts: &Parts,
    row: usize,
    listed: impl Iterator<Item = (u32, f64)>,
) -> Result<(), Error> {
    let mut zeros = listed.take_while(|entry| entry.1 == 0.0).map(|entry| entry.0 as usize);
    let Some(first) = zeros.next() else { return Ok(()) };
    if parts
        .spacings
        .get(first)
        .is_none_or(|&spacing| zeros.all(|other| parts.map.distance(first, other) <= spacing))
    {
        return Ok(());
    }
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
    let mut entries = Vec::new();
    (0..rows.rows())
        .for_each(|row| rows.row(row).for_each(|column, value| entries.push((row, column, value))));
    Ok((rows.rows(), entries))
}
