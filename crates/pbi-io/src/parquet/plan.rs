//! Converts the columns that were chosen, and says what is wrong with a row that gives no features.

use super::column::{Cells, Flaw};
use super::pages::Allowance;
use super::roles::{self, Shape};
use super::scan::Survey;
use crate::columns::{Selection, first_fault};
use crate::element::Number;
use crate::error::{mend_of_cell, quote};
use crate::table::{count, value_at};
use crate::{Error, ReadOptions, TextColumn, index};
use pbi_core::Values;
use std::sync::Arc;

/// Sparse vectors of up to this length are made dense, so that they can come in batches.
const LONGEST_DENSE: usize = 1024;

/// What becomes of each column.
pub(super) struct Plan {
    pub(super) survey: Arc<Survey>,
    pub(super) selection: Selection,
    /// The [shape](Cells::shape) of each column of features.
    pub(super) shapes: Vec<Vec<i16>>,
    /// The name of each feature. Those of a list are `name[0]`, `name[1]` and so on.
    pub(super) names: Vec<String>,
    /// Whether the features are one column of long sparse vectors, which stay sparse.
    pub(super) is_sparse: bool,
    pub(super) note: Option<String>,
    options: ReadOptions,
}

/// Some rows of one column.
pub(super) enum Piece<T> {
    Numbers(Vec<T>),
    /// The row in the whole table, the column and the value.
    Entries(Vec<(usize, usize, f64)>),
    Text(TextColumn),
}

impl Plan {
    pub(super) fn new(survey: Arc<Survey>, options: &ReadOptions) -> Result<Self, Error> {
        // Columns are then chosen among what were the rows.
        let options = match options.transpose {
            true => ReadOptions {
                distances: options.is_matrix(),
                gaps: options.gaps,
                ..ReadOptions::default()
            },
            false => options.clone(),
        };
        let (selection, note) = roles::select(&survey, &options)?;
        let shapes = selection
            .features
            .iter()
            .map(|&at| roles::shape(&survey, at))
            .collect::<Result<Vec<_>, _>>()?;
        let is_long = matches!(&shapes[..], [Shape { levels, is_sparse: true }] if levels.len() > LONGEST_DENSE);
        let is_sparse = is_long && selection.categories.iter().all(|category| !category.is_asked);
        let shapes = Vec::from_iter(shapes.into_iter().map(|shape| shape.levels));
        let names = selection.features.iter().zip(&shapes).flat_map(|(&column, shape)| {
            let column = &survey.columns[column].column;
            let name = |at: usize| match column.is_list() {
                true => format!("{}[{at}]", column.name()),
                false => column.name().to_owned(),
            };
            (0..shape.len()).map(name)
        });
        let names: Vec<String> = names.collect();
        if let Some(wanted) =
            options.match_names.as_ref().filter(|it| it.len() != names.len() && survey.rows > 0)
        {
            return Err(Error::Selection(format!(
                "the model needs {} numbers in a row, but its columns here hold {}; give lists of the length that it was fitted on",
                wanted.len(),
                names.len()
            )));
        }
        Ok(Self { survey, selection, shapes, names, is_sparse, note, options })
    }

    /// Converts the column in place `at` of the scan, whose `cells` have `before` rows above them.
    pub(super) fn piece<T: Number>(
        &self,
        at: usize,
        cells: Cells,
        before: usize,
        allowance: &Allowance,
    ) -> Result<Piece<T>, Error> {
        let Some(shape) = self.shapes.get(at) else {
            let mut text = TextColumn::new("", cells.texts(allowance)?);
            let carried = self.selection.carried.get(at - self.shapes.len());
            text.typed =
                carried.filter(|&&column| self.survey.columns[column].is_uniform).map(|_| cells);
            return Ok(Piece::Text(text));
        };
        let column = self.selection.features[at];
        let converted = match cells.column.numeric() {
            _ if cells.column.is_spark_vector() => self.vectors(&cells, shape.len(), before),
            Some(_) => cells
                .numbers(shape, self.options.is_matrix() || self.options.gaps)
                .map(Piece::Numbers),
            None => return Err(self.fault(before, column, "the value is no number", false)),
        };
        converted.map_err(|(row, flaw)| {
            let found = match flaw {
                Flaw::Null if cells.column.is_list() => {
                    "the list is null, is empty or holds a null".into()
                }
                Flaw::Null => "the value is null".into(),
                Flaw::Ragged(length) if length == shape.len() => {
                    "the list has another shape than in row 1".into()
                }
                Flaw::Ragged(length) => {
                    format!("the list has the length {length}, but {} in row 1", shape.len())
                }
            };
            self.fault(before + row, column, &found, matches!(flaw, Flaw::Null))
        })
    }

    /// Converts Spark's vectors, which must all have one `length`.
    fn vectors<T: Number>(
        &self,
        cells: &Cells,
        length: usize,
        before: usize,
    ) -> Result<Piece<T>, (usize, Flaw)> {
        let (mut entries, mut numbers) = (Vec::new(), Vec::new());
        for (row, vector) in cells.vectors().iter().enumerate() {
            match vector.len() {
                // Among sparse rows, a null stands as an empty one.
                0 if self.options.gaps => {}
                0 => return Err((row, Flaw::Null)),
                found if found != length || !vector.is_sound() => {
                    return Err((row, Flaw::Ragged(found)));
                }
                _ => {}
            }
            if self.is_sparse {
                entries
                    .extend(vector.entries().map(|(column, value)| (before + row, column, value)));
            } else {
                numbers.resize(
                    (row + 1) * length,
                    T::of(if vector.len() == 0 { f64::NAN } else { 0.0 }),
                );
                vector
                    .entries()
                    .for_each(|(column, value)| numbers[row * length + column] = T::of(value));
            }
        }
        Ok(if self.is_sparse { Piece::Entries(entries) } else { Piece::Numbers(numbers) })
    }

    /// Checks that the features of some rows, which have `before` above them, are finite where they must be.
    pub(super) fn check<T: Number + Into<f64>>(
        &self,
        values: &mut [T],
        before: usize,
    ) -> Result<(), Error> {
        let width = self.names.len();
        if self.options.ignore_diagonal {
            let diagonal = values
                .iter_mut()
                .skip(before)
                .step_by(width + 1)
                .take(width.saturating_sub(before));
            diagonal.for_each(|value| *value = T::default());
        }
        let Some((at, value)) = first_fault(values, &self.options) else {
            return Ok(());
        };
        let column = self
            .starts()
            .take_while(|start| start.1 <= at % width)
            .last()
            .map_or(0, |start| start.0);
        Err(self.fault(
            before + at / width,
            column,
            &format!("the value is {value}"),
            value.is_nan(),
        ))
    }

    /// Each column of features, and where it starts in a row.
    fn starts(&self) -> impl Iterator<Item = (usize, usize)> {
        let starts = self
            .shapes
            .iter()
            .scan(0, |next, shape| Some(std::mem::replace(next, *next + shape.len())));
        self.selection.features.iter().copied().zip(starts)
    }

    fn fault(&self, row: usize, column: usize, found: &str, is_gap: bool) -> Error {
        let (name, column) = (quote(self.selection.name(column)), column + 1);
        let cause = format!("{found} (in {name}); {}", mend_of_cell(column, is_gap));
        Error::Cell { line: None, row: row + 1, column, cause }
    }

    pub(super) fn index_note(&self, values: &Values) -> Option<String> {
        let (width, mut places) = (self.names.len(), vec![0; self.survey.columns.len()]);
        self.starts().for_each(|(column, start)| places[column] = start);
        let value =
            |row: usize, column: usize| Some(value_at(values, row * width + places[column]));
        let rows =
            count(values).checked_div(width).filter(|_| self.options.leaves_columns_open())?;
        index::note(rows, self.selection.features.iter().copied(), value)
    }
}
