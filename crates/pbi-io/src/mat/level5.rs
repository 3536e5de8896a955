//! MATLAB's level 5 format: a 128-byte header, then tagged elements that may be compressed.

use super::{rows_of_text, table_of_labels};
use crate::array::{Layout, Order};
use crate::element::{Element, Kind};
use crate::source::{Budget, read_up_to};
use crate::sparse::{self, Parts};
use crate::variables::{Variable, Wanted, pick};
use crate::{Content, Error, Table};
use std::borrow::Cow;

const FORMAT: &str = "MATLAB 5";
const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const CELL_CLASS: u32 = 1;
const CHARACTER_CLASS: u32 = 4;
const SPARSE_CLASS: u32 = 5;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;
/// Enough of a variable to hold its class, shape and name.
const VARIABLE_HEAD: usize = 4096;

fn damaged(cause: &str) -> Error {
    Error::damaged(FORMAT, cause)
}

/// Walks over a run of elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

/// The start of a matrix element, and the elements that hold its numbers.
struct Matrix<'a> {
    variable: Variable,
    shape: Vec<usize>,
    class: u32,
    logical: bool,
    rest: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32, Error> {
        let bytes = *self
            .bytes
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .ok_or_else(|| damaged("it is cut off"))?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element's type and content.
    fn next(&mut self) -> Result<(u32, &'a [u8]), Error> {
        let first = self.word(0)?;
        // A small element packs its size into the tag's first word, and its content into the second.
        let (kind, start, size) = if first >> 16 == 0 {
            (first, 8, self.word(4)?)
        } else {
            (first & 0xffff, 4, first >> 16)
        };
        let end = start + size as usize;
        let content = self
            .bytes
            .get(start..end)
            .ok_or_else(|| damaged("it is cut off: an element claims more than it holds"))?;
        self.bytes = self
            .bytes
            .get(if kind == COMPRESSED { end } else { end.next_multiple_of(8) }..)
            .unwrap_or_default();
        Ok((kind, content))
    }

    fn typed(&mut self) -> Result<(Element, &'a [u8]), Error> {
        let (code, content) = self.next()?;
        let (kind, size) = match code {
            1 | 3 | 5 => (Kind::Signed, 1 << (code / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (code / 2 - 1)),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => (Kind::Float, 0),
        };
        Ok((
            Element::new(kind, size, self.big_endian)
                .ok_or_else(|| damaged("an element has an unknown type"))?,
            content,
        ))
    }

    /// The codes of the next element's characters.
    fn characters(&mut self) -> Result<Vec<f64>, Error> {
        let (code, content) = self.next()?;
        let size = match code {
            1 | 2 => 1,
            3 | 4 | 17 => 2,
            5 | 6 | 18 => 4,
            _ => 0,
        };
        Ok(match Element::new(Kind::Unsigned, size, self.big_endian) {
            Some(element) => element.numbers(content),
            None => {
                String::from_utf8_lossy(content).chars().map(|it| u32::from(it).into()).collect()
            }
        })
    }

    fn sizes(&mut self) -> Result<Vec<usize>, Error> {
        let (element, content) = self.typed()?;
        sparse::sizes(FORMAT, element.numbers(content))
    }

    fn matrix(mut self) -> Result<Matrix<'a>, Error> {
        /// Objects such as strings and tables have no shape before their name.
        const OPAQUE_CLASS: u32 = 17;
        let flags = Self { bytes: self.next()?.1, ..self }.word(0)?;
        let class = flags & 0xff;
        let shape = if class == OPAQUE_CLASS { Vec::new() } else { self.sizes()? };
        let name = String::from_utf8_lossy(self.next()?.1).into_owned();
        let is_real = flags & COMPLEX_FLAG == 0
            && (class == SPARSE_CLASS || NUMERIC_CLASSES.contains(&class));
        let flattened = shape.split_first().map(|(&rows, rest)| {
            (rows, rest.iter().fold(1usize, |all, &axis| all.saturating_mul(axis)))
        });
        let strings = match (class, &shape[..]) {
            (CHARACTER_CLASS, &[length, _]) | (CELL_CLASS, &[length, 1] | &[1, length]) => {
                Some(length)
            }
            _ => None,
        };
        Ok(Matrix {
            variable: Variable { name, shape: flattened.filter(|_| is_real), strings },
            shape,
            class,
            logical: flags & LOGICAL_FLAG != 0,
            rest: self,
        })
    }
}

pub(super) fn read(
    bytes: &[u8],
    budget: &Budget,
    name: Option<&str>,
    wanted: Wanted,
) -> Result<Table, Error> {
    let big_endian = match bytes.get(HEADER - 2..HEADER) {
        Some(b"MI") => true,
        Some(b"IM") => false,
        _ => return Err(damaged("its header is cut off or has no byte order")),
    };
    // The content of a top-level element, or as much of it as `most` asks for.
    let unpack =
        |(kind, content): (u32, &'_ [u8]), most: usize| -> Result<Option<Vec<u8>>, Error> {
            let mut unpacked = budget.guard(flate2::bufread::ZlibDecoder::new(content));
            (kind == COMPRESSED)
                .then(|| Ok(read_up_to(&mut unpacked, most)?.get(8..).unwrap_or_default().to_vec()))
                .transpose()
        };

    let (mut elements, mut variables, mut places) =
        (Elements { bytes: &bytes[HEADER..], big_endian }, Vec::new(), Vec::new());
    while !elements.bytes.is_empty() {
        let element = elements.next()?;
        if [MATRIX, COMPRESSED].contains(&element.0) && !element.1.is_empty() {
            let head = unpack(element, VARIABLE_HEAD)?.map_or(Cow::Borrowed(element.1), Cow::Owned);
            let variable = Elements { bytes: &head, big_endian }.matrix()?.variable;
            // MATLAB keeps the data of objects in an array without a name.
            if !variable.name.is_empty() {
                variables.push(variable);
                places.push(element);
            }
        }
    }
    let (index, note) = pick(&variables, name, wanted)?;
    let body =
        unpack(places[index], usize::MAX)?.map_or(Cow::Borrowed(places[index].1), Cow::Owned);
    let matrix = Elements { bytes: &body, big_endian }.matrix()?;
    if let (Wanted::Labels(_), Some(length)) = (wanted, matrix.variable.strings) {
        return Ok(table_of_labels(strings(matrix, length)?, note));
    }
    let mut notes = Vec::from_iter(note);
    if matrix.shape.iter().skip(1).filter(|&&axis| axis > 1).count() > 1 {
        notes.push("the axes after the first become columns in MATLAB's order, as in X(:, :), which is not NumPy's".into());
    }
    Ok(Table { notes, ..Table::new(content(matrix)?) })
}

/// The rows of a matrix of characters, or the cells of a list.
fn strings(
    Matrix { variable, class, mut rest, .. }: Matrix,
    length: usize,
) -> Result<Vec<String>, Error> {
    if class == CHARACTER_CLASS {
        return Ok(rows_of_text(&rest.characters()?, length));
    }
    let cell = |_| match rest.next()?.1 {
        [] => Ok(String::new()),
        bytes => match (Elements { bytes, ..rest }).matrix()? {
            Matrix { class: CHARACTER_CLASS, mut rest, .. } => {
                Ok(rows_of_text(&rest.characters()?, 1).concat())
            }
            _ => Err(Error::Unsupported(format!(
                "the cells of {} are not all text; save its labels as numbers, or as cells of text",
                crate::error::quote(&variable.name)
            ))),
        },
    };
    (0..length).map(cell).collect()
}

fn content(Matrix { variable, shape, class, logical, mut rest }: Matrix) -> Result<Content, Error> {
    let (rows, columns) = variable.real_shape()?;
    if class != SPARSE_CLASS {
        let (element, bytes) = rest.typed()?;
        return Layout::new(FORMAT, element, &shape, Order::Columns)?.decode(bytes);
    }
    let (places, starts) = (rest.sizes()?, rest.sizes()?);
    let (element, bytes) = rest.typed()?;
    // MATLAB gives each logical one byte, whatever type it declares.
    let values = match logical && bytes.len() <= places.len() {
        true => bytes.iter().map(|&byte| byte.min(1).into()).collect(),
        false => element.numbers(bytes),
    };
    Parts { format: FORMAT, rows, columns, values }.compressed(&starts, &places, true)
}
