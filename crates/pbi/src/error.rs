use crate::choices::Stage;
use pbi_graph::{Setting, StageError};

/// Why fitting, transforming, saving or loading failed. Each message names the cause and the mend.
///
/// A message is whole in itself. The [`source`](std::error::Error::source) is there to be downcast, and
/// [`setting`](Self::setting) tells a program which setting to change.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The observer asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// The input or a setting is at fault, or the work would not fit in memory.
    #[error("{0}")]
    Data(#[source] StageError),
    /// The input has no rows, or no columns.
    #[error("the input has {rows} rows and {columns} columns; give it at least 1 of each")]
    Empty {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },
    /// The map cannot have the dimensions asked for.
    #[error(
        "{dimensions} dimensions were asked for, but the data has {columns} columns (after any PCA); ask for at least 1 and at most {columns}"
    )]
    Dimensions {
        /// The dimensions asked for.
        dimensions: usize,
        /// The most that are possible: the columns after any PCA, or the nodes of a graph.
        columns: usize,
    },
    /// New rows differ in width from what the model takes.
    #[error(
        "the rows have {found} columns, but the model takes {expected}; give the columns that it was fitted on"
    )]
    Columns {
        /// Their width.
        found: usize,
        /// The width that the model takes.
        expected: usize,
    },
    /// The graph is in pieces, and [`Islands::Refuse`](crate::Islands::Refuse) is set.
    #[error("the neighbour graph falls into {} islands, of {} samples; use more neighbours or a larger radius, or let islands be joined", sizes.len(), list_sizes(sizes))]
    Islands {
        /// The rows in each island, largest first.
        sizes: Vec<usize>,
    },
    /// A new row has no training sample within the radius, and [`Islands::Refuse`](crate::Islands::Refuse) is set.
    #[error("row {} (counting from 1) has no training sample within the radius; fit with a larger radius, or let islands be joined", row + 1)]
    Isolated {
        /// The row, from 0.
        row: usize,
    },
    /// A stage failed, or returned something invalid.
    #[error("the {stage} stage `{name}` failed: {cause}")]
    Stage {
        /// Which stage.
        stage: Stage,
        /// Its implementation's name.
        name: String,
        /// What went wrong.
        #[source]
        cause: StageError,
    },
    /// The model cannot do this, given what it was fitted on.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The file is no model, or is cut off or damaged.
    #[error("this is not an intact pbi model: {0}; copy the file again, or fit and save a new one")]
    Damaged(String),
    /// The model was saved by a later release.
    #[error(
        "the model has format version {found}, and this release reads up to {supported}; upgrade pbi"
    )]
    NewerFormat {
        /// The file's version.
        found: u32,
        /// The latest version that this release reads.
        supported: u32,
    },
    /// Reading or writing failed.
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

impl From<StageError> for Error {
    fn from(error: StageError) -> Self {
        match error {
            StageError::Cancelled => Self::Cancelled,
            other => Self::Data(other),
        }
    }
}

impl Error {
    /// The setting that is at fault, if one is.
    ///
    /// ```
    /// use pbi::{Pbi, Setting};
    ///
    /// let error = Pbi::new().neighbors(12).fit(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).unwrap_err();
    /// assert!(matches!(error.setting(), Some(Setting::Neighbors)));
    /// ```
    pub fn setting(&self) -> Option<Setting> {
        match self {
            Self::Data(cause) | Self::Stage { cause, .. } => cause.setting(),
            Self::Dimensions { .. } => Some(Setting::Dimensions),
            Self::Unsupported(message) => Setting::named_by(message),
            _ => None,
        }
    }

    /// Puts a stage's name on any fault of its own.
    pub(crate) fn of_stage(stage: Stage, name: &str, cause: StageError) -> Self {
        match cause {
            StageError::Cancelled | StageError::TooLarge { .. } => cause.into(),
            _ => Self::Stage { stage, name: name.to_owned(), cause },
        }
    }

    /// The same fault, in the row that `number` gives for the one that it names.
    pub(crate) fn renumbered(mut self, number: impl Fn(usize) -> u64) -> Self {
        if let Self::Isolated { row }
        | Self::Data(
            StageError::NotFinite { row, .. }
            | StageError::Ragged { row, .. }
            | StageError::ZeroRow { row, .. }
            | StageError::ConstantRow { row }
            | StageError::Latitude { row, .. },
        ) = &mut self
        {
            *row = number(*row) as usize;
        }
        self
    }
}

/// The first few sizes, in words.
pub(crate) fn list_sizes(sizes: &[usize]) -> String {
    const SHOWN: usize = 8;
    let shown = sizes.iter().take(SHOWN).map(usize::to_string).collect::<Vec<_>>().join(", ");
    match sizes.get(SHOWN) {
        Some(next) => format!("{shown} and {} more of at most {next}", sizes.len() - SHOWN),
        None => shown,
    }
}
