//! What each column of a table is, and which records are its rows.

use super::booleans;
use super::number::{Cell, Notation, is_sign};
use super::records::Record;
use crate::columns::Role;

#[derive(Clone, Default)]
pub(super) struct Layout {
    pub(super) names: Option<Vec<String>>,
    pub(super) roles: Vec<Role>,
    pub(super) notes: Vec<String>,
    /// Whether the first column holds words, so that a row may begin with a comment mark.
    pub(super) labelled: bool,
    /// Which columns hold `True` and `False`. It may be shorter than `roles`.
    pub(super) booleans: Vec<bool>,
    /// Whether a missing value is no fault.
    pub(super) has_gaps: bool,
}

impl Layout {
    pub(super) fn is_boolean(&self, column: usize) -> bool {
        self.booleans.get(column) == Some(&true)
    }

    /// The value of a `cell` of features in `column`.
    #[inline]
    pub(super) fn value(&self, cell: &str, column: usize, notation: Notation) -> Option<f64> {
        let number = self
            .is_boolean(column)
            .then(|| booleans::parse(cell))
            .flatten()
            .or_else(|| notation.parse(cell));
        number.or_else(|| (self.has_gaps && notation.is_gap(cell)).then_some(f64::NAN))
    }

    /// Whether a record is a row, and no comment.
    pub(super) fn is_data(&self, record: &Record, notation: Notation) -> bool {
        let is_row = || {
            self.labelled
                && record.fits(self.roles.len())
                && self.features(record).all(|cell| {
                    notation.parse(cell).or(booleans::parse(cell)).is_some()
                        || (self.has_gaps && notation.is_gap(cell))
                })
                && (!self.has_gaps || self.features(record).any(|cell| !cell.is_empty()))
        };
        !record.marked
            || (!record.fields.get(0).starts_with("# ")
                && record.fields.get(0).len() > 1
                && is_row())
    }

    pub(super) fn features<'a>(
        &'a self,
        record: &'a Record,
    ) -> impl Iterator<Item = &'a str> + Clone {
        record
            .fields
            .iter()
            .zip(&self.roles)
            .filter(|pair| *pair.1 == Role::Feature)
            .map(|pair| pair.0)
    }

    /// Whether the data begins with this record, or at least could. A faulty first row must not pass for a title.
    pub(super) fn may_start(&self, record: &Record, notation: Notation) -> bool {
        let classes = self.features(record).map(|cell| (notation.classify(cell), cell.is_empty()));
        let numbers =
            classes.clone().filter(|class| matches!(class.0, Cell::Number | Cell::Spoilt)).count();
        let all_missing = || {
            classes.clone().all(|class| class.0 == Cell::Missing)
                && classes.clone().any(|class| !class.1)
                // Where gaps pass, a row of units that are all dashes would become a sample.
                && !(self.has_gaps && record.fields.iter().all(|cell| cell.is_empty() || is_sign(cell)))
        };
        let words = record.count(notation, Cell::Word);
        let is_title = record.fields.filled() != self.roles.len()
            && words > self.roles.iter().filter(|role| **role == Role::Carried).count();
        let is_ragged_row = !record.fits(self.roles.len()) && numbers > words;
        self.is_data(record, notation)
            && (is_ragged_row
                || (record.fits(self.roles.len()) && !is_title && (numbers > 0 || all_missing())))
    }
}
