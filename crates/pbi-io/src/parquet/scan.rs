//! Walks through the parts of a table and their row groups. Only the pages at hand are held.

use super::column::{Cells, Column};
use super::folder::Place;
use super::meaning::Meaning;
use super::pages::Allowance;
use super::part::{Cursor, Part};
use crate::Error;
use crate::error::quote;
use pbi_core::column_names::names_pandas_index;
use pbi_core::parallel::*;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// What the footers of all parts say together.
pub(super) struct Survey {
    pub(super) places: Vec<Place>,
    pub(super) rows: usize,
    pub(super) columns: Vec<Surveyed>,
    /// The columns of pandas' index that only some parts have, and that are therefore left out.
    pub(super) partial: BTreeSet<String>,
}

pub(super) struct Surveyed {
    /// As the first part with rows has it.
    pub(super) column: Arc<Column>,
    pub(super) is_feature: bool,
    /// Whether all parts give it one type.
    pub(super) is_uniform: bool,
    /// Whether `f32` holds its numbers in all parts.
    pub(super) is_single: bool,
}

impl Survey {
    pub(super) fn new(places: Vec<Place>) -> Result<Self, Error> {
        let mut survey =
            Self { places: Vec::new(), rows: 0, columns: Vec::new(), partial: BTreeSet::new() };
        for place in places {
            survey.add(&place).map_err(|error| place.blame(error))?;
        }
        Ok(survey)
    }

    fn add(&mut self, place: &Place) -> Result<(), Error> {
        let part = Part::open(place)?;
        // A part without rows may not know its types.
        if self.rows == 0 {
            let start = |column: &Arc<Column>| Surveyed {
                column: column.clone(),
                is_feature: false,
                is_uniform: true,
                is_single: true,
            };
            self.columns = part.columns.iter().map(start).collect();
        } else if part.rows == 0 {
            return Ok(());
        }
        let indexes = |columns: &mut dyn Iterator<Item = &Arc<Column>>| {
            BTreeSet::from_iter(
                columns
                    .map(|column| column.name().to_owned())
                    .filter(|name| names_pandas_index(name)),
            )
        };
        let known = indexes(&mut self.columns.iter().map(|known| &known.column));
        self.partial
            .extend(known.symmetric_difference(&indexes(&mut part.columns.iter())).cloned());
        self.columns.retain(|known| !self.partial.contains(known.column.name()));
        for (at, known) in self.find_in(&part)?.into_iter().zip(&mut self.columns) {
            let column = &part.columns[at];
            // Polars stores the value in a folder's name in the files too.
            let is_key = place.keys.iter().any(|key| key.0 == column.name());
            known.is_feature |= column.is_feature() && !is_key;
            known.is_uniform &= column.field == known.column.field;
            known.is_single &= column.numeric().is_some_and(Meaning::is_single);
        }
        self.rows += part.rows;
        self.places.extend((part.rows > 0).then(|| place.clone()));
        Ok(())
    }

    /// Where `part` has each of the table's columns. A repeated name takes its columns in order.
    fn find_in(&self, part: &Part) -> Result<Vec<usize>, Error> {
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        for (at, column) in part.columns.iter().enumerate().rev() {
            places.entry(column.name()).or_default().push(at);
        }
        let differs = |name: &str, how: &str| {
            Error::Unsupported(format!(
                "the column {} is {how}; give every file in the folder the same columns",
                quote(name)
            ))
        };
        let find = |known: &Surveyed| {
            let name = known.column.name();
            places.get_mut(name).and_then(Vec::pop).ok_or_else(|| differs(name, "missing"))
        };
        let found = self.columns.iter().map(find).collect::<Result<_, _>>()?;
        places.retain(|name, _| !self.partial.contains(*name));
        match places.into_values().flatten().min() {
            Some(extra) => Err(differs(part.columns[extra].name(), "new")),
            None => Ok(found),
        }
    }
}

/// Reads some columns of a table.
pub(super) struct Scan {
    survey: Arc<Survey>,
    columns: Vec<usize>,
    /// The parts that have been opened.
    opened: usize,
    current: Option<Current>,
    /// The rows that have been read.
    pub(super) done: usize,
}

/// The part that is being read.
struct Current {
    part: Part,
    columns: Vec<usize>,
    cursors: Vec<Cursor>,
    /// The row groups that have been begun, their rows, and those that are left of the last.
    groups: usize,
    rows: usize,
    left: usize,
}

impl Scan {
    pub(super) fn new(survey: &Arc<Survey>, columns: Vec<usize>) -> Self {
        Self { survey: survey.clone(), columns, opened: 0, current: None, done: 0 }
    }

    /// Reads up to `most` rows of each column, on all threads, and gives them to `convert` with the column's place in
    /// this scan. Returns the number of rows with the results, or `None` at the end.
    pub(super) fn next<T: Send>(
        &mut self,
        most: usize,
        convert: &(dyn Fn(usize, Cells, &Allowance) -> Result<T, Error> + Sync),
    ) -> Result<Option<(usize, Vec<T>)>, Error> {
        let read = self.advance().and_then(|current| {
            let Some(Current { part, cursors, left, .. }) = current else { return Ok(None) };
            let rows = most.min(*left);
            *left -= rows;
            let (are_last, allowance) = (*left == 0, &part.allowance);
            let read = |(at, cursor): (usize, &mut Cursor)| {
                convert(at, cursor.read(rows, are_last)?, allowance)
            };
            let results: Vec<_> = cursors.par_iter_mut().enumerate().map(read).collect();
            Ok(Some((rows, results.into_iter().collect::<Result<_, _>>()?)))
        });
        self.done += read.iter().flatten().map(|read| read.0).sum::<usize>();
        read.map_err(|error| {
            let error = self.blame(error);
            // Nothing follows a fault.
            (self.current, self.opened) = (None, self.survey.places.len());
            error
        })
    }

    /// Says in which part an error in the last rows lies.
    pub(super) fn blame(&self, error: Error) -> Error {
        self.survey.places[self.opened - 1].blame(error)
    }

    /// Goes on to a row group that has rows left.
    fn advance(&mut self) -> Result<Option<&mut Current>, Error> {
        while self.current.as_ref().is_none_or(|current| current.left == 0) {
            if let Some(current) = &mut self.current
                && let Some(rows) = current.part.rows_in(current.groups)
            {
                if rows > 0 {
                    current.cursors =
                        current.part.cursors(current.groups, current.rows, &current.columns)?;
                }
                (current.groups, current.rows, current.left) =
                    (current.groups + 1, current.rows + rows, rows);
                continue;
            }
            let Some(place) = self.survey.places.get(self.opened) else { return Ok(None) };
            self.opened += 1;
            let part = Part::open(place)?;
            let found = self.survey.find_in(&part)?;
            let columns = self.columns.iter().map(|&column| found[column]).collect();
            self.current =
                Some(Current { part, columns, cursors: Vec::new(), groups: 0, rows: 0, left: 0 });
        }
        Ok(self.current.as_mut())
    }
}
