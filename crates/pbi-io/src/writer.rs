use crate::parquet::{self, ParquetWriter};
use crate::{Error, TextColumn, npy};
use pbi_core::parallel::*;
use std::borrow::Cow;
use std::io::{self, Seek, Write};
use std::panic::AssertUnwindSafe;
use std::path::Path;

/// Numbers that one thread turns into text at once, and numbers that are written at once.
const PIECE: usize = 1 << 12;
const BLOCK: usize = 1 << 16;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Comma-separated text.
    Csv,
    /// Tab-separated text.
    Tsv,
    /// A NumPy array of `f64`. It has no place for names or text.
    Npy,
    /// A Parquet table with Snappy. Columns that were carried from Parquet keep their types.
    Parquet,
}

impl OutputFormat {
    /// The format that the extension names. A name without one gets CSV.
    ///
    /// # Errors
    /// If the extension names no format that can be written.
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        match path
            .as_ref()
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .as_deref()
        {
            None | Some("csv") => Ok(Self::Csv),
            Some("tsv" | "txt") => Ok(Self::Tsv),
            Some("npy") => Ok(Self::Npy),
            Some(other) if parquet::is_extension(other) => Ok(Self::Parquet),
            Some(other) => Err(Error::Unsupported(format!(
                "the format .{other} cannot be written; name the file .csv, .tsv, .parquet or .npy"
            ))),
        }
    }
}

/// Writes rows of numbers, in batches. Text has the fewest digits that read back to the same bits.
#[derive(Debug)]
pub struct Writer<W> {
    sink: W,
    format: OutputFormat,
    columns: usize,
    /// The names of the columns of numbers, until the header is written.
    names: Option<Vec<String>>,
    whole: Vec<usize>,
    rows: usize,
    /// The rows that a `.npy` header has promised, once it is written.
    promised: Option<usize>,
    expected: Option<usize>,
    parquet: Option<AssertUnwindSafe<ParquetWriter>>,
}

impl<W: Write> Writer<W> {
    /// Starts a table with `columns` columns of numbers. Text gets a header if their `names` are given.
    /// Without them, Parquet calls its columns `x1`, `x2` and so on.
    pub fn new(sink: W, format: OutputFormat, columns: usize, names: Option<Vec<String>>) -> Self {
        let columns = columns.max(1);
        let parquet = (format == OutputFormat::Parquet).then(|| {
            let numbered = || (1..=columns).map(|column| format!("x{column}")).collect();
            AssertUnwindSafe(ParquetWriter::new(names.clone().unwrap_or_else(numbered)))
        });
        Self {
            parquet,
            sink,
            format,
            columns,
            names,
            whole: Vec::new(),
            rows: 0,
            promised: None,
            expected: None,
        }
    }

    /// Tells the number of rows to come, so that a `.npy` needs no correction and its sink need not seek.
    #[must_use]
    pub fn expecting(self, rows: usize) -> Self {
        Self { expected: Some(rows), ..self }
    }

    /// Writes these `columns`, counted from 0, as integers, except in `.npy`. They must hold whole numbers.
    #[must_use]
    pub fn with_integers(mut self, columns: Vec<usize>) -> Self {
        self.parquet.iter_mut().for_each(|parquet| parquet.whole.clone_from(&columns));
        Self { whole: columns, ..self }
    }

    /// Writes row-major `values`, each row after its cells of `carried`.
    ///
    /// # Errors
    /// If the sink fails, or the values, the carried columns and the names do not fit each other.
    pub fn write(&mut self, values: &[f64], carried: &[TextColumn]) -> io::Result<()> {
        let rows = values.len() / self.columns;
        if rows * self.columns != values.len()
            || carried.iter().any(|column| column.cells.len() != rows)
        {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "the columns to write differ in length",
            ));
        }
        if self.format != OutputFormat::Npy
            && self.names.as_ref().is_some_and(|names| names.len() != self.columns)
        {
            let cause = "the header and the rows differ in length";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        self.rows += rows;
        if let Some(parquet) = &mut self.parquet {
            return parquet.write(values, carried, &mut self.sink);
        } else if self.format != OutputFormat::Npy {
            return self.write_text(values, carried);
        }
        if self.promised.is_none() {
            let rows = *self.promised.insert(self.expected.unwrap_or(rows));
            self.sink.write_all(&npy::header(rows, self.columns))?;
        }
        if cfg!(target_endian = "little") {
            return self.sink.write_all(bytemuck::cast_slice(values));
        }
        let encode = |block: &[f64]| Vec::from_iter(block.iter().map(|value| value.to_le_bytes()));
        values.chunks(BLOCK).try_for_each(|block| self.sink.write_all(encode(block).as_flattened()))
    }

    /// All threads turn one block into text while the last is written.
    fn write_text(&mut self, values: &[f64], carried: &[TextColumn]) -> io::Result<()> {
        let (delimiter, columns) =
            (if self.format == OutputFormat::Tsv { '\t' } else { ',' }, self.columns);
        let mut ready = Vec::new();
        if let Some(names) = self.names.take() {
            let all = carried.iter().map(|column| &column.name).chain(&names);
            let cells: Vec<_> = all.map(|name| as_cell(name, delimiter)).collect();
            ready.push(cells.join(&delimiter.to_string()) + "\n");
        }
        let (rows, height) = (values.len() / columns, PIECE.div_ceil(columns));
        let whole = &self.whole;
        let piece = |&first: &usize| {
            let (mut text, mut digits) = (String::with_capacity(24 * PIECE), zmij::Buffer::new());
            for row in first..rows.min(first + height) {
                for column in carried {
                    text += &as_cell(&column.cells[row], delimiter);
                    text.push(delimiter);
                }
                for (at, &number) in values[row * columns..][..columns].iter().enumerate() {
                    let written = digits.format(number);
                    text += written
                        .strip_suffix(".0")
                        .filter(|_| whole.contains(&at))
                        .unwrap_or(written);
                    text.push(if at + 1 < columns { delimiter } else { '\n' });
                }
            }
            text
        };
        let mut write = |texts: &[String]| {
            texts.iter().try_for_each(|text| self.sink.write_all(text.as_bytes()))
        };
        for block in Vec::from_iter((0..rows).step_by(height)).chunks(BLOCK / PIECE) {
            let last = std::mem::take(&mut ready);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| ready = block.par_iter().map(piece).collect());
                write(&last)
            })?;
        }
        write(&ready).and_then(|()| self.sink.flush())
    }

    /// Returns the sink. A `.npy` that was written in several batches has its header corrected first, and
    /// Parquet gets its last rows and its footer.
    ///
    /// Text, and a `.npy` of one batch or of the rows [expected](Self::expecting), are complete without this, so a sink that cannot seek serves for those.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn finish(mut self) -> io::Result<W>
    where
        W: Seek,
    {
        if let Some(AssertUnwindSafe(parquet)) = self.parquet.take() {
            parquet.finish(&mut self.sink)?;
        } else if self.format == OutputFormat::Npy && self.promised != Some(self.rows) {
            let (header, data) =
                (npy::header(self.rows, self.columns), (8 * self.rows * self.columns) as i64);
            if self.promised.is_some() {
                self.sink.seek_relative(-data - header.len() as i64)?;
            }
            self.sink.write_all(&header)?;
            self.sink.seek_relative(data)?;
        }
        self.sink.flush().map(|()| self.sink)
    }
}

fn as_cell(text: &str, delimiter: char) -> Cow<'_, str> {
    let text = inert(text);
    let needs_quotes = text.contains([delimiter, '"', '\n', '\r']);
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")).into() } else { text }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula. Signs alone are none.
fn inert(text: &str) -> Cow<'_, str> {
    let is_live =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let is_sign = text.chars().all(|letter| "+-/= ".contains(letter));
    if is_live && !is_sign && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
