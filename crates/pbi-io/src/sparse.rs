//! Sparse matrices, from the arrays in which SciPy and MATLAB keep them.

use crate::index::whole;
use crate::table::check_sparse_size;
use crate::{Content, Error};
use pbi_core::parallel::*;

pub(crate) fn sizes(format: &'static str, numbers: Vec<f64>) -> Result<Vec<usize>, Error> {
    let sizes: Option<_> =
        numbers.into_iter().map(|number| whole(number)?.try_into().ok()).collect();
    sizes
        .ok_or_else(|| Error::damaged(format, "a size or an index is negative, or no whole number"))
}

/// A matrix's size and stored values.
pub(crate) struct Parts {
    pub(crate) format: &'static str,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) values: Vec<f64>,
}

impl Parts {
    /// `starts` says where each row, or each column, begins among the `places` and values.
    pub(crate) fn compressed(
        &self,
        starts: &[usize],
        places: &[usize],
        by_column: bool,
    ) -> Result<Content, Error> {
        let lines = if by_column { self.columns } else { self.rows };
        if starts.len().checked_sub(1) != Some(lines)
            || !starts.is_sorted()
            || starts[lines] > places.len().min(self.values.len())
        {
            return Err(self.misfit());
        }
        let of_line = |line: usize| (starts[line]..starts[line + 1]).map(move |at| (line, at));
        self.content((0..lines).flat_map(of_line).map(|(line, at)| match by_column {
            true => (places[at], line, self.values[at]),
            false => (line, places[at], self.values[at]),
        }))
    }

    pub(crate) fn coordinates(&self, rows: &[usize], columns: &[usize]) -> Result<Content, Error> {
        if [rows.len(), columns.len()] != [self.values.len(); 2] {
            return Err(self.misfit());
        }
        self.content((0..rows.len()).map(|at| (rows[at], columns[at], self.values[at])))
    }

    /// The values are diagonals of one `length`, which lie at `offsets` to the right of the main one.
    pub(crate) fn diagonals(&self, offsets: &[f64], length: usize) -> Result<Content, Error> {
        if offsets.len().checked_mul(length) != Some(self.values.len()) {
            return Err(self.misfit());
        }
        self.content(self.values.iter().enumerate().filter_map(|(at, &value)| {
            let column = at % length;
            let row = usize::try_from(column as i64 - whole(offsets[at / length])?).ok()?;
            (row < self.rows && column < self.columns && value != 0.0)
                .then_some((row, column, value))
        }))
    }

    /// Repeated entries add up, as they do for the program that saved them.
    fn content(
        &self,
        entries: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Content, Error> {
        let Self { rows, columns, .. } = *self;
        check_sparse_size(rows, columns, self.values.len())?;
        let mut entries: Vec<_> = entries.collect();
        if entries.iter().any(|entry| entry.0 >= rows || entry.1 >= columns) {
            return Err(Error::damaged(self.format, "an entry lies outside its sparse matrix"));
        }
        entries.par_sort_by_key(|entry| (entry.0, entry.1));
        entries.dedup_by(|later, first| {
            let repeats = (later.0, later.1) == (first.0, first.1);
            first.2 += if repeats { later.2 } else { 0.0 };
            repeats
        });
        Ok(Content::Sparse { rows, columns, entries })
    }

    fn misfit(&self) -> Error {
        Error::damaged(self.format, "the indices of a sparse matrix do not fit its values")
    }
}
