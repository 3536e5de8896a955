use crate::{Encoding, Error, parquet};
use std::str::FromStr;

/// A format that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV, TSV and the like.
    Text,
    /// One NumPy array.
    Npy,
    /// A zip archive of NumPy arrays, or a sparse matrix from SciPy.
    Npz,
    /// MATLAB's levels 4 and 5, which versions up to 7.2 save.
    Mat,
    /// The format of MNIST.
    Idx,
    /// Matrix Market, sparse or dense.
    MatrixMarket,
    /// Lines of two node names and perhaps a length, or an array with such rows.
    Edges,
    /// A Parquet file, or a folder of them.
    Parquet,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Ok(match name {
            "text" | "csv" | "tsv" => Self::Text,
            _ if parquet::is_extension(name) => Self::Parquet,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "mat" => Self::Mat,
            "idx" => Self::Idx,
            "mtx" => Self::MatrixMarket,
            "edges" | "edgelist" => Self::Edges,
            _ => {
                return Err(Error::Unsupported(
                    "choose text, parquet, npy, npz, mat, idx, mtx or edges".into(),
                ));
            }
        })
    }
}

/// How to read a file. The default lets the file speak for itself.
///
/// A column is given by its name, its number from 1, or a range such as `2-5`. Numbers count the columns
/// of the file, after any transposing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. The default goes by the first bytes, and by the extension for an edge list.
    pub format: Option<Format>,
    /// The array to take from a `.npz` or `.mat` file, or the attribute that holds the lengths in an edge list.
    pub variable: Option<String>,
    /// Whether samples are the file's columns.
    pub transpose: bool,
    /// Whether text starts with a row of names.
    pub header: Option<bool>,
    /// What separates cells. A space stands for any run of spaces and tabs.
    pub delimiter: Option<u8>,
    /// Whether the decimal mark is a comma.
    pub decimal_comma: Option<bool>,
    /// Lines of text to pass over first.
    pub skip_lines: usize,
    /// If not empty, the only columns to use as features.
    pub columns: Vec<String>,
    /// Columns to leave out.
    pub drop: Vec<String>,
    /// Columns to carry as text instead of using them as features.
    pub labels: Vec<String>,
    /// Columns to carry as text, and to list among the [`Table::categories`](crate::Table::categories).
    pub categories: Vec<String>,
    /// Whether every other column of text is listed there too, unless it is among the `labels`, or `columns` leaves it out.
    pub finds_categories: bool,
    /// Whether columns of numbers that are not chosen are carried, instead of being left out.
    pub carries_rest: bool,
    /// Whether a missing value among the features is no fault, and comes as NaN.
    pub gaps: bool,
    /// With `gaps`, whether a line of nothing but delimiters is a row.
    pub empty_rows: bool,
    /// A column to copy into [`Table::watched`](crate::Table::watched), whatever else becomes of it.
    pub watch: Option<String>,
    /// If the file has names, use just the columns with these, in this order.
    pub match_names: Option<Vec<String>>,
    /// Whether a missing or infinite value on the diagonal is read as 0, as suits a distance matrix.
    pub ignore_diagonal: bool,
    /// Whether the file is a matrix of distances. A value that is missing or infinite is then no fault, and comes as
    /// NaN or infinity. Text may hold just one triangle.
    pub distances: bool,
    /// Whether a sparse matrix that is symmetric or holds [`distances`](Self::distances) is taken as a graph. A stored
    /// zero, infinity or NaN is then no edge, and is left out.
    pub graph: bool,
    /// The encoding of text that is not marked as UTF-16. The default goes by the bytes.
    pub encoding: Option<Encoding>,
}

impl ReadOptions {
    pub(crate) fn is_matrix(&self) -> bool {
        self.ignore_diagonal || self.distances
    }

    /// Whether a table may do without columns of numbers.
    pub(crate) fn takes_text(&self) -> bool {
        self.finds_categories || !self.categories.is_empty()
    }

    /// Whether the features are whatever columns the file has.
    pub(crate) fn leaves_columns_open(&self) -> bool {
        self.columns.is_empty() && self.match_names.is_none() && !self.is_matrix()
    }
}
