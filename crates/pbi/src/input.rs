use crate::stages::Context;
use crate::{Error, Table};
use nalgebra::{Dim, Matrix, RawStorage};
use pbi_graph::{Points, StageError, Values};

/// Anything that can be fitted or transformed. You seldom name it, since these convert to it by reference:
///
/// | input | copied |
/// |---|---|
/// | [`Points`], or [`Input::rows`] for a flat slice | no |
/// | a slice, array or `Vec` of `[f32; N]` or `[f64; N]` | no |
/// | a slice or `Vec` of `Vec<f32>` or `Vec<f64>` | yes |
/// | a nalgebra matrix with one row per sample | yes |
/// | an array or view of ndarray 0.16 or 0.17 (feature `ndarray`), or a linfa dataset of one (feature `linfa`) | unless in standard layout |
/// | sparse rows from sprs or nalgebra-sparse (feature `sparse`), or see [`Input::csr`] and [`Input::sparse`] | yes |
/// | a petgraph `Graph` whose weights are lengths, or any through `Input::graph` (feature `petgraph`), or see [`Input::edges`] | yes |
/// | a [`Table`], with gaps and categories | yes |
/// | [`Input::neighbors`], for the result of your own neighbour search | yes |
///
/// With [`Metric::Precomputed`](crate::Metric::Precomputed), a matrix holds distances, and its diagonal is ignored.
///
/// - A dense matrix may be one triangle, or a single row or column in the order of SciPy's `pdist`. NaN and infinity
///   stand for unknown distances, and so does zero between rows that differ.
/// - A sparse matrix is a graph. If k or a radius is set, each row keeps only those neighbours.
/// - Similarities are refused.
///
/// Faults such as NaN are reported by the call that takes the input.
#[derive(Debug)]
pub struct Input<'a>(pub(crate) Result<Kind<'a>, StageError>);

pub(crate) type Entry = (usize, usize, f64);

#[derive(Debug)]
pub(crate) enum Kind<'a> {
    Points(Points<'a>),
    Dense(Values<'a>, usize),
    Sparse(usize, usize, Vec<Entry>),
    Edges(usize, Vec<Entry>),
    /// The number of lists, and `(list, neighbour, distance)`. A list may name its own row.
    Lists(usize, Vec<Entry>),
    Table(Table<'a>),
}

/// The same values, without a copy.
pub(crate) fn borrowed<'v>(values: &'v Values) -> Values<'v> {
    match values {
        Values::F32(values) => values[..].into(),
        Values::F64(values) => values[..].into(),
        other => other.clone(),
    }
}

impl<'a> Input<'a> {
    /// Row-major `f32` or `f64` values, as a slice or a `Vec`.
    pub fn rows(values: impl Into<Values<'a>>, columns: usize) -> Self {
        Self(Ok(Kind::Dense(values.into(), columns)))
    }

    /// Sparse rows, as `(row, column, value)` entries in any order.
    pub fn sparse(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        Self(Ok(Kind::Sparse(rows, columns, entries.into_iter().collect())))
    }

    /// Compressed sparse rows: SciPy's `indptr`, `indices` and `data`, with any type of integer.
    ///
    /// A row's entries may come in any order, and repeated ones add up.
    ///
    /// ```
    /// let rows = pbi::Input::csr(3, 2, &[0, 0, 1, 2], &[0, 1], vec![3.0, 4.0]);
    /// let map = pbi::Pbi::new().fit(rows)?.coordinates();
    /// assert!((map.distance(1, 2) - 5.0).abs() < 1e-6);
    /// # Ok::<(), pbi::Error>(())
    /// ```
    pub fn csr<'v>(
        rows: usize,
        columns: usize,
        offsets: &[impl Copy + TryInto<usize>],
        indices: &[impl Copy + TryInto<usize>],
        values: impl Into<Values<'v>>,
    ) -> Self {
        let entries = csr_entries(rows, columns, offsets, indices, &values.into());
        Self(entries.map(|entries| Kind::Sparse(rows, columns, entries)))
    }

    /// Ready neighbour lists, as FAISS, scanpy and SciPy give them: `k` row-major `indices` and `distances` a sample.
    ///
    /// A sample may list itself. A negative index or an infinite distance pads a short list. Take the square root
    /// of squared distances, such as those of FAISS. If the settings ask for fewer neighbours, the nearest are kept.
    pub fn neighbors<'v>(
        indices: &[impl Copy + TryInto<usize>],
        distances: impl Into<Values<'v>>,
        k: usize,
    ) -> Self {
        let distances = distances.into();
        let (distances, count) = distances.as_row();
        if k == 0 || count != indices.len() || !count.is_multiple_of(k) {
            return Self(Err(StageError::Invalid(format!(
                "there are {} indices and {count} distances in lists of {k}; give each sample k of both, with k at least 1",
                indices.len()
            ))));
        }
        let mut entries = Vec::with_capacity(count);
        distances.for_each(|at, distance| match indices[at].try_into() {
            Ok(index) if distance != f64::INFINITY => entries.push((at / k, index, distance)),
            _ => {}
        });
        Self(Ok(Kind::Lists(count / k, entries)))
    }

    /// A graph on `samples` nodes, as `(from, to, length)`.
    ///
    /// An edge may be given in one direction or in both, loops are ignored, and a length of zero joins copies.
    /// The graph is used as it is, unless it joins most pairs: then it is a sparse matrix of distances.
    pub fn edges(samples: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self(Ok(Kind::Edges(samples, edges.into_iter().collect())))
    }

    fn copied<T>(rows: usize, columns: usize, value: impl Fn(usize, usize) -> T) -> Self
    where
        Vec<T>: Into<Values<'a>>,
    {
        Self::rows(
            (0..rows * columns).map(|at| value(at / columns, at % columns)).collect::<Vec<T>>(),
            columns,
        )
    }

    /// The same input, which must be no fault. Dense values are not copied.
    pub(crate) fn view(&self) -> Input<'_> {
        Input(Ok(match self.0.as_ref().expect("a fault is reported before") {
            Kind::Points(points) => match points.values() {
                Some(values) => Kind::Dense(borrowed(values), points.columns()),
                None => Kind::Points(points.view()),
            },
            Kind::Dense(values, columns) => Kind::Dense(borrowed(values), *columns),
            Kind::Table(table) => return table.into(),
            Kind::Sparse(rows, columns, entries) => Kind::Sparse(*rows, *columns, entries.clone()),
            Kind::Edges(nodes, edges) => Kind::Edges(*nodes, edges.clone()),
            Kind::Lists(nodes, edges) => Kind::Lists(*nodes, edges.clone()),
        }))
    }

    pub(crate) fn is_sparse_without_gaps(&self) -> bool {
        match &self.0 {
            Ok(Kind::Points(points)) => points.values().is_none(),
            Ok(Kind::Sparse(.., entries)) => !entries.iter().any(|entry| entry.2.is_nan()),
            _ => false,
        }
    }

    pub(crate) fn is_dense(&self) -> bool {
        match &self.0 {
            Ok(Kind::Points(points)) => points.values().is_some(),
            other => matches!(other, Ok(Kind::Dense(..))),
        }
    }

    pub(crate) fn into_points_within(self, context: &Context) -> Result<Points<'a>, Error> {
        Ok(match self.0? {
            Kind::Points(points) => points,
            Kind::Dense(values, columns) => Points::new(values, columns)?,
            Kind::Sparse(rows, columns, entries) => {
                // Empty rows cost their caller nothing, but each needs a place in every array that follows.
                let bytes = 100.0 * rows as f64 + 24.0 * entries.len() as f64;
                let what = format!("a matrix of {rows} rows");
                context.require_memory(bytes, &what, "check its size")?;
                Points::sparse(rows, columns, entries)?
            }
            Kind::Table(_) => {
                return Err(Error::Unsupported("a table is not taken here; give rows of numbers"));
            }
            Kind::Edges(..) | Kind::Lists(..) => {
                return Err(Error::Unsupported(
                    "a graph can be fitted, but not transformed; give rows",
                ));
            }
        })
    }
}

fn csr_entries(
    rows: usize,
    columns: usize,
    offsets: &[impl Copy + TryInto<usize>],
    indices: &[impl Copy + TryInto<usize>],
    values: &Values,
) -> Result<Vec<Entry>, StageError> {
    let (values, count) = values.as_row();
    let offsets: Option<Vec<usize>> = offsets.iter().map(|&at| at.try_into().ok()).collect();
    let is_sound = |offsets: &Vec<usize>| {
        offsets.len().checked_sub(1) == Some(rows) && offsets.is_sorted() && offsets[rows] <= count
    };
    let Some(offsets) = offsets.filter(|offsets| is_sound(offsets) && indices.len() == count)
    else {
        return Err(StageError::Invalid(format!(
            "the offsets do not fit {rows} rows with {} indices and {count} values; give one more offset than rows, rising from 0 to the number of entries",
            indices.len()
        )));
    };
    let (mut entries, mut of_row) = (Vec::with_capacity(count), Vec::<Entry>::new());
    for row in 0..rows {
        for (at, &index) in (offsets[row]..offsets[row + 1]).zip(&indices[offsets[row]..]) {
            let Some(column) = index.try_into().ok().filter(|&column| column < columns) else {
                return Err(StageError::Invalid(format!(
                    "row {} (counting from 1) has an index outside the {columns} columns; correct the index or the size",
                    row + 1
                )));
            };
            of_row.push((row, column, values.get(at)));
        }
        of_row.sort_by_key(|entry| entry.1);
        let summed = |same: &[Entry]| (row, same[0].1, same.iter().map(|entry| entry.2).sum());
        entries.extend(of_row.chunk_by(|a, b| a.1 == b.1).map(summed));
        of_row.clear();
    }
    Ok(entries)
}

impl<'a> From<Points<'a>> for Input<'a> {
    fn from(points: Points<'a>) -> Self {
        Self(Ok(Kind::Points(points)))
    }
}

impl<'a> From<&'a Points<'_>> for Input<'a> {
    fn from(points: &'a Points) -> Self {
        points.view().into()
    }
}

macro_rules! from_dense {
    ($($number:ty),*) => {$(
        impl<'a, const N: usize> From<&'a [[$number; N]]> for Input<'a> {
            fn from(rows: &'a [[$number; N]]) -> Self {
                Self::rows(rows.as_flattened(), N)
            }
        }

        impl<'a, const N: usize, const M: usize> From<&'a [[$number; N]; M]> for Input<'a> {
            fn from(rows: &'a [[$number; N]; M]) -> Self {
                rows[..].into()
            }
        }

        impl<'a, const N: usize> From<&'a Vec<[$number; N]>> for Input<'a> {
            fn from(rows: &'a Vec<[$number; N]>) -> Self {
                rows[..].into()
            }
        }

        impl From<&[Vec<$number>]> for Input<'_> {
            fn from(rows: &[Vec<$number>]) -> Self {
                let expected = rows.first().map_or(0, Vec::len);
                match rows.iter().position(|row| row.len() != expected) {
                    Some(row) => Self(Err(StageError::Ragged { row, found: rows[row].len(), expected })),
                    None => Self::rows(rows.concat(), expected),
                }
            }
        }

        impl From<&Vec<Vec<$number>>> for Input<'_> {
            fn from(rows: &Vec<Vec<$number>>) -> Self {
                rows[..].into()
            }
        }

        impl<R: Dim, C: Dim, S: RawStorage<$number, R, C>> From<&Matrix<$number, R, C, S>> for Input<'_> {
            fn from(matrix: &Matrix<$number, R, C, S>) -> Self {
                Self::copied(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
            }
        }
    )*};
}
from_dense!(f32, f64);
