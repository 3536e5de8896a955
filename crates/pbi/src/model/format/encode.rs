//! From a model to the body of its file.

use super::table::StoredTable;
use super::{
    Additions, Body, Floats, Rows, StoredEdges, StoredForm, StoredMetric, StoredRule, StoredSample,
    Training,
};
use crate::error::Error;
use crate::model::{Model, Rule};
use crate::prepare::Space;
use crate::report::Report;
use pbi_graph::features::Form;
use pbi_graph::{Metric, Points, Values};
use std::borrow::Cow;

impl Model {
    pub(in crate::model) fn encode(&self) -> Result<Vec<u8>, Error> {
        let parts = &self.parts;
        let timeless = Report { seconds: Default::default(), ..parts.report.clone() };
        let body = Body {
            report: serde_json::to_string(&timeless).map_err(super::damaged)?,
            dimensions: parts.map.dimensions() as u32,
            map: parts.map.values().into(),
            unit: parts.unit,
            sample_of_row: parts.sample_of_row[..].into(),
            components: parts.components[..].into(),
            distortion: floats(parts.distortion[..].into()),
            paths: parts.paths[..].into(),
            seam: parts.seam[..].into(),
            radius: parts.radius,
            refuses_components: parts.refuses_islands,
            column_names: parts.column_names.clone(),
            rule: match &parts.rule {
                Rule::Interpolate => StoredRule::Interpolate,
                Rule::Mode => StoredRule::Mode,
                Rule::Agree => StoredRule::Agree,
                Rule::Slopes(slopes) => StoredRule::Slopes(slopes.values[..].into()),
            },
            spacings: floats(parts.remoteness.spacings[..].into()),
            remoteness_scale: parts.remoteness.scale,
            usual_residual: parts.remoteness.usual_residual,
            sampled: parts.sampled.as_ref().map(|sampled| StoredSample {
                wanting: sampled.wanting[..].into(),
                centre_and_axes: sampled.pose.clone().map(|pose| (pose.centre, pose.axes)),
                embedding: self.embedding.as_slice().into(),
            }),
            training: parts.space.as_ref().map(training),
        };
        let of_fit = || self.graph.get()?.as_ref().and_then(StoredEdges::of).map(Cow::Owned);
        let has_rows = !parts.sample_of_row.is_empty();
        let additions = Additions {
            offsets: parts.offsets[..].into(),
            edges: self
                .stored_edges
                .as_deref()
                .map(Cow::Borrowed)
                .or_else(|| has_rows.then(of_fit)?),
            table: StoredTable::of(parts),
            usual_reach: parts.remoteness.usual_reach.map(|it| (it.nearest as u32, it.limit)),
        };
        postcard::to_stdvec(&(body, additions)).map_err(super::damaged)
    }
}

pub(super) fn floats(values: Cow<[f64]>) -> Floats {
    match values.iter().all(|&value| f64::from(value as f32) == value || value.is_nan()) {
        true => Floats::F32(values.iter().map(|&value| value as f32).collect()),
        false => Floats::F64(values),
    }
}

fn training(Space { features, points, metric, residuals }: &Space) -> Training<'_> {
    let pca = features.pca.as_ref();
    Training {
        columns: features.columns as u32,
        kept_columns: features.kept_columns.clone(),
        divisors_and_shifts: features.affine.iter().map(|it| (it.divisor, it.shift)).collect(),
        form: match features.form {
            Form::Plain => StoredForm::Plain,
            Form::Centred => StoredForm::Centred,
            Form::Binary => StoredForm::Binary,
            Form::Wrapped { period, start } => StoredForm::Wrapped { period, start },
            Form::Globe { start } => StoredForm::Globe { start },
        },
        unit_rows: features.unit_rows,
        pca_mean_and_axes: pca.map(|pca| (pca.mean().to_vec(), pca.axes().to_vec())),
        rounds_to_f32: features.rounds_to_f32,
        metric: match *metric {
            Metric::Euclidean => StoredMetric::Euclidean,
            Metric::Manhattan => StoredMetric::Manhattan,
            Metric::Chebyshev => StoredMetric::Chebyshev,
            Metric::Minkowski(p) => StoredMetric::Minkowski(p),
            Metric::Precomputed => StoredMetric::Precomputed,
            Metric::Hamming => StoredMetric::Hamming,
            Metric::Jaccard => StoredMetric::Jaccard,
            Metric::Haversine => StoredMetric::Haversine,
            Metric::Periodic(period) => StoredMetric::Periodic(period),
            _ => StoredMetric::Custom,
        },
        rows: rows(points),
        residuals: residuals.into(),
    }
}

fn rows<'a>(points: &'a Points) -> Rows<'a> {
    match points.values() {
        Some(Values::F32(values)) => Rows::F32(values[..].into()),
        Some(Values::F64(values)) => Rows::F64(floats(values[..].into())),
        _ => {
            let entries = points.entries().map(|(row, column, x)| ((row as u32, column as u32), x));
            let (places, values): (_, Vec<f64>) = entries.unzip();
            Rows::Sparse(places, floats(values.into()))
        }
    }
}
