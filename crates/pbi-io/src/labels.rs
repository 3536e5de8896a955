use crate::reader::recognize;
use crate::source::Source;
use crate::table::with_values;
use crate::text::{Fields, Lines};
use crate::{Content, Error, Format, ReadOptions, Reader, TextColumn};
use std::io::Read;

/// Reads one label or number for each of `rows` rows.
///
/// A text file holds one per line, perhaps after a header, and gives its last column if it has several.
/// An array gives its only row, or else its first column.
pub fn read_labels(input: impl Read, rows: usize) -> Result<TextColumn, Error> {
    let source = Source::new(input)?;
    let is_text = recognize(&source.head)? == Format::Text;
    let mut cells = if is_text { from_text(Lines::new(source, 0)?)? } else { from_array(source)? };
    let name = if is_text && cells.len() == rows + 1 { cells.remove(0) } else { String::new() };
    if cells.len() != rows {
        return Err(Error::Selection(format!(
            "it holds {} labels, but the data has {rows} rows; give one per row",
            cells.len()
        )));
    }
    Ok(TextColumn::new(name, cells))
}

fn from_array(source: Source) -> Result<Vec<String>, Error> {
    let table = Reader::new(source.bytes, &ReadOptions::default())?.read_all()?;
    let (rows, columns) = table.shape();
    let Content::Dense { values, .. } = &table.content else {
        return Err(Error::Unsupported("a sparse matrix holds no labels; give a list".into()));
    };
    let places = (0..rows * columns).step_by(if rows == 1 { 1 } else { columns.max(1) });
    Ok(places.map(|at| with_values!(values, slice => slice[at].to_string())).collect())
}

fn from_text(mut lines: Lines) -> Result<Vec<String>, Error> {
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
    all.iter().enumerate().map(last).collect()
}
