//! Headers of several rows, as pandas writes them after `pivot_table`, `unstack` or `agg`.
//!
//! ```text
//! ,height,height      a level of labels
//! year,2001,2002      another, after the level's own name
//! site,,              the names of the index, if it has any
//! ```

use super::header::{are_labels, integers};
use super::number::{Cell, Notation};
use super::records::Record;
use crate::{Error, ReadOptions};
use std::collections::{HashMap, HashSet};

/// Tables that people make have two or three.
const MOST_LEVELS: usize = 6;

/// The records of `width` cells, from the one that may be the top of a header.
struct Stack<'a> {
    records: &'a [Record],
    width: usize,
    notation: Notation,
}

/// The parts of a header of several rows.
struct Levels {
    count: usize,
    /// The leading columns that hold the index.
    index: usize,
    /// Whether a row with the index's names follows the levels.
    names_index: bool,
}

/// Joins the rows of such a header into one record, with names such as `height_2001`.
/// Returns the number of index columns and a note, or `None` if the header is of another kind.
pub(super) fn join(
    records: &mut Vec<Record>,
    width: usize,
    notation: Notation,
    options: &ReadOptions,
) -> Result<Option<(usize, String)>, Error> {
    let is_top = |record: &Record| !record.marked && record.fields.filled() == width;
    let top = records.iter().position(is_top).filter(|_| options.header != Some(false));
    let Some(top) = top else { return Ok(None) };
    let stack = Stack { records: &records[top..], width, notation };
    let found = match stack.above_index_names() {
        None => stack.above_data(options.header.is_some())?,
        found => found,
    };
    let Some(Levels { count, index, names_index }) = found else { return Ok(None) };
    let name = |column: usize| match column < index {
        true if names_index => stack.records[count].fields.get(column).to_owned(),
        true if stack.cell(1, column).is_empty() => stack.cell(0, column).to_owned(),
        true => String::new(),
        false => stack.labels(count, column).join("_"),
    };
    let names: Vec<String> = (0..width).map(name).collect();
    let last = top + count + usize::from(names_index) - 1;
    let note = format!("lines {} to {} are the header", records[top].line, records[last].line);
    records.drain(top..last);
    records[top].fields.set(&Vec::from_iter(names.iter().map(String::as_str)));
    Ok(Some((index, note)))
}

impl Stack<'_> {
    /// Levels that end in a row with the index's names and nothing else. It must not be a row of missing values.
    fn above_index_names(&self) -> Option<Levels> {
        let count = (0..=MOST_LEVELS).find(|&row| !self.is_full(row))?;
        let names = self.records.get(count).filter(|names| names.fields.len() == self.width)?;
        let index = names.fields.filled();
        let is_level = |row: usize| {
            (1..self.width).all(|column| self.cell(row, column).is_empty() == (column < index))
                && (row == 0 || self.is_wordy(row, index) || !self.tells_apart(row, index))
        };
        if count < 2 || index >= self.width || !(0..count).all(is_level) {
            return None;
        }
        let repeats = self.repeats(index);
        let top_is_level = match self.is_wordy(0, index) {
            true => self.cell(0, 0).is_empty() || repeats.iter().any(|&times| times > 1),
            false => {
                repeats.iter().all(|&times| times > 1)
                    || (1..count).any(|row| self.is_wordy(row, index))
            }
        };
        (top_is_level
            && self.tells_apart(count, index)
            && self.notation.is_word(self.cell(count, index - 1)))
        .then_some(Levels { count, index, names_index: true })
    }

    /// Levels with data right below. Only names that repeat call for another level.
    fn above_data(&self, is_declared: bool) -> Result<Option<Levels>, Error> {
        if !self.is_full(1) {
            return Ok(None);
        }
        let names_level = self.notation.is_word(self.cell(1, 0)) && !self.is_wordy(1, 1);
        let has_index = self.cell(0, 0).is_empty() || self.cell(1, 0).is_empty() || names_level;
        let blanks = (1..self.width).take_while(|&column| self.cell(0, column).is_empty()).count();
        let index = if has_index { 1 + blanks } else { 0 };
        let is_unlabelled = |row: usize| index > 0 && self.cell(row, 0).is_empty();
        let is_filled = |row: usize| (index..self.width).all(|at| !self.cell(row, at).is_empty());
        if !is_filled(0) || !(self.is_wordy(0, index) || is_unlabelled(0)) {
            return Ok(None);
        }
        let mut count = 1;
        while !self.tells_apart(count, index) {
            let is_level = count < MOST_LEVELS
                && self.is_full(count)
                && is_filled(count)
                && (self.is_wordy(count, index)
                    || is_unlabelled(count)
                    || self.holds_labels(count, index, is_declared)?);
            if !is_level {
                return Ok(None);
            }
            count += 1;
        }
        // A last level of distinct words is a header by itself, and those above it are titles.
        let is_plain = count == 1
            || (self.is_wordy(count - 1, index)
                && HashSet::<&str>::from_iter(self.cells(count - 1, index)).len()
                    == self.width - index);
        Ok((!is_plain).then_some(Levels { count, index, names_index: false }))
    }

    /// Whether a row of numbers is a level. Fails if that cannot be told.
    fn holds_labels(&self, row: usize, index: usize, is_declared: bool) -> Result<bool, Error> {
        let Some(groups) = self.groups(row, row, index) else { return Ok(false) };
        let are_alike =
            |groups: &[Vec<f64>]| groups.len() > 1 && groups.iter().all(|it| *it == groups[0]);
        let are_whole = |row: usize| integers(self.cells(row, index)).is_some();
        let are_usual = |group: &Vec<f64>| {
            are_whole(row) && are_labels(&Vec::from_iter(group.iter().map(|&label| label as i64)))
        };
        let rise = groups.iter().all(|group| group.is_sorted_by(|a, b| a < b));
        let mut below = (row + 1..self.records.len()).filter(|&below| self.is_full(below));
        let stands_out = match are_alike(&groups) {
            true => {
                !below.any(|below| self.groups(row, below, index).is_some_and(|it| are_alike(&it)))
            }
            false => rise && below.all(|below| are_whole(below) != are_whole(row)),
        };
        // Names that repeat beside an index come from pandas, which sorts its labels.
        match (
            groups.iter().all(are_usual) || are_alike(&groups) || (rise && index > 0),
            stands_out,
        ) {
            (false, false) => Ok(false),
            (true, true) => Ok(true),
            _ if is_declared => Ok(true),
            _ => Err(Error::Ambiguous(format!(
                "line {} may be data, or may tell the repeated names above it apart; pass --header yes if it is part of the header, or else --skip-lines {} --header no",
                self.records[row].line,
                self.records[row].line - 1
            ))),
        }
    }

    /// The numbers of a `row`, for each set of columns that the first `count` levels do not tell apart.
    fn groups(&self, count: usize, row: usize, index: usize) -> Option<Vec<Vec<f64>>> {
        let mut groups: HashMap<Vec<&str>, Vec<f64>> = HashMap::new();
        for column in index..self.width {
            let number = self.notation.parse(self.cell(row, column))?;
            groups.entry(self.labels(count, column)).or_default().push(number);
        }
        Some(groups.into_values().filter(|group| group.len() > 1).collect())
    }

    fn is_full(&self, row: usize) -> bool {
        self.records.get(row).is_some_and(|it| !it.marked && it.fields.filled() == self.width)
    }

    fn cell(&self, row: usize, column: usize) -> &str {
        self.records[row].fields.get(column)
    }

    fn cells(&self, row: usize, index: usize) -> impl Iterator<Item = &str> {
        (index..self.width).map(move |column| self.cell(row, column))
    }

    /// A column's labels in the first `count` levels.
    fn labels(&self, count: usize, column: usize) -> Vec<&str> {
        (0..count).map(|row| self.cell(row, column)).collect()
    }

    fn is_wordy(&self, row: usize, index: usize) -> bool {
        let classes = || self.cells(row, index).map(|cell| self.notation.classify(cell));
        classes().any(|class| class == Cell::Word)
            && classes().all(|class| matches!(class, Cell::Word | Cell::Missing))
    }

    /// Whether the first `count` levels give each column labels of its own.
    fn tells_apart(&self, count: usize, index: usize) -> bool {
        let mut seen = HashSet::new();
        (index..self.width).all(|column| seen.insert(self.labels(count, column)))
    }

    /// How often each label of the top level occurs.
    fn repeats(&self, index: usize) -> Vec<usize> {
        let mut times: HashMap<&str, usize> = HashMap::new();
        self.cells(0, index).for_each(|label| *times.entry(label).or_default() += 1);
        times.into_values().collect()
    }
}
