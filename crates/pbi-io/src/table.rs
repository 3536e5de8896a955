use crate::parquet::Cells;
use crate::{Category, Error, ReadOptions};
use pbi_core::Values;

/// The numbers of a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// Rows of numbers, which are finite unless they are [distances](crate::ReadOptions::distances) or may have [gaps](crate::ReadOptions::gaps). Types that `f32` holds exactly come as `f32`.
    Dense {
        /// Row after row.
        values: Values<'static>,
        /// The length of a row.
        columns: usize,
    },
    /// A sparse matrix.
    Sparse {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
        /// Row, column and value, counted from 0.
        entries: Vec<(usize, usize, f64)>,
    },
    /// A graph: an edge list, or a sparse matrix that is declared symmetric.
    Graph {
        /// The number of nodes.
        nodes: usize,
        /// Two ends and a length, in one direction or both.
        edges: Vec<(usize, usize, f64)>,
    },
}

impl Content {
    /// SciPy keeps what is assigned to an entry, even if it is zero, infinity or NaN and so says that there is no edge.
    pub(crate) fn drop_absent_edges(&mut self, options: &ReadOptions) {
        let entries = match self {
            Self::Sparse { entries, .. } if options.graph && options.distances => entries,
            Self::Graph { edges, .. } if options.graph => edges,
            _ => return,
        };
        entries
            .retain(|&(.., length)| length != 0.0 && length != f64::INFINITY && !length.is_nan());
    }

    /// The values of dense rows, or of the entries that are stored.
    pub(crate) fn into_numbers(self) -> Vec<f64> {
        match self {
            Self::Dense { values: Values::F64(values), .. } => values.into_owned(),
            Self::Dense { values, .. } => {
                (0..count(&values)).map(|at| value_at(&values, at)).collect()
            }
            Self::Sparse { entries, .. } | Self::Graph { edges: entries, .. } => {
                entries.into_iter().map(|entry| entry.2).collect()
            }
        }
    }
}

/// A column that is kept as text.
///
/// One that is [carried](Table::carried) from Parquet also keeps its values in their own type, and a Parquet
/// [`Writer`](crate::Writer) writes those. To write edited cells, make a [`new`](Self::new) column of them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TextColumn {
    /// Its name, which may be empty.
    pub name: String,
    /// One cell per row.
    pub cells: Vec<String>,
    pub(crate) typed: Option<Cells>,
}

impl TextColumn {
    /// A column with this name and these cells.
    pub fn new(name: impl Into<String>, cells: Vec<String>) -> Self {
        Self { name: name.into(), cells, typed: None }
    }

    /// The values as they were read, unless the column has since got another name or length.
    pub(crate) fn in_own_type(&self) -> Option<&Cells> {
        self.typed.as_ref().filter(|typed| typed.are(&self.name, self.cells.len()))
    }

    pub(crate) fn append(&mut self, more: Self) {
        if self.cells.is_empty() {
            (self.cells, self.typed) = (more.cells, more.typed);
        } else if !more.cells.is_empty() {
            self.cells.extend(more.cells);
            self.typed = self.typed.take().zip(more.typed).and_then(|(all, more)| all.joined(more));
        }
    }
}

/// What was read from a file, or from a stretch of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The features.
    pub content: Content,
    /// Their names, if the file has a header.
    pub names: Option<Vec<String>>,
    /// Text and index columns, which are no features.
    pub carried: Vec<TextColumn>,
    /// Those of them that may count as categories: first the ones asked for, in that order. With any, there need be no features.
    pub categories: Vec<Category>,
    /// The names of the columns of numbers that were neither chosen, carried nor dropped.
    pub left_out: Vec<String>,
    /// The column that [`ReadOptions::watch`](crate::ReadOptions::watch) names.
    pub watched: Option<TextColumn>,
    /// How the file was understood, in words. No batch repeats those of an earlier one.
    pub notes: Vec<String>,
}

impl Table {
    pub(crate) fn new(content: Content) -> Self {
        let (carried, categories, left_out, notes) = Default::default();
        Self { content, names: None, carried, categories, left_out, watched: None, notes }
    }

    /// The number of samples, and of features. For a graph both are the number of nodes.
    pub fn shape(&self) -> (usize, usize) {
        match &self.content {
            Content::Dense { values, columns } => {
                let of_text = || {
                    self.categories
                        .first()
                        .map_or(0, |first| self.carried[first.carried].cells.len())
                };
                (count(values).checked_div(*columns).unwrap_or_else(of_text), *columns)
            }
            Content::Sparse { rows, columns, .. } => (*rows, *columns),
            Content::Graph { nodes, .. } => (*nodes, *nodes),
        }
    }

    /// Adds the rows of the next batch from the same [`Reader`](crate::Reader).
    ///
    /// # Panics
    /// If the two tables are not both dense and of one precision, as such batches are.
    pub fn append(&mut self, batch: Self) {
        match (&mut self.content, batch.content) {
            (
                Content::Dense { values: Values::F32(all), .. },
                Content::Dense { values: Values::F32(more), .. },
            ) => all.to_mut().extend_from_slice(&more),
            (
                Content::Dense { values: Values::F64(all), .. },
                Content::Dense { values: Values::F64(more), .. },
            ) => all.to_mut().extend_from_slice(&more),
            _ => unreachable!("only dense rows come in batches, and all of one type"),
        }
        let more = batch.carried.into_iter().chain(batch.watched);
        let texts = self.carried.iter_mut().chain(&mut self.watched);
        texts.zip(more).for_each(|(all, more)| all.append(more));
        self.notes.extend(batch.notes);
    }

    /// Swaps rows and columns. The header becomes labels, and the first labels become the header.
    pub(crate) fn transposed(self) -> Self {
        let (height, width) = self.shape();
        let content = match self.content {
            Content::Dense { values, .. } => {
                Content::Dense { values: transpose(&values, height, width), columns: height }
            }
            Content::Sparse { entries, .. } => Content::Sparse {
                rows: width,
                columns: height,
                entries: entries.into_iter().map(|(r, c, x)| (c, r, x)).collect(),
            },
            Content::Graph { .. } => return self,
        };
        let carried = self
            .names
            .filter(|_| height > 0)
            .map(|names| TextColumn::new("", names))
            .into_iter()
            .collect();
        Self {
            content,
            names: self.carried.into_iter().next().map(|column| column.cells),
            carried,
            ..self
        }
    }
}

/// Refuses a sparse matrix that claims far more rows than its entries could fill, since rows cost memory.
pub(crate) fn check_sparse_size(rows: usize, columns: usize, entries: usize) -> Result<(), Error> {
    const FREE_ROWS: usize = 1 << 16;
    const ROWS_PER_ENTRY: usize = 16;
    const MOST_COLUMNS: usize = 1 << 24;
    if rows <= FREE_ROWS + ROWS_PER_ENTRY * entries && columns <= MOST_COLUMNS.max(rows) {
        return Ok(());
    }
    Err(Error::Unsupported(format!(
        "the matrix claims {rows} x {columns} but holds {entries} entries; the limits are {FREE_ROWS} rows plus {ROWS_PER_ENTRY} per entry, and {} columns. Remove the empty ones",
        MOST_COLUMNS
    )))
}

/// Evaluates `$body` with `$slice` bound to the `f32` or the `f64` values.
macro_rules! with_values {
    ($values:expr, $slice:ident => $body:expr) => {
        match $values {
            pbi_core::Values::F32($slice) => $body,
            pbi_core::Values::F64($slice) => $body,
            _ => unreachable!("the readers make only f32 and f64 values"),
        }
    };
}
pub(crate) use with_values;

pub(crate) fn count(values: &Values) -> usize {
    with_values!(values, slice => slice.len())
}

#[allow(clippy::useless_conversion, reason = "the conversion is for the f32 case")]
pub(crate) fn value_at(values: &Values, at: usize) -> f64 {
    with_values!(values, slice => f64::from(slice[at]))
}

/// The transpose of a row-major `rows` x `columns` matrix.
pub(crate) fn transpose(values: &Values, rows: usize, columns: usize) -> Values<'static> {
    with_values!(values, slice => (0..rows * columns).map(|at| slice[at % rows * columns + at / rows]).collect::<Vec<_>>().into())
}
