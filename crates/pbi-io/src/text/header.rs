//! Finds the row of names.

use super::layout::Layout;
use super::number::{Cell, Notation};
use super::records::{Record, numbers_in};
use crate::columns::Role;
use crate::error::quote;
use crate::index::{are_distinct_and_whole, counts_up};
use crate::{Error, ReadOptions};
use std::collections::HashSet;
use std::ops::RangeInclusive;

/// The numbers that may be years at the head of columns.
const YEARS: RangeInclusive<i64> = 1800..=2200;
/// Units that are common enough to be known without brackets.
const UNITS: [&str; 20] = [
    "m", "mm", "cm", "km", "nm", "µm", "um", "s", "ms", "min", "h", "g", "mg", "kg", "l", "ml",
    "hz", "pa", "kpa", "ppm",
];
/// With fewer rows, a first row such as `0,1` is no surprise.
const FEWEST_FOR_SURPRISE: usize = 10;

fn is_bracketed(cell: &str) -> bool {
    cell.starts_with(['(', '['])
}

impl Layout {
    /// Whether the record's features are units: in brackets, or all such as `kg`, `m/s` and `°C`.
    fn has_units(&self, record: &Record) -> bool {
        let is_unit = |cell: &str| {
            cell.contains(['/', '°', '%'])
                || cell.starts_with("deg")
                || UNITS.contains(&&*cell.to_lowercase())
        };
        let mut named = self.features(record).filter(|cell| !matches!(*cell, "" | "-"));
        named.clone().any(is_bracketed) || (named.clone().next().is_some() && named.all(is_unit))
    }

    /// Whether a record under the header is a rule or a row of units. Anything else there is a faulty row.
    pub(super) fn is_subheading(&self, record: &Record) -> bool {
        let is_rule = record.fields.iter().all(|cell| !cell.contains(char::is_alphanumeric));
        let mut labels = record
            .fields
            .iter()
            .zip(&self.roles)
            .filter(|pair| *pair.1 == Role::Carried)
            .map(|pair| pair.0);
        let names_no_row = self.has_units(record)
            || labels.all(|cell| {
                !cell.contains(char::is_alphanumeric) || cell.to_lowercase().contains("unit")
            });
        is_rule || (record.fits(self.roles.len()) && names_no_row)
    }

    /// The line and names of the header among the `preamble`, which holds no data.
    pub(super) fn find_header(
        &self,
        preamble: &[Record],
        rows: &[&Record],
        delimiter: u8,
        notation: Notation,
    ) -> Option<(usize, Vec<String>)> {
        let width = self.roles.len();
        let names = |record: &Record| {
            record.fields.iter().take(width).map(str::to_owned).collect::<Vec<_>>()
        };
        let is_full =
            |record: &&Record| record.fits(width) && (width == 1 || record.fields.filled() > 1);
        let is_distinct = |record: &&Record| {
            self.features(record).collect::<HashSet<_>>().len() == self.features(record).count()
        };
        // A row of units leaves the columns of text unnamed.
        let labels = |record: &Record| {
            let cells = record.fields.iter().zip(&self.roles);
            let names_text = |cell: &str| {
                cell.contains(char::is_alphanumeric) && !cell.to_lowercase().starts_with("unit")
            };
            cells.filter(|(cell, role)| **role == Role::Carried && names_text(cell)).count()
        };
        let plain = preamble.iter().filter(|record| !record.marked);
        // R leaves out the name of its column of row names.
        let short = plain.clone().next_back().filter(|record| record.fields.filled() + 1 == width);
        if let Some(record) = short.filter(|record| {
            !is_full(record)
                && (self.labelled || are_distinct_and_whole(numbers_in(rows, 0, notation)))
        }) {
            return Some((
                record.line,
                std::iter::once(String::new()).chain(names(record)).take(width).collect(),
            ));
        }
        let full = plain.filter(is_full);
        let names_all =
            |record: &&Record| !self.has_units(record) && !self.features(record).any(str::is_empty);
        let above = |below: &Record| {
            let line = below.line;
            full.clone()
                .filter(is_distinct)
                .filter(names_all)
                .filter(move |record| record.line < line)
        };
        let is_units = |record: &&Record| {
            self.features(record).any(is_bracketed)
                || above(record).any(|names| {
                    self.has_units(record) || (labels(names) > 0 && labels(record) == 0)
                })
        };
        if let Some(record) = full
            .clone()
            .filter(is_distinct)
            .rfind(|record| !is_units(record))
            .or(full.clone().next())
        {
            return Some((record.line, names(record)));
        }
        // NumPy writes the header as a comment. Between blanks, any sentence of the right length would pass for one.
        let comment = preamble
            .last()
            .filter(|record| record.marked && is_full(record) && delimiter != b' ' && width > 1)?;
        let mut names = names(comment);
        names[0] = names[0].trim_start_matches('#').trim_start().to_owned();
        names.iter().all(|name| name.parse::<f64>().is_err()).then_some((comment.line, names))
    }
}

/// Fails if the line above a table without a header looks like a header of another width.
pub(super) fn check_title(
    preamble: &[Record],
    width: usize,
    notation: Notation,
) -> Result<(), Error> {
    let Some(title) = preamble.iter().rfind(|record| !record.marked) else { return Ok(()) };
    let names = title.fields.filled();
    let is_prose = title.fields.iter().any(|cell| cell.contains(' ')) && 2 * names != width;
    if names < 2 || is_prose || title.count(notation, Cell::Word) < names {
        return Ok(());
    }
    Err(Error::Ambiguous(format!(
        "line {0} has {names} names, but the rows have {width} cells; give each column a name, quote any decimal commas, or if it is a title pass --skip-lines {0}",
        title.line
    )))
}

pub(super) fn integers<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Vec<i64>> {
    cells.map(|cell| cell.parse().ok()).collect()
}

/// Whether `numbers` are such as label columns: they count from 0 or 1, or are rising years.
pub(super) fn are_labels(numbers: &[i64]) -> bool {
    let counts_from = |start: i64| numbers.iter().copied().eq((start..).take(numbers.len()));
    let are_years =
        numbers.iter().all(|year| YEARS.contains(year)) && numbers.is_sorted_by(|a, b| a < b);
    numbers.len() > 1 && (counts_from(0) || counts_from(1) || are_years)
}

/// Whether the first row, which holds numbers, is a header all the same. Fails if that cannot be told.
pub(super) fn numeric_header(
    first: &Record,
    rows: &[&Record],
    roles: &[Role],
    notation: Notation,
    options: &ReadOptions,
) -> Result<bool, Error> {
    if !first.fits(roles.len()) || rows.len() < 2 {
        return Ok(false);
    }
    let columns: Vec<usize> =
        (0..roles.len()).filter(|&column| roles[column] == Role::Feature).collect();
    let cells = columns.iter().map(|&column| first.fields.get(column));
    let is_integer = |cell: &str| cell.parse::<i64>().is_ok();
    // pandas numbers its columns from 0, after an unnamed index or without one.
    let named = cells
        .clone()
        .skip(usize::from(first.fields.get(0).is_empty() && roles[0] == Role::Feature));
    let is_numbering = named.clone().enumerate().all(|(at, cell)| cell.parse() == Ok(at));
    let is_indexed = roles[0] == Role::Feature && counts_up(numbers_in(&rows[1..], 0, notation));
    if first.fields.get(0).is_empty()
        && (is_numbering
            || is_indexed
            || (roles[0] == Role::Carried
                && first.count(notation, Cell::Missing) == 1
                && named.clone().all(is_integer)))
    {
        return Ok(true);
    }
    // No label in a column of words is its own column's number by chance.
    let numbers_all = (0..roles.len()).all(|at| first.fields.get(at).parse() == Ok(at));
    if numbers_all && roles.contains(&Role::Carried) {
        return Ok(true);
    }
    let body =
        rows[1..].iter().flat_map(|row| columns.iter().map(|&column| row.fields.get(column)));
    let rarely_integers = 50 * body.clone().filter(|cell| is_integer(cell)).count() <= body.count();
    let numbers: Vec<i64> = cells.clone().filter_map(|cell| cell.parse().ok()).collect();
    let words = cells.clone().filter(|cell| notation.classify(cell) == Cell::Word).count();
    let is_rising = numbers.len() > 2
        && numbers.len() + words == columns.len()
        && numbers.is_sorted_by(|a, b| a < b);
    // Wavelengths, doses or times. By chance, one row in 40,000 of this length rises.
    let rises = |row: &&Record| {
        let numbers: Option<Vec<f64>> =
            columns.iter().map(|&column| notation.parse(row.fields.get(column))).collect();
        numbers.is_some_and(|numbers| numbers.len() >= 8 && numbers.is_sorted_by(|a, b| a < b))
    };
    let alone_rises = rises(&first) && !rows[1..].iter().any(rises) && !options.is_matrix();
    let steps = |row: &Record| {
        let numbers = integers(columns.iter().map(|&column| row.fields.get(column)))?;
        Some(Vec::from_iter(numbers.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]))))
    };
    let first_steps = steps(first);
    let alike = rows[1..].iter().filter(|row| steps(row) == first_steps).count();
    // Only a pivot table counts its columns from 1, and that has an index.
    let alone_labels = first_steps.is_some()
        && are_labels(&numbers)
        && (numbers[0] != 1 || roles[0] == Role::Carried)
        && rows.len() >= FEWEST_FOR_SURPRISE
        && 2 * alike < rows.len()
        && !options.is_matrix();
    let tops_square = options.is_matrix()
        && rows.len() == columns.len() + 1
        && notation.parse(rows[1].fields.get(columns[0])) == Some(0.0);
    let reason = match words {
        _ if is_numbering && columns.len() > 1 && (rarely_integers || tops_square) => {
            return Ok(true);
        }
        _ if is_numbering && (alone_labels || (columns.len() > 3 && !options.is_matrix())) => {
            "counts from 0".to_owned()
        }
        _ if alone_labels || alone_rises || (is_rising && rarely_integers) => {
            "holds rising numbers, unlike the other rows".to_owned()
        }
        0 => return Ok(false),
        _ => {
            let column = columns
                .iter()
                .find(|&&column| notation.classify(first.fields.get(column)) == Cell::Word)
                .unwrap_or(&0);
            format!(
                "holds numbers, but {} in column {}",
                quote(first.fields.get(*column)),
                column + 1
            )
        }
    };
    Err(Error::Ambiguous(format!(
        "line {} (row 1) {reason}, so it may be a header or data; pass --header yes or --header no",
        first.line
    )))
}
