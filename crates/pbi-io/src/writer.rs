use crate::{Error, TextColumn, npy};
use std::borrow::Cow;
use std::io::{self, Seek, Write};
use std::path::Path;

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
}

impl OutputFormat {
    /// The format that the extension names. A name without one gets CSV.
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
            Some(other) => Err(Error::Unsupported(format!(
                "the format .{other} cannot be written; name the file .csv, .tsv or .npy"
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
    rows: usize,
    /// The rows that a `.npy` header has promised, once it is written.
    promised: Option<usize>,
}

impl<W: Write> Writer<W> {
    /// Starts a table with `columns` columns of numbers. Text gets a header if their `names` are given.
    pub fn new(sink: W, format: OutputFormat, columns: usize, names: Option<Vec<String>>) -> Self {
        Self { sink, format, columns: columns.max(1), names, rows: 0, promised: None }
    }

    /// Writes row-major `values`, each row after its cells of `carried`.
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
        self.rows += rows;
        if self.format != OutputFormat::Npy {
            return self.write_text(values, carried).map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                _ => io::Error::new(
                    io::ErrorKind::InvalidInput,
                    "the header and the rows differ in length",
                ),
            });
        }
        if self.promised.is_none() {
            self.sink.write_all(&npy::header(*self.promised.insert(rows), self.columns))?;
        }
        let encode =
            |chunk: &[f64]| chunk.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>();
        values
            .chunks(1 << 14)
            .try_for_each(|chunk| self.sink.write_all(encode(chunk).as_flattened()))
    }

    fn write_text(&mut self, values: &[f64], carried: &[TextColumn]) -> csv::Result<()> {
        let delimiter = if self.format == OutputFormat::Tsv { b'\t' } else { b',' };
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .buffer_capacity(1 << 16)
            .from_writer(&mut self.sink);
        if let Some(names) = self.names.take() {
            writer.write_record(
                carried
                    .iter()
                    .map(|column| &column.name)
                    .chain(&names)
                    .map(|name| inert(name).into_owned()),
            )?;
        }
        let mut digits = ryu::Buffer::new();
        for (row, numbers) in values.chunks_exact(self.columns).enumerate() {
            carried
                .iter()
                .try_for_each(|column| writer.write_field(inert(&column.cells[row]).as_bytes()))?;
            numbers.iter().try_for_each(|&number| writer.write_field(digits.format(number)))?;
            writer.write_record(None::<&[u8]>)?;
        }
        Ok(writer.flush()?)
    }

    /// Returns the sink. A `.npy` that was written in several batches has its header corrected first.
    ///
    /// Text, and a `.npy` of one batch, are complete without this, so a sink that cannot seek serves for those.
    pub fn finish(mut self) -> io::Result<W>
    where
        W: Seek,
    {
        if self.format == OutputFormat::Npy && self.promised != Some(self.rows) {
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

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    let is_live =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_live && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
