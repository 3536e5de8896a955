//! The table that a user gives.

use super::text::{GAP, Text};
use crate::input::{Input, Kind};
use crate::{Error, StageError, Values};
use pbi_graph::{Context, Row};
use std::collections::HashMap;
use std::sync::Arc;

/// Named columns of numbers and of text, which may have gaps. It is an [`Input`].
///
/// [`Pbi::mixed`](crate::Pbi::mixed) maps one as it comes. A model finds its columns in a later table by their names.
///
/// ```
/// use pbi::{Pbi, Table};
///
/// let table = Table::new()
///     .numbers("age", vec![22.0, f64::NAN, 78.0, 31.0, 69.0, 25.0])
///     .numbers("income", vec![43_000.0, 45_000.0, 21_000.0, 38_000.0, 25_000.0, 41_000.0])
///     .text("plan", [Some("basic"), Some("basic"), Some("senior"), None, Some("senior"), Some("basic")]);
/// let model = Pbi::new().mixed(true).fit(&table)?;
/// assert_eq!(model.filled()[..2], [0.0, 1.0 / 3.0]);
///
/// let new = Table::new().text("plan", [Some("family")]).numbers("income", vec![22_000.0]).numbers("age", vec![70.0]);
/// assert_eq!(model.place(&new)?.unseen_rows, [0]);
/// # Ok::<(), pbi::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Table<'a> {
    pub(super) names: Vec<String>,
    columns: Vec<Stored>,
    /// Row-major numbers, each with the length of its rows.
    blocks: Vec<(Values<'a>, usize)>,
}

#[derive(Clone, Debug)]
enum Stored {
    Numbers { block: usize, place: usize },
    Text(Arc<Text>),
}

/// One column of a table.
#[derive(Clone)]
pub(super) enum Column<'t> {
    Numbers { block: Row<'t>, place: usize, stride: usize },
    Text(Arc<Text>),
}

impl<'a> Table<'a> {
    /// A table without columns. Those that are added must have one length.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of `f32` or `f64`, in which NaN is a gap.
    pub fn numbers(self, name: impl Into<String>, values: impl Into<Values<'a>>) -> Self {
        self.rows([name], values)
    }

    /// Adds several such columns at once, from row-major `values`.
    pub fn rows(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
        values: impl Into<Values<'a>>,
    ) -> Self {
        self.names.extend(names.into_iter().map(Into::into));
        let (block, width) = (self.blocks.len(), self.names.len() - self.columns.len());
        self.columns.extend((0..width).map(|place| Stored::Numbers { block, place }));
        self.blocks.push((values.into(), width));
        self
    }

    /// Adds a column of text, in which `None` and a blank are gaps.
    pub fn text(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<impl AsRef<str>>>,
    ) -> Self {
        let mut text = Text::default();
        cells.into_iter().for_each(|cell| text.push(cell.as_ref().map(AsRef::as_ref)));
        self.names.push(name.into());
        self.columns.push(Stored::Text(Arc::new(text)));
        self
    }

    /// Any rows, as a table whose columns have no names. Sparse rows are made dense.
    pub(super) fn of_rows(input: Kind<'a>, context: &Context) -> Result<Self, Error> {
        let dense = |rows: usize,
                     columns: usize,
                     entries: &mut dyn Iterator<Item = (usize, usize, f64)>| {
            let bytes = 8.0 * rows as f64 * columns as f64;
            context.require_memory(bytes, "a dense copy of the sparse rows", "check their size")?;
            let mut values = vec![0.0; rows * columns];
            for (row, column, value) in entries {
                if row >= rows || column >= columns {
                    return Err(StageError::Invalid(format!(
                        "entry ({row}, {column}) lies outside a matrix of {rows} rows and {columns} columns; correct the index or the size"
                    )));
                }
                values[row * columns + column] += value;
            }
            Ok((Values::from(values), columns))
        };
        let (values, columns) = match input {
            Kind::Table(table) => return Ok(table),
            Kind::Dense(values, columns) => (values, columns),
            Kind::Sparse(rows, columns, entries) => dense(rows, columns, &mut entries.into_iter())?,
            Kind::Points(points) => match points.values() {
                Some(values) => (values.clone(), points.columns()),
                None => dense(points.rows(), points.columns(), &mut points.entries())?,
            },
            Kind::Edges(..) | Kind::Lists(..) => {
                return Err(Error::Unsupported(
                    "a graph has no columns to fill or to take as categories; give rows, or leave those settings out (setting: missing)",
                ));
            }
        };
        Ok(Self { names: Vec::new(), ..Self::new().rows(vec![""; columns], values) })
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// The number of rows, if all columns have the same.
    pub(super) fn height(&self) -> Result<usize, StageError> {
        for (values, width) in &self.blocks {
            let count = values.as_row().1;
            let rows = count.checked_div(*width).unwrap_or(0);
            if rows * width != count {
                return Err(StageError::Ragged {
                    row: rows,
                    found: count - rows * width,
                    expected: *width,
                });
            }
        }
        let length = |column: &Stored| match column {
            Stored::Numbers { block, .. } => {
                self.blocks[*block].0.as_row().1 / self.blocks[*block].1
            }
            Stored::Text(text) => text.codes.len(),
        };
        let rows = self.columns.first().map_or(0, length);
        match self.columns.iter().position(|column| length(column) != rows) {
            None => Ok(rows),
            Some(at) => Err(StageError::Invalid(format!(
                "the column {:?} has {} rows, but {:?} has {rows}; give every column the same",
                self.names[at],
                length(&self.columns[at]),
                self.names[0]
            ))),
        }
    }

    pub(super) fn column(&self, at: usize) -> Column<'_> {
        match &self.columns[at] {
            &Stored::Numbers { block, place } => {
                let (values, stride) = &self.blocks[block];
                Column::Numbers { block: values.as_row().0, place, stride: *stride }
            }
            Stored::Text(text) => Column::Text(text.clone()),
        }
    }

    /// The places of a model's so many `columns`: by their `names` if both sides have some, and else in order.
    pub(super) fn find(
        &self,
        names: Option<&[String]>,
        columns: usize,
    ) -> Result<Vec<usize>, Error> {
        let Some(wanted) = names.filter(|_| !self.names.is_empty()) else {
            return match self.width() {
                found if found == columns => Ok((0..columns).collect()),
                found => Err(Error::Columns { found, expected: columns }),
            };
        };
        // A repeated name takes its columns in order.
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        self.names
            .iter()
            .enumerate()
            .rev()
            .for_each(|(at, name)| places.entry(name).or_default().push(at));
        let place = |name: &String| {
            places.get_mut(&**name).and_then(Vec::pop).ok_or_else(|| {
                StageError::Invalid(format!(
                    "the model needs a column {name:?}, which the table lacks; add or rename one"
                ))
                .into()
            })
        };
        wanted.iter().map(place).collect()
    }

    /// The numbers of a model's columns, as [`find`](Self::find) takes them, for a model that has no encoder.
    pub(crate) fn plain_rows(
        &self,
        names: Option<&[String]>,
        columns: usize,
    ) -> Result<Input<'static>, Error> {
        let (rows, places) = (self.height()?, self.find(names, columns)?);
        let columns =
            places.iter().map(|&at| self.number_column(at)).collect::<Result<Vec<_>, _>>()?;
        let values = (0..rows).flat_map(|row| columns.iter().map(move |column| column.number(row)));
        Ok(Input::rows(Vec::from_iter(values), columns.len()))
    }

    /// Column `at`, if it holds numbers or nothing.
    pub(super) fn number_column(&self, at: usize) -> Result<Column<'_>, StageError> {
        match self.column(at) {
            Column::Text(text) if !text.values.is_empty() => Err(StageError::Invalid(format!(
                "the column {:?} holds text, such as {:?}, where numbers are expected; convert it",
                self.names[at], text.values[0]
            ))),
            column => Ok(column),
        }
    }
}

impl Column<'_> {
    /// The number in `row`. Text has none.
    #[inline]
    pub(super) fn number(&self, row: usize) -> f64 {
        match *self {
            Self::Numbers { block, place, stride } => block.get(row * stride + place),
            Self::Text(_) => f64::NAN,
        }
    }

    pub(super) fn is_double(&self) -> bool {
        matches!(self, Self::Numbers { block: Row::F64(_), .. })
    }

    /// Its so many `rows`, as categories.
    pub(super) fn as_text(&self, rows: usize) -> Arc<Text> {
        match self {
            Self::Text(text) => text.clone(),
            numbers => Arc::new(Text::of_numbers(
                (0..rows).map(|row| numbers.number(row)),
                !numbers.is_double(),
            )),
        }
    }
}

/// A column whose cells are read as numbers: a category as its place in some list, and a gap as NaN.
pub(super) enum Coded<'t> {
    Numbers(Column<'t>),
    /// With the number of each of its values.
    Category(Arc<Text>, Vec<f64>),
}

impl Coded<'_> {
    #[inline]
    pub(super) fn get(&self, row: usize) -> f64 {
        match self {
            Self::Numbers(column) => column.number(row),
            Self::Category(text, numbers) => {
                numbers.get(text.codes[row] as usize).copied().unwrap_or(f64::NAN)
            }
        }
    }

    /// Whether `row` has a category that the list lacks.
    pub(super) fn is_unseen(&self, row: usize) -> bool {
        matches!(self, Self::Category(text, _) if text.codes[row] != GAP && self.get(row).is_nan())
    }
}

impl<'a> From<Table<'a>> for Input<'a> {
    fn from(table: Table<'a>) -> Self {
        Self(Ok(Kind::Table(table)))
    }
}

impl<'a> From<&'a Table<'_>> for Input<'a> {
    fn from(table: &'a Table) -> Self {
        let blocks =
            table.blocks.iter().map(|(values, width)| (crate::input::borrowed(values), *width));
        Table {
            names: table.names.clone(),
            columns: table.columns.clone(),
            blocks: blocks.collect(),
        }
        .into()
    }
}
