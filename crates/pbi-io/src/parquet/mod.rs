//! Parquet, through the column readers and writers of the `parquet` crate.
//!
//! A table is one file or a folder of them. Each such *part* holds row groups, in which a column has one *leaf* of
//! values, or several if it is a struct or a map. A leaf is stored in compressed pages. The [`scan`] walks through all
//! that, [`roles`] says what becomes of each column, the [`plan`] converts it, and the [`reader`] gathers the rows.

mod arrow;
mod claims;
mod column;
mod dictionary;
mod fault;
mod folder;
mod geo;
mod leaf;
mod meaning;
mod pages;
mod pandas;
mod part;
mod plan;
mod reader;
mod roles;
mod scan;
mod spark;
mod store;
mod writer;

pub(crate) use column::Cells;
pub(crate) use folder::{Place, parts_in};
pub(crate) use reader::{ParquetReader, read_as_text};
pub(crate) use writer::ParquetWriter;

/// The first and the last bytes of a file.
const MAGIC: &[u8] = b"PAR1";

/// Whether `head` begins a Parquet file, and not a text whose first word is the same.
pub(crate) fn recognize(head: &[u8]) -> bool {
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    head.starts_with(MAGIC) && head.iter().any(is_binary)
}

/// Whether an extension, in lower case, is one of Parquet's.
pub(crate) fn is_extension(extension: &str) -> bool {
    ["parquet", "parq", "pq"].contains(&extension)
}
