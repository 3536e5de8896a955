//! Text: its bytes, lines, cells and numbers, and the tables that they form.

mod blocks;
mod booleans;
mod dialect;
mod encoding;
mod entries;
mod fields;
mod header;
mod judge;
mod layout;
mod levels;
mod lines;
mod number;
mod records;
mod rows;
mod runs;
mod triangle;

pub(crate) use blocks::Block;
pub use encoding::Encoding;
pub(crate) use entries::{Entry, LineParser, parse_lines, plain_entry};
pub(crate) use fields::Fields;
pub(crate) use lines::Lines;
pub(crate) use number::{Cell, Notation, is_comment};
pub(crate) use rows::{Text, TextReader};
