//! An edge list that was saved as the columns of a Parquet table.

use crate::parquet::{Place, read_as_text};
use crate::source::Source;
use crate::text::Lines;
use crate::{Error, ReadOptions, Table, TextColumn};

/// The columns are spelt out under their names, so that ends and lengths are found as in any list with a header.
pub(crate) fn of_columns(places: Vec<Place>, options: &ReadOptions) -> Result<Table, Error> {
    let columns = read_as_text(places, |names| Ok((0..names.len()).collect()))?;
    let line = |cell: &dyn Fn(&TextColumn) -> &str| {
        Vec::from_iter(columns.iter().map(|column| quoted(cell(column)))).join("\t") + "\n"
    };
    let rows = 0..columns.first().map_or(0, |column| column.cells.len());
    let mut text = line(&|column| &column.name);
    text.extend(rows.map(|row| line(&|column| &column.cells[row])));
    let (header, delimiter, variable) = (Some(true), Some(b'\t'), options.variable.clone());
    let options = ReadOptions { header, delimiter, variable, ..ReadOptions::default() };
    let lines = Lines::new(Source::new(text.as_bytes())?, &options)?;
    super::read(lines, &options).map_err(|error| match error {
        Error::Line { line, cause } => Error::Unsupported(format!("row {}: {cause}", line - 1)),
        other => other,
    })
}

fn quoted(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(_) => cell.to_owned(),
        Err(_) => format!("\"{}\"", cell.replace('"', "\"\"").replace(char::is_control, " ")),
    }
}
