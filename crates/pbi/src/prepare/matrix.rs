//! A dense matrix of distances, in the forms in which people keep one.

use super::rounding::Rounding;
use super::sense::{Entries, Sense};
use crate::input::Entry;
use crate::stages::{Context, Reach, Row};
use crate::{StageError, Values};
use pbi_graph::parallel::*;

/// Rows that are filled together, so that their mirror images are read in stretches.
const BAND: usize = 16;
/// Rows from which the rounding is judged.
const PROBES: usize = 32;

/// The numbers as they were given.
pub(super) struct Given<'a> {
    values: Row<'a>,
    pub(super) size: usize,
    /// Whether they are just the upper triangle, row by row.
    is_condensed: bool,
}

/// Every distance in both directions, with NaN for those that are unknown.
pub(super) struct Matrix {
    pub(super) values: Vec<f64>,
    size: usize,
    pub(super) warnings: Vec<String>,
    pub(super) is_complete: bool,
}

/// The pairs for which only one direction is given.
#[derive(Default)]
struct OneSided {
    count: usize,
    first_not_finite: Option<(usize, usize)>,
}

fn is_given(value: f64) -> bool {
    value != 0.0 && !value.is_nan() && value != f64::INFINITY
}

impl<'a> Given<'a> {
    pub(super) fn new(values: &'a Values, columns: usize) -> Result<Self, StageError> {
        let (values, count) = values.as_row();
        let (rows, side) = (count.checked_div(columns).unwrap_or(0), (2 * count).isqrt() + 1);
        if rows * columns != count {
            Err(StageError::Ragged { row: rows, found: count - rows * columns, expected: columns })
        } else if rows == columns || rows == 0 {
            Ok(Self { values, size: rows, is_condensed: false })
        } else if rows.min(columns) == 1 && side * (side - 1) == 2 * count {
            Ok(Self { values, size: side, is_condensed: true })
        } else {
            Err(not_square(rows, columns))
        }
    }

    #[inline]
    fn at(&self, row: usize, column: usize) -> f64 {
        match self.is_condensed {
            false => self.values.get(row * self.size + column),
            true if row >= column => 0.0,
            true => self.values.get(row * self.size - row * (row + 3) / 2 + column - 1),
        }
    }

    /// The entry, or its mirror image if that says more.
    #[inline]
    fn either(&self, row: usize, column: usize) -> f64 {
        match (self.at(row, column), self.at(column, row)) {
            _ if row == column => 0.0,
            (value, _) | (_, value) if is_given(value) => value,
            (0.0, _) | (_, 0.0) => 0.0,
            _ => f64::NAN,
        }
    }

    pub(super) fn checked(&self, context: &Context) -> Result<Matrix, StageError> {
        let size = self.size;
        let what = format!("a matrix of distances between {size} samples");
        let mend = "give only each sample's nearest, as a sparse matrix";
        context.require_memory(8.0 * (size as f64).powi(2), &what, mend)?;
        let row = |row| (0..size).map(move |column| (column, self.either(row, column)));
        let known = |at| {
            let mut entries: Entries =
                row(at).filter(|it| it.1 != 0.0 && it.1.is_finite()).collect();
            // One negative value throughout is a mark for what is unknown, and no similarity.
            let mut negatives = entries.iter().map(|entry| entry.1).filter(|&value| value < 0.0);
            if negatives.next().is_some_and(|mark| negatives.all(|value| value == mark)) {
                entries.retain(|entry| entry.1 > 0.0);
            }
            entries
        };
        let sense = Sense::of(size, known, |row| self.at(row, row));
        sense.refuse_similarities()?;

        let probes = (0..size).step_by(size.div_ceil(PROBES));
        let rounding = Rounding::of(probes.flat_map(row).map(|entry| entry.1));
        let (mut values, ticker) =
            (vec![0.0; size * size], context.ticker("checking distances", size));
        let fill = |(band, rows): (usize, &mut [f64])| {
            ticker.tick(BAND).and_then(|()| self.fill(band * BAND, rows, rounding))
        };
        let bands: Vec<_> = values.par_chunks_mut(BAND * size).enumerate().map(fill).collect();
        let bands = bands.into_iter().collect::<Result<Vec<OneSided>, _>>()?;
        let mut matrix = Matrix { values, size, warnings: Vec::new(), is_complete: true };
        matrix.warnings.extend(sense.warning());
        matrix.find_unknown(rounding);

        // In a matrix that is otherwise whole, and no triangle, a NaN is a fault and no omission.
        let is_triangle =
            4 * bands.iter().map(|band| band.count).sum::<usize>() >= size * (size - 1);
        match bands.iter().find_map(|band| band.first_not_finite) {
            Some((row, column)) if matrix.is_complete && !is_triangle => {
                Err(StageError::NotFinite { row, column, value: self.at(row, column) })
            }
            _ => Ok(matrix),
        }
    }

    fn fill(
        &self,
        first: usize,
        rows: &mut [f64],
        rounding: Rounding,
    ) -> Result<OneSided, StageError> {
        let (size, mut one_sided) = (self.size, OneSided::default());
        let band = first..first + rows.len() / size;
        for column in 0..size {
            for row in band.clone().filter(|&row| row != column) {
                let (forward, backward) = (self.at(row, column), self.at(column, row));
                match (is_given(forward), is_given(backward)) {
                    (true, _) if !rounding.admits(forward) => {
                        return Err(StageError::BadDistance { row, column, value: forward });
                    }
                    (true, true)
                        if row < column
                            && rounding.admits(backward)
                            && !rounding.mirrors(forward, backward) =>
                    {
                        return Err(StageError::Asymmetric { row, column, forward, backward });
                    }
                    (false, true) => {
                        one_sided.count += 1;
                        if forward != 0.0 {
                            one_sided.first_not_finite.get_or_insert((row, column));
                        }
                    }
                    _ => {}
                }
                let value = self.either(row, column);
                rows[(row - first) * size + column] = if value < 0.0 { 0.0 } else { value };
            }
        }
        Ok(one_sided)
    }
}

impl Matrix {
    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }

    /// Each row that is at distance zero from an earlier one, with the first such.
    pub(super) fn copies(&self) -> Vec<(u32, u32)> {
        let first = |row: usize| self.row(row)[..row].iter().position(|&value| value == 0.0);
        let pair = |row: usize| Some((row as u32, first(row)? as u32));
        (0..self.size).into_par_iter().filter_map(pair).collect()
    }

    /// Copies are equally far from everything. If a zero joins rows that are not, zeros stand for unknown distances.
    fn find_unknown(&mut self, rounding: Rounding) {
        let differ = |&(a, b): &(u32, u32)| {
            let mut pairs = self.row(a as usize).iter().zip(self.row(b as usize));
            pairs.any(|(&a, &b)| !(a + b).is_nan() && !rounding.suits_copies(a, b))
        };
        let size = self.size;
        let cause = if let Some((later, earlier)) = self.copies().into_par_iter().find_first(differ)
        {
            self.values
                .par_iter_mut()
                .filter(|value| **value == 0.0)
                .for_each(|zero| *zero = f64::NAN);
            false_zero(earlier as usize, later as usize)
        } else if let Some(at) = self.values.par_iter().position_first(|value| value.is_nan()) {
            let (row, column) = (at / size + 1, at % size + 1);
            format!(
                "some distances are unknown, first that at row {row}, column {column} (counting from 1)"
            )
        } else {
            return;
        };
        self.warnings.push(format!("{cause}; the known ones are used as a graph"));
        self.is_complete = false;
    }

    /// The known distances within each row's reach, and those to its copies.
    pub(super) fn within(&self, reach: Reach) -> Vec<Entry> {
        let of_row = |row: usize| {
            let bound = match reach {
                Reach::Radius(radius) => radius,
                Reach::Nearest(k) => {
                    let mut known = self.row(row).to_vec();
                    known.retain(|&value| value > 0.0);
                    match k <= known.len() {
                        true => *known.select_nth_unstable_by(k - 1, f64::total_cmp).1,
                        false => f64::MAX,
                    }
                }
                _ => f64::MAX,
            };
            let entries = self.row(row).iter().enumerate();
            entries.filter(move |entry| *entry.1 <= bound).map(move |(to, &value)| (row, to, value))
        };
        (0..self.size).into_par_iter().flat_map_iter(of_row).collect()
    }

    /// Keeps only these rows and columns, which rise.
    pub(super) fn keep(&mut self, kept: &[u32]) {
        if kept.len() < self.size {
            let cells =
                kept.iter().flat_map(|&a| kept.iter().map(move |&b| (a as usize, b as usize)));
            for (to, (row, column)) in cells.enumerate() {
                self.values[to] = self.values[row * self.size + column];
            }
            self.size = kept.len();
            self.values.truncate(self.size * self.size);
        }
    }
}

pub(super) fn not_square(rows: usize, columns: usize) -> StageError {
    StageError::Invalid(format!(
        "a distance matrix must be square, but this has {rows} rows and {columns} columns; give one column per sample"
    ))
}

pub(super) fn false_zero(a: usize, b: usize) -> String {
    format!(
        "rows {} and {} (counting from 1) are at distance 0, but not equally far from the others, so zeros are taken for unknown distances",
        a.min(b) + 1,
        a.max(b) + 1
    )
}
