//! Matrix Market: a banner, comments, a line of sizes, and then one entry per line.

use crate::error::quote;
use crate::table::{check_sparse_size, transpose};
use crate::text::Lines;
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

    // Reads the next line of exactly `count` numbers.
    let mut next = |count: usize| -> Result<Option<(usize, [f64; 3])>, Error> {
        while let Some(number) = lines.next(&mut line)? {
            if !line.trim().is_empty() && !line.starts_with('%') {
                let (mut words, mut numbers) = (line.split_whitespace(), [1.0; 3]);
                let parsed = numbers[..count]
                    .iter_mut()
                    .try_for_each(|to| words.next()?.parse().ok().map(|from| *to = from));
                if parsed.is_none() || words.next().is_some() {
                    return Err(Error::Line {
                        line: number,
                        cause: format!("{} should be {count} numbers; correct it", quote(&line)),
                    });
                }
                return Ok(Some((number, numbers)));
            }
        }
        Ok(None)
    };
    let is_size = |size: &f64| (0.0..1e15).contains(size) && size.fract() == 0.0;
    let sizes = next(2 + usize::from(sparse))?
        .map(|found| found.1)
        .filter(|sizes| sizes.iter().all(is_size));
    let [rows, columns, claimed] = sizes
        .ok_or_else(|| Error::damaged(FORMAT, "it has no line of sizes"))?
        .map(|size| size as usize);
    if symmetric && rows != columns {
        return Err(Error::damaged(FORMAT, format!("it is symmetric, but {rows} x {columns}")));
    }

    let (mut entries, mut values) = (Vec::new(), Vec::new());
    while let Some((line, [first, second, value])) =
        next(if sparse { 3 - usize::from(field == "pattern") } else { 1 })?
    {
        let index = |number: f64, size: usize| {
            (is_size(&number) && (1..=size).contains(&(number as usize)))
                .then(|| number as usize - 1)
        };
        match index(first, rows).zip(index(second, columns)) {
            _ if !sparse => values.push(first),
            Some((row, column)) => entries.push((row, column, value)),
            None => {
                let cause = format!(
                    "row {first}, column {second} lies outside the {rows} x {columns} matrix; indices count from 1"
                );
                return Err(Error::Line { line, cause });
            }
        }
    }
    let cells =
        if symmetric { rows.saturating_mul(rows + 1) / 2 } else { rows.saturating_mul(columns) };
    let (claimed, held) = (if sparse { claimed } else { cells }, entries.len() + values.len());
    if claimed != held {
        return Err(Error::damaged(
            FORMAT,
            format!("its header claims {claimed} entries, but it holds {held}"),
        ));
    }
    check_sparse_size(rows, columns, held)?;
    Ok(Table::new(match (sparse, symmetric) {
        (true, true) => Content::Graph { nodes: rows, edges: entries },
        (true, false) => Content::Sparse { rows, columns, entries },
        (false, false) => {
            Content::Dense { values: transpose(&values.into(), columns, rows), columns }
        }
        (false, true) => {
            // The lower triangle is stored by columns.
            let at = |low: usize, high: usize| values[low * rows - low * (low + 1) / 2 + high];
            let full = (0..rows * rows)
                .map(|cell| at((cell / rows).min(cell % rows), (cell / rows).max(cell % rows)));
            Content::Dense { values: full.collect::<Vec<_>>().into(), columns }
        }
    }))
}
