//! Matrix Market: a banner, comments, a line of sizes, and then one entry per line.

use crate::error::quote;
use crate::index::whole;
use crate::table::{check_sparse_size, transpose};
use crate::text::{Entry, Fields, LineParser, Lines, parse_lines, plain_entry};
use crate::{Content, Error, Table};

const FORMAT: &str = "Matrix Market";
pub(crate) const BANNER: &str = "%%matrixmarket";

pub(crate) fn read(mut lines: Lines) -> Result<Table, Error> {
    let mut line = String::new();
    lines.next(&mut line)?;
    let banner = line.to_lowercase();
    let [BANNER, "matrix", storage @ ("coordinate" | "array"), field, symmetry] =
        banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(Error::damaged(FORMAT, "its first line is no banner for a matrix"));
    };
    if !["real", "double", "integer", "unsigned-integer", "pattern"].contains(&field)
        || !["general", "symmetric"].contains(&symmetry)
    {
        let kind = quote(&format!("{field} {symmetry}"));
        return Err(Error::Unsupported(format!(
            "the matrix is {kind}; save a real one that is general or symmetric"
        )));
    }
    let (sparse, symmetric) = (storage == "coordinate", symmetry == "symmetric");

    let mut sizes = None;
    while sizes.is_none()
        && let Some(number) = lines.next(&mut line)?
    {
        sizes = numbers(&line, number, 2 + usize::from(sparse))?;
    }
    let Some([Some(rows), Some(columns), Some(claimed)]) = sizes.map(|sizes| sizes.map(size))
    else {
        return Err(Error::damaged(FORMAT, "it has no line of sizes"));
    };
    if symmetric && rows != columns {
        return Err(Error::damaged(FORMAT, format!("it is symmetric, but {rows} x {columns}")));
    }
    let check = |claimed: usize, held: usize| match claimed == held {
        true => check_sparse_size(rows, columns, held),
        false => Err(Error::damaged(
            FORMAT,
            format!("its header claims {claimed} entries, but it holds {held}"),
        )),
    };

    if sparse {
        let parser = Coordinates { rows, columns, has_values: field != "pattern" };
        let entries = parse_lines(&parser, || lines.next_block())?;
        check(claimed, entries.len())?;
        return Ok(Table::new(match symmetric {
            true => Content::Graph { nodes: rows, edges: entries },
            false => Content::Sparse { rows, columns, entries },
        }));
    }
    let values = parse_lines(&Array, || lines.next_block())?;
    let values = if symmetric {
        check(rows.saturating_mul(rows + 1) / 2, values.len())?;
        // The lower triangle is stored by columns.
        let at = |low: usize, high: usize| values[low * rows - low * (low + 1) / 2 + high];
        let full = (0..rows * rows)
            .map(|cell| at((cell / rows).min(cell % rows), (cell / rows).max(cell % rows)));
        full.collect::<Vec<_>>().into()
    } else {
        check(rows.saturating_mul(columns), values.len())?;
        transpose(&values.into(), columns, rows)
    };
    Ok(Table::new(Content::Dense { values, columns }))
}

fn size(number: f64) -> Option<usize> {
    whole(number)?.try_into().ok()
}

/// A line of exactly `count` numbers, padded with ones. `None` for a comment.
fn numbers(line: &str, number: usize, count: usize) -> Result<Option<[f64; 3]>, Error> {
    if line.trim().is_empty() || line.starts_with('%') {
        return Ok(None);
    }
    let (mut words, mut numbers) = (line.split_whitespace(), [1.0; 3]);
    let mut places = numbers[..count].iter_mut();
    let parsed = places.try_for_each(|to| words.next()?.parse().ok().map(|from| *to = from));
    if parsed.is_none() || words.next().is_some() {
        let cause = format!("{} should be {count} numbers; correct it", quote(line));
        return Err(Error::Line { line: number, cause });
    }
    Ok(Some(numbers))
}

/// The lines of a dense matrix.
struct Array;

impl LineParser for Array {
    type Item = f64;
    type Fault = Error;

    fn quickly(&self, bytes: &[u8], _: usize) -> Option<(f64, usize)> {
        let (value, length) = fast_float2::parse_partial(bytes).ok()?;
        (bytes.get(length) == Some(&b'\n')).then_some((value, length + 1))
    }

    fn carefully(&self, line: &str, number: usize, _: &mut Fields) -> Result<Option<f64>, Error> {
        Ok(numbers(line, number, 1)?.map(|numbers| numbers[0]))
    }
}

/// The lines of a sparse matrix.
struct Coordinates {
    rows: usize,
    columns: usize,
    has_values: bool,
}

impl Coordinates {
    #[inline]
    fn counted_from_zero(&self, (row, column, value): Entry) -> Option<Entry> {
        let (row, column) = (row.wrapping_sub(1), column.wrapping_sub(1));
        (row < self.rows && column < self.columns).then_some((row, column, value))
    }
}

impl LineParser for Coordinates {
    type Item = Entry;
    type Fault = Error;

    #[inline]
    fn quickly(&self, bytes: &[u8], _: usize) -> Option<(Entry, usize)> {
        let (entry, length) = plain_entry(bytes, b' ', self.has_values)?;
        Some((self.counted_from_zero(entry)?, length))
    }

    fn carefully(&self, line: &str, number: usize, _: &mut Fields) -> Result<Option<Entry>, Error> {
        let Some([row, column, value]) = numbers(line, number, 2 + usize::from(self.has_values))?
        else {
            return Ok(None);
        };
        let place = size(row).zip(size(column));
        let entry = place.and_then(|(row, column)| self.counted_from_zero((row, column, value)));
        entry.map(Some).ok_or_else(|| Error::Line {
            line: number,
            cause: format!(
                "row {row}, column {column} lies outside the {} x {} matrix; indices count from 1",
                self.rows, self.columns
            ),
        })
    }
}
