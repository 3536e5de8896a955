//! The body of a model file of format version 2: these fields, and then a body of version 1.
//!
//! These types are the format, so they never change. A new format gets a module of its own.

use super::fitted::Model;
use super::parts::{Parts, Rule, Sampled};
use super::version1::{self, all_below, damaged, is_positive, require};
use crate::error::Error;
use nalgebra::DMatrix;
use pbi_graph::Metric;
use pbi_graph::features::Form;
use pbi_levels::Slopes;
use pbi_levels::pose::Pose;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Serialize, Deserialize)]
struct Front<'a> {
    metric: StoredMetric,
    rule: StoredRule<'a>,
    seam: Cow<'a, [(u32, u32)]>,
    spacings: Cow<'a, [f64]>,
    sampled: Option<StoredSample<'a>>,
}

/// The metrics that version 1 lacks, each with the form that it gives to rows.
#[derive(Serialize, Deserialize)]
enum StoredMetric {
    AsInVersion1,
    Correlation,
    Hamming,
    Jaccard,
    Haversine { start: f64 },
    Periodic { period: f64, start: f64 },
}

#[derive(Serialize, Deserialize)]
enum StoredRule<'a> {
    Interpolate,
    Agree,
    Slopes(Cow<'a, [f32]>),
}

#[derive(Serialize, Deserialize)]
struct StoredSample<'a> {
    wanting: Cow<'a, [u32]>,
    centre_and_axes: Option<(Vec<f64>, Vec<f64>)>,
    /// Column after column, in the user's units.
    embedding: Cow<'a, [f64]>,
}

pub(super) fn encode(model: &Model) -> Result<Vec<u8>, Error> {
    let parts = &model.parts;
    let front = Front {
        metric: match parts.space.as_ref().map(|space| (space.features.form, &space.metric)) {
            Some((Form::Centred, _)) => StoredMetric::Correlation,
            Some((Form::Binary, _)) => StoredMetric::Jaccard,
            Some((Form::Globe { start }, _)) => StoredMetric::Haversine { start },
            Some((Form::Wrapped { period, start }, _)) => StoredMetric::Periodic { period, start },
            Some((_, Metric::Hamming)) => StoredMetric::Hamming,
            _ => StoredMetric::AsInVersion1,
        },
        rule: match &parts.rule {
            Rule::Interpolate => StoredRule::Interpolate,
            Rule::Agree => StoredRule::Agree,
            Rule::Slopes(slopes) => StoredRule::Slopes(slopes.values[..].into()),
        },
        seam: parts.seam[..].into(),
        spacings: parts.spacings[..].into(),
        sampled: parts.sampled.as_ref().map(|sampled| StoredSample {
            wanting: sampled.wanting[..].into(),
            centre_and_axes: sampled.pose.clone().map(|pose| (pose.centre, pose.axes)),
            embedding: model.embedding.as_slice().into(),
        }),
    };
    version1::encode(parts, postcard::to_stdvec(&front).map_err(damaged)?)
}

pub(super) fn decode(bytes: &[u8], custom: Option<Metric>) -> Result<Model, Error> {
    let (front, rest): (Front, _) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    let (form, metric) = match front.metric {
        StoredMetric::AsInVersion1 => (Form::Plain, custom),
        StoredMetric::Correlation => (Form::Centred, None),
        StoredMetric::Hamming => (Form::Plain, Some(Metric::Hamming)),
        StoredMetric::Jaccard => (Form::Binary, Some(Metric::Jaccard)),
        StoredMetric::Haversine { start } => (Form::Globe { start }, Some(Metric::Haversine)),
        StoredMetric::Periodic { period, start } => {
            (Form::Wrapped { period, start }, Some(Metric::Periodic(period)))
        }
    };
    let mut parts = version1::decode(rest, metric)?;
    if let Some(space) = &mut parts.space {
        let is_sound = match (form, &space.metric) {
            (Form::Globe { start }, Metric::Haversine) => {
                start.abs() <= 360.0 && space.features.columns == 2
            }
            (Form::Wrapped { period, start }, Metric::Periodic(_)) => start.abs() <= period,
            (Form::Globe { .. } | Form::Wrapped { .. }, _) => false,
            _ => true,
        };
        require(is_sound, "angles")?;
        space.features.form = form;
    }
    let (samples, rows) = (parts.map.samples(), parts.sample_of_row.len());
    let total = parts.report.samples;
    require(rows == 0 || rows == total, "rows")?;
    require(parts.paths.iter().all(|path| all_below(path, total)), "paths")?;
    parts.seam = front.seam.into_owned();
    let is_end =
        |&(sample, row): &(u32, u32)| (sample as usize) < samples && (row as usize) < total;
    require(parts.seam.iter().all(is_end) && parts.seam.is_sorted(), "seams")?;
    parts.spacings = front.spacings.into_owned();
    let is_whole =
        parts.spacings.len() == samples || (parts.spacings.is_empty() && front.sampled.is_none());
    require(is_whole && parts.spacings.iter().all(|&spacing| is_positive(spacing)), "spacings")?;
    parts.rule = match front.rule {
        StoredRule::Interpolate => Rule::Interpolate,
        StoredRule::Agree => Rule::Agree,
        StoredRule::Slopes(values) => {
            require(front.sampled.is_some() && fits_slopes(&parts, &values), "slopes")?;
            Rule::Slopes(Slopes { values: values.into_owned() })
        }
    };
    match front.sampled {
        Some(sampled) => {
            let embedding = decode_sample(sampled, &mut parts)?;
            Ok(Model::with_embedding(parts, embedding))
        }
        None => Model::new(parts),
    }
}

fn fits_slopes(parts: &Parts, values: &[f32]) -> bool {
    let dense = parts.space.as_ref().filter(|space| space.points.values().is_some());
    let width = dense.map_or(usize::MAX, |space| space.points.columns());
    width <= Slopes::MOST_COLUMNS
        && values.len() == width * parts.map.values().len()
        && values.iter().all(|value| value.is_finite())
}

/// Completes `parts`, and returns the embedding.
fn decode_sample(stored: StoredSample, parts: &mut Parts) -> Result<DMatrix<f64>, Error> {
    let (samples, dimensions, rows) =
        (parts.map.samples(), parts.map.dimensions(), parts.sample_of_row.len());
    let are_finite = |values: &[f64], count: usize| {
        values.len() == count && values.iter().all(|x| x.is_finite())
    };
    let StoredSample { wanting, centre_and_axes, embedding } = stored;
    require(all_below(&wanting, samples) && wanting.is_sorted(), "thin places")?;
    let pose = centre_and_axes.map(|(centre, axes)| Pose { centre, axes });
    let is_pose = |pose: &Pose| {
        are_finite(&pose.centre, dimensions) && are_finite(&pose.axes, dimensions.pow(2))
    };
    require(pose.as_ref().is_none_or(is_pose), "axes")?;
    require(are_finite(&embedding, rows * dimensions), "coordinates")?;
    parts.sampled = Some(Sampled { wanting: wanting.into_owned(), pose });
    Ok(DMatrix::from_vec(rows, dimensions, embedding.into_owned()))
}
