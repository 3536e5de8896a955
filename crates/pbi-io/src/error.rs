/// Why a file could not be read or written. Each message names the cause and the mend.
///
/// Lines, rows and columns count from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system, or the decompressor, reported a failure.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A line of a text file is at fault.
    #[error("line {line}: {cause}")]
    Line {
        /// The line in the file.
        line: usize,
        /// What is wrong with it, and what to do.
        cause: String,
    },
    /// One value is at fault.
    #[error("{}row {row}, column {column}: {cause}", line.map_or(String::new(), |line| format!("line {line}, data ")))]
    Cell {
        /// The line, in a text file.
        line: Option<usize>,
        /// The row of data.
        row: usize,
        /// The column in the file.
        column: usize,
        /// What is wrong with it, and what to do.
        cause: String,
    },
    /// The file breaks the rules of its format, or is cut off.
    #[error("this is not an intact {format} file: {cause}; copy or save it again")]
    Damaged {
        /// The format.
        format: &'static str,
        /// The rule that it breaks.
        cause: String,
    },
    /// The file can be read in more than one way. The text names the option that settles it.
    #[error("{0}")]
    Ambiguous(String),
    /// The file holds something else than a table of real numbers, or is past a limit.
    #[error("{0}")]
    Unsupported(String),
    /// An option names a column or variable that the file lacks.
    #[error("{0}")]
    Selection(String),
}

impl Error {
    pub(crate) fn damaged(format: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { format, cause: cause.to_string() }
    }
}

/// A user's text, cut short and with control characters escaped, for a message.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let start: String = text.chars().take(SHOWN).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}

/// The first few of `items`, for a message.
pub(crate) fn some_of(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

/// What to do about a bad value in the `column` of that number, from 1.
pub(crate) fn mend_of_cell(column: usize, is_gap: bool) -> String {
    let fill = "fit with --missing fill, which fills gaps from the nearest rows, or with --mixed, which also takes categories and evens out units; or ";
    format!(
        "{}correct it, or set the column aside with --labels {column} or --drop {column}",
        if is_gap { fill } else { "" }
    )
}
