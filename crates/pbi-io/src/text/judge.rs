//! Tells titles, the header and data apart, and numbers from text.

use super::header::{check_title, numeric_header};
use super::layout::Layout;
use super::number::{Cell, Notation, is_sign};
use super::records::Record;
use super::{booleans, levels};
use crate::columns::Role;
use crate::index::are_distinct_and_whole;
use crate::{Error, ReadOptions};
use pbi_core::column_names::{names_an_id, names_pandas_index};
use std::collections::{HashMap, HashSet, VecDeque};

/// A column is text only if its words outnumber its numbers this many times. Otherwise they are strays.
const WORDS_PER_NUMBER: usize = 4;

impl Layout {
    /// Judges the first records of a file, and returns them from the first row of data on.
    pub(super) fn judge(
        mut records: Vec<Record>,
        delimiter: u8,
        notation: Notation,
        options: &ReadOptions,
    ) -> Result<(Self, VecDeque<Record>), Error> {
        let booleans = booleans::columns(&records, notation);
        if !booleans.contains(&true) {
            return Self::judge_numbers(records, delimiter, notation, options);
        }
        let digits = records.iter().map(|record| booleans::as_digits(record, &booleans)).collect();
        let (layout, mut rows) = Self::judge_numbers(digits, delimiter, notation, options)?;
        let written = records.drain(records.len() - rows.len()..);
        rows.iter_mut().zip(written).for_each(|(row, written)| row.fields = written.fields);
        Ok((Self { booleans, ..layout }, rows))
    }

    fn judge_numbers(
        mut records: Vec<Record>,
        delimiter: u8,
        notation: Notation,
        options: &ReadOptions,
    ) -> Result<(Self, VecDeque<Record>), Error> {
        let has_numbers = |record: &Record| {
            record.count(notation, Cell::Number) + record.count(notation, Cell::Spoilt) > 0
        };
        if !records.iter().any(|record| !record.marked && has_numbers(record)) {
            // Every row begins with a mark, as colours do.
            let is_row = |record: &Record| {
                delimiter != b' ' && record.fields.len() > 1 && has_numbers(record)
            };
            records.iter_mut().for_each(|record| record.marked &= !is_row(record));
        }
        let is_numbered = |record: &&Record| !record.marked && has_numbers(record);
        let numbered: Vec<&Record> = records.iter().filter(is_numbered).collect();
        let Some(width) = usual_width(&numbered, &records) else {
            if options.takes_text() {
                return Ok(Self::of_text(records, options));
            } else if records.iter().filter(|record| !record.marked).count() > 1 {
                return Err(Error::Unsupported(
                    "no cell holds a number; check --delimiter and --decimal, or take text as categories with --mixed".into(),
                ));
            }
            return Ok((Self::default(), VecDeque::new()));
        };
        let (index, note) = levels::join(&mut records, width, notation, options)?.unzip();
        let rows: Vec<&Record> =
            records.iter().filter(|record| record.fits(width)).filter(is_numbered).collect();
        let mut roles: Vec<Role> = (0..width).map(|column| role(&rows, column, notation)).collect();
        roles[..index.unwrap_or(0)].fill(Role::Carried);
        let mut layout = Self {
            labelled: roles[0] == Role::Carried,
            roles: roles.clone(),
            notes: Vec::from_iter(note),
            has_gaps: options.gaps,
            ..Self::default()
        };

        let start = records
            .iter()
            .position(|record| layout.may_start(record, notation))
            .unwrap_or(records.len());
        let is_header = match (options.header, records.get(start)) {
            (Some(header), _) => {
                header
                    && layout.find_header(&records[..start], &rows, delimiter, notation).is_none()
            }
            (None, Some(first))
                if layout.find_header(&records[..start], &rows, delimiter, notation).is_none() =>
            {
                numeric_header(first, &rows, &roles, notation, options)?
            }
            _ => false,
        };
        let header = match records.get(start).filter(|_| is_header) {
            Some(first) => Some((
                first.line,
                first
                    .fields
                    .iter()
                    .chain(std::iter::repeat(""))
                    .take(width)
                    .map(str::to_owned)
                    .collect(),
            )),
            None => layout.find_header(&records[..start], &rows, delimiter, notation),
        };
        let start = match &header {
            Some((line, _)) if options.header == Some(false) => {
                records[..start].iter().position(|record| record.line == *line).unwrap_or(start)
            }
            Some((line, _)) if !is_header => {
                let is_row = |record: &Record| {
                    record.line > *line && !record.marked && !layout.is_subheading(record)
                };
                records[..start].iter().position(is_row).unwrap_or(start)
            }
            _ => start + usize::from(is_header && start < records.len()),
        };
        if header.is_none() && options.header != Some(false) && delimiter != b' ' {
            check_title(&records[..start], width, notation)?;
        }
        let header = header.filter(|_| options.header != Some(false));

        let body: Vec<&Record> = rows
            .into_iter()
            .filter(|row| records.get(start).is_some_and(|first| row.line >= first.line))
            .collect();
        for (column, role) in roles.iter_mut().enumerate() {
            let name = header.as_ref().map(|(_, names)| &names[column]);
            *role = match *role {
                Role::Dropped if name.is_some_and(|name| !name.is_empty()) => Role::Carried,
                Role::Feature
                    if name.is_some_and(|name| {
                        is_index(name, column, &layout.roles, &body, notation)
                    }) =>
                {
                    Role::Carried
                }
                role => role,
            };
        }
        let skipped = records[..start].iter().filter(|record| {
            !record.marked && header.as_ref().is_none_or(|found| found.0 != record.line)
        });
        let skipped: Vec<String> = skipped.map(|record| record.line.to_string()).collect();
        if !skipped.is_empty() {
            layout.notes.push(format!(
                "skipped the title or units on line {}",
                crate::error::some_of(skipped.into_iter())
            ));
        }
        (layout.roles, layout.names) = (roles, header.map(|found| found.1));
        Ok((layout, records.split_off(start).into()))
    }

    /// The layout of a table without a number. Its header is the first row that is as wide as the last.
    fn of_text(mut records: Vec<Record>, options: &ReadOptions) -> (Self, VecDeque<Record>) {
        records.retain(|record| !record.marked);
        let width = records.last().map_or(0, |last| last.fields.len());
        let is_full = |record: &Record| {
            record.fields.len() == width && (width == 1 || record.fields.filled() > 1)
        };
        let start = records.iter().position(is_full).unwrap_or(0);
        let (mut rows, mut notes) = (VecDeque::from(records.split_off(start)), Vec::new());
        notes.extend(
            records.first().map(|title| format!("skipped the title on line {}", title.line)),
        );
        let header = rows.pop_front_if(|_| options.header != Some(false));
        notes.extend(header.as_ref().filter(|_| options.header.is_none()).map(|header| {
            format!("no cell holds a number, so line {} is taken for the header; if it is a row, pass --header no", header.line)
        }));
        let names = header.map(|header| header.fields.iter().map(str::to_owned).collect());
        let roles = vec![Role::Carried; width];
        (Self { names, roles, notes, labelled: true, ..Self::default() }, rows)
    }
}

/// The commonest number of cells, less the columns at the end that are always empty.
fn usual_width(numbered: &[&Record], all: &[Record]) -> Option<usize> {
    let mut counts: HashMap<usize, usize> = HashMap::new();
    numbered.iter().for_each(|record| *counts.entry(record.fields.len()).or_default() += 1);
    let usual = numbered
        .iter()
        .rev()
        .map(|record| record.fields.len())
        .max_by_key(|cells| counts[cells])?;
    all.iter()
        .filter(|record| !record.marked && record.fields.len() == usual)
        .map(|record| record.fields.filled())
        .max()
}

fn role(rows: &[&Record], column: usize, notation: Notation) -> Role {
    // The first row may yet turn out to be a header.
    let cells = rows.iter().skip(usize::from(rows.len() > 2)).map(|row| row.fields.get(column));
    let count = |class: Cell| cells.clone().filter(|cell| notation.classify(cell) == class).count();
    let is_blank = rows.iter().all(|row| row.fields.get(column).is_empty());
    let first_is_number =
        rows.first().is_some_and(|row| notation.parse(row.fields.get(column)).is_some());
    match count(Cell::Word) {
        _ if is_blank => Role::Dropped,
        _ if cells.clone().any(is_sign)
            && !first_is_number
            && count(Cell::Number) + count(Cell::Spoilt) == 0 =>
        {
            Role::Carried
        }
        0 => Role::Feature,
        words
            if words
                > WORDS_PER_NUMBER
                    * (count(Cell::Number)
                        + count(Cell::Spoilt)
                        + usize::from(first_is_number)) =>
        {
            Role::Carried
        }
        _ => Role::Feature,
    }
}

fn is_index(
    name: &str,
    column: usize,
    roles: &[Role],
    rows: &[&Record],
    notation: Notation,
) -> bool {
    let leads = !roles[..column].contains(&Role::Feature);
    let is_unnamed = (name.is_empty() && leads) || names_pandas_index(name);
    // Numbers past 2^53 differ as text only.
    let is_distinct = || {
        let mut seen = HashSet::new();
        let cells =
            rows.iter().map(|row| row.fields.get(column)).filter(|cell| !notation.is_gap(cell));
        cells.clone().all(|cell| cell.parse::<i128>().is_ok_and(|number| seen.insert(number)))
            || are_distinct_and_whole(cells.map(|cell| notation.parse(cell)))
    };
    roles[column + 1..].contains(&Role::Feature) && is_unnamed
        || (roles.len() > 1 && names_an_id(name) && is_distinct())
}
