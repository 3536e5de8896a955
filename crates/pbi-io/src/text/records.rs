//! Lines joined and split into records.

use super::fields::Fields;
use super::lines::Lines;
use super::number::{Cell, Notation, is_comment};
use crate::Error;

/// Lines and bytes that one quoted cell may span.
const LINES_PER_RECORD: usize = 200;
const BYTES_PER_RECORD: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub(super) line: usize,
    pub(super) fields: Fields,
    /// Whether it begins as a comment does.
    pub(super) marked: bool,
    /// The rows of nothing but delimiters just before it, which may have been rows of missing values.
    pub(super) empty_before: usize,
}

impl Record {
    /// Whether it has `width` cells, and after them only empty ones.
    pub(super) fn fits(&self, width: usize) -> bool {
        self.fields.len() >= width && self.fields.filled() <= width
    }

    pub(super) fn count(&self, notation: Notation, class: Cell) -> usize {
        self.fields.iter().filter(|cell| notation.classify(cell) == class).count()
    }
}

pub(super) struct Records<'a> {
    pub(super) lines: Lines<'a>,
    pub(super) delimiter: u8,
    pub(super) line: String,
    /// Whether a row of nothing but delimiters is a record.
    pub(super) keeps_empty: bool,
    /// The rows of nothing but delimiters that no record followed.
    pub(super) empty_at_end: usize,
}

impl Records<'_> {
    /// Reads the next record that is not blank. Returns false at the end.
    pub(super) fn next(&mut self, record: &mut Record) -> Result<bool, Error> {
        let mut empty = 0;
        while let Some(number) = self.lines.next(&mut self.line)? {
            (record.line, record.marked) = (number, is_comment(&self.line));
            let (mut more, mut spanned) = (String::new(), 1);
            while !record.fields.split(&self.line, self.delimiter, number)? && !record.marked {
                spanned += 1;
                if spanned > LINES_PER_RECORD
                    || self.line.len() > BYTES_PER_RECORD
                    || self.lines.next(&mut more)?.is_none()
                {
                    return Err(Error::Line {
                        line: number,
                        cause: "a quotation mark opens here and never closes; close or remove it"
                            .into(),
                    });
                }
                self.line.extend(["\n", &more]);
            }
            if record.fields.filled() > 0 || (self.keeps_empty && record.fields.len() > 1) {
                record.empty_before = empty;
                return Ok(true);
            }
            empty += usize::from(record.fields.len() > 1);
        }
        self.empty_at_end += empty;
        Ok(false)
    }
}

/// What each of `rows` has in one column.
pub(super) fn numbers_in(
    rows: &[&Record],
    column: usize,
    notation: Notation,
) -> impl ExactSizeIterator<Item = Option<f64>> {
    rows.iter().map(move |row| notation.parse(row.fields.get(column)))
}
