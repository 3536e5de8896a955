//! Finds the delimiter and the decimal mark.

use super::fields::Fields;
use super::number::{Notation, is_comment};
use super::records::Record;
use crate::Error;
use crate::error::quote;
use std::collections::VecDeque;

/// In order of preference.
const DELIMITERS: [u8; 5] = *b"\t;,| ";
/// Lines on which each delimiter is tried.
const TRIED: usize = 200;
/// Labels often hold blanks and numbers, so blanks must explain this many times as much as a real delimiter.
const BLANK_HANDICAP: f64 = 1.25;

/// The delimiter that was `given`, or that Excel's `sep=` line declares, or that cuts out the most numbers.
pub(super) fn delimiter(lines: &mut VecDeque<(usize, String)>, given: Option<u8>) -> u8 {
    let first = lines.front().map(|line| line.1.trim_matches('"').as_bytes());
    if let Some(&[b's', b'e', b'p', b'=', declared, ..]) = first {
        lines.pop_front();
        return given.unwrap_or(declared);
    }
    let is_plain = |line: &&String| !line.trim().is_empty() && !is_comment(line);
    let any_plain = lines.iter().map(|line| &line.1).filter(is_plain).count() > 1;
    let tried = lines
        .iter()
        .rev()
        .map(|line| &line.1)
        .filter(|line| !any_plain || is_plain(line))
        .take(TRIED);
    let (mut fields, mut best) = (Fields::default(), (0.0, b','));
    for delimiter in DELIMITERS {
        let mut digits = 0;
        for line in tried.clone() {
            if fields.split(line, delimiter, 0).is_ok() && fields.len() > 1 {
                let is_number = |cell: &&str| {
                    Notation::EITHER.iter().any(|notation| notation.parse(cell).is_some())
                };
                digits += fields
                    .iter()
                    .filter(is_number)
                    .map(|cell| cell.bytes().filter(u8::is_ascii_digit).count())
                    .sum::<usize>();
            }
        }
        let score = digits as f64 / if delimiter == b' ' { BLANK_HANDICAP } else { 1.0 };
        best = if score > best.0 { (score, delimiter) } else { best };
    }
    given.unwrap_or(best.1)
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
