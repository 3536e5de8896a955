//! Arrays in and out.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArrayDyn};
use pbi::nalgebra::DMatrix;
use pbi::{Input, Values};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// An array of either precision.
#[derive(FromPyObject)]
pub(crate) enum Floats<'py> {
    F32(PyReadonlyArrayDyn<'py, f32>),
    F64(PyReadonlyArrayDyn<'py, f64>),
}

impl Floats<'_> {
    /// The values in C order, and the length of the last axis.
    pub(crate) fn borrow(&self) -> PyResult<(Values<'_>, usize)> {
        let (values, array) = match self {
            Self::F32(array) => (array.as_slice()?.into(), array.as_untyped()),
            Self::F64(array) => (array.as_slice()?.into(), array.as_untyped()),
        };
        if !array.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not in C order; copy it"));
        }
        Ok((values, array.shape().last().copied().unwrap_or(1)))
    }
}

/// `pbi._rows.Rows`.
#[derive(FromPyObject)]
pub(crate) enum Rows<'py> {
    Dense(Floats<'py>),
    Table {
        columns: Vec<(String, Column<'py>)>,
    },
    /// Indices and distances.
    Lists(PyReadonlyArray2<'py, i64>, Floats<'py>),
    /// The columns, offsets, indices and values of a CSR matrix.
    Sparse(usize, PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, Floats<'py>),
}

/// `pbi._table.Column`.
#[derive(FromPyObject)]
pub(crate) enum Column<'py> {
    Numbers(Floats<'py>),
    /// The distinct values, and each row's place among them.
    Text(Vec<String>, PyReadonlyArray1<'py, i64>),
}

/// The memory of a [`Column`].
pub(crate) enum BorrowedColumn<'a> {
    Numbers(Values<'a>),
    Text(&'a [String], &'a [i64]),
}

impl Column<'_> {
    fn borrow(&self) -> PyResult<BorrowedColumn<'_>> {
        Ok(match self {
            Self::Numbers(values) => BorrowedColumn::Numbers(values.borrow()?.0),
            Self::Text(values, codes) => BorrowedColumn::Text(values, codes.as_slice()?),
        })
    }
}

/// The memory of [`Rows`], which other threads may read.
pub(crate) enum Borrowed<'a> {
    Dense(Values<'a>, usize),
    Table(Vec<(&'a str, BorrowedColumn<'a>)>),
    Lists(&'a [i64], Values<'a>, usize),
    Sparse(usize, &'a [i64], &'a [i64], Values<'a>),
}

impl Rows<'_> {
    pub(crate) fn borrow(&self) -> PyResult<Borrowed<'_>> {
        Ok(match self {
            Self::Dense(rows) => {
                let (values, columns) = rows.borrow()?;
                Borrowed::Dense(values, columns)
            }
            Self::Table { columns } => Borrowed::Table(
                columns
                    .iter()
                    .map(|(name, column)| Ok((&**name, column.borrow()?)))
                    .collect::<PyResult<_>>()?,
            ),
            Self::Lists(indices, distances) => {
                let (distances, k) = distances.borrow()?;
                Borrowed::Lists(indices.as_slice()?, distances, k)
            }
            Self::Sparse(columns, offsets, indices, values) => Borrowed::Sparse(
                *columns,
                offsets.as_slice()?,
                indices.as_slice()?,
                values.borrow()?.0,
            ),
        })
    }
}

impl<'a> Borrowed<'a> {
    /// It may copy, so call it without the GIL.
    pub(crate) fn input(self) -> Input<'a> {
        match self {
            Self::Dense(values, columns) => Input::rows(values, columns),
            Self::Table(columns) => {
                let add = |table: pbi::Table<'a>, (name, column)| match column {
                    BorrowedColumn::Numbers(values) => table.numbers(name, values),
                    BorrowedColumn::Text(values, codes) => table.text(
                        name,
                        codes.iter().map(|&code| values.get(usize::try_from(code).ok()?)),
                    ),
                };
                columns.into_iter().fold(pbi::Table::new(), add).into()
            }
            Self::Lists(indices, distances, k) => Input::neighbors(indices, distances, k),
            Self::Sparse(columns, offsets, indices, values) => {
                Input::csr(offsets.len().saturating_sub(1), columns, offsets, indices, values)
            }
        }
    }
}

/// A matrix in C order, on its way to NumPy.
pub(crate) struct Table {
    values: Vec<f64>,
    shape: [usize; 2],
}

impl Table {
    pub(crate) fn of(matrix: &DMatrix<f64>) -> Self {
        Self::of_columns(matrix.transpose())
    }

    /// The transpose of `matrix`, which needs no copy.
    pub(crate) fn of_columns(matrix: DMatrix<f64>) -> Self {
        Self { shape: [matrix.ncols(), matrix.nrows()], values: matrix.data.into() }
    }
}

impl<'py> IntoPyObject<'py> for Table {
    type Target = PyArray2<f64>;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyArray1::from_vec(py, self.values).reshape(self.shape)
    }
}
