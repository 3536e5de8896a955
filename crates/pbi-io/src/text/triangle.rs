//! A matrix of distances with gaps: one triangle, in ragged or padded rows, or blanks for what is unknown.
//!
//! Its columns cannot be judged one by one as a table's are. Instead its shape says what each cell is.

use super::number::{Cell, Notation, is_total};
use super::records::Record;
use crate::error::quote;
use crate::{Content, Error, ReadOptions, Table, TextColumn};
use pbi_core::typical::median;

/// Whether the first records of a matrix lack more than a diagonal.
pub(super) fn has_gaps(head: &[Record], notation: Notation) -> bool {
    let is_row = |record: &&Record| !record.marked && record.count(notation, Cell::Number) > 0;
    let rows: Vec<&Record> = head.iter().filter(is_row).collect();
    let padding = rows.iter().all(|row| row.fields.filled() < row.fields.len());
    let missing = |row: &&Record| row.count(notation, Cell::Missing) > 1 + usize::from(padding);
    matches!(rows[..], [.., a, b] if a.fields.len().abs_diff(b.fields.len()) == 1)
        || rows.iter().any(missing)
}

/// The square matrix, with NaN in its gaps. `records` includes those whose cells are all empty.
pub(super) fn read(
    mut records: Vec<Record>,
    notation: Notation,
    options: &ReadOptions,
) -> Result<Table, Error> {
    records.retain(|record| !record.marked);
    let has_words = begin_with_words(&records, notation);
    let is_spacer =
        |record: &Record| record.fields.iter().all(|cell| notation.classify(cell) == Cell::Missing);
    // Without labels, a row of blanks may be a sample, unless that makes too many.
    records.retain(|record| !(has_words && is_spacer(record)));
    let start = first_row(&records, has_words, notation, options.header);
    let mut body = records.split_off(start);
    if body.iter().all(|record| record.fields.len() < body.len()) {
        body.retain(|record| record.fields.filled() > 0);
    }
    let (preamble, records) = (records, &body[..]);
    let names = preamble.last().map_or(Vec::new(), |header| {
        header.fields.iter().filter(|name| !name.is_empty()).collect::<Vec<_>>()
    });
    let firsts = records.iter().map(|record| record.fields.get(0));
    let is_labelled = firsts.clone().any(|first| notation.classify(first) == Cell::Word)
        && firsts.clone().filter(|first| notation.parse(first).is_some()).count() * 2
            < records.len()
        || (names.len() > 1 && are_labels(&names, records));
    let mut labels: Vec<String> = firsts.filter(|_| is_labelled).map(str::to_owned).collect();
    if let Some(last) = records.last()
        && is_total(last.fields.get(0))
        && !names.contains(&last.fields.get(0))
    {
        let cause = "this row is a total, not a sample; remove it".into();
        return Err(Error::Line { line: last.line, cause });
    }
    let mut rows = numbers(records, usize::from(is_labelled), notation)?;

    let lengths: Vec<usize> = rows.iter().map(Vec::len).collect();
    let step = |pair: &[usize]| pair[1] as isize - pair[0] as isize;
    let usual = lengths.get(..2).map_or(0, step).clamp(-1, 1);
    if let Some(at) = lengths.windows(2).position(|pair| step(pair) != usual) {
        return Err(Error::Line {
            line: records[at + 1].line,
            cause: format!(
                "it has {} distances after a row of {}; give every row as many, or one more or one fewer than the last",
                lengths[at + 1],
                lengths[at]
            ),
        });
    }
    if usual < 0 {
        (0..rows.len()).for_each(|row| drop(rows[row].splice(..0, vec![f64::NAN; row])));
    }

    // A triangle without its diagonal has no entry in its first row or column, and writers leave that out.
    let is_shifted = lacks_diagonal(&rows);
    let is_lower = (0..rows.len()).all(|row| rows[row].iter().skip(row + 1).all(|x| x.is_nan()));
    let is_upper = (0..rows.len()).all(|row| rows[row].iter().take(row).all(|x| x.is_nan()));
    let name = |name: Option<&&str>| name.map_or(String::new(), |&name| name.to_owned());
    if is_shifted && is_lower {
        let first = names.iter().find(|name| !labels.iter().any(|label| label == **name));
        labels.splice(..0, is_labelled.then(|| name(first)).into_iter().collect::<Vec<_>>());
        rows.insert(0, Vec::new());
    } else if is_shifted && is_upper {
        rows.iter_mut().for_each(|row| row.insert(0, f64::NAN));
        if rows.last().is_some_and(|last| last.iter().any(|value| !value.is_nan())) {
            labels.extend(is_labelled.then(|| name(names.last())));
            rows.push(Vec::new());
        }
    }

    let size = rows.len();
    let known =
        |row: &Vec<f64>| row.iter().rposition(|value| !value.is_nan()).map_or(0, |at| at + 1);
    let width = rows.iter().map(|row| known(row).max(row.len().min(size))).max().unwrap_or(0);
    // Only a lower triangle without its diagonal can do without the last column.
    let is_hollow = (0..size).all(|row| rows[row].iter().skip(row).all(|x| x.is_nan()));
    if width != size && !(is_hollow && width + 1 == size) {
        return Err(Error::Ambiguous(format!(
            "the matrix has {size} rows of up to {width} distances; make it square, or say with --header whether its first row holds names"
        )));
    }
    let padded = |row: Vec<f64>| row.into_iter().chain(std::iter::repeat(f64::NAN)).take(size);
    let values: Vec<f64> = rows.into_iter().flat_map(padded).collect();
    let mut table = Table::new(Content::Dense { values: values.into(), columns: size });
    table.notes.push(format!("using the file as a matrix of distances between {size} samples"));
    table.names = match names.len() {
        count if count == size => Some(names.into_iter().map(str::to_owned).collect()),
        count => (count > 1 && is_labelled).then(|| labels.clone()),
    };
    table.carried.extend(is_labelled.then(|| TextColumn::new("", labels)));
    Ok(table)
}

/// Whether the cells on the diagonal are distances like the others: neither zero but for rounding, nor the one
/// largest value, as in a matrix of similarities.
fn lacks_diagonal(rows: &[Vec<f64>]) -> bool {
    /// A cell below this share of the usual distance to a sample's nearest is rounding.
    const ROUNDING: f64 = 0.1;
    let diagonal = rows.iter().enumerate().filter_map(|(at, row)| row.get(at).copied());
    let (low, high) = (diagonal.clone().fold(f64::MAX, f64::min), diagonal.fold(0.0, f64::max));
    let nearest = |(at, row): (usize, &Vec<f64>)| {
        let others = row.iter().enumerate().filter(|cell| cell.0 != at && *cell.1 > 0.0);
        others.map(|cell| *cell.1).reduce(f64::min)
    };
    let usual = median(rows.iter().enumerate().filter_map(nearest)).unwrap_or(0.0);
    let peaks = low == high && usual < high && !rows.iter().flatten().any(|&value| value > high);
    high > ROUNDING * usual && !peaks
}

/// Whether most rows that hold numbers begin with a word.
fn begin_with_words(records: &[Record], notation: Notation) -> bool {
    let rows = records.iter().filter(|record| record.count(notation, Cell::Number) > 0);
    let words = rows.clone().filter(|row| notation.classify(row.fields.get(0)) == Cell::Word);
    2 * words.count() > rows.count()
}

/// The number of records before the first row of the matrix.
fn first_row(
    records: &[Record],
    has_labels: bool,
    notation: Notation,
    header: Option<bool>,
) -> usize {
    let is_word = |cell: &&str| notation.classify(cell) == Cell::Word;
    // A row with a stray word is a faulty row.
    let is_title = |record: &&Record| {
        let words = record.fields.iter().skip(1).filter(is_word).count();
        words > record.count(notation, Cell::Number)
            || (!has_labels && is_word(&record.fields.get(0)))
    };
    let may_be_title =
        |record: &&Record| is_title(record) || record.count(notation, Cell::Number) == 0;
    let above: Vec<&Record> = records.iter().take_while(may_be_title).collect();
    let titles = above.iter().rposition(is_title).map_or(0, |last| last + 1);
    let [first, rows @ ..] = &records[titles..] else { return titles };
    let cells: Vec<&str> = first.fields.iter().filter(|cell| !cell.is_empty()).collect();
    let counts_from =
        |start: usize| cells.iter().zip(start..).all(|(cell, at)| cell.parse() == Ok(at));
    // PHYLIP begins with the size, and pandas numbers its columns.
    let is_size = has_labels && matches!(cells[..], [size] if size.parse() == Ok(rows.len()));
    let is_numbering = cells.len() == rows.len() && (counts_from(0) || counts_from(1));
    let is_naming = are_labels(&cells, rows) && !begins_matrix(first, rows, notation);
    let is_header = is_size || (cells.len() > 1 && (is_numbering || is_naming));
    titles + usize::from(header.map_or(is_header, |header| header && titles == 0))
}

/// The first row of a symmetric matrix equals its first column, as a header equals the labels. But it has gaps, or
/// begins with a cell of the diagonal.
fn begins_matrix(first: &Record, rows: &[Record], notation: Notation) -> bool {
    let cells = first.fields.iter().take(first.fields.filled()).skip(1);
    let has_gaps = cells.clone().any(|cell| notation.classify(cell) == Cell::Missing);
    let corner = first.fields.get(0);
    let is_diagonal = rows.first().and_then(|row| row.fields.iter().nth(1)).is_some_and(|next| {
        notation.classify(next) == notation.classify(corner)
            && (!corner.is_empty() || cells.clone().any(|cell| cell.parse::<i64>().is_err()))
    });
    first.fields.len() > rows.len() && (has_gaps || is_diagonal)
}

/// Whether the rows begin with the `names`. Either may lack its first or last.
fn are_labels(names: &[&str], rows: &[Record]) -> bool {
    let agree = |names: &[&str], rows: &[Record]| {
        rows.len() > 1 && names.iter().zip(rows).all(|(name, row)| *name == row.fields.get(0))
    };
    names.len().abs_diff(rows.len()) <= 1
        && (agree(names, rows) || (names.len() > 2 && agree(&names[1..], rows)))
}

fn numbers(records: &[Record], labels: usize, notation: Notation) -> Result<Vec<Vec<f64>>, Error> {
    let of_row = |(row, record): (usize, &Record)| {
        let number = |(column, cell): (usize, &str)| {
            notation.parse_or_missing(cell).ok_or_else(|| Error::Cell {
                line: Some(record.line),
                row: row + 1,
                column: column + 1,
                cause: format!("{} is no distance; correct it, or leave it empty", quote(cell)),
            })
        };
        record.fields.iter().enumerate().skip(labels).map(number).collect()
    };
    records.iter().enumerate().map(of_row).collect()
}
