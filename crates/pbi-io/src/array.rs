//! Packed arrays of numbers: the body of a NumPy, IDX or MATLAB array.

use crate::source::Bytes;
use crate::table::{count, transpose};
use crate::{Content, Error};
use pbi_graph::Values;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

const CHUNK: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    kind: Kind,
    pub(crate) size: usize,
    big_endian: bool,
}

impl Element {
    pub(crate) fn new(kind: Kind, size: usize, big_endian: bool) -> Option<Self> {
        matches!((kind, size), (Kind::Unsigned | Kind::Signed, 1) | (_, 2 | 4 | 8))
            .then_some(Self { kind, size, big_endian })
    }

    pub(crate) fn no_values(self) -> Values<'static> {
        if self.size <= 2 || (self.kind, self.size) == (Kind::Float, 4) {
            Vec::<f32>::new().into()
        } else {
            Vec::<f64>::new().into()
        }
    }

    /// Decodes `bytes` onto the end of `values`, which began as [`no_values`](Self::no_values).
    pub(crate) fn append(self, bytes: &[u8], values: &mut Values) {
        macro_rules! decode {
            ($stored:ty, $list:expr, $widen:expr) => {{
                let numbers = bytes.as_chunks().0.iter();
                match self.big_endian {
                    true => $list
                        .to_mut()
                        .extend(numbers.map(|&bytes| <$stored>::from_be_bytes(bytes)).map($widen)),
                    false => $list
                        .to_mut()
                        .extend(numbers.map(|&bytes| <$stored>::from_le_bytes(bytes)).map($widen)),
                }
            }};
        }
        match (values, self.kind, self.size) {
            (Values::F32(list), Kind::Unsigned, 1) => decode!(u8, list, f32::from),
            (Values::F32(list), Kind::Signed, 1) => decode!(i8, list, f32::from),
            (Values::F32(list), Kind::Unsigned, _) => decode!(u16, list, f32::from),
            (Values::F32(list), Kind::Signed, _) => decode!(i16, list, f32::from),
            (Values::F32(list), Kind::Float, 2) => decode!(half::f16, list, f32::from),
            (Values::F32(list), Kind::Float, _) => decode!(f32, list, f32::from),
            (Values::F64(list), Kind::Unsigned, 4) => decode!(u32, list, f64::from),
            (Values::F64(list), Kind::Signed, 4) => decode!(i32, list, f64::from),
            (Values::F64(list), Kind::Unsigned, _) => decode!(u64, list, |number| number as f64),
            (Values::F64(list), Kind::Signed, _) => decode!(i64, list, |number| number as f64),
            (Values::F64(list), Kind::Float, _) => decode!(f64, list, f64::from),
            _ => unreachable!("`no_values` makes only f32 and f64 values"),
        }
    }
}

/// What a header says of an array. Axes after the first are flattened into columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) format: &'static str,
    pub(crate) element: Element,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) column_major: bool,
}

impl Layout {
    pub(crate) fn new(
        format: &'static str,
        element: Element,
        shape: &[usize],
        column_major: bool,
    ) -> Result<Self, Error> {
        let rows = shape.first().copied().unwrap_or(1);
        let columns =
            shape.iter().skip(1).try_fold(1usize, |product, &axis| product.checked_mul(axis));
        let addressable = |&columns: &usize| {
            columns.checked_mul(rows.max(1)).and_then(|cells| cells.checked_mul(16)).is_some()
        };
        let columns = columns
            .filter(addressable)
            .ok_or_else(|| Error::damaged(format, "its header claims an impossible size"))?;
        // An empty array has no bytes to back what it claims of its other axis.
        let (rows, columns) = if rows == 0 || columns == 0 { (0, 0) } else { (rows, columns) };
        Ok(Self { format, element, rows, columns, column_major })
    }
}

/// Reads an array's rows in batches.
pub(crate) struct ArrayReader<'a> {
    layout: Layout,
    bytes: Bytes<'a>,
    /// A handle of its own on the same bytes, and where the numbers start. It lets columns be read in stretches.
    file: Option<(File, u64)>,
    done: usize,
}

impl<'a> ArrayReader<'a> {
    pub(crate) fn new(layout: Layout, bytes: Bytes<'a>, file: Option<(File, u64)>) -> Self {
        Self { layout, bytes, file, done: 0 }
    }

    /// The next rows: about `most` values, or all if the order of the bytes leaves no choice.
    pub(crate) fn next(&mut self, most: usize) -> Result<Content, Error> {
        let Layout { element, rows, columns, column_major, .. } = self.layout;
        let left = rows - self.done;
        let batch = if column_major && self.file.is_none() {
            left
        } else {
            (most / columns.max(1)).max(1).min(left)
        };
        let mut values = element.no_values();
        match &mut self.file {
            Some((file, start)) if column_major && batch > 0 && batch < rows => {
                for column in 0..columns {
                    file.seek(SeekFrom::Start(
                        *start + ((column * rows + self.done) * element.size) as u64,
                    ))?;
                    read_numbers(file, &self.layout, batch, &mut values)?;
                }
            }
            _ => read_numbers(&mut self.bytes, &self.layout, batch * columns, &mut values)?,
        }
        self.done += batch;
        if self.done == rows {
            // Reading to the end makes a decompressor check its checksum.
            std::io::copy(&mut self.bytes, &mut std::io::sink())?;
        }
        Ok(Content::Dense {
            values: if column_major { transpose(&values, columns, batch) } else { values },
            columns,
        })
    }
}

fn read_numbers(
    input: &mut impl Read,
    layout: &Layout,
    wanted: usize,
    values: &mut Values,
) -> Result<(), Error> {
    let (end, mut bytes) = (count(values) + wanted, Vec::new());
    while count(values) < end {
        let size = (end - count(values)).min(CHUNK) * layout.element.size;
        bytes.clear();
        if input.take(size as u64).read_to_end(&mut bytes)? < size {
            let Layout { rows, columns, .. } = layout;
            return Err(Error::damaged(
                layout.format,
                format!(
                    "it is cut off: its header claims {rows} x {columns} numbers, more than it holds"
                ),
            ));
        }
        layout.element.append(&bytes, values);
    }
    Ok(())
}
