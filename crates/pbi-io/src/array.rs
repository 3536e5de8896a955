//! Packed arrays of numbers: the body of a NumPy, IDX or MATLAB array.

use crate::element::{Element, Number};
use crate::source::{Bytes, read_at, read_up_to};
use crate::{Content, Error};
use pbi_core::parallel::*;
use std::fs::File;
use std::io;

/// Numbers that are read and decoded at once, within the cache.
const CHUNK: usize = 1 << 15;
/// The fewest rows for which a column is worth a read of its own.
const STRETCH: usize = 512;

/// The order of an array's numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    /// The last axis runs fastest.
    Rows,
    /// The first axis runs fastest, and columns come as they are stored, as in MATLAB's `X(:, :)`.
    Columns,
    /// Stored as `Columns`, but columns come as they would from `Rows`, as in NumPy's `reshape`.
    Fortran,
}

/// What a header says of an array. Axes after the first are flattened into columns.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    format: &'static str,
    pub(crate) element: Element,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    order: Order,
    later_axes: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(
        format: &'static str,
        element: Element,
        shape: &[usize],
        order: Order,
    ) -> Result<Self, Error> {
        let (&rows, later_axes) = shape.split_first().unwrap_or((&1, &[]));
        let columns = later_axes.iter().try_fold(1usize, |all, &axis| all.checked_mul(axis));
        let addressable = |&columns: &usize| {
            columns.checked_mul(rows.max(1)).and_then(|cells| cells.checked_mul(16)).is_some()
        };
        let columns = columns
            .filter(addressable)
            .ok_or_else(|| Error::damaged(format, "its header claims an impossible size"))?;
        // An empty array has no bytes to back what it claims of its other axis.
        let (rows, columns) = if rows == 0 || columns == 0 { (0, 0) } else { (rows, columns) };
        Ok(Self { format, element, rows, columns, order, later_axes: later_axes.to_vec() })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows * self.columns * self.element.size
    }

    /// The column of the table that is stored in place number `stored`.
    fn column_at(&self, stored: usize) -> usize {
        let turn = |(column, rest): (usize, usize), &axis: &usize| {
            (column * axis + rest % axis, rest / axis)
        };
        match self.order {
            Order::Fortran => self.later_axes.iter().fold((0, stored), turn).0,
            _ => stored,
        }
    }

    fn cut_off(&self) -> Error {
        let Self { rows, columns, .. } = self;
        let cause = format!(
            "it is cut off: its header claims {rows} x {columns} numbers, more than it holds"
        );
        Error::damaged(self.format, cause)
    }

    /// The whole array, from bytes in memory.
    pub(crate) fn decode(&self, bytes: &[u8]) -> Result<Content, Error> {
        let bytes = bytes.get(..self.bytes()).ok_or_else(|| self.cut_off())?;
        self.content(Store::Memory(bytes), 0, self.rows)
    }

    fn content(&self, store: Store, first: usize, rows: usize) -> Result<Content, Error> {
        let values = match self.element.is_single() {
            true => self.gather::<f32>(store, first, rows)?.into(),
            false => self.gather::<f64>(store, first, rows)?.into(),
        };
        Ok(Content::Dense { values, columns: self.columns })
    }

    fn gather<T: Number>(&self, store: Store, first: usize, rows: usize) -> io::Result<Vec<T>> {
        let (columns, mut values) = (self.columns.max(1), vec![T::default(); rows * self.columns]);
        let read = |buffer: &mut Vec<u8>, cell: usize, numbers: &mut [T]| {
            let size = self.element.size;
            let bytes = store.read(cell * size, numbers.len() * size, buffer);
            bytes.map(|bytes| self.element.decode(bytes, numbers))
        };
        if self.order == Order::Rows {
            let chunks = values.par_chunks_mut(CHUNK).enumerate();
            chunks.try_for_each_init(Vec::new, |buffer, (at, chunk)| {
                read(buffer, first * columns + at * CHUNK, chunk)
            })?;
            return Ok(values);
        }
        let height = (CHUNK / columns).max(STRETCH);
        let bands = values.par_chunks_mut(height.saturating_mul(columns)).enumerate();
        bands.try_for_each_init(Vec::new, |buffer, (at, band)| {
            let mut stretch = vec![T::default(); band.len() / columns];
            (0..columns).try_for_each(|stored| {
                read(buffer, stored * self.rows + first + at * height, &mut stretch)?;
                let places = band[self.column_at(stored)..].iter_mut().step_by(columns);
                places.zip(&stretch).for_each(|(to, &from)| *to = from);
                io::Result::Ok(())
            })
        })?;
        Ok(values)
    }
}

/// Bytes that all threads can read at any place.
#[derive(Clone, Copy)]
enum Store<'a> {
    File(&'a File, u64),
    Memory(&'a [u8]),
}

impl<'a> Store<'a> {
    fn read<'b>(self, at: usize, count: usize, buffer: &'b mut Vec<u8>) -> io::Result<&'b [u8]>
    where
        'a: 'b,
    {
        match self {
            Self::Memory(bytes) => Ok(&bytes[at..][..count]),
            Self::File(file, start) => {
                buffer.resize(count, 0);
                read_at(file, start + at as u64, buffer).map(|()| &buffer[..])
            }
        }
    }
}

enum Body<'a> {
    /// A plain file, and where its numbers start.
    File(File, u64),
    Stream(Bytes<'a>),
    /// A stream that had to be read whole, since it comes column by column.
    Memory(Vec<u8>),
}

/// Reads an array's rows in batches.
pub(crate) struct ArrayReader<'a> {
    pub(crate) layout: Layout,
    body: Body<'a>,
    done: usize,
}

impl<'a> ArrayReader<'a> {
    /// `file` is another handle on the same `bytes`, if they are a plain file, and where the numbers start.
    pub(crate) fn new(
        layout: Layout,
        mut bytes: Bytes<'a>,
        file: Option<(File, u64)>,
    ) -> Result<Self, Error> {
        let (body, held) = match file {
            Some((file, start)) => {
                let held = file.metadata()?.len().saturating_sub(start);
                (Body::File(file, start), held)
            }
            None if layout.order == Order::Rows => (Body::Stream(bytes), u64::MAX),
            None => {
                let whole = read_up_to(&mut bytes, layout.bytes())?;
                drain(&mut bytes)?;
                let held = whole.len() as u64;
                (Body::Memory(whole), held)
            }
        };
        if held < layout.bytes() as u64 {
            return Err(layout.cut_off());
        }
        Ok(Self { layout, body, done: 0 })
    }

    /// The next rows, of about `most` values.
    pub(crate) fn next(&mut self, most: usize) -> Result<Content, Error> {
        let (layout, first) = (&self.layout, self.done);
        let rows = (most / layout.columns.max(1)).max(1).min(layout.rows - first);
        self.done += rows;
        match &mut self.body {
            Body::File(file, start) => layout.content(Store::File(file, *start), first, rows),
            Body::Memory(bytes) => layout.content(Store::Memory(bytes), first, rows),
            Body::Stream(bytes) => {
                let values = match layout.element.is_single() {
                    true => streamed::<f32>(bytes, layout, rows * layout.columns)?.into(),
                    false => streamed::<f64>(bytes, layout, rows * layout.columns)?.into(),
                };
                if self.done == layout.rows {
                    drain(bytes)?;
                }
                Ok(Content::Dense { values, columns: layout.columns })
            }
        }
    }
}

fn streamed<T: Number>(input: &mut Bytes, layout: &Layout, count: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    while values.len() < count {
        let (start, more) = (values.len(), (count - values.len()).min(CHUNK));
        let bytes = read_up_to(input, more * layout.element.size)?;
        if bytes.len() < more * layout.element.size {
            return Err(layout.cut_off());
        }
        values.resize(start + more, T::default());
        layout.element.decode(&bytes, &mut values[start..]);
    }
    Ok(values)
}

/// Reading to the end makes a decompressor check its checksum.
fn drain(bytes: &mut Bytes) -> io::Result<()> {
    io::copy(bytes, &mut io::sink()).map(drop)
}
