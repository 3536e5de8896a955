//! MATLAB's files.

mod level4;
mod level5;

use crate::source::Source;
use crate::variables::Wanted;
use crate::{Content, Error, Table, TextColumn};
use std::io::Read;

/// Where a file of level 5 or later says which it is, and where one of 7.3 goes on as HDF5.
const VERSION: std::ops::Range<usize> = 124..128;
const HDF5: std::ops::Range<usize> = 512..516;

/// Goes by the marks in the header, since its text is free.
pub(crate) fn recognize(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(&head[..head.len().min(14)]).to_lowercase();
    (text.starts_with("matlab ") && text.get(10..) == Some(" mat"))
        || matches!(head.get(VERSION), Some(b"\x00\x01IM" | b"\x01\x00MI"))
        || is_hdf5(head)
        || level4::recognize(head)
}

fn is_hdf5(head: &[u8]) -> bool {
    match head.get(VERSION) {
        _ if head.starts_with(b"\x89HDF") || head.get(HDF5) == Some(b"\x89HDF") => true,
        Some(b"\x00\x02IM" | b"\x02\x00MI") => true,
        Some(b"\x00\x01IM" | b"\x01\x00MI") => false,
        _ => head.starts_with(b"MATLAB 7.3"),
    }
}

/// A list of strings, if labels are `wanted`, comes as the carried column of a table without numbers.
pub(crate) fn read(mut source: Source, name: Option<&str>, wanted: Wanted) -> Result<Table, Error> {
    if is_hdf5(&source.head) {
        return Err(Error::Unsupported(
            "this is a MATLAB 7.3 (HDF5) file; save it again with the option -v7".into(),
        ));
    }
    let mut bytes = Vec::new();
    source.bytes.read_to_end(&mut bytes)?;
    match level4::recognize(&bytes) {
        true => level4::read(&bytes, name, wanted),
        false => level5::read(&bytes, &source.budget, name, wanted),
    }
}

/// The rows of a matrix of characters, which is stored column by column and padded with blanks.
fn rows_of_text(codes: &[f64], rows: usize) -> Vec<String> {
    let letter = |&code: &f64| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
    let row = |row: usize| String::from_iter(codes[row..].iter().step_by(rows).map(letter));
    (0..rows.min(codes.len())).map(|at| row(at).trim_end_matches([' ', '\0']).to_owned()).collect()
}

fn table_of_labels(labels: Vec<String>, note: Option<String>) -> Table {
    Table {
        carried: vec![TextColumn::new("", labels)],
        notes: Vec::from_iter(note),
        ..Table::new(Content::Sparse { rows: 0, columns: 0, entries: Vec::new() })
    }
}
