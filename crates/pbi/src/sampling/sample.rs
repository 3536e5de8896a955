use super::size::LARGE;
use crate::error::Error;
use crate::input::Input;
use crate::run::Runtime;
use crate::settings::Pbi;
use pbi_graph::{Metric, StageError};
use pbi_levels::Reservoir;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt;

pub(super) const NO_TABLES: &str = "gaps and categories are not handled in a sample that is drawn in parts; fit the rows whole or in batches, or fill and encode them first (setting: missing)";

/// A random sample of rows that arrive in batches. See [`Pbi::sample`].
#[derive(Clone)]
pub struct Sample {
    pub(super) rows: Reservoir,
    runtime: Runtime,
    /// Why the settings allow no sample, if they do not.
    refusal: Option<&'static str>,
}

impl Pbi {
    /// An empty sample for these settings. It keeps 131,072 rows, or as many as [`sample_size`](Self::sample_size) says, or
    /// all if the settings [use every row](Self::uses_every_row).
    pub fn sample(&self) -> Sample {
        self.sample_of(if self.uses_every_row() {
            usize::MAX
        } else {
            self.sample_size.unwrap_or(LARGE)
        })
    }

    pub(super) fn sample_of(&self, capacity: usize) -> Sample {
        let refusal = match self.metric {
            Metric::Precomputed => {
                Some("a matrix of distances cannot come in batches; fit it whole")
            }
            _ => self.wants_encoder().then_some(NO_TABLES),
        };
        Sample { rows: Reservoir::new(capacity, self.seed), runtime: self.runtime.clone(), refusal }
    }
}

impl Sample {
    /// The rows, if each that belongs to the sample came just once.
    pub(super) fn into_full(self) -> Result<Reservoir, Error> {
        let text = "the sample lacks rows: fewer came than were expected, or some came twice; add each row once";
        if self.rows.is_full() {
            Ok(self.rows)
        } else {
            Err(StageError::Invalid(text.into()).into())
        }
    }

    /// Promises that all parts together hold at least `rows` rows, so that each part keeps only its share.
    #[must_use]
    pub fn expecting(mut self, rows: u64) -> Self {
        self.rows.expect(rows);
        self
    }

    /// Offers a batch of `rows`, the first of which is number `first_row` of the whole input, from 0.
    ///
    /// Sparse rows are held dense.
    ///
    /// # Errors
    ///
    /// If a value is not finite, the rows differ in width from earlier ones, or the sample would not fit in memory.
    pub fn add<'a>(&mut self, first_row: u64, rows: impl Into<Input<'a>>) -> Result<(), Error> {
        self.refusal.map_or(Ok(()), |cause| Err(Error::Unsupported(cause)))?;
        let (rows, held) = (rows.into(), &mut self.rows);
        let added = self.runtime.run(0, |context| {
            let rows = rows.into_points_within(&context)?;
            let bytes = held.bytes_with(&rows);
            context.require_memory(
                bytes,
                "the sample of the rows",
                "use fewer columns, or let the rows be sampled",
            )?;
            match held.rows().1 {
                expected if expected > 0 && rows.rows() > 0 && rows.columns() != expected => {
                    Err(StageError::Ragged { row: 0, found: rows.columns(), expected }.into())
                }
                _ => Ok(held.offer(first_row, &rows)?),
            }
        });
        added.map_err(|error| error.renumbered(|row| first_row.saturating_add(row as u64)))
    }

    /// Adds the sample of another part, drawn with the same settings.
    ///
    /// # Errors
    ///
    /// If it has another seed, size or number of columns.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        Ok(self.rows.merge(other.rows)?)
    }

    /// Bytes to send to another process that runs the same release. They are no format to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        to_bytes(&self.rows)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    ///
    /// If the bytes are damaged, or come from another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            rows: from_bytes(bytes, Reservoir::is_intact)?,
            runtime: Runtime::default(),
            refusal: None,
        })
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Sample").field("seen", &self.rows.seen()).finish_non_exhaustive()
    }
}

const RELEASE: &str = env!("CARGO_PKG_VERSION");

pub(super) fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(&(RELEASE, value)).expect("plain numbers and lists always serialise")
}

pub(super) fn from_bytes<T: DeserializeOwned>(
    bytes: &[u8],
    is_intact: impl Fn(&T) -> bool,
) -> Result<T, Error> {
    match postcard::from_bytes::<(&str, T)>(bytes) {
        Ok((RELEASE, value)) if is_intact(&value) => Ok(value),
        _ => Err(StageError::Invalid(
            "these bytes are damaged, or come from another release of pbi; run the same release everywhere".into(),
        )
        .into()),
    }
}
