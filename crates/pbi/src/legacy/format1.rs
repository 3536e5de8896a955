//! The body of a model file of format version 1. These types are the format, so they never change.

use crate::error::Error;
use crate::model::format::{self, Floats, StoredForm, StoredRule, parse};
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Body {
    report: String,
    dimensions: u32,
    map: Vec<f64>,
    unit: f64,
    sample_of_row: Vec<u32>,
    components: Vec<u32>,
    distortion: Vec<f64>,
    paths: Vec<Vec<u32>>,
    radius: Option<f64>,
    refuses_islands: bool,
    column_names: Option<Vec<String>>,
    training: Option<Training>,
}

#[derive(Deserialize)]
struct Training {
    columns: u32,
    kept_columns: Option<Vec<u32>>,
    divisors_and_shifts: Vec<(f64, f64)>,
    unit_rows: bool,
    pca_mean_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    metric: StoredMetric,
    rows: Rows,
}

#[derive(Deserialize)]
enum StoredMetric {
    Euclidean,
    Manhattan,
    Chebyshev,
    Minkowski(f64),
    Precomputed,
    Custom,
}

#[derive(Deserialize)]
enum Rows {
    F32(Vec<f32>),
    F64(Vec<f64>),
    Sparse(Vec<(u32, u32, f64)>),
}

pub(crate) fn read(bytes: &[u8]) -> Result<format::Body<'static>, Error> {
    let body: Body = parse(bytes)?;
    // Every row was laid out, and is kept.
    format::require(body.sample_of_row.len() >= body.components.len(), "rows")?;
    Ok(body.upgraded())
}

impl Body {
    pub(super) fn upgraded(self) -> format::Body<'static> {
        format::Body {
            report: self.report,
            dimensions: self.dimensions,
            map: self.map.into(),
            unit: self.unit,
            sample_of_row: self.sample_of_row.into(),
            components: self.components.into(),
            distortion: Floats::F64(self.distortion.into()),
            paths: self.paths.into(),
            seam: Vec::new().into(),
            radius: self.radius,
            refuses_components: self.refuses_islands,
            column_names: self.column_names,
            rule: StoredRule::Interpolate,
            spacings: Floats::F64(Vec::new().into()),
            remoteness_scale: 1.0,
            usual_residual: 0.0,
            sampled: None,
            training: self.training.map(Training::upgraded),
        }
    }
}

impl Training {
    fn upgraded(self) -> format::Training<'static> {
        format::Training {
            columns: self.columns,
            kept_columns: self.kept_columns,
            divisors_and_shifts: self.divisors_and_shifts,
            form: StoredForm::Plain,
            unit_rows: self.unit_rows,
            pca_mean_and_axes: self.pca_mean_and_axes,
            rounds_to_f32: false,
            metric: match self.metric {
                StoredMetric::Euclidean => format::StoredMetric::Euclidean,
                StoredMetric::Manhattan => format::StoredMetric::Manhattan,
                StoredMetric::Chebyshev => format::StoredMetric::Chebyshev,
                StoredMetric::Minkowski(p) => format::StoredMetric::Minkowski(p),
                StoredMetric::Precomputed => format::StoredMetric::Precomputed,
                StoredMetric::Custom => format::StoredMetric::Custom,
            },
            rows: match self.rows {
                Rows::F32(values) => format::Rows::F32(values.into()),
                Rows::F64(values) => format::Rows::F64(Floats::F64(values.into())),
                Rows::Sparse(entries) => {
                    let (places, values): (_, Vec<f64>) =
                        entries.into_iter().map(|(row, column, x)| ((row, column), x)).unzip();
                    format::Rows::Sparse(places, Floats::F64(values.into()))
                }
            },
            residuals: Vec::new().into(),
        }
    }
}
