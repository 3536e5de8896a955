//! Which columns are features, which are carried as text, and which are left out.

use crate::error::{quote, some_of};
use crate::table::{value_at, with_values};
use crate::{Category, Content, Error, ReadOptions, Table, TextColumn, index};
use pbi_core::Values;
use pbi_core::points::first_not_finite;
use std::collections::HashMap;

/// What a column is, unless the options say otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Feature,
    /// Carried, and it may hold categories.
    Carried,
    /// Carried, and it is no feature of any kind unless it is asked for.
    Aside,
    Dropped,
}

pub(crate) struct Selection {
    names: Option<Vec<String>>,
    count: usize,
    pub(crate) features: Vec<usize>,
    pub(crate) carried: Vec<usize>,
    pub(crate) watched: Option<usize>,
    pub(crate) categories: Vec<Category>,
    left_out: Vec<usize>,
}

impl Selection {
    pub(crate) fn new(
        names: Option<Vec<String>>,
        mut roles: Vec<Role>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let mut selection = Self {
            names,
            count: roles.len(),
            features: Vec::new(),
            carried: Vec::new(),
            watched: None,
            categories: Vec::new(),
            left_out: Vec::new(),
        };
        let (dropped, labels) =
            (selection.resolve(&options.drop)?, selection.resolve(&options.labels)?);
        let chosen = match options.match_names.as_ref().zip(selection.names.as_ref()) {
            Some((wanted, names)) => by_name(wanted, names)?,
            None if options.columns.is_empty() => {
                (0..roles.len()).filter(|&column| roles[column] == Role::Feature).collect()
            }
            None => selection.resolve(&options.columns)?,
        };
        let asked = selection.resolve(&options.categories)?;
        if let Some(&both) =
            asked.iter().find(|column| labels.contains(column) || dropped.contains(column))
        {
            let cause = format!(
                "column {} is both a category and set aside; name it only once",
                selection.label(both)
            );
            return Err(Error::Selection(cause));
        }
        let listed = selection.resolve(&options.columns)?;
        // A first column without a name holds the names of the rows.
        let may_be_category = |&column: &usize| {
            roles[column] == Role::Carried
                && (listed.is_empty() || listed.contains(&column))
                && (selection.names.is_none() || !selection.name(column).is_empty())
                && ![&asked, &labels, &dropped].iter().any(|list| list.contains(&column))
        };
        let found = Vec::from_iter(
            (0..roles.len()).filter(|_| options.finds_categories).filter(may_be_category),
        );
        let mut is_chosen = vec![false; roles.len()];
        for (columns, role) in [
            (&chosen, Role::Feature),
            (&asked, Role::Carried),
            (&found, Role::Carried),
            (&labels, Role::Aside),
            (&dropped, Role::Dropped),
        ] {
            columns.iter().for_each(|&column| (roles[column], is_chosen[column]) = (role, true));
        }
        let is_rest = |&column: &usize| roles[column] == Role::Feature && !is_chosen[column];
        let is_carried = |column: &usize| {
            matches!(roles[*column], Role::Carried | Role::Aside)
                || (options.carries_rest && is_rest(column))
        };
        selection.carried = (0..roles.len()).filter(is_carried).collect();
        selection.left_out =
            (0..roles.len()).filter(|_| !options.carries_rest).filter(is_rest).collect();
        selection.features =
            chosen.into_iter().filter(|&column| roles[column] == Role::Feature).collect();
        selection.watched = selection.resolve(options.watch.as_slice())?.first().copied();
        let category = |&column: &usize| Category {
            carried: selection.carried.partition_point(|&other| other < column),
            name: Some(selection.name(column))
                .filter(|name| !name.is_empty())
                .map_or((column + 1).to_string(), str::to_owned),
            is_asked: asked.contains(&column),
            gaps: vec!["nan"],
        };
        let once =
            asked.iter().enumerate().filter(|own| !asked[..own.0].contains(own.1)).map(|own| own.1);
        selection.categories = once.chain(&found).map(category).collect();
        if selection.features.is_empty() && selection.categories.is_empty() && selection.count > 0 {
            let cause = "no column of numbers is left to use; check --delimiter, --decimal and the columns chosen, or take text as categories with --mixed";
            return Err(Error::Selection(cause.into()));
        }
        Ok(selection)
    }

    fn resolve(&self, specifiers: &[String]) -> Result<Vec<usize>, Error> {
        let mut columns = Vec::new();
        for specifier in specifiers {
            let named = self
                .names
                .iter()
                .flatten()
                .position(|name| name == specifier)
                .map(|at| (at + 1, at + 1));
            let (first, last) = specifier.split_once('-').unwrap_or((specifier, specifier));
            let range = named.or_else(|| {
                first.parse().ok().zip(if last.is_empty() {
                    Some(self.count)
                } else {
                    last.parse().ok()
                })
            });
            let Some((first, last)) =
                range.filter(|&(first, last)| 1 <= first && first <= last && last <= self.count)
            else {
                let names = self.names.as_ref().map_or(String::new(), |names| {
                    format!(", or one of {}", some_of(names.iter().map(|n| quote(n))))
                });
                return Err(Error::Selection(format!(
                    "there is no column {}; give a number from 1 to {}{names}",
                    quote(specifier),
                    self.count
                )));
            };
            columns.extend(first - 1..last);
        }
        Ok(columns)
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        self.names.as_ref().map_or("", |names| &names[column])
    }

    /// A column's name in quotes, or else its number.
    fn label(&self, column: usize) -> String {
        if self.name(column).is_empty() {
            format!("{}", column + 1)
        } else {
            quote(self.name(column))
        }
    }

    /// A table with no rows yet, with these columns.
    pub(crate) fn table(&self, content: Content) -> Table {
        let empty = |&column: &usize| TextColumn::new(self.name(column), Vec::new());
        Table {
            names: self
                .names
                .as_ref()
                .map(|names| self.features.iter().map(|&column| names[column].clone()).collect()),
            carried: self.carried.iter().map(empty).collect(),
            watched: self.watched.as_ref().map(empty),
            categories: self.categories.clone(),
            left_out: self
                .left_out
                .iter()
                .map(|&column| match self.name(column) {
                    "" => self.label(column),
                    name => name.to_owned(),
                })
                .collect(),
            ..Table::new(content)
        }
    }

    /// One line that says which columns are used.
    pub(crate) fn note(&self) -> String {
        let one = |column: usize| self.label(column);
        let list = |columns: &[usize]| {
            let run = |run: &[usize]| match run {
                [first, _, _, _, _, .., last] => format!("{} to {}", one(*first), one(*last)),
                _ => run.iter().map(|&column| one(column)).collect::<Vec<_>>().join(", "),
            };
            some_of(columns.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().into_iter())
        };
        let carried = if self.carried.is_empty() {
            String::new()
        } else {
            format!("; carried as text: column {}", list(&self.carried))
        };
        format!(
            "using {} of {} columns as features: {}{carried}",
            self.features.len(),
            self.count,
            list(&self.features)
        )
    }
}

/// The columns with the `wanted` names. A repeated name takes its columns in order.
fn by_name(wanted: &[String], names: &[String]) -> Result<Vec<usize>, Error> {
    let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
    names
        .iter()
        .enumerate()
        .rev()
        .for_each(|(column, name)| places.entry(name).or_default().push(column));
    let missing = |name: &str| {
        format!("the model needs a column {}, which the file lacks; add or rename one", quote(name))
    };
    wanted
        .iter()
        .map(|name| {
            places
                .get_mut(&**name)
                .and_then(Vec::pop)
                .ok_or_else(|| Error::Selection(missing(name)))
        })
        .collect()
}

/// The place and the value of the first feature that the `options` do not allow.
pub(crate) fn first_fault<T: Copy + Into<f64> + Sync>(
    values: &[T],
    options: &ReadOptions,
) -> Option<(usize, f64)> {
    match (options.distances, options.gaps) {
        (true, _) => None,
        (_, true) => {
            values.iter().map(|&value| value.into()).enumerate().find(|own| own.1.is_infinite())
        }
        _ => first_not_finite(values),
    }
}

/// Applies the options to a table that is all numbers, and checks that its features are finite.
/// `rows_before` is the number of rows in earlier batches.
pub(crate) fn select(
    mut table: Table,
    options: &ReadOptions,
    rows_before: usize,
) -> Result<Table, Error> {
    let (rows, columns) = table.shape();
    let choosing = [&options.columns, &options.drop, &options.labels, &options.categories]
        .iter()
        .any(|list| !list.is_empty())
        || options.watch.is_some()
        || (options.match_names.is_some() && table.names.is_some());
    let Content::Dense { values, .. } = &mut table.content else {
        let cause = "columns can be chosen only in dense tables; choose them before saving, and colour by a label file";
        return if choosing { Err(Error::Selection(cause.into())) } else { Ok(table) };
    };
    if options.ignore_diagonal {
        with_values!(values, slice => slice.to_mut().iter_mut().step_by(columns + 1).for_each(|value| *value = 0.0));
    }
    let not_finite = |row: usize, column: usize, value: f64| {
        let fill = if value.is_nan() {
            "fit with --missing fill, which fills gaps from the nearest rows; or "
        } else {
            ""
        };
        let cause =
            format!("the value is {value}; {fill}remove that row, or fill in a finite number");
        Error::Cell { line: None, row: rows_before + row + 1, column: column + 1, cause }
    };
    let index_note = |values: &Values, features: &[usize]| {
        let value = |row: usize, column: usize| Some(value_at(values, row * columns + column));
        (rows_before == 0 && options.leaves_columns_open())
            .then(|| index::note(rows, features.iter().copied(), value))?
    };
    if !choosing && options.distances {
        return Ok(table);
    } else if !choosing {
        table.notes.extend(index_note(values, &Vec::from_iter(0..columns)));
        return match with_values!(&*values, slice => first_fault(slice, options)) {
            Some((at, value)) => Err(not_finite(at / columns, at % columns, value)),
            None => Ok(table),
        };
    }

    let (values, selection) =
        (&*values, Selection::new(table.names.take(), vec![Role::Feature; columns], options)?);
    let is_fault =
        |value: f64| !(value.is_finite() || options.distances || (options.gaps && value.is_nan()));
    let cells = (0..rows)
        .flat_map(|row| selection.features.iter().map(move |column| row * columns + column));
    if let Some(at) = cells.clone().find(|&at| is_fault(value_at(values, at))) {
        return Err(not_finite(at / columns, at % columns, value_at(values, at)));
    }
    let kept = with_values!(values, slice => cells.map(|at| slice[at]).collect::<Vec<_>>().into());
    let mut selected =
        selection.table(Content::Dense { values: kept, columns: selection.features.len() });
    let targets = selected
        .carried
        .iter_mut()
        .zip(&selection.carried)
        .chain(selected.watched.iter_mut().zip(&selection.watched));
    for (text, column) in targets {
        text.cells = (0..rows)
            .map(|row| with_values!(values, slice => slice[row * columns + column].to_string()))
            .collect();
    }
    selected.categories.iter_mut().for_each(|category| category.carried += table.carried.len());
    selected.carried.splice(..0, table.carried);
    selected.notes = table.notes;
    selected.notes.extend(index_note(values, &selection.features));
    selected.notes.extend((rows_before == 0).then(|| selection.note()));
    Ok(selected)
}
