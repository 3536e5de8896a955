//! Looks through a table, in one batch or many, to find what each column is and to draw the donors.

use super::account::{Categories, Encoding, LeftOut};
use super::columns::{Coded, Column, Table};
use super::donors::Donors;
use super::encoder::{Directionless, Encoder};
use super::settings::Learnt;
use super::text::{GAP, Text};
use crate::input::Input;
use crate::{Error, Metric, Missing, Pbi, Setting, StageError};
use pbi_graph::Context;
use pbi_graph::column_names::{names_an_id, names_pandas_index};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The donors are as many as hold so many cells, within these bounds. That keeps a row's filling below 0.2 ms.
const DONOR_CELLS: usize = 1 << 21;
const FEWEST_DONORS: usize = 1024;
const MOST_DONORS: usize = 2048;
/// The most values in a column of text that counts as categories unasked, and in one that is asked for.
const FEW_VALUES: usize = 64;
const MOST_VALUES: usize = 1024;
/// Values that are this long on average are free text, however often they repeat.
const FREE_TEXT_WORDS: usize = 7;
/// The first numbers of a column, which show whether they number the rows.
const PROBED: usize = 2000;

pub(crate) struct Census<'s> {
    settings: &'s Pbi,
    names: Vec<String>,
    tallies: Vec<Tally>,
    rows: u64,
    /// By their random keys, of which the lowest stay. A category is its place in its tally.
    donors: BTreeMap<u64, Vec<f64>>,
    /// Instead of all that, the first of some sparse rows that is not empty.
    sparse_row: Option<Vec<f64>>,
}

enum Tally {
    /// The first that are known: one, or more if the column may be an id.
    Numbers(Vec<f64>),
    /// The values, as far as the limit, and the cells that are known.
    Text(Text, u64),
}

impl<'s> Census<'s> {
    pub(crate) fn new(settings: &'s Pbi) -> Self {
        let (names, tallies, donors) = Default::default();
        Self { settings, names, tallies, rows: 0, donors, sparse_row: None }
    }

    /// Counts the next `rows`.
    pub(crate) fn add(&mut self, input: Input, context: &Context) -> Result<(), Error> {
        let table = Table::of_rows(input.0?, context)?;
        let rows = table.height()?;
        if self.rows == 0 {
            self.begin(&table)?;
        }
        if rows == 0 {
            return Ok(());
        }
        let places = table
            .find(Some(&self.names[..]).filter(|names| !names.is_empty()), self.tallies.len())?;
        let mut columns = Vec::new();
        for (column, at) in places.into_iter().enumerate() {
            let most = if self.may_be_id(column) { PROBED } else { 1 };
            columns.push(match &mut self.tallies[column] {
                Tally::Numbers(first) => {
                    let numbers = table.number_column(at)?;
                    let known =
                        (0..rows).map(|row| numbers.number(row)).filter(|value| !value.is_nan());
                    first.extend(known.take(most - first.len()));
                    Coded::Numbers(numbers)
                }
                Tally::Text(all, known) => {
                    let text = table.column(at).as_text(rows);
                    *known += text.codes.iter().filter(|&&code| code != GAP).count() as u64;
                    let number = |value: &String| match all.values.len() {
                        ..=MOST_VALUES => all.code_of(value).into(),
                        _ => 0.0,
                    };
                    let numbers = text.values.iter().map(number).collect();
                    Coded::Category(text, numbers)
                }
            });
        }
        if self.settings.get_missing() == Missing::Error {
            self.refuse_gaps(&columns, rows)?;
        }
        self.draw_donors(&columns, rows);
        self.rows += rows as u64;
        Ok(())
    }

    /// Takes the place of [`add`](Self::add) for rows that are to stay sparse.
    pub(super) fn add_sparse(&mut self, input: Input, context: &Context) -> Result<(), Error> {
        let rows = input.into_points_within(context)?;
        context.require_memory(
            64.0 * rows.columns() as f64,
            "a row of all columns",
            "check their number",
        )?;
        self.begin(&Table::new())?;
        let mut first = vec![0.0; rows.columns()];
        rows.entries().take(1).for_each(|(row, ..)| rows.row(row).copy_to(&mut first));
        self.tallies = first.iter().map(|&value| Tally::Numbers(vec![value])).collect();
        (self.rows, self.sparse_row) = (rows.rows() as u64, Some(first));
        Ok(())
    }

    fn begin(&mut self, table: &Table) -> Result<(), Error> {
        let asked = &self.settings.table.categories;
        if let Some(name) = asked.iter().find(|name| !table.names.contains(name)) {
            return Err(Setting::Categories.fault(match table.names.is_empty() {
                true => format!("the rows have no names, so none is the category {name:?}; give a table"),
                false => format!("the table has no column {name:?} to take as categories; name one of its columns"),
            }).into());
        }
        self.names = table.names.clone();
        let tally = |at: usize| match table.column(at) {
            Column::Numbers { .. } if !self.is_asked(at) => Tally::Numbers(Vec::new()),
            _ => Tally::Text(Text::default(), 0),
        };
        self.tallies = (0..table.width()).map(tally).collect();
        Ok(())
    }

    fn is_asked(&self, column: usize) -> bool {
        self.names.get(column).is_some_and(|name| self.settings.table.categories.contains(name))
    }

    fn may_be_id(&self, column: usize) -> bool {
        let is_named_so = |name: &String| names_an_id(name) || names_pandas_index(name);
        self.settings.table.is_mixed && self.names.get(column).is_some_and(is_named_so)
    }

    /// Fails at the first gap in a column that is sure to be used.
    fn refuse_gaps(&self, columns: &[Coded], rows: usize) -> Result<(), StageError> {
        let is_used =
            |&column: &usize| matches!(columns[column], Coded::Numbers(_)) || self.is_asked(column);
        let used = Vec::from_iter((0..columns.len()).filter(is_used));
        let gap_in =
            |row: usize| Some((row, *used.iter().find(|&&at| columns[at].get(row).is_nan())?));
        let Some((row, column)) = (0..rows).find_map(gap_in) else { return Ok(()) };
        Err(self.gap(self.rows + row as u64, column))
    }

    fn gap(&self, row: u64, column: usize) -> StageError {
        match self.names.get(column) {
            None => StageError::NotFinite { row: row as usize, column, value: f64::NAN },
            Some(name) => Setting::Missing.fault(format!(
                "row {} (counting from 1) has a gap in the column {name:?}; correct it, or fit with `missing` set to `fill`",
                row + 1
            )),
        }
    }

    fn draw_donors(&mut self, columns: &[Coded], rows: usize) {
        let most = (DONOR_CELLS / columns.len()).clamp(FEWEST_DONORS, MOST_DONORS);
        let mut bound = None;
        for row in 0..rows {
            let key = mixed(self.rows + row as u64, self.settings.seed);
            if bound.is_none_or(|bound| key < bound) {
                let cell = |column: &Coded| Some(column.get(row)).filter(|value| value.is_finite());
                self.donors.insert(
                    key,
                    columns.iter().map(|column| cell(column).unwrap_or(f64::NAN)).collect(),
                );
                if self.donors.len() > most {
                    bound = self.donors.pop_last().map(|last| last.0);
                }
            }
        }
    }

    /// Why a column does not shape the map, if it does not.
    fn objection(&self, column: usize) -> Result<Option<&'static str>, StageError> {
        Ok(match &self.tallies[column] {
            // Rows without names can leave no column out, so there such a column is filled with zeros.
            Tally::Numbers(first) if first.is_empty() && !self.names.is_empty() => Some("empty"),
            Tally::Numbers(first) => {
                (first.len() > 1 && self.tallies.len() > 1 && are_distinct_and_whole(first))
                    .then_some("an id")
            }
            Tally::Text(text, _) if text.values.is_empty() => Some("empty"),
            Tally::Text(text, _) if self.is_asked(column) && text.values.len() > MOST_VALUES => {
                return Err(Setting::Categories.fault(format!(
                    "the column {:?} has more than {MOST_VALUES} values, which are names and no categories; leave it out",
                    self.names[column]
                )));
            }
            Tally::Text(..) if self.is_asked(column) => None,
            Tally::Text(..) if !self.settings.table.is_mixed => Some("text"),
            Tally::Text(text, known) => {
                objection_to_text(&self.names[column], &text.values, *known)
            }
        })
    }

    pub(crate) fn finish(self) -> Result<Learnt, Error> {
        if self.rows == 0 || self.tallies.is_empty() {
            return Err(Error::Empty { rows: self.rows as usize, columns: self.tallies.len() });
        }
        let mut account =
            Encoding { standardized: self.settings.standardizes(), ..Encoding::default() };
        // For each column that is used: its number, its categories, and the place among those of each value of its tally.
        let (mut used, mut categories, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (column, tally) in self.tallies.iter().enumerate() {
            if let Some(reason) = self.objection(column)? {
                account
                    .left_out
                    .push(LeftOut { column: self.names[column].clone(), reason: reason.into() });
                continue;
            }
            let (mut sorted, mut own) = (None, Vec::new());
            if let Tally::Text(text, _) = tally {
                let values = sorted.insert(text.values.clone());
                values.sort_unstable();
                own.extend(
                    text.values
                        .iter()
                        .map(|value| values.partition_point(|other| other < value) as f64),
                );
                account.categories.push(Categories {
                    column: self.names[column].clone(),
                    values: values.clone(),
                });
            }
            account.numbers += usize::from(sorted.is_none());
            used.push(column);
            categories.push(sorted);
            places.push(own);
        }
        self.check_use(&account)?;
        let cell = |row: &[f64], at: usize| match row[used[at]] {
            value if value.is_nan() || places[at].is_empty() => value,
            value => places[at][value as usize],
        };
        let values =
            self.donors.values().flat_map(|row| (0..used.len()).map(move |at| cell(row, at)));
        let metric = &self.settings.metric;
        let takes_means =
            metric.is_norm() || matches!(metric, Metric::Cosine | Metric::Correlation);
        let is_category = categories.iter().map(Option::is_some).collect();
        let donors = Donors::new(values.collect(), is_category, account.standardized, takes_means);
        let directionless = self.directionless(&account);
        let first_known = |&column: &usize| match &self.tallies[column] {
            Tally::Numbers(first) => {
                first.first().copied().filter(|value| value.is_finite()).unwrap_or(0.0)
            }
            Tally::Text(..) => 0.0,
        };
        let otherwise = Vec::from_iter(used.iter().map(first_known));
        let mut typical =
            donors.typical(|row| !directionless.includes(row)).unwrap_or(&otherwise).to_vec();
        donors.fill(&mut [&mut typical], &otherwise, &mut Vec::new());
        let names = (!self.names.is_empty())
            .then(|| used.iter().map(|&column| self.names[column].clone()).collect());
        let encoder = Arc::new(Encoder { categories, donors, typical, directionless });
        Ok(Learnt { encoder, names, account })
    }

    /// Fails unless the columns that are left suit the settings.
    fn check_use(&self, account: &Encoding) -> Result<(), StageError> {
        let metric = &self.settings.metric;
        let is_blank = |tally: &Tally| matches!(tally, Tally::Numbers(first) if first.is_empty());
        if account.left_out.len() == self.tallies.len() || self.tallies.iter().all(is_blank) {
            Err(StageError::Invalid(format!(
                "no column holds numbers or categories to map ({account}); name the columns that are categories, or give others"
            )))
        } else if !account.categories.is_empty()
            && matches!(metric, Metric::Haversine | Metric::Periodic(_))
        {
            Err(Setting::Categories.fault(format!(
                "the {metric} metric has no meaning for categories; leave them out"
            )))
        } else {
            Ok(())
        }
    }

    /// Centring the columns, or an indicator, gives every row a direction.
    fn directionless(&self, account: &Encoding) -> Directionless {
        let keeps_zeros =
            account.categories.is_empty() && (!account.standardized || self.sparse_row.is_some());
        match self.settings.metric {
            Metric::Cosine if keeps_zeros => Directionless::Zero,
            Metric::Correlation if keeps_zeros => Directionless::Constant,
            _ => Directionless::None,
        }
    }
}

/// A key for `row` that looks random, and is another for each row: SplitMix64's.
fn mixed(row: u64, seed: u64) -> u64 {
    let mut key =
        row.wrapping_add(seed.rotate_left(32)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    key = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    key = (key ^ key >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    key ^ key >> 31
}

fn are_distinct_and_whole(numbers: &[f64]) -> bool {
    let mut sorted = numbers.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.iter().all(|number| number.fract() == 0.0) && sorted.is_sorted_by(|a, b| a < b)
}

/// Why a column with this `name`, whose `known` cells hold these `values`, holds no categories.
fn objection_to_text(name: &str, values: &[String], known: u64) -> Option<&'static str> {
    let words: usize = values.iter().map(|value| value.split_whitespace().count()).sum();
    let last_word = name.rsplit([' ', '_', '.']).next().unwrap_or_default().to_lowercase();
    let is_personal = ["name", "firstname", "lastname", "surname", "fullname", "username"]
        .contains(&&*last_word)
        && (name.len() == last_word.len()
            || ["first", "last", "full", "user"]
                .iter()
                .any(|start| name.to_lowercase().starts_with(start)));
    if values.iter().all(|value| is_date(value)) {
        Some("dates")
    } else if words >= FREE_TEXT_WORDS * values.len() {
        Some("free text")
    } else if names_an_id(name) || names_pandas_index(name) {
        Some("an id")
    } else if values.len() > FEW_VALUES || 2 * values.len() as u64 > known {
        Some("too many values")
    } else if is_personal {
        Some("names")
    } else {
        (values.len() == 1).then_some("one value")
    }
}

/// Whether `value` begins as `2024-03-01`, `1/3/24`, `2024-03`, `12:30` or `1 Mar 2024` do.
fn is_date(value: &str) -> bool {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let lower = value.to_lowercase();
    let parts = Vec::from_iter(
        lower.split(['-', '/', '.', ':', ',', ' ']).filter(|part| !part.is_empty()).take(3),
    );
    let digits = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count();
    let is_month = |part: &str| MONTHS.iter().any(|month| part.starts_with(month));
    let is_field = |part: &&str| digits(part) > 0 || is_month(part);
    match parts[..] {
        [_, _, _] => parts.iter().all(is_field),
        // Two numbers alone are as often a range, such as 18-24.
        [first, second] if digits(first) > 0 && digits(second) > 0 => {
            lower.contains(':')
                || (digits(first) == 4 && digits(second) == 2 && !lower.contains('.'))
        }
        [first, second] => is_month(first) && digits(second) == 4,
        _ => false,
    }
}
