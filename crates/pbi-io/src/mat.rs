//! MATLAB's level 5 format: a 128-byte header, then tagged elements that may be compressed.

use crate::array::{ArrayReader, Element, Kind, Layout};
use crate::source::{Source, read_up_to};
use crate::table::{check_sparse_size, count, value_at};
use crate::variables::{Variable, pick};
use crate::{Content, Error, Table};
use std::borrow::Cow;
use std::io::Read;

const FORMAT: &str = "MATLAB 5";
const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u32 = 5;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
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
    sparse: bool,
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

    fn numbers(&mut self) -> Result<Vec<f64>, Error> {
        let (element, content) = self.typed()?;
        let mut values = element.no_values();
        element.append(content, &mut values);
        Ok((0..count(&values)).map(|at| value_at(&values, at)).collect())
    }

    fn sizes(&mut self) -> Result<Vec<usize>, Error> {
        let size = |number: f64| {
            if number >= 0.0 { Ok(number as usize) } else { Err(damaged("a size is negative")) }
        };
        self.numbers()?.into_iter().map(size).collect()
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
        Ok(Matrix {
            variable: Variable { name, shape: flattened.filter(|_| is_real) },
            shape,
            sparse: class == SPARSE_CLASS,
            rest: self,
        })
    }
}

pub(crate) fn read(mut source: Source, wanted: Option<&str>) -> Result<Table, Error> {
    if source.head.starts_with(b"MATLAB 7.3") {
        return Err(Error::Unsupported(
            "this is a MATLAB 7.3 (HDF5) file; save it again with the option -v7".into(),
        ));
    }
    let mut bytes = Vec::new();
    source.bytes.read_to_end(&mut bytes)?;
    let big_endian = match bytes.get(HEADER - 2..HEADER) {
        Some(b"MI") => true,
        Some(b"IM") => false,
        _ => return Err(damaged("its header is cut off or has no byte order")),
    };
    // The content of a top-level element, or as much of it as `most` asks for.
    let unpack =
        |(kind, content): (u32, &'_ [u8]), most: usize| -> Result<Option<Vec<u8>>, Error> {
            let mut unpacked = source.budget.guard(flate2::bufread::ZlibDecoder::new(content));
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
    let (index, note) = pick(&variables, wanted)?;
    let body =
        unpack(places[index], usize::MAX)?.map_or(Cow::Borrowed(places[index].1), Cow::Owned);
    let content = content(Elements { bytes: &body, big_endian }.matrix()?)?;
    Ok(Table { notes: note.into_iter().collect(), ..Table::new(content) })
}

fn content(Matrix { variable, shape, sparse, mut rest }: Matrix) -> Result<Content, Error> {
    let Some((rows, columns)) = variable.shape else {
        return Err(Error::Unsupported(
            "the variable is no array of real numbers; save one, or pick another with --variable"
                .into(),
        ));
    };
    if !sparse {
        let (element, bytes) = rest.typed()?;
        return ArrayReader::new(
            Layout::new(FORMAT, element, &shape, true)?,
            Box::new(bytes),
            None,
        )
        .next(usize::MAX);
    }
    let (places, starts, values) = (rest.sizes()?, rest.sizes()?, rest.numbers()?);
    let held = places.len().min(values.len());
    if starts.len().checked_sub(1) != Some(columns) || !starts.is_sorted() || starts[columns] > held
    {
        return Err(damaged("a sparse matrix's column starts do not fit its entries"));
    }
    check_sparse_size(rows, columns, held)?;
    let of_column =
        |column: usize| (starts[column]..starts[column + 1]).map(move |at| (at, column));
    let entries: Vec<_> = (0..columns)
        .flat_map(of_column)
        .map(|(at, column)| (places[at], column, values[at]))
        .collect();
    if entries.iter().any(|entry| entry.0 >= rows) {
        return Err(damaged("an entry lies outside its sparse matrix"));
    }
    Ok(Content::Sparse { rows, columns, entries })
}
