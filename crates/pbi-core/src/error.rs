/// Why a stage could not do its work.
///
/// Fields count rows and columns from 0. Messages count them from 1, as editors do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StageError {
    /// The observer asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// A value is NaN or infinite.
    #[error("row {}, column {} (counting from 1) is {value}; remove that row or fill in a finite number{}", row + 1, column + 1, if value.is_nan() { ". If it is a gap in a table, fit with `missing` set to `fill`" } else { "" })]
    NotFinite {
        /// The value's row.
        row: usize,
        /// The value's column.
        column: usize,
        /// The value.
        value: f64,
    },
    /// A row is longer or shorter than the first.
    #[error("row {} (counting from 1) has {found} columns, but {expected} are expected, so column {} is unmatched; give every row the same length", row + 1, found.min(expected) + 1)]
    Ragged {
        /// The row.
        row: usize,
        /// Its length.
        found: usize,
        /// The length of the others.
        expected: usize,
    },
    /// A row of zeros has no direction, so no cosine distance.
    #[error("row {} (counting from 1) is zero in columns 1 to {columns}, so it has no cosine distance; remove it, use another metric, or fit with `missing` set to `fill`, which places and flags such a row", row + 1)]
    ZeroRow {
        /// The row.
        row: usize,
        /// The number of columns.
        columns: usize,
    },
    /// A row of equal values has no correlation with any other.
    #[error("row {} (counting from 1) has the same value in every column, so it has no correlation distance; remove it, use another metric, or fit with `missing` set to `fill`, which places and flags such a row", row + 1)]
    ConstantRow {
        /// The row.
        row: usize,
    },
    /// A latitude lies beyond a pole.
    #[error("row {} (counting from 1) has the latitude {value}, which is not from -90 to 90; give latitude first and longitude second, in degrees", row + 1)]
    Latitude {
        /// The row.
        row: usize,
        /// Its first value.
        value: f64,
    },
    /// A distance is negative, NaN or too large to compute with.
    #[error("the distance at row {}, column {} (counting from 1) is {value:?}; a distance must be a number from 0 to 1e75, and a dense matrix has NaN for one that is unknown{}", row + 1, column + 1, if (-1.0..0.0).contains(value) { ". If these are similarities, such as correlations, convert each s to sqrt(2 - 2 s)" } else { "" })]
    BadDistance {
        /// One end.
        row: usize,
        /// The other end.
        column: usize,
        /// The distance.
        value: f64,
    },
    /// A distance depends on the direction in which it is taken.
    #[error("the distance at row {}, column {} (counting from 1) is {forward}, but its mirror image is {backward}; make the two equal, as by averaging a matrix with its transpose", row + 1, column + 1)]
    Asymmetric {
        /// One end.
        row: usize,
        /// The other end.
        column: usize,
        /// The entry at (`row`, `column`).
        forward: f64,
        /// The entry at (`column`, `row`).
        backward: f64,
    },
    /// An index names a sample that does not exist.
    #[error(
        "sample index {index} is out of range; with {samples} samples an index must be below {samples}"
    )]
    OutOfRange {
        /// The index.
        index: usize,
        /// The number of samples.
        samples: usize,
    },
    /// The stage needs a connected graph.
    #[error(
        "the graph has several connected components; join them with their shortest links first"
    )]
    Disconnected,
    /// The work would not fit in memory.
    #[error("{what} needs about {} of memory, but the limit or the free memory is {}; {mend}", amount(*needed), amount(*available))]
    TooLarge {
        /// What was about to be computed.
        what: String,
        /// The estimate, in bytes.
        needed: u64,
        /// The limit, in bytes.
        available: u64,
        /// What to do instead.
        mend: &'static str,
    },
    /// An argument or setting makes no sense. The text names the cause and the mend.
    #[error("{0}")]
    Invalid(String),
    /// A numerical routine broke down.
    #[error("{0} failed numerically; look for extreme values in the data, or try another method")]
    Numerical(&'static str),
    /// A failure of your own stage, which is also this error's [`source`](std::error::Error::source).
    #[error("{0}")]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
}

/// So many bytes, with enough decimals to show a small amount.
fn amount(bytes: u64) -> String {
    let decimals = 10u32.saturating_sub(bytes.max(1).ilog10()).max(2) as usize;
    format!("{:.decimals$} GB", bytes as f64 / 1e9)
}
