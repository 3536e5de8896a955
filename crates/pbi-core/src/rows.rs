use crate::StageError;
use crate::parallel::*;
use crate::points::{PARALLEL_ROWS, first_not_finite, gather};
use std::borrow::Cow;

/// Numbers in row-major order, borrowed or owned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Single precision. Distances are still computed in double precision.
    F32(Cow<'a, [f32]>),
    /// Double precision.
    F64(Cow<'a, [f64]>),
}

macro_rules! values_from {
    ($variant:ident, $number:ty) => {
        impl<'a> From<&'a [$number]> for Values<'a> {
            fn from(values: &'a [$number]) -> Self {
                Self::$variant(Cow::Borrowed(values))
            }
        }
        impl<'a> From<&'a Vec<$number>> for Values<'a> {
            fn from(values: &'a Vec<$number>) -> Self {
                Self::$variant(Cow::Borrowed(values))
            }
        }
        impl From<Vec<$number>> for Values<'_> {
            fn from(values: Vec<$number>) -> Self {
                Self::$variant(Cow::Owned(values))
            }
        }
    };
}
values_from!(F32, f32);
values_from!(F64, f64);

impl Values<'_> {
    /// All the values as one row, and their number.
    pub fn as_row(&self) -> (Row<'_>, usize) {
        match self {
            Self::F32(values) => (Row::F32(values), values.len()),
            Self::F64(values) => (Row::F64(values), values.len()),
        }
    }
}

/// One sample of a [`Points`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Row<'a> {
    /// A dense row in single precision.
    F32(&'a [f32]),
    /// A dense row in double precision.
    F64(&'a [f64]),
    /// The rising columns of the nonzero entries, and their values.
    Sparse(&'a [u32], &'a [f64]),
}

impl Row<'_> {
    /// Calls `visit` with the column and value of each stored entry, in column order.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Row::F32(row) => row.iter().enumerate().for_each(|(c, &v)| visit(c, f64::from(v))),
            Row::F64(row) => row.iter().enumerate().for_each(|(c, &v)| visit(c, v)),
            Row::Sparse(columns, row) => {
                columns.iter().zip(row).for_each(|(&c, &v)| visit(c as usize, v))
            }
        }
    }

    /// The value in `column`.
    #[inline]
    pub fn get(self, column: usize) -> f64 {
        match self {
            Row::F32(row) => f64::from(row[column]),
            Row::F64(row) => row[column],
            Row::Sparse(columns, row) => {
                columns.binary_search(&(column as u32)).map_or(0.0, |at| row[at])
            }
        }
    }

    /// Writes the row into `dense`, which has one place per column.
    #[inline]
    pub fn copy_to(self, dense: &mut [f64]) {
        match self {
            Row::F32(row) => {
                dense.iter_mut().zip(row).for_each(|(to, &from)| *to = f64::from(from))
            }
            Row::F64(row) => dense.iter_mut().zip(row).for_each(|(to, &from)| *to = from),
            Row::Sparse(..) => {
                dense.fill(0.0);
                self.for_each(|column, value| dense[column] = value);
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Storage<'a> {
    Dense(Values<'a>),
    Sparse { offsets: Cow<'a, [usize]>, columns: Cow<'a, [u32]>, values: Cow<'a, [f64]> },
}

/// Samples as rows of finite numbers: dense in `f32` or `f64`, or sparse.
#[derive(Clone, Debug, PartialEq)]
pub struct Points<'a> {
    rows: usize,
    columns: usize,
    storage: Storage<'a>,
}

impl<'a> Points<'a> {
    /// Takes row-major `values` without copying them.
    ///
    /// # Errors
    ///
    /// If the last row is incomplete, or a value is NaN or infinite.
    pub fn new(values: impl Into<Values<'a>>, columns: usize) -> Result<Self, StageError> {
        let values = values.into();
        let (count, bad) = match &values {
            Values::F32(values) => (values.len(), first_not_finite(values)),
            Values::F64(values) => (values.len(), first_not_finite(values)),
        };
        let rows = count.checked_div(columns).unwrap_or(0);
        if rows * columns != count {
            return Err(StageError::Ragged {
                row: rows,
                found: count - rows * columns,
                expected: columns,
            });
        }
        if let Some((at, value)) = bad {
            return Err(StageError::NotFinite { row: at / columns, column: at % columns, value });
        }
        Self { rows, columns, storage: Storage::Dense(values) }.indexable()
    }

    /// Builds sparse rows from `(row, column, value)` entries in any order. Repeated entries add up.
    ///
    /// # Errors
    ///
    /// If an entry lies outside the matrix, or is NaN or infinite.
    pub fn sparse(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, StageError> {
        Self { rows, columns, storage: Storage::Dense(Values::F64(Cow::Borrowed(&[]))) }
            .indexable()?;
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|&(row, column, _)| (row, column));
        let (mut offsets, mut places, mut values) = (vec![0; rows + 1], Vec::new(), Vec::new());
        for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (row, column, value) =
                (same[0].0, same[0].1, same.iter().map(|entry| entry.2).sum::<f64>());
            if row >= rows || column >= columns {
                return Err(StageError::Invalid(format!(
                    "entry ({row}, {column}) lies outside a matrix of {rows} rows and {columns} columns; correct the index or the size"
                )));
            } else if !value.is_finite() {
                return Err(StageError::NotFinite { row, column, value });
            } else if value != 0.0 {
                offsets[row + 1] += 1;
                places.push(column as u32);
                values.push(value);
            }
        }
        (0..rows).for_each(|row| offsets[row + 1] += offsets[row]);
        let storage = Storage::Sparse {
            offsets: offsets.into(),
            columns: places.into(),
            values: values.into(),
        };
        Ok(Self { rows, columns, storage })
    }

    fn indexable(self) -> Result<Self, StageError> {
        let size = self.rows.max(self.columns);
        if size < u32::MAX as usize {
            return Ok(self);
        }
        Err(StageError::Invalid(format!(
            "{size} rows or columns is above the limit of {}; use a subset",
            u32::MAX - 1
        )))
    }

    /// The number of samples.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of features.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of values held: all of them, or the nonzero ones of sparse rows.
    pub fn stored(&self) -> usize {
        match &self.storage {
            Storage::Dense(_) => self.rows * self.columns,
            Storage::Sparse { values, .. } => values.len(),
        }
    }

    /// The dense values, or `None` for sparse rows.
    pub fn values(&self) -> Option<&Values<'a>> {
        match &self.storage {
            Storage::Dense(values) => Some(values),
            Storage::Sparse { .. } => None,
        }
    }

    /// Sample `index`. Panics if there is none, as a slice does.
    #[inline(always)]
    pub fn row(&self, index: usize) -> Row<'_> {
        let dense = index * self.columns..(index + 1) * self.columns;
        match &self.storage {
            Storage::Dense(Values::F32(values)) => Row::F32(&values[dense]),
            Storage::Dense(Values::F64(values)) => Row::F64(&values[dense]),
            Storage::Sparse { offsets, columns, values } => {
                let range = offsets[index]..offsets[index + 1];
                Row::Sparse(&columns[range.clone()], &values[range])
            }
        }
    }

    /// The row, column and value of each stored entry, row after row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.rows).flat_map(move |index| {
            let row = self.row(index);
            let count = if let Row::Sparse(_, values) = row { values.len() } else { self.columns };
            (0..count).map(move |at| match row {
                Row::Sparse(columns, values) => (index, columns[at] as usize, values[at]),
                dense => (index, at, dense.get(at)),
            })
        })
    }

    /// The same rows, borrowed.
    pub fn view(&self) -> Points<'_> {
        let storage = match &self.storage {
            Storage::Dense(Values::F32(values)) => Storage::Dense(values[..].into()),
            Storage::Dense(Values::F64(values)) => Storage::Dense(values[..].into()),
            Storage::Sparse { offsets, columns, values } => Storage::Sparse {
                offsets: offsets[..].into(),
                columns: columns[..].into(),
                values: values[..].into(),
            },
        };
        Points { rows: self.rows, columns: self.columns, storage }
    }

    /// A copy of the given rows, in the given order. Panics if one does not exist.
    pub fn select(&self, rows: &[u32]) -> Points<'static> {
        let storage = match &self.storage {
            Storage::Dense(Values::F32(values)) => {
                Storage::Dense(gather(values, self.columns, rows).into())
            }
            Storage::Dense(Values::F64(values)) => {
                Storage::Dense(gather(values, self.columns, rows).into())
            }
            Storage::Sparse { .. } => {
                let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
                for &row in rows {
                    self.row(row as usize).for_each(|column, value| {
                        columns.push(column as u32);
                        values.push(value);
                    });
                    offsets.push(values.len());
                }
                Storage::Sparse {
                    offsets: offsets.into(),
                    columns: columns.into(),
                    values: values.into(),
                }
            }
        };
        Points { rows: rows.len(), columns: self.columns, storage }
    }

    /// As [`select`](Self::select), for `rows` that are all different. Long rows that are owned move in place.
    /// May panic if a row is named twice.
    pub fn into_selection(self, rows: &[u32]) -> Points<'static> {
        /// Shorter rows are copied faster than they are moved, since each move waits for the one before.
        const LONG: usize = 64;
        let (columns, is_long) = (self.columns, self.columns >= LONG);
        let values = match self.storage {
            Storage::Dense(Values::F32(Cow::Owned(values))) if is_long => {
                rearrange(values, columns, rows).into()
            }
            Storage::Dense(Values::F64(Cow::Owned(values))) if is_long => {
                rearrange(values, columns, rows).into()
            }
            _ => return self.select(rows),
        };
        Points { rows: rows.len(), columns, storage: Storage::Dense(values) }
    }

    /// A dense `f64` copy.
    pub fn to_dense(&self) -> Points<'static> {
        Points {
            rows: self.rows,
            columns: self.columns,
            storage: Storage::Dense(self.dense_values().into()),
        }
    }

    /// Every value as `f64`, row after row, zeros included.
    pub fn dense_values(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.rows * self.columns];
        let rows =
            values.par_chunks_mut(self.columns.max(1)).with_min_len(PARALLEL_ROWS).enumerate();
        rows.for_each(|(row, dense)| self.row(row).copy_to(dense));
        values
    }

    /// An `f64` copy with `change(row, column, value)` in place of each stored value. Sparse rows stay sparse.
    ///
    /// # Errors
    ///
    /// If a new value is NaN or infinite.
    pub fn map(
        &self,
        change: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) -> Result<Points<'static>, StageError> {
        if self.values().is_none() {
            let (mut offsets, mut columns) = (vec![0], Vec::with_capacity(self.stored()));
            let mut values = Vec::with_capacity(self.stored());
            for row in 0..self.rows {
                self.row(row).for_each(|column, value| {
                    let value = change(row, column, value);
                    if value != 0.0 {
                        columns.push(column as u32);
                        values.push(value);
                    }
                });
                offsets.push(values.len());
            }
            if let Some((at, value)) = first_not_finite(&values) {
                let row = offsets.partition_point(|&offset| offset <= at) - 1;
                return Err(StageError::NotFinite { row, column: columns[at] as usize, value });
            }
            let (offsets, columns, values) = (offsets.into(), columns.into(), values.into());
            return Ok(Points { storage: Storage::Sparse { offsets, columns, values }, ..*self });
        }
        let mut values = vec![0.0; self.rows * self.columns];
        let rows =
            values.par_chunks_mut(self.columns.max(1)).with_min_len(PARALLEL_ROWS).enumerate();
        rows.for_each(|(row, to)| {
            self.row(row).for_each(|column, value| to[column] = change(row, column, value))
        });
        Points::new(values, self.columns)
    }

    /// A dense copy with each row divided by its largest value and less its mean, which turns correlation
    /// distance into cosine distance.
    ///
    /// # Errors
    ///
    /// [`StageError::ConstantRow`] if all values of a row are equal.
    pub fn centred_rows(&self) -> Result<Points<'static>, StageError> {
        let mut values = self.dense_values();
        let centre = |row: &mut [f64]| {
            let largest = row.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
            let first = row[0] / largest;
            row.iter_mut().for_each(|value| *value = *value / largest - first);
            let mean = row.iter().sum::<f64>() / row.len() as f64;
            row.iter_mut().for_each(|value| *value -= mean);
            row.iter().all(|&value| value == 0.0)
        };
        let rows = values.par_chunks_mut(self.columns.max(1)).with_min_len(PARALLEL_ROWS);
        match rows.map(centre).position_first(|constant| constant) {
            Some(row) => Err(StageError::ConstantRow { row }),
            None => Points::new(values, self.columns),
        }
    }

    /// A copy with every row scaled to length 1, which turns cosine distance into Euclidean distance.
    ///
    /// # Errors
    ///
    /// [`StageError::ZeroRow`] if a row is all zeros.
    pub fn unit_rows(&self) -> Result<Points<'static>, StageError> {
        // Rounding to this grid makes multiples of one row exact copies.
        const GRID: f64 = (1u64 << 40) as f64;
        let sizes = (0..self.rows).into_par_iter().with_min_len(PARALLEL_ROWS).map(|row| {
            let (mut largest, mut squares) = (0.0f64, 0.0);
            self.row(row).for_each(|_, value| largest = largest.max(value.abs()));
            self.row(row).for_each(|_, value| squares += (value / largest).powi(2));
            (largest, squares.sqrt())
        });
        let sizes: Vec<(f64, f64)> = sizes.collect();
        if let Some(row) = sizes.iter().position(|size| size.0 == 0.0) {
            return Err(StageError::ZeroRow { row, columns: self.columns });
        }
        self.map(|row, _, value| (value / sizes[row].0 / sizes[row].1 * GRID).round() / GRID)
    }
}

/// As [`gather`] for distinct `rows`, by following the cycles of their permutation.
fn rearrange<T: Copy>(mut values: Vec<T>, width: usize, rows: &[u32]) -> Vec<T> {
    let mut is_kept = vec![false; values.len() / width];
    for &row in rows {
        assert!(
            !std::mem::replace(&mut is_kept[row as usize], true),
            "row {row} is selected twice"
        );
    }
    let dropped = (0..is_kept.len()).filter(|&row| !is_kept[row]);
    let mut sources: Vec<usize> = rows.iter().map(|&row| row as usize).chain(dropped).collect();
    for start in 0..sources.len() {
        if sources[start] == start {
            continue;
        }
        let (held, mut to) = (values[start * width..][..width].to_vec(), start);
        while sources[to] != start {
            let from = std::mem::replace(&mut sources[to], to);
            values.copy_within(from * width..(from + 1) * width, to * width);
            to = from;
        }
        values[to * width..][..width].copy_from_slice(&held);
        sources[to] = to;
    }
    values.truncate(rows.len() * width);
    values.shrink_to_fit();
    values
}
