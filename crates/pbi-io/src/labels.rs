use crate::array::ArrayReader;
use crate::error::{quote, some_of};
use crate::npy::Header;
use crate::parquet::{Place, read_as_text};
use crate::reader::recognize;
use crate::source::{Bytes, Source};
use crate::table::with_values;
use crate::text::{Fields, Lines};
use crate::variables::{Wanted, pick};
use crate::{Content, Error, Format, ReadOptions, Reader, Table, TextColumn, mat, npz};
use std::io::Read;

/// Reads one label or number for each of `rows` rows.
///
/// A text file holds one per line, perhaps after a header, and gives its last column if it has several.
/// So does Parquet. An array gives its only row, or else its first column. Of several arrays, the list of the right
/// length is taken.
///
/// # Errors
/// If the file is damaged, or does not hold one label for each row.
pub fn read_labels(input: impl Read, rows: usize) -> Result<TextColumn, Error> {
    read_labels_with(input, rows, &ReadOptions::default()).map(|read| read.0)
}

/// As [`read_labels`], with the `variable` and `encoding` of `options`. Also says how the file was understood.
/// For Parquet, `variable` names a column.
///
/// # Errors
/// As [`read_labels`], and if the file lacks that variable.
pub fn read_labels_with(
    input: impl Read,
    rows: usize,
    options: &ReadOptions,
) -> Result<(TextColumn, Vec<String>), Error> {
    let mut source = Source::new(input)?;
    let (format, name) = (recognize(&source.head)?, options.variable.as_deref());
    let mut title = String::new();
    let (mut cells, notes) = match format {
        Format::Parquet => {
            let column = from_parquet(Place::of_stream(source.bytes)?, name)?;
            let note = format!("using the column {}", quote(&column.name));
            title = column.name;
            (column.cells, vec![note])
        }
        Format::Text => from_text(Lines::new(source, options)?)?,
        Format::Npy => (from_npy(&Header::read(&mut source.bytes)?, source.bytes)?, Vec::new()),
        Format::Npz => {
            let mut archive = npz::Archive::new(source)?;
            let (index, note) = pick(&archive.variables, name, Wanted::Labels(rows))?;
            let (header, body) = archive.open(index)?;
            (from_npy(&header, body)?, Vec::from_iter(note))
        }
        Format::Mat => from_table(mat::read(source, name, Wanted::Labels(rows))?)?,
        _ => from_table(Reader::new(source.bytes, &ReadOptions::default())?.read_all()?)?,
    };
    let has_header = format == Format::Text && cells.len() == rows + 1;
    let name = if has_header { cells.remove(0) } else { title };
    if cells.len() != rows {
        return Err(Error::Selection(format!(
            "it holds {} labels, but the data has {rows} rows; give one per row",
            cells.len()
        )));
    }
    Ok((TextColumn::new(name, cells), notes))
}

/// The labels, and notes on their file.
type Found = (Vec<String>, Vec<String>);

fn from_npy(header: &Header, mut body: Bytes) -> Result<Vec<String>, Error> {
    if header.holds_strings() && header.list_length().is_some() {
        return header.strings(&mut body);
    }
    let content = ArrayReader::new(header.layout()?, body, None)?.next(usize::MAX)?;
    Ok(from_table(Table::new(content))?.0)
}

fn from_parquet(place: Place, wanted: Option<&str>) -> Result<TextColumn, Error> {
    let choose = |names: &[&str]| {
        let found = names.iter().rposition(|name| wanted.is_none_or(|wanted| wanted == *name));
        found.map(|at| vec![at]).ok_or_else(|| {
            let names = some_of(names.iter().map(|name| quote(name)));
            Error::Selection(format!("it has no such column of labels; name one of {names}"))
        })
    };
    Ok(read_as_text(vec![place], choose)?.pop().unwrap_or_default())
}

fn from_table(mut table: Table) -> Result<Found, Error> {
    if let Some(strings) = table.carried.pop() {
        return Ok((strings.cells, table.notes));
    }
    let (rows, columns) = table.shape();
    let Content::Dense { values, .. } = &table.content else {
        return Err(Error::Unsupported("a sparse matrix holds no labels; give a list".into()));
    };
    let places = (0..rows * columns).step_by(if rows == 1 { 1 } else { columns.max(1) });
    let cells = places.map(|at| with_values!(values, slice => slice[at].to_string())).collect();
    let mut notes = table.notes;
    notes.extend((rows.min(columns) > 1).then(|| format!("using the first of {columns} columns")));
    Ok((cells, notes))
}

fn from_text(mut lines: Lines) -> Result<Found, Error> {
    let (mut line, mut all) = (String::new(), Vec::new());
    while lines.next(&mut line)?.is_some() {
        all.extend((!line.trim().is_empty()).then(|| line.clone()));
    }
    let is_everywhere = |mark: &u8| all.iter().all(|line| line.as_bytes().contains(mark));
    let (delimiter, mut fields) =
        (b"\t;,".iter().copied().find(is_everywhere).unwrap_or(b'\n'), Fields::default());
    let last = |(at, line): (usize, &String)| {
        fields.split(line, delimiter, at + 1).map(|_| fields.get(fields.len() - 1).to_owned())
    };
    let cells = all.iter().enumerate().map(last).collect::<Result<_, _>>()?;
    Ok((cells, Vec::from_iter(lines.take_note())))
}
