//! Which columns are features and which are carried, and what is said of a row that gives no features.

use super::column::{Cells, Flaw};
use super::meaning::Meaning;
use super::pages::Allowance;
use super::scan::{Scan, Survey};
use crate::columns::{Role, Selection};
use crate::element::Number;
use crate::error::quote;
use crate::table::{count, value_at};
use crate::{Error, ReadOptions, TextColumn, index};
use parquet::basic::Type;
use pbi_core::Values;
use pbi_core::points::first_not_finite;
use std::collections::HashSet;
use std::sync::Arc;

/// The most numbers in one list, as on a line of text.
const LONGEST_LIST: usize = 1 << 20;

/// What becomes of each column.
pub(super) struct Plan {
    pub(super) survey: Arc<Survey>,
    pub(super) selection: Selection,
    /// The [shape](Cells::shape) of each column of features.
    pub(super) shapes: Vec<Vec<i16>>,
    /// The name of each feature. Those of a list are `name[0]`, `name[1]` and so on.
    pub(super) names: Vec<String>,
    options: ReadOptions,
}

/// Some rows of one column.
pub(super) enum Piece<T> {
    Numbers(Vec<T>),
    Text(TextColumn),
}

impl Plan {
    pub(super) fn new(survey: Arc<Survey>, options: &ReadOptions) -> Result<Self, Error> {
        // Columns are then chosen among what were the rows.
        let options = match options.transpose {
            true => ReadOptions { distances: options.is_matrix(), ..ReadOptions::default() },
            false => options.clone(),
        };
        let selection = select(&survey, &options)?;
        let shapes = shapes(&survey, &selection)?;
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
        Ok(Self { survey, selection, shapes, names, options })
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
        let fault =
            |row: usize, found: &str| self.fault(before + row, self.selection.features[at], found);
        if cells.column.numeric().is_none() {
            return Err(fault(0, "the value is no number"));
        }
        cells.numbers(shape, self.options.is_matrix()).map(Piece::Numbers).map_err(|(row, flaw)| {
            match flaw {
                Flaw::Null if cells.column.is_list() => {
                    fault(row, "the list is null, is empty or holds a null")
                }
                Flaw::Null => fault(row, "the value is null"),
                Flaw::Ragged(length) if length == shape.len() => {
                    fault(row, "the list has another shape than in row 1")
                }
                Flaw::Ragged(length) => fault(
                    row,
                    &format!("the list has the length {length}, but {} in row 1", shape.len()),
                ),
            }
        })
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
        let Some((at, value)) = first_not_finite(values).filter(|_| !self.options.distances) else {
            return Ok(());
        };
        let column = self
            .starts()
            .take_while(|start| start.1 <= at % width)
            .last()
            .map_or(0, |start| start.0);
        Err(self.fault(before + at / width, column, &format!("the value is {value}")))
    }

    /// Each column of features, and where it starts in a row.
    fn starts(&self) -> impl Iterator<Item = (usize, usize)> {
        let starts = self
            .shapes
            .iter()
            .scan(0, |next, shape| Some(std::mem::replace(next, *next + shape.len())));
        self.selection.features.iter().copied().zip(starts)
    }

    fn fault(&self, row: usize, column: usize, found: &str) -> Error {
        let (name, column) = (quote(self.selection.name(column)), column + 1);
        let cause = format!(
            "{found} (in {name}); correct it, or set the column aside with --labels {column} or --drop {column}"
        );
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

fn select(survey: &Arc<Survey>, options: &ReadOptions) -> Result<Selection, Error> {
    let role = |at: usize| {
        let is_feature = survey.columns[at].is_feature && !is_index(survey, at)?;
        Ok(if is_feature { Role::Feature } else { Role::Carried })
    };
    let roles: Vec<Role> = (0..survey.columns.len()).map(role).collect::<Result<_, Error>>()?;
    let names: Vec<String> =
        survey.columns.iter().map(|known| known.column.name().to_owned()).collect();
    if !roles.contains(&Role::Feature)
        && options.columns.is_empty()
        && options.match_names.is_none()
    {
        return Err(Error::Unsupported(
            "no column holds numbers or lists of numbers; save the features as such, and Spark's vectors through vector_to_array".into(),
        ));
    }
    // A model knows a list by the names of its numbers.
    let is_list = |name: &str| {
        survey.columns.iter().any(|it| it.column.name() == name && it.column.is_list())
    };
    let of_column = |name: &String| match name.rsplit_once('[').filter(|parts| is_list(parts.0)) {
        Some((list, place)) => (place == "0]").then(|| list.to_owned()),
        None => Some(name.clone()),
    };
    let match_names =
        options.match_names.as_ref().map(|names| names.iter().filter_map(of_column).collect());
    Selection::new(Some(names), roles, &ReadOptions { match_names, ..options.clone() })
}

/// Whether a column has a name such as `id`, and distinct integers in its first rows.
fn is_index(survey: &Arc<Survey>, at: usize) -> Result<bool, Error> {
    let column = &survey.columns[at].column;
    let is_integer = column.numeric().is_some_and(|leaf| {
        matches!(leaf.physical_type(), Type::INT32 | Type::INT64)
            && !matches!(Meaning::of(leaf), Meaning::Decimal(1..))
    });
    let is_named = index::is_named_so(column.name()) || column.name().starts_with("Unnamed: 0");
    if !is_integer || !is_named || column.is_list() || survey.columns.len() == 1 {
        return Ok(false);
    }
    let (mut scan, mut seen) = (Scan::new(survey, vec![at]), HashSet::new());
    while scan.done < index::PROBED
        && let Some((_, texts)) =
            scan.next(index::PROBED - scan.done, &|_, cells, allowance| cells.texts(allowance))?
    {
        seen.extend(texts.into_iter().flatten());
    }
    Ok(seen.len() == scan.done)
}

/// The shape of each column of features, as the first row has it.
fn shapes(survey: &Arc<Survey>, selection: &Selection) -> Result<Vec<Vec<i16>>, Error> {
    let shape = |&at: &usize| {
        let known = &survey.columns[at];
        let name = || quote(known.column.name());
        if !known.is_feature && known.column.numeric().is_none() {
            return Err(Error::Selection(format!(
                "the column {} holds no numbers; choose others",
                name()
            )));
        } else if !known.column.is_list() {
            return Ok(vec![0]);
        }
        let first = Scan::new(survey, vec![at]).next(1, &|_, cells, _| Ok(cells.shape()))?;
        match first.and_then(|mut row| row.1.pop()).unwrap_or(vec![0]) {
            shape if shape.len() > LONGEST_LIST => Err(Error::Unsupported(format!(
                "the lists in {} are longer than the limit of {LONGEST_LIST}; use .npy",
                name()
            ))),
            shape => Ok(shape),
        }
    };
    selection.features.iter().map(shape).collect()
}
