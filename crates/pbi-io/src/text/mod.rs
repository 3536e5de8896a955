//! Delimited text. The first few thousand lines settle the layout, and the rest is streamed.

mod dialect;
mod fields;
mod header;
mod layout;
mod lines;
mod number;
mod records;

pub(crate) use fields::Fields;
pub(crate) use lines::Lines;
pub(crate) use records::is_comment;

use crate::columns::Selection;
use crate::error::quote;
use crate::{Content, Error, ReadOptions, Table};
use layout::Layout;
use number::Notation;
use records::{Record, Records};
use std::collections::VecDeque;

/// The lines, and the bytes, from which the layout is judged.
const HEAD_LINES: usize = 2000;
const HEAD_BYTES: usize = 1 << 20;
pub(crate) struct TextReader<'a> {
    records: Records<'a>,
    /// Rows of data that were read to judge the layout.
    head: VecDeque<Record>,
    layout: Layout,
    notation: Notation,
    selection: Selection,
    ignore_diagonal: bool,
    rows: usize,
    /// Of the first feature so far.
    sum: f64,
    told_of_empty: bool,
    notes: Vec<String>,
}

impl<'a> TextReader<'a> {
    pub(crate) fn new(mut lines: Lines<'a>, options: &ReadOptions) -> Result<Self, Error> {
        let delimiter =
            dialect::delimiter(lines.look_ahead(HEAD_LINES, HEAD_BYTES)?, options.delimiter);
        let mut records = Records { lines, delimiter, line: String::new() };
        let (mut head, mut record, mut sample) = (Vec::new(), Record::default(), (0, 0));
        while sample.0 < HEAD_LINES
            && (sample.1 < HEAD_BYTES || sample.0 < 4)
            && records.next(&mut record)?
        {
            sample = (
                sample.0 + usize::from(!record.marked || head.len() > 50 * HEAD_LINES),
                sample.1 + records.line.len(),
            );
            head.push(std::mem::take(&mut record));
        }
        let notation = dialect::notation(&head, delimiter, options.decimal_comma)?;
        let (layout, head) = Layout::judge(head, delimiter, notation, options)?;
        let plain = ReadOptions::default();
        let selection = Selection::new(
            layout.names.clone(),
            layout.roles.clone(),
            if options.transpose { &plain } else { options },
        )?;
        let mut notes = layout.notes.clone();
        notes.extend((!layout.roles.is_empty()).then(|| selection.note()));
        Ok(Self {
            records,
            head,
            layout,
            notation,
            selection,
            ignore_diagonal: options.ignore_diagonal,
            rows: 0,
            sum: 0.0,
            told_of_empty: false,
            notes,
        })
    }

    /// The next rows, of about `most` cells.
    pub(crate) fn next(&mut self, most: usize) -> Result<Table, Error> {
        let columns = self.selection.features.len();
        let mut table =
            self.selection.table(Content::Sparse { rows: 0, columns, entries: Vec::new() });
        let (mut values, mut record, mut cells) = (Vec::new(), Record::default(), 0);
        while cells < most.max(1) {
            match self.head.pop_front() {
                Some(early) => record = early,
                None if self.records.next(&mut record)? => {}
                None => break,
            }
            if self.layout.is_data(&record, self.notation) {
                if record.after_empty
                    && self.rows > 0
                    && !std::mem::replace(&mut self.told_of_empty, true)
                {
                    self.notes.push(format!(
                        "skipped rows whose cells are all empty, first above line {}",
                        record.line
                    ));
                }
                self.rows += 1;
                cells += record.fields.len();
                self.append(&record, &mut values, &mut table)?;
                self.refuse_total(&record, values[values.len() - columns])?;
            }
        }
        Ok(Table {
            content: Content::Dense { values: values.into(), columns },
            notes: std::mem::take(&mut self.notes),
            ..table
        })
    }

    /// A spreadsheet's last row often adds up the others. `value` is the row's first feature.
    fn refuse_total(&mut self, record: &Record, value: f64) -> Result<(), Error> {
        let is_named_so = |label: &str| {
            ["total", "totals", "grand total", "sum"]
                .iter()
                .any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        if self.rows > 2
            && is_named_so(record.fields.get(0))
            && (value - self.sum).abs() <= 1e-3 * value.abs()
        {
            return Err(Error::Line {
                line: record.line,
                cause: "this row is the total of those above, not a sample; remove it".into(),
            });
        }
        self.sum += value;
        Ok(())
    }

    fn append(
        &self,
        record: &Record,
        values: &mut Vec<f64>,
        table: &mut Table,
    ) -> Result<(), Error> {
        let (fields, width) = (&record.fields, self.layout.roles.len());
        let fault = |column: usize, cause| Error::Cell {
            line: Some(record.line),
            row: self.rows,
            column: column + 1,
            cause,
        };
        if !record.fits(width) {
            let cause = format!(
                "the row has {} columns, but the others have {width}; give every row the same",
                fields.len()
            );
            return Err(fault(fields.len().min(width), cause));
        }
        for (feature, &column) in self.selection.features.iter().enumerate() {
            let cell = fields.get(column);
            match self.notation.parse(cell) {
                Some(value) => values.push(value),
                None if self.ignore_diagonal && feature + 1 == self.rows => values.push(0.0),
                None => {
                    let found = if cell.is_empty() {
                        "the cell is empty".into()
                    } else {
                        format!("{} is not a finite number", quote(cell))
                    };
                    let name = Some(self.selection.name(column)).filter(|name| !name.is_empty());
                    let (among, number) = (
                        name.map_or(String::new(), |name| format!(" (in {})", quote(name))),
                        column + 1,
                    );
                    let mend = format!(
                        "correct it, or set the column aside with --labels {number} or --drop {number}"
                    );
                    return Err(fault(column, format!("{found}{among}; {mend}")));
                }
            }
        }
        let texts = table
            .carried
            .iter_mut()
            .zip(&self.selection.carried)
            .chain(table.watched.iter_mut().zip(&self.selection.watched));
        texts.for_each(|(text, &column)| text.cells.push(fields.get(column).to_owned()));
        Ok(())
    }
}
