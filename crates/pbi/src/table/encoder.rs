//! From the columns that a model takes to rows of finite numbers.

use super::columns::{Coded, Table};
use super::donors::{AT_ONCE, Donors};
use crate::input::Input;
use crate::{Error, Points, StageError, Values};
use pbi_graph::Context;
use pbi_graph::parallel::*;
use std::f64::consts::FRAC_1_SQRT_2;

/// The value of a category's indicator. Two categories then lie 1 apart, as one standard deviation of a number does.
pub(crate) const INDICATOR: f64 = FRAC_1_SQRT_2;
/// Cells for one task.
const CHUNK: usize = 1 << 13;

/// All that a model remembers of a table. Its rows are the columns of numbers, and then the indicators.
#[derive(Clone, Debug)]
pub(crate) struct Encoder {
    /// For each column, its categories in rising order, or `None` if it holds numbers.
    pub(crate) categories: Vec<Option<Vec<String>>>,
    /// A model of sparse rows has none.
    pub(crate) donors: Donors,
    /// The row that stands in for one of which nothing is known. It is a row of the data, so it changes no map.
    pub(crate) typical: Vec<f64>,
    pub(crate) directionless: Directionless,
}

/// The rows that the metric cannot measure, and that so count as unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Directionless {
    None,
    Zero,
    Constant,
}

impl Directionless {
    pub(super) fn includes(self, row: &[f64]) -> bool {
        match self {
            Self::None => false,
            Self::Zero => row.iter().all(|&value| value == 0.0),
            Self::Constant => row.iter().all(|&value| value == row[0]),
        }
    }
}

pub(crate) struct Encoded<'a> {
    pub(crate) rows: Points<'a>,
    pub(crate) gaps: Gaps,
}

/// What some rows lacked.
#[derive(Default)]
pub(crate) struct Gaps {
    /// For each row, its cells that were filled. They are all, if nothing of it was known.
    pub(crate) filled: Vec<u32>,
    /// The rows with a category that the encoder does not know, which is filled as a gap is.
    pub(crate) unseen: Vec<usize>,
}

impl Encoder {
    pub(crate) fn columns(&self) -> usize {
        self.categories.len()
    }

    pub(crate) fn indicators(&self) -> usize {
        self.categories.iter().flatten().map(Vec::len).sum()
    }

    /// The columns that hold numbers.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = usize> {
        (0..self.columns()).filter(|&column| self.categories[column].is_none())
    }

    /// The length of an encoded row.
    pub(crate) fn width(&self) -> usize {
        self.numbers().count() + self.indicators()
    }

    /// `names` are those of its columns, by which they are found in a table.
    pub(crate) fn encode<'a>(
        &self,
        input: Input<'a>,
        names: Option<&[String]>,
        context: &Context,
    ) -> Result<Encoded<'a>, Error> {
        if input.is_sparse_without_gaps() && self.indicators() == 0 {
            return self.encode_sparse(input.into_points_within(context)?);
        }
        let table = Table::of_rows(input.0?, context)?;
        let rows = table.height()?;
        if rows == 0 {
            return Ok(Encoded {
                rows: Points::new(Vec::<f64>::new(), self.width())?,
                gaps: Gaps::default(),
            });
        }
        let places = table.find(names, self.columns())?;
        let code = |(&at, categories): (&usize, &Option<Vec<String>>)| {
            let Some(known) = categories else {
                return table.number_column(at).map(Coded::Numbers);
            };
            let text = table.column(at).as_text(rows);
            let number =
                |value: &String| known.binary_search(value).map_or(f64::NAN, |at| at as f64);
            let numbers = text.values.iter().map(number).collect();
            Ok(Coded::Category(text, numbers))
        };
        let columns =
            places.iter().zip(&self.categories).map(code).collect::<Result<Vec<_>, _>>()?;
        let is_double =
            columns.iter().any(|column| matches!(column, Coded::Numbers(own) if own.is_double()));
        let bytes = if is_double { 8.0 } else { 4.0 } * rows as f64 * self.width() as f64;
        context.require_memory(
            bytes,
            "the encoded table",
            "use fewer rows, or fewer categories",
        )?;
        let (values, filled) = match is_double {
            true => self.write(&columns, rows, |value| value, context)?,
            false => self.write(&columns, rows, |value| value as f32, context)?,
        };
        let is_unseen =
            |&row: &usize| filled[row] > 0 && columns.iter().any(|column| column.is_unseen(row));
        let unseen = (0..rows).filter(is_unseen).collect();
        Ok(Encoded { rows: Points::new(values, self.width())?, gaps: Gaps { filled, unseen } })
    }

    /// The encoded `rows` of the `columns`, and how many cells of each were filled.
    fn write<T: Copy + Default + Send>(
        &self,
        columns: &[Coded],
        rows: usize,
        narrow: fn(f64) -> T,
        context: &Context,
    ) -> Result<(Values<'static>, Vec<u32>), StageError>
    where
        Values<'static>: From<Vec<T>>,
    {
        let (width, height) = (self.width(), (CHUNK / columns.len()).max(AT_ONCE));
        let (mut values, mut filled) = (vec![T::default(); rows * width], vec![0; rows]);
        let (numbers, ticker) =
            (Vec::from_iter(self.numbers()), context.ticker("filling gaps", rows));
        let tasks =
            values.par_chunks_mut(height * width).zip(filled.par_chunks_mut(height)).enumerate();
        let done = tasks.map_init(Vec::new, |scores, (task, (values, filled))| {
            let coded = self.filled_rows(columns, task * height, filled, scores)?;
            for (row, encoded) in coded.chunks(columns.len()).zip(values.chunks_mut(width)) {
                let (own, mut indicators) = encoded.split_at_mut(numbers.len());
                own.iter_mut().zip(&numbers).for_each(|(to, &column)| *to = narrow(row[column]));
                for (&category, known) in row.iter().zip(&self.categories) {
                    if let Some(group) =
                        known.as_ref().and_then(|known| indicators.split_off_mut(..known.len()))
                    {
                        group[category as usize] = narrow(INDICATOR);
                    }
                }
            }
            ticker.tick(filled.len())
        });
        done.collect::<Vec<_>>().into_iter().collect::<Result<(), _>>()?;
        Ok((values.into(), filled))
    }

    /// As many rows as `filled` has places, from the `first` on, without gaps. It counts each one's gaps there.
    fn filled_rows(
        &self,
        columns: &[Coded],
        first: usize,
        filled: &mut [u32],
        scores: &mut Vec<f32>,
    ) -> Result<Vec<f64>, StageError> {
        let width = columns.len();
        let mut coded = Vec::with_capacity(filled.len() * width);
        (first..first + filled.len())
            .for_each(|row| coded.extend(columns.iter().map(|column| column.get(row))));
        if let Some(at) = coded.iter().position(|value| value.is_infinite()) {
            return Err(StageError::NotFinite {
                row: first + at / width,
                column: at % width,
                value: coded[at],
            });
        }
        let mut partial = Vec::new();
        for (row, gaps) in coded.chunks_mut(width).zip(&mut *filled) {
            *gaps = row.iter().filter(|value| value.is_nan()).count() as u32;
            partial.extend((1..width).contains(&(*gaps as usize)).then_some(row));
        }
        partial.chunks_mut(AT_ONCE).for_each(|rows| self.donors.fill(rows, &self.typical, scores));
        for (row, gaps) in coded.chunks_mut(width).zip(filled) {
            if *gaps as usize == width || self.directionless.includes(row) {
                row.copy_from_slice(&self.typical);
                *gaps = width as u32;
            }
        }
        Ok(coded)
    }

    /// Sparse rows have no gaps, but may be empty.
    fn encode_sparse<'a>(&self, mut rows: Points<'a>) -> Result<Encoded<'a>, Error> {
        let (height, width) = (rows.rows(), self.columns());
        if height > 0 && rows.columns() != width {
            return Err(Error::Columns { found: rows.columns(), expected: width });
        }
        let mut filled =
            vec![if self.directionless == Directionless::None { 0 } else { width as u32 }; height];
        rows.entries().for_each(|(row, ..)| filled[row] = 0);
        if filled.iter().any(|&cells| cells > 0) {
            let typical = Vec::from_iter(
                self.typical.iter().copied().enumerate().filter(|cell| cell.1 != 0.0),
            );
            let empty = (0..height).filter(|&row| filled[row] > 0);
            let added = empty
                .flat_map(|row| typical.iter().map(move |&(column, value)| (row, column, value)));
            rows = Points::sparse(height, width, rows.entries().chain(added))?;
        }
        Ok(Encoded { rows, gaps: Gaps { filled, unseen: Vec::new() } })
    }

    /// The table that some encoded `rows` stand for, with these `names`, as another model takes it.
    pub(crate) fn decode(&self, rows: &Points, names: &[String]) -> Table<'static> {
        let (mut table, mut number, mut indicator) = (Table::new(), 0, self.numbers().count());
        let all = || (0..rows.rows()).map(|row| rows.row(row));
        for (name, categories) in names.iter().zip(&self.categories) {
            table = match categories {
                None => table.numbers(name, Vec::from_iter(all().map(|row| row.get(number)))),
                Some(known) => {
                    let cells = all()
                        .map(|row| known.iter().zip(indicator..).find(|own| row.get(own.1) > 0.0));
                    table.text(name, cells.map(|own| own.map(|own| own.0)))
                }
            };
            number += usize::from(categories.is_none());
            indicator += categories.as_ref().map_or(0, Vec::len);
        }
        table
    }
}
