//! From arguments and files to what the library takes.

use crate::arguments::Neighborhood;
use crate::console::Console;
use crate::failure::Failure;
use crate::reading::Reading;
use crate::values::Decimal;
use pbi::{Input, Metric, Pbi, Values};
use pbi_io::{Content, ReadOptions, Reader, Table};
use std::collections::BTreeSet;
use std::path::Path;

/// Short lists often have the length of a condensed matrix by chance.
const FEWEST_CONDENSED: usize = 25;

impl Reading {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.variable = self.variable.clone();
        options.transpose = self.transpose;
        options.header = self.header;
        options.delimiter = self.delimiter;
        options.decimal_comma = self.decimal.map(|mark| mark == Decimal::Comma);
        options.skip_lines = self.skip_lines;
        options.columns = self.columns.clone();
        options.drop = self.drop.clone();
        options.labels = self.labels.clone();
        options.carries_rest = self.carry_rest;
        options.encoding = self.encoding;
        options
    }

    pub(crate) fn limited(&self, settings: Pbi) -> Pbi {
        self.memory_limit.into_iter().fold(settings, Pbi::memory_limit)
    }
}

impl Neighborhood {
    pub(crate) fn apply(&self, settings: Pbi) -> Pbi {
        let mut settings =
            settings.metric(self.metric.clone()).standardize(self.standardize).seed(self.seed);
        settings = self.neighbors.into_iter().fold(settings, Pbi::neighbors);
        settings = self.radius.into_iter().fold(settings, Pbi::radius);
        settings = self.pca.into_iter().fold(settings, Pbi::pca);
        settings = if self.no_denoise { settings.denoise(false) } else { settings };
        if self.exact { settings.exact() } else { settings }
    }

    fn is_pairwise(&self) -> bool {
        self.graph || matches!(self.metric, Metric::Precomputed)
    }

    pub(crate) fn options(&self, reading: &Reading) -> ReadOptions {
        let mut options = reading.options();
        options.distances = self.is_pairwise();
        options.graph = !matches!(self.metric, Metric::Precomputed);
        options
    }

    /// Takes the features out of `table`, for a fit with these `settings`.
    ///
    /// Declared as distances, a symmetric sparse matrix is no graph to use as it is: k or a radius applies to it.
    pub(crate) fn input(
        &self,
        table: &mut Table,
        settings: &Pbi,
    ) -> Result<Input<'static>, Failure> {
        let has_reach = self.neighbors.is_some() || self.radius.is_some();
        match &mut table.content {
            Content::Graph { nodes, edges }
                if matches!(self.metric, Metric::Precomputed) && has_reach =>
            {
                Ok(Input::sparse(*nodes, *nodes, std::mem::take(edges)))
            }
            _ => crate::tables::for_fit(table, settings),
        }
    }

    /// The rows that the map of `table` will have.
    pub(crate) fn samples(&self, table: &Table) -> usize {
        let (rows, columns) = table.shape();
        condensed_size(rows, columns).filter(|_| self.is_pairwise()).unwrap_or(rows)
    }

    /// Makes a graph of the table if it is one, and tells the user how it was understood.
    pub(crate) fn understand(&self, mut table: Table, console: Console) -> Result<Table, Failure> {
        let is_pairwise = self.is_pairwise();
        table.notes.iter().for_each(|note| console.say(note));
        let (rows, columns) = table.shape();
        if is_pairwise && let Some((row, column)) = first_misordered(&table) {
            return Err(Failure::Run(format!(
                "the columns are in another order than the rows, with {column:?} in the place of {row:?}; put them in one order"
            )));
        }
        match &table.content {
            Content::Graph { edges, .. } => console.say(format_args!("using the file as a graph of {rows} nodes and {} edges", edges.len())),
            _ if self.graph => table.content = Content::Graph { nodes: rows, edges: adjacency(table.content, rows, columns)? },
            Content::Dense { .. } if is_pairwise && condensed_size(rows, columns).is_some() => {
                // They name pairs, and the map has samples.
                (table.carried, table.watched) = (Vec::new(), None);
            }
            _ if !is_pairwise && names_edges(&table) => console.warn(
                "the columns are named like those of edges, but are used as features; for a graph pass --format edges",
            ),
            _ if table.categories.is_empty() && condensed_size(rows, columns).is_some_and(|size| size >= FEWEST_CONDENSED) => console.say(
                "the values are as many as the pairs of some samples; if they are condensed distances, pass --metric precomputed",
            ),
            _ if rows == columns && rows > 3 && !is_pairwise && table.categories.is_empty() => console.say(
                "the matrix is square, and its rows are used as samples; for distances pass --metric precomputed, and for a graph --graph",
            ),
            _ if columns > 100 * rows && (1..=20).contains(&rows) && !is_pairwise => {
                console.warn(format_args!("there are {rows} samples of {columns} features; if samples are columns, pass --transpose"));
            }
            _ => {}
        }
        Ok(table)
    }
}

/// The samples whose pairs would just fill a single row or column of this shape.
fn condensed_size(rows: usize, columns: usize) -> Option<usize> {
    let pairs = (rows.min(columns) == 1 && rows != columns).then(|| rows.max(columns))?;
    let size = (2 * pairs).isqrt() + 1;
    (size * (size - 1) == 2 * pairs).then_some(size)
}

/// If the rows and columns have the same names in different orders, the first two that differ.
fn first_misordered(table: &Table) -> Option<(&String, &String)> {
    let (rows, columns) = (&table.carried.first()?.cells, table.names.as_ref()?);
    let first = rows.iter().zip(columns).find(|(row, column)| row != column)?;
    (BTreeSet::from_iter(rows) == BTreeSet::from_iter(columns)).then_some(first)
}

fn names_edges(table: &Table) -> bool {
    let has = |name: &&str| table.names.iter().flatten().any(|it| it.eq_ignore_ascii_case(name));
    [["source", "target"], ["from", "to"], ["src", "dst"]].iter().any(|ends| ends.iter().all(has))
}

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Reader<'static>, Failure> {
    let reader = if path == Path::new("-") {
        Reader::new(std::io::stdin().lock(), options)
    } else {
        Reader::open(path, options)
    };
    reader.map_err(|cause| Failure::reading(path, cause))
}

fn adjacency(
    content: Content,
    rows: usize,
    columns: usize,
) -> Result<Vec<(usize, usize, f64)>, Failure> {
    if rows != columns {
        let mend = match rows.min(columns) {
            1 => "for a condensed vector pass --metric precomputed instead",
            _ => "for a list of edges pass --format edges instead",
        };
        return Err(Failure::Run(format!(
            "a graph's matrix must be square, but this has {rows} rows and {columns} columns; {mend}"
        )));
    }
    let Content::Dense { values, .. } = content else {
        return Ok(if let Content::Sparse { entries, .. } = content {
            entries
        } else {
            Vec::new()
        });
    };
    // SciPy writes a missing edge as zero, infinity or NaN.
    let is_edge = |length: f64| length != 0.0 && length != f64::INFINITY && !length.is_nan();
    let edge = |(at, length): (usize, f64)| {
        is_edge(length).then_some((at / columns, at % columns, length))
    };
    Ok(match values {
        Values::F32(values) => {
            values.iter().map(|&length| length.into()).enumerate().filter_map(edge).collect()
        }
        Values::F64(values) => values.iter().copied().enumerate().filter_map(edge).collect(),
        _ => unreachable!("the readers make only f32 and f64 values"),
    })
}

pub(crate) fn to_input(content: Content) -> Result<Input<'static>, Failure> {
    Ok(match content {
        Content::Dense { values, columns } => Input::rows(values, columns),
        Content::Sparse { rows, columns, entries } => Input::sparse(rows, columns, entries),
        Content::Graph { nodes, edges } => Input::edges(nodes, edges),
        _ => return Err(Failure::Run("the file holds no rows, matrix or graph".into())),
    })
}
