//! Columns of `True` and `False`, which stand for 1 and 0. Anywhere else these are words.

use super::number::{Cell, Notation};
use super::records::Record;

/// The value of a cell as Python, R, spreadsheets or JSON spell it.
pub(super) fn parse(cell: &str) -> Option<f64> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word);
    is("true").then_some(1.0).or(is("false").then_some(0.0))
}

/// For each column, whether it holds only these two words and missing values, below whatever header it has.
pub(super) fn columns(records: &[Record], notation: Notation) -> Vec<bool> {
    let plain = || records.iter().filter(|record| !record.marked);
    let width = plain().next_back().map_or(0, |last| last.fields.len());
    let is_boolean = |column: usize| {
        let cells =
            plain().filter(|record| record.fields.len() > column).map(|it| it.fields.get(column));
        let above = cells.clone().take_while(|cell| parse(cell).is_none());
        let mut below = cells.clone().skip_while(|cell| parse(cell).is_none());
        let is_known = |cell: &&str| notation.classify(cell) != Cell::Missing;
        below.clone().next().is_some()
            && above.filter(is_known).count() <= below.clone().count()
            && below.all(|cell| parse(cell).is_some() || !is_known(&cell))
    };
    (0..width).map(is_boolean).collect()
}

/// `record` with digits in those `columns`, so that its layout can be judged as any other's.
pub(super) fn as_digits(record: &Record, columns: &[bool]) -> Record {
    let cells = record.fields.iter().enumerate().map(|(column, cell)| {
        match parse(cell).filter(|_| columns.get(column) == Some(&true)) {
            Some(0.0) => "0",
            Some(_) => "1",
            None => cell,
        }
    });
    let mut digits = record.clone();
    digits.fields.set(&Vec::from_iter(cells));
    digits
}
