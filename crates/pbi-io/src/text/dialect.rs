//! Finds the delimiter and the decimal mark.

use super::booleans;
use super::fields::Fields;
use super::number::{Notation, is_comment};
use super::records::Record;
use crate::error::quote;
use crate::{Error, ReadOptions};
use std::collections::VecDeque;

/// The delimiters other than blanks, in order of preference.
const MARKS: [u8; 4] = *b"\t;,|";
/// Lines at the top among which a header is sought.
const TOP: usize = 10;
/// Lines on which each delimiter is tried.
const TRIED: usize = 200;
/// Labels often hold blanks and numbers, so blanks must explain this many times as much as a real delimiter.
const BLANK_HANDICAP: f64 = 1.25;

/// The delimiter that was `given`, or that Excel's `sep=` line declares, or that cuts out the most numbers.
///
/// Text such as `1 Jan 2024` holds blanks and numbers, so blanks compete only where a mark leaves numbers unparted.
pub(super) fn delimiter(lines: &mut VecDeque<(usize, String)>, options: &ReadOptions) -> u8 {
    let given = options.delimiter;
    let first = lines.front().map(|line| line.1.trim_matches('"').as_bytes());
    if let Some(&[b's', b'e', b'p', b'=', declared, ..]) = first {
        lines.pop_front();
        return given.unwrap_or(declared);
    }
    let is_plain = |line: &&str| !line.trim().is_empty() && !is_comment(line);
    let all = || lines.iter().map(|line| &*line.1);
    let any_plain = all().filter(is_plain).count() > 1;
    let plain: Vec<&str> = all().filter(|line| !any_plain || is_plain(line)).collect();
    let (top, tried) =
        (&plain[..plain.len().min(TOP)], &plain[plain.len().saturating_sub(TRIED)..]);
    let scored = MARKS.into_iter().rev().map(|mark| (digits(tried, mark), mark));
    let (score, mark) =
        scored.max_by_key(|pair| pair.0).filter(|best| best.0 > 0).unwrap_or((0, b','));
    // A table of categories may have no number to go by.
    let parts_evenly = |&mark: &u8| {
        let width = tried.last().map_or(0, |last| cells(last, mark).len());
        width > 1
            && 2 * tried.iter().filter(|line| cells(line, mark).len() == width).count()
                > tried.len()
    };
    if let Some(mark) =
        MARKS.into_iter().filter(|_| score == 0 && options.takes_text()).find(parts_evenly)
    {
        return given.unwrap_or(mark);
    }
    let is_doubtful = || {
        let has_header = |delimiter: u8| has_header(top, tried, delimiter);
        let unparted = tried.iter().filter(|line| leaves_numbers_unparted(line, mark)).count();
        2 * unparted > tried.len() && (has_header(b' ') || !has_header(mark))
    };
    let has_blanks =
        (score == 0 || is_doubtful()) && digits(tried, b' ') as f64 > BLANK_HANDICAP * score as f64;
    given.unwrap_or(if has_blanks { b' ' } else { mark })
}

/// The cells of a line, or none if it has too many.
fn cells(line: &str, delimiter: u8) -> Fields {
    let mut fields = Fields::default();
    fields.split(line, delimiter, 0).map(|_| fields).unwrap_or_default()
}

fn is_number(cell: &str) -> bool {
    Notation::EITHER.iter().any(|notation| notation.parse(cell).is_some())
}

/// The digits of the numbers that `delimiter` cuts out of `lines`.
fn digits(lines: &[&str], delimiter: u8) -> usize {
    let of_cell = |cell: &str| match is_number(cell) {
        true => cell.bytes().filter(u8::is_ascii_digit).count(),
        false => usize::from(booleans::parse(cell).is_some()),
    };
    let split = lines.iter().map(|line| cells(line, delimiter)).filter(|fields| fields.len() > 1);
    split.map(|fields| fields.iter().map(of_cell).sum::<usize>()).sum()
}

/// Whether one of the `top` lines has no numbers, and as many cells as the last of the `rows`.
fn has_header(top: &[&str], rows: &[&str], delimiter: u8) -> bool {
    let width = rows.last().map_or(0, |row| cells(row, delimiter).filled());
    let mut split = top.iter().map(|line| cells(line, delimiter));
    split.any(|names| names.filled() == width && !names.iter().any(is_number))
}

/// Whether a cell between `mark`s holds several numbers that are no part of a name, or `mark` is a decimal comma.
fn leaves_numbers_unparted(line: &str, mark: u8) -> bool {
    let holds_several = |cell: &str| {
        let numbers = cell.split_whitespace().filter(|word| is_number(word));
        let has_words = cell.split_whitespace().any(|word| !is_number(word));
        numbers.filter(|number| !has_words || number.contains('.')).count() > 1
    };
    let cells = cells(line, mark);
    let is_decimal = |word: &str| word.contains(',') && is_number(word);
    cells.iter().any(holds_several)
        || (mark == b',' && cells.len() == 2 && line.split_whitespace().any(is_decimal))
}

/// The decimal mark under which more cells are numbers.
pub(super) fn notation(
    records: &[Record],
    delimiter: u8,
    decimal_comma: Option<bool>,
) -> Result<Notation, Error> {
    if let Some(decimal_comma) = decimal_comma {
        return Ok(Notation { decimal_comma, certain: true });
    }
    let (mut points, mut commas, mut doubtful) = (0, 0, None);
    for record in records.iter().filter(|record| !record.marked) {
        for cell in record.fields.iter().filter(|cell| cell.contains(['.', ','])) {
            match Notation::EITHER.map(|notation| notation.parse(cell)) {
                [Some(_), None] => points += 1,
                [None, Some(_)] => commas += 1,
                [Some(_), Some(_)] => doubtful = doubtful.or(Some((record.line, cell))),
                [None, None] => {}
            }
        }
    }
    match doubtful {
        _ if points + commas > 0 => Ok(Notation { decimal_comma: commas > points, certain: true }),
        // Semicolons go with decimal commas, and other delimiters with decimal points.
        Some((line, cell)) if cell.contains(',') != (delimiter == b';') => {
            Err(Error::Ambiguous(format!(
                "line {line}: the mark in {} may be a decimal mark or may group thousands; pass --decimal comma or --decimal point",
                quote(cell)
            )))
        }
        _ => Ok(Notation {
            decimal_comma: doubtful.is_some_and(|found| found.1.contains(',')),
            certain: false,
        }),
    }
}
