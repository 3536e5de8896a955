//! The quick way through delimited text: all threads parse the lines that need no judgement.
//!
//! Any other line, such as a comment, a fault or a cell that spans lines, ends a run and is left to the caller.

use super::blocks::Stretch;
use super::layout::Layout;
use super::number::{Notation, is_comment, is_total};
use crate::columns::Selection;
use pbi_core::parallel::*;

/// Consecutive lines that are ordinary rows or empty.
#[derive(Default)]
pub(super) struct Run {
    pub(super) first_line: usize,
    pub(super) lines: usize,
    pub(super) bytes: usize,
    pub(super) rows: usize,
    pub(super) values: Vec<f64>,
    /// The carried columns, and then the watched one.
    pub(super) texts: Vec<Vec<String>>,
}

#[derive(Clone, Copy, Default)]
struct Column {
    is_feature: bool,
    is_text: bool,
}

pub(super) struct RunParser {
    delimiter: u8,
    notation: Notation,
    layout: Layout,
    columns: Vec<Column>,
    features: Vec<usize>,
    texts: Vec<usize>,
}

impl RunParser {
    pub(super) fn new(
        delimiter: u8,
        notation: Notation,
        layout: &Layout,
        selection: &Selection,
    ) -> Option<Self> {
        let texts: Vec<usize> =
            selection.carried.iter().copied().chain(selection.watched).collect();
        let width = layout.roles.len();
        let mut columns = vec![Column::default(); width];
        selection.features.iter().for_each(|&column| columns[column].is_feature = true);
        texts.iter().for_each(|&column| columns[column].is_text = true);
        let features = selection.features.clone();
        (width > 0 && b"\t;,| ".contains(&delimiter)).then_some(Self {
            delimiter,
            notation,
            layout: layout.clone(),
            columns,
            features,
            texts,
        })
    }

    pub(super) fn runs(&self, stretch: Stretch) -> Vec<Run> {
        stretch.pieces().into_par_iter().flat_map_iter(|piece| self.runs_of(piece)).collect()
    }

    fn runs_of(&self, piece: Stretch) -> Vec<Run> {
        let start = |first_line: usize| Run {
            first_line,
            texts: vec![Vec::new(); self.texts.len()],
            ..Run::default()
        };
        let (mut numbers, mut cells) =
            (vec![0.0; self.columns.len()], vec![""; self.columns.len()]);
        let (mut runs, mut run, mut rest) = (Vec::new(), start(piece.first_line), piece.text);
        run.values.reserve(rest.len() / 16);
        while !rest.is_empty() {
            let length = if rest.starts_with('\n') {
                1
            } else if let Some(length) = self.row(rest, &mut numbers, &mut cells) {
                run.values.extend(self.features.iter().map(|&column| numbers[column]));
                for (text, &column) in run.texts.iter_mut().zip(&self.texts) {
                    text.push(cells[column].to_owned());
                }
                run.rows += 1;
                length
            } else {
                let next = start(run.first_line + run.lines + 1);
                runs.extend(Some(std::mem::replace(&mut run, next)).filter(|run| run.rows > 0));
                rest = rest.split_once('\n').map_or("", |parts| parts.1);
                continue;
            };
            (run.lines, run.bytes, rest) = (run.lines + 1, run.bytes + length, &rest[length..]);
        }
        runs.extend((run.rows > 0).then_some(run));
        runs
    }

    /// Reads the first line of `text`, and returns its length with its end.
    #[inline]
    fn row<'t>(&self, text: &'t str, numbers: &mut [f64], cells: &mut [&'t str]) -> Option<usize> {
        let (bytes, mut at) = (text.as_bytes(), 0);
        for (place, column) in self.columns.iter().enumerate() {
            if place > 0 {
                at += self.separates(bytes[at]).then_some(1)?;
            }
            at = self.after_padding(bytes, at);
            if column.is_feature
                && !column.is_text
                && !self.notation.decimal_comma
                && let Ok((number, length)) = fast_float2::parse_partial::<f64, _>(&bytes[at..])
                && self.ends_cell(bytes[at + length])
            {
                numbers[place] = Some(number).filter(|number| {
                    number.is_finite() || (self.layout.has_gaps && number.is_nan())
                })?;
                at += length;
                continue;
            }
            (cells[place], at) = self.cell(text, at)?;
            if place == 0 && (is_comment(text) || is_total(cells[0])) {
                return None;
            } else if column.is_feature {
                numbers[place] = self.layout.value(cells[place], place, self.notation)?;
            }
        }
        while self.separates(bytes[at]) {
            at += 1;
        }
        let is_empty =
            bytes[..at].iter().all(|&byte| self.separates(byte) || b" \"".contains(&byte));
        (bytes[at] == b'\n' && !is_empty).then_some(at + 1)
    }

    /// The cell that starts at `start`, and where it ends.
    fn cell<'t>(&self, text: &'t str, start: usize) -> Option<(&'t str, usize)> {
        let rest = &text.as_bytes()[start..];
        if let Some(quoted) = rest.strip_prefix(b"\"") {
            let length = quoted.iter().position(|byte| matches!(byte, b'"' | b'\n'))?;
            let is_whole = quoted[length] == b'"' && self.ends_cell(quoted[length + 1]);
            return is_whole.then(|| (&text[start + 1..][..length], start + length + 2));
        }
        let length = rest.iter().position(|&byte| self.ends_cell(byte))?;
        let cell = text[start..][..length].trim();
        (self.delimiter != b' ' || !cell.is_empty()).then_some((cell, start + length))
    }

    #[inline]
    fn after_padding(&self, bytes: &[u8], mut at: usize) -> usize {
        while bytes[at] == b' ' || (bytes[at] == b'\t' && self.delimiter != b'\t') {
            at += 1;
        }
        at
    }

    #[inline]
    fn separates(&self, byte: u8) -> bool {
        byte == self.delimiter || (self.delimiter == b' ' && byte == b'\t')
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        self.separates(byte) || byte == b'\n'
    }
}
