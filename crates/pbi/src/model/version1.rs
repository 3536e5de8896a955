//! The body of a model file of format version 1.
//!
//! These types are the format, so they never change. A new format gets a module of its own.

use super::parts::{Parts, Rule};
use crate::error::Error;
use crate::report::Report;
use crate::samples::Space;
use pbi_graph::features::{Affine, Features};
use pbi_graph::{Coordinates, Metric, Pca, Points, Values};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Serialize, Deserialize)]
struct Body<'a> {
    /// JSON, so that reports can gain keys without a new format.
    report: String,
    dimensions: u32,
    map: Cow<'a, [f64]>,
    unit: f64,
    sample_of_row: Cow<'a, [u32]>,
    components: Cow<'a, [u32]>,
    distortion: Cow<'a, [f64]>,
    paths: Cow<'a, [Vec<u32>]>,
    radius: Option<f64>,
    refuses_islands: bool,
    column_names: Option<Vec<String>>,
    training: Option<Training<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Training<'a> {
    columns: u32,
    kept_columns: Option<Vec<u32>>,
    divisors_and_shifts: Vec<(f64, f64)>,
    unit_rows: bool,
    pca_mean_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    metric: StoredMetric,
    rows: Rows<'a>,
}

#[derive(Serialize, Deserialize)]
enum StoredMetric {
    Euclidean,
    Manhattan,
    Chebyshev,
    Minkowski(f64),
    Precomputed,
    Custom,
}

#[derive(Serialize, Deserialize)]
enum Rows<'a> {
    F32(Cow<'a, [f32]>),
    F64(Cow<'a, [f64]>),
    Sparse(Vec<(u32, u32, f64)>),
}

pub(super) fn damaged(cause: impl ToString) -> Error {
    Error::Damaged(cause.to_string())
}

/// Appends the body to `front`.
pub(super) fn encode(parts: &Parts, front: Vec<u8>) -> Result<Vec<u8>, Error> {
    let timeless = Report { seconds: Default::default(), ..parts.report.clone() };
    let body = Body {
        report: serde_json::to_string(&timeless).map_err(damaged)?,
        dimensions: parts.map.dimensions() as u32,
        map: parts.map.values().into(),
        unit: parts.unit,
        sample_of_row: parts.sample_of_row[..].into(),
        components: parts.components[..].into(),
        distortion: parts.distortion[..].into(),
        paths: parts.paths[..].into(),
        radius: parts.radius,
        refuses_islands: parts.refuses_islands,
        column_names: parts.column_names.clone(),
        training: parts.space.as_ref().map(encode_space),
    };
    postcard::to_extend(&body, front).map_err(damaged)
}

fn encode_space(Space { features, points, metric }: &Space) -> Training<'_> {
    let rows = match points.values() {
        Some(Values::F32(values)) => Rows::F32(values[..].into()),
        Some(Values::F64(values)) => Rows::F64(values[..].into()),
        _ => {
            let mut entries = Vec::new();
            (0..points.rows()).for_each(|row| {
                points.row(row).for_each(|c, value| entries.push((row as u32, c as u32, value)))
            });
            Rows::Sparse(entries)
        }
    };
    Training {
        columns: features.columns as u32,
        kept_columns: features.kept_columns.clone(),
        divisors_and_shifts: features
            .affine
            .iter()
            .map(|affine| (affine.divisor, affine.shift))
            .collect(),
        unit_rows: features.unit_rows,
        pca_mean_and_axes: features
            .pca
            .as_ref()
            .map(|pca| (pca.mean().to_vec(), pca.axes().to_vec())),
        metric: match *metric {
            Metric::Euclidean => StoredMetric::Euclidean,
            Metric::Manhattan => StoredMetric::Manhattan,
            Metric::Chebyshev => StoredMetric::Chebyshev,
            Metric::Minkowski(p) => StoredMetric::Minkowski(p),
            Metric::Precomputed => StoredMetric::Precomputed,
            _ => StoredMetric::Custom,
        },
        rows,
    }
}

pub(super) fn require(holds: bool, part: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(damaged(format!("its {part} do not fit the rest"))) }
}

pub(super) fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

pub(super) fn all_below(indices: &[u32], bound: usize) -> bool {
    indices.iter().all(|&index| (index as usize) < bound)
}

/// What holds in a file of this version alone, where every row was laid out and is kept.
pub(super) fn check_rows(parts: Parts) -> Result<Parts, Error> {
    let rows = parts.sample_of_row.len();
    require(rows >= parts.map.samples(), "rows")?;
    require(parts.paths.iter().all(|path| all_below(path, rows)), "paths")?;
    Ok(parts)
}

pub(super) fn decode(bytes: &[u8], custom: Option<Metric>) -> Result<Parts, Error> {
    /// Rows may outnumber distinct samples without limit, so a small file could ask for a huge embedding.
    const BYTES_PER_COORDINATE: f64 = 24.0;
    let (body, rest): (Body, _) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    require(rest.is_empty(), "last bytes")?;
    let map = Coordinates::new(body.map.into_owned(), body.dimensions as usize)?;
    let (samples, rows) = (map.samples(), body.sample_of_row.len());
    require(samples > 0 && all_below(&body.sample_of_row, samples), "rows")?;
    require(
        BYTES_PER_COORDINATE * rows as f64 * map.dimensions() as f64
            <= crate::memory::available() as f64,
        "size and this machine's memory",
    )?;
    require(
        body.components.len() == samples && all_below(&body.components, samples),
        "components",
    )?;
    require(
        body.distortion.len() == samples && body.distortion.iter().all(|value| value.is_finite()),
        "distortions",
    )?;
    require(
        is_positive(body.unit) && body.radius.is_none_or(|radius| radius >= 0.0),
        "unit and radius",
    )?;
    let space =
        body.training.map(|training| decode_space(training, samples, custom)).transpose()?;
    let columns = space.as_ref().map_or(0, |space| space.features.columns);
    require(body.column_names.as_ref().is_none_or(|names| names.len() == columns), "column names")?;
    Ok(Parts {
        map,
        unit: body.unit,
        sample_of_row: body.sample_of_row.into_owned(),
        components: body.components.into_owned(),
        distortion: body.distortion.into_owned(),
        paths: body.paths.into_owned(),
        seam: Vec::new(),
        space,
        rule: Rule::Interpolate,
        spacings: Vec::new(),
        sampled: None,
        radius: body.radius,
        refuses_islands: body.refuses_islands,
        column_names: body.column_names,
        report: serde_json::from_str(&body.report).map_err(damaged)?,
    })
}

fn decode_space(stored: Training, samples: usize, custom: Option<Metric>) -> Result<Space, Error> {
    let metric = match stored.metric {
        StoredMetric::Euclidean => Metric::Euclidean,
        StoredMetric::Manhattan => Metric::Manhattan,
        StoredMetric::Chebyshev => Metric::Chebyshev,
        StoredMetric::Minkowski(p) => Metric::Minkowski(p),
        StoredMetric::Precomputed => Metric::Precomputed,
        StoredMetric::Custom => custom.ok_or(Error::Unsupported(
            "the model was fitted with a custom distance, which a file cannot hold; open it with Model::read_with_distance",
        ))?,
    };
    let (columns, kept_columns) = (stored.columns as usize, stored.kept_columns);
    let is_kept = |kept: &Vec<u32>| {
        matches!(metric, Metric::Precomputed)
            && kept.iter().all(|&column| (column as usize) < columns)
    };
    require(columns > 0 && kept_columns.as_ref().is_none_or(is_kept), "columns")?;
    let mut width = kept_columns.as_ref().map_or(columns, Vec::len);
    let affine: Vec<Affine> = stored
        .divisors_and_shifts
        .into_iter()
        .map(|(divisor, shift)| Affine { divisor, shift })
        .collect();
    let is_sound = |affine: &Affine| is_positive(affine.divisor) && affine.shift.is_finite();
    require([0, 1, width].contains(&affine.len()) && affine.iter().all(is_sound), "scales")?;
    let pca =
        stored.pca_mean_and_axes.map(|(mean, axes)| Pca::from_parts(mean, axes)).transpose()?;
    if let Some(pca) = &pca {
        require(pca.mean().len() == width && kept_columns.is_none(), "principal axes")?;
        width = pca.components();
    }
    let points = match stored.rows {
        Rows::F32(values) => Points::new(values.into_owned(), width)?,
        Rows::F64(values) => Points::new(values.into_owned(), width)?,
        Rows::Sparse(entries) => Points::sparse(
            samples,
            width,
            entries.into_iter().map(|(r, c, x)| (r as usize, c as usize, x)),
        )?,
    };
    require(points.rows() == samples, "training rows")?;
    metric.check(&points)?;
    Ok(Space {
        features: Features {
            columns,
            kept_columns,
            affine,
            unit_rows: stored.unit_rows,
            pca,
            ..Features::default()
        },
        points,
        metric,
    })
}
