//! The body of a model file of format version 4, as `docs/model-format.md` describes it.
//!
//! These types are the format, so once released they never change. A new format moves them to `legacy`.

mod decode;
mod edges;
mod encode;
mod table;

pub(super) use edges::StoredEdges;

use crate::error::Error;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// What version 4 has after a [`Body`].
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Additions<'a> {
    pub(crate) table: Option<table::StoredTable<'a>>,
    pub(crate) usual_reach: Option<(u32, f64)>,
    pub(crate) offsets: Cow<'a, [f32]>,
    pub(crate) edges: Option<Cow<'a, StoredEdges>>,
}

/// The whole of version 3.
#[derive(Serialize, Deserialize)]
pub(crate) struct Body<'a> {
    /// JSON, so that reports can gain keys without a new format.
    pub(crate) report: String,
    pub(crate) dimensions: u32,
    pub(crate) map: Cow<'a, [f64]>,
    pub(crate) unit: f64,
    pub(crate) sample_of_row: Cow<'a, [u32]>,
    pub(crate) components: Cow<'a, [u32]>,
    pub(crate) distortion: Floats<'a>,
    pub(crate) paths: Cow<'a, [Vec<u32>]>,
    pub(crate) seam: Cow<'a, [(u32, u32)]>,
    pub(crate) radius: Option<f64>,
    pub(crate) refuses_components: bool,
    pub(crate) column_names: Option<Vec<String>>,
    pub(crate) rule: StoredRule<'a>,
    pub(crate) spacings: Floats<'a>,
    pub(crate) remoteness_scale: f64,
    pub(crate) usual_residual: f64,
    pub(crate) sampled: Option<StoredSample<'a>>,
    pub(crate) training: Option<Training<'a>>,
}

/// Numbers in double precision, stored in single if that changes none of them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Floats<'a> {
    F32(Vec<f32>),
    F64(Cow<'a, [f64]>),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredRule<'a> {
    Interpolate,
    Agree,
    Slopes(Cow<'a, [f32]>),
    Mode,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredSample<'a> {
    pub(crate) wanting: Cow<'a, [u32]>,
    pub(crate) centre_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    /// Column after column, in the user's units.
    pub(crate) embedding: Cow<'a, [f64]>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Training<'a> {
    pub(crate) columns: u32,
    pub(crate) kept_columns: Option<Vec<u32>>,
    pub(crate) divisors_and_shifts: Vec<(f64, f64)>,
    pub(crate) form: StoredForm,
    pub(crate) unit_rows: bool,
    pub(crate) pca_mean_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    pub(crate) rounds_to_f32: bool,
    pub(crate) metric: StoredMetric,
    pub(crate) rows: Rows<'a>,
    pub(crate) residuals: Cow<'a, [f64]>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredForm {
    Plain,
    Centred,
    Binary,
    Wrapped { period: f64, start: f64 },
    Globe { start: f64 },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum StoredMetric {
    Euclidean,
    Manhattan,
    Chebyshev,
    Minkowski(f64),
    Precomputed,
    Custom,
    Hamming,
    Jaccard,
    Haversine,
    Periodic(f64),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Rows<'a> {
    F32(Cow<'a, [f32]>),
    F64(Floats<'a>),
    /// The row and column of each entry, and the values.
    Sparse(Vec<(u32, u32)>, Floats<'a>),
}

fn damaged(cause: impl ToString) -> Error {
    Error::Damaged(cause.to_string())
}

pub(crate) fn require(holds: bool, part: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(damaged(format!("its {part} do not fit the rest"))) }
}

pub(crate) fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let (body, rest) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    require(rest.is_empty(), "last bytes").map(|()| body)
}
