//! Delimited text. The first few thousand lines settle the layout, and the rest is streamed.

use super::layout::Layout;
use super::lines::Lines;
use super::number::{Notation, gaps_among, is_total};
use super::records::{Record, Records};
use super::runs::{Run, RunParser};
use super::{dialect, triangle};
use crate::columns::{Role, Selection};
use crate::error::{mend_of_cell, quote};
use crate::{Content, Error, ReadOptions, Table, index};
use std::collections::VecDeque;

/// The lines, and the bytes, from which the layout is judged.
const HEAD_LINES: usize = 2000;
const HEAD_BYTES: usize = 1 << 20;

/// Text that has been opened.
pub(crate) enum Text<'a> {
    Rows(Box<TextReader<'a>>),
    /// Distances with gaps, which are read at once.
    Matrix(Box<Table>),
}

pub(crate) struct TextReader<'a> {
    records: Records<'a>,
    /// Rows of data that were read to judge the layout.
    head: VecDeque<Record>,
    layout: Layout,
    notation: Notation,
    selection: Selection,
    parser: Option<RunParser>,
    /// What `parser` made of the lines before `scanned`.
    runs: VecDeque<Run>,
    scanned: usize,
    ignore_diagonal: bool,
    distances: bool,
    rows: usize,
    /// Of the first feature so far.
    sum: f64,
    keeps_empty_rows: bool,
    told_of_empty: bool,
    notes: Vec<String>,
}

impl<'a> Text<'a> {
    pub(crate) fn open(mut lines: Lines<'a>, options: &ReadOptions) -> Result<Self, Error> {
        let delimiter = dialect::delimiter(lines.look_ahead(HEAD_LINES, HEAD_BYTES)?, options);
        let mut records = Records {
            lines,
            delimiter,
            line: String::new(),
            keeps_empty: options.distances,
            empty_at_end: 0,
        };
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
        if options.distances && triangle::has_gaps(&head, notation) {
            while records.next(&mut record)? {
                head.push(std::mem::take(&mut record));
            }
            let mut table = triangle::read(head, notation, options)?;
            table.notes.extend(records.lines.take_note());
            return Ok(Self::Matrix(Box::new(table)));
        }
        head.retain(|record| record.fields.filled() > 0);
        records.keeps_empty = false;
        Ok(Self::Rows(Box::new(TextReader::new(records, head, notation, options)?)))
    }
}

impl<'a> TextReader<'a> {
    fn new(
        records: Records<'a>,
        head: Vec<Record>,
        notation: Notation,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let (layout, head) = Layout::judge(head, records.delimiter, notation, options)?;
        let plain = ReadOptions::default();
        let choices = if options.transpose { &plain } else { options };
        // Booleans that are not among the chosen columns are labels.
        let is_chosen =
            !choices.columns.is_empty() || choices.match_names.is_some() && layout.names.is_some();
        let roles = layout.roles.iter().enumerate().map(|(column, &role)| {
            if is_chosen && layout.is_boolean(column) { Role::Carried } else { role }
        });
        let mut selection = Selection::new(layout.names.clone(), roles.collect(), choices)?;
        let rows = || head.iter().filter(|row| row.fits(layout.roles.len()));
        for category in &mut selection.categories {
            let words = rows().map(|row| row.fields.get(selection.carried[category.carried]));
            category.gaps = gaps_among(words, rows().flat_map(|row| layout.features(row)));
        }
        let mut notes = layout.notes.clone();
        if options.leaves_columns_open() && !options.transpose {
            let is_row = |row: &&Record| !row.marked && row.fits(layout.roles.len());
            let rows: Vec<&Record> = head.iter().filter(is_row).collect();
            let value = |row: usize, column| notation.parse(rows[row].fields.get(column));
            notes.extend(index::note(rows.len(), selection.features.iter().copied(), value));
        }
        notes.extend((!layout.roles.is_empty()).then(|| selection.note()));
        Ok(Self {
            parser: RunParser::new(records.delimiter, notation, &layout, &selection),
            runs: VecDeque::new(),
            scanned: 0,
            distances: options.distances,
            records,
            head,
            layout,
            notation,
            selection,
            ignore_diagonal: options.ignore_diagonal,
            rows: 0,
            sum: 0.0,
            keeps_empty_rows: options.gaps && options.empty_rows,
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
            let width = self.layout.roles.len();
            match self.upcoming_run()?.map(|run| run.rows * width) {
                Some(more) if more <= most.saturating_sub(cells) => {
                    cells += more;
                    self.append_run(&mut values, &mut table);
                    continue;
                }
                Some(_) if cells > most / 2 => break,
                _ => {}
            }
            match self.head.pop_front() {
                Some(early) => record = early,
                None if self.records.next(&mut record)? => {}
                None => break,
            }
            if self.layout.is_data(&record, self.notation) {
                self.pass_empty_rows(&record, &mut values, &mut table);
                self.rows += 1;
                cells += record.fields.len();
                self.append(&record, &mut values, &mut table)?;
                self.refuse_total(
                    &record,
                    values.get(values.len() - columns).copied().unwrap_or(f64::NAN),
                )?;
            }
        }
        self.notes.extend(self.records.lines.take_note());
        if self.head.is_empty() && self.keeps_empty_rows {
            record.empty_before = std::mem::take(&mut self.records.empty_at_end);
            self.pass_empty_rows(&record, &mut values, &mut table);
        }
        Ok(Table {
            content: Content::Dense { values: values.into(), columns },
            notes: std::mem::take(&mut self.notes),
            ..table
        })
    }

    /// Adds the rows of nothing but delimiters that came before `record`, or says that they were skipped.
    fn pass_empty_rows(&mut self, record: &Record, values: &mut Vec<f64>, table: &mut Table) {
        let count = record.empty_before;
        if self.keeps_empty_rows && (self.rows > 0 || self.layout.names.is_some()) {
            self.rows += count;
            values.resize(values.len() + count * self.selection.features.len(), f64::NAN);
            for text in table.carried.iter_mut().chain(&mut table.watched) {
                text.cells.resize(text.cells.len() + count, String::new());
            }
        } else if count > 0 && self.rows > 0 && !std::mem::replace(&mut self.told_of_empty, true) {
            self.notes.push(format!(
                "skipped rows whose cells are all empty, first above line {}",
                record.line
            ));
        }
    }

    /// The run that starts on the next line, if there is one.
    fn upcoming_run(&mut self) -> Result<Option<&Run>, Error> {
        let Some(parser) = self.parser.as_ref().filter(|_| self.head.is_empty()) else {
            return Ok(None);
        };
        let Some(stretch) = self.records.lines.upcoming()? else { return Ok(None) };
        if stretch.first_line >= self.scanned {
            self.runs = parser.runs(stretch).into();
            self.scanned = stretch.end_line();
        }
        while self.runs.pop_front_if(|run| run.first_line < stretch.first_line).is_some() {}
        Ok(self.runs.front().filter(|run| run.first_line == stretch.first_line))
    }

    fn append_run(&mut self, values: &mut Vec<f64>, table: &mut Table) {
        let Some(run) = self.runs.pop_front() else { return };
        self.records.lines.advance(run.bytes, run.lines);
        self.rows += run.rows;
        self.sum += run
            .values
            .iter()
            .step_by(self.selection.features.len().max(1))
            .filter(|value| !value.is_nan())
            .sum::<f64>();
        values.extend_from_slice(&run.values);
        let texts = table.carried.iter_mut().chain(&mut table.watched);
        texts.zip(run.texts).for_each(|(column, cells)| column.cells.extend(cells));
    }

    /// A spreadsheet's last row often adds up the others. `value` is the row's first feature.
    fn refuse_total(&mut self, record: &Record, value: f64) -> Result<(), Error> {
        if self.rows > 2
            && is_total(record.fields.get(0))
            && (value - self.sum).abs() <= 1e-3 * value.abs()
        {
            return Err(Error::Line {
                line: record.line,
                cause: "this row is the total of those above, not a sample; remove it".into(),
            });
        }
        self.sum += if value.is_nan() { 0.0 } else { value };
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
            let value = self.layout.value(cell, column, self.notation);
            match value.or_else(|| self.notation.parse_or_missing(cell).filter(|_| self.distances))
            {
                Some(value) => values.push(value),
                None if (self.ignore_diagonal || self.distances) && feature + 1 == self.rows => {
                    values.push(0.0)
                }
                None => {
                    let found = if cell.is_empty() {
                        "the cell is empty".into()
                    } else {
                        format!("{} is not a finite number", quote(cell))
                    };
                    let name = Some(self.selection.name(column)).filter(|name| !name.is_empty());
                    let among = name.map_or(String::new(), |name| format!(" (in {})", quote(name)));
                    let mend = mend_of_cell(column + 1, self.notation.is_gap(cell));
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
