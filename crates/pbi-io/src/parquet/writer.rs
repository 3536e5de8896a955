//! Writes numbers as columns of doubles, after the carried columns in their own types.

use super::column::{Column, schema};
use super::leaf::{Leaf, Stored};
use super::{arrow, geo, pandas};
use crate::TextColumn;
use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

/// Batches are gathered until a row group has so many rows or numbers, since readers are slow on small ones.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_NUMBERS: usize = 1 << 22;

/// A file, and the columns that it was begun with.
type Started = (SerializedFileWriter<Vec<u8>>, Vec<Arc<Column>>);

#[derive(Debug)]
pub(crate) struct ParquetWriter {
    names: Vec<String>,
    /// The columns of numbers that are written as integers.
    pub(crate) whole: Vec<usize>,
    /// The rows of the next row group.
    values: Vec<f64>,
    carried: Vec<TextColumn>,
    /// From the first row group on. Its bytes are passed on after each.
    file: Option<Started>,
}

impl ParquetWriter {
    /// `names` are those of the columns of numbers.
    pub(crate) fn new(names: Vec<String>) -> Self {
        Self { names, whole: Vec::new(), values: Vec::new(), carried: Vec::new(), file: None }
    }

    pub(crate) fn write(
        &mut self,
        values: &[f64],
        carried: &[TextColumn],
        sink: &mut dyn Write,
    ) -> io::Result<()> {
        let is_group = |count: usize| count >= GROUP_NUMBERS.min(GROUP_ROWS * self.names.len());
        if self.values.is_empty() && is_group(values.len()) {
            return self.write_group(values, carried, sink);
        } else if self.values.is_empty() {
            self.carried = carried.to_vec();
        } else if self.carried.len() == carried.len() {
            self.carried.iter_mut().zip(carried).for_each(|(all, more)| all.append(more.clone()));
        } else {
            return Err(io::Error::other(changed()));
        }
        let is_full = is_group(self.values.len() + values.len());
        self.values.extend(values);
        if is_full { self.flush(sink) } else { Ok(()) }
    }

    /// Writes the last rows and the footer.
    pub(crate) fn finish(mut self, sink: &mut dyn Write) -> io::Result<()> {
        if self.file.is_none() || !self.values.is_empty() {
            self.flush(sink)?;
        }
        self.file.map_or(Ok(()), |(file, _)| sink.write_all(&file.into_inner()?))
    }

    fn flush(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        let (values, carried) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.carried));
        self.write_group(&values, &carried, sink)
    }

    fn write_group(
        &mut self,
        values: &[f64],
        carried: &[TextColumn],
        sink: &mut dyn Write,
    ) -> io::Result<()> {
        let (file, columns) = match &mut self.file {
            Some(started) => started,
            None => self.file.insert(start(carried, &self.names, &self.whole)?),
        };
        if !values.is_empty() {
            encode(file, columns, values, self.names.len(), carried)?;
        }
        sink.write_all(&std::mem::take(file.inner_mut()))
    }
}

fn changed() -> ParquetError {
    ParquetError::General("the carried columns differ between batches".into())
}

/// A file with the carried columns, and then the numbers.
fn start(carried: &[TextColumn], names: &[String], whole: &[usize]) -> Result<Started> {
    let typed = |text: &TextColumn| text.in_own_type().map(|cells| cells.column.clone());
    // Readers refuse a name that repeats.
    let mut taken: HashSet<String> =
        carried.iter().filter_map(typed).map(|it| it.name().to_owned()).collect();
    let mut plain = |name: &str, kind: arrow::Type| {
        let mut name = if name.is_empty() { "label" } else { name }.to_owned();
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        Arc::new(Column::plain(&name, kind))
    };
    let kind =
        |at: usize| if whole.contains(&at) { arrow::Type::Int64 } else { arrow::Type::Double };
    let numbers: Vec<_> =
        names.iter().enumerate().map(|(at, name)| plain(name, kind(at))).collect();
    let texts = carried
        .iter()
        .map(|text| typed(text).unwrap_or_else(|| plain(&text.name, arrow::Type::Text)));
    let columns: Vec<_> = texts.chain(numbers).collect();

    let types: Option<Vec<_>> =
        columns.iter().map(|it| Some((it.name(), it.arrow.clone()?))).collect();
    let frame = pandas::describe(&Vec::from_iter(columns.iter().map(|it| (it.name(), &it.pandas))));
    let shapes = geo::describe(columns.iter().filter_map(|it| it.geo.as_ref()));
    let known = [(pandas::KEY, frame), (geo::KEY, shapes)].into_iter();
    let mut pairs = Vec::from_iter(known.filter_map(|(key, value)| Some((key, value?))));
    let types = types.map(|types| (arrow::KEY, arrow::encode(&types, &pairs)));
    pairs.extend(types);
    let pairs = pairs.into_iter().map(|(key, value)| KeyValue::new(key.into(), value));
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_key_value_metadata(Some(pairs.collect()));
    for number in &columns[carried.len()..] {
        properties = properties.set_column_dictionary_enabled(number.name().into(), false);
    }
    let fields = columns.iter().map(|column| column.field.clone()).collect();
    Ok((SerializedFileWriter::new(Vec::new(), schema(fields), properties.build().into())?, columns))
}

/// Adds one row group.
fn encode(
    file: &mut SerializedFileWriter<Vec<u8>>,
    columns: &[Arc<Column>],
    values: &[f64],
    width: usize,
    carried: &[TextColumn],
) -> Result<()> {
    if carried.len() + width != columns.len() {
        return Err(changed());
    }
    let mut group = file.next_row_group()?;
    let put = |group: &mut SerializedRowGroupWriter<Vec<u8>>, leaf: &Leaf| {
        let mut writer = group.next_column()?.ok_or_else(changed)?;
        leaf.write(writer.untyped()).and_then(|()| writer.close())
    };
    for (text, column) in carried.iter().zip(columns) {
        match text.in_own_type().filter(|cells| cells.column.field == column.field) {
            Some(cells) if !cells.dictionary.is_empty() => {
                let (pages, entry) = cells.dictionary.chunk(&cells.leaves[0], &column.leaves[0])?;
                group.append_column(&pages, entry)?;
            }
            Some(cells) => cells.leaves.iter().try_for_each(|leaf| put(&mut group, leaf))?,
            None if column.arrow == Some(arrow::Type::Text) => {
                let cells = text.cells.iter().map(|cell| cell.as_str().into());
                put(&mut group, &Leaf::flat(Stored::Bytes(cells.collect())))?;
            }
            None => return Err(changed()),
        }
    }
    for column in 0..width {
        let numbers = values[column..].iter().step_by(width).copied();
        let stored = match columns[carried.len() + column].arrow {
            Some(arrow::Type::Int64) => {
                Stored::Int64(numbers.map(|number| number as i64).collect())
            }
            _ => Stored::Double(numbers.collect()),
        };
        put(&mut group, &Leaf::flat(stored))?;
    }
    group.close().map(drop)
}
