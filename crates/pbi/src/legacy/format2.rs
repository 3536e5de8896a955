//! The body of a model file of format version 2: these fields, and then a body of version 1.
//! These types are the format, so they never change.

use super::format1;
use crate::error::Error;
use crate::model::format::{self, Floats, StoredForm, parse};
use serde::Deserialize;

#[derive(Deserialize)]
struct Body {
    metric: StoredMetric,
    rule: StoredRule,
    seam: Vec<(u32, u32)>,
    spacings: Vec<f64>,
    sampled: Option<StoredSample>,
    rest: format1::Body,
}

/// The metrics that version 1 lacks.
#[derive(Deserialize)]
enum StoredMetric {
    AsInVersion1,
    Correlation,
    Hamming,
    Jaccard,
    Haversine { start: f64 },
    Periodic { period: f64, start: f64 },
}

#[derive(Deserialize)]
enum StoredRule {
    Interpolate,
    Agree,
    Slopes(Vec<f32>),
}

#[derive(Deserialize)]
struct StoredSample {
    wanting: Vec<u32>,
    centre_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    embedding: Vec<f64>,
}

pub(crate) fn read(bytes: &[u8]) -> Result<format::Body<'static>, Error> {
    use format::StoredMetric::{Hamming, Haversine, Jaccard, Periodic};
    let Body { metric, rule, seam, spacings, sampled, rest } = parse(bytes)?;
    let mut body = rest.upgraded();
    if let Some(training) = &mut body.training {
        (training.form, training.metric) = match metric {
            StoredMetric::AsInVersion1 => (StoredForm::Plain, training.metric),
            StoredMetric::Correlation => (StoredForm::Centred, training.metric),
            StoredMetric::Hamming => (StoredForm::Plain, Hamming),
            StoredMetric::Jaccard => (StoredForm::Binary, Jaccard),
            StoredMetric::Haversine { start } => (StoredForm::Globe { start }, Haversine),
            StoredMetric::Periodic { period, start } => {
                (StoredForm::Wrapped { period, start }, Periodic(period))
            }
        };
    }
    body.rule = match rule {
        StoredRule::Interpolate => format::StoredRule::Interpolate,
        StoredRule::Agree => format::StoredRule::Agree,
        StoredRule::Slopes(values) => format::StoredRule::Slopes(values.into()),
    };
    (body.seam, body.spacings) = (seam.into(), Floats::F64(spacings.into()));
    body.sampled = sampled.map(|sampled| format::StoredSample {
        wanting: sampled.wanting.into(),
        centre_and_axes: sampled.centre_and_axes,
        embedding: sampled.embedding.into(),
    });
    Ok(body)
}
