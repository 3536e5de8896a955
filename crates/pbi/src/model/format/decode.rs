//! From the body of a file to a model. Nothing in the body is trusted.

use super::{
    Additions, Body, Floats, Rows, StoredForm, StoredMetric, StoredRule, StoredSample, Training,
};
use super::{damaged, require};
use crate::error::Error;
use crate::model::{Model, Parts, Remoteness, Rule, Sampled, UsualReach};
use crate::prepare::Space;
use crate::run::free_memory;
use nalgebra::DMatrix;
use pbi_graph::features::{Affine, Features, Form};
use pbi_graph::{Context, Coordinates, Metric, Pca, Points};
use pbi_levels::Slopes;
use pbi_levels::pose::Pose;

impl Body<'_> {
    /// `custom` is the user's own distance, if they gave one.
    pub(in crate::model) fn decode(
        self,
        additions: Additions,
        custom: Option<Metric>,
    ) -> Result<Model, Error> {
        let map = Coordinates::new(self.map.into_owned(), self.dimensions as usize)?;
        let space = self.training.map(|it| it.decode(map.samples(), custom)).transpose()?;
        let mut parts = Parts {
            map,
            unit: self.unit,
            sample_of_row: self.sample_of_row.into_owned(),
            offsets: additions.offsets.into_owned(),
            components: self.components.into_owned(),
            distortion: self.distortion.decode(),
            paths: self.paths.into_owned(),
            seam: self.seam.into_owned(),
            space,
            search: None,
            rule: match self.rule {
                StoredRule::Interpolate => Rule::Interpolate,
                StoredRule::Mode => Rule::Mode,
                StoredRule::Agree => Rule::Agree,
                StoredRule::Slopes(values) => Rule::Slopes(Slopes { values: values.into_owned() }),
            },
            remoteness: Remoteness {
                spacings: self.spacings.decode(),
                scale: self.remoteness_scale,
                usual_residual: self.usual_residual,
                usual_reach: additions
                    .usual_reach
                    .map(|(nearest, limit)| UsualReach { nearest: nearest as usize, limit }),
            },
            sampled: None,
            radius: self.radius,
            refuses_islands: self.refuses_components,
            column_names: self.column_names,
            encoder: None,
            filled: Vec::new(),
            report: serde_json::from_str(&self.report).map_err(damaged)?,
        };
        let embedding = self.sampled.map(|sampled| sampled.decode(&mut parts)).transpose()?;
        additions.table.map_or(Ok(()), |table| table.decode(&mut parts))?;
        check(&parts)?;
        additions.edges.iter().try_for_each(|edges| edges.check(&parts))?;
        let model = match embedding {
            Some(embedding) => Model::with_embedding(parts, embedding),
            None => Model::new(parts)?,
        };
        Ok(Model { stored_edges: additions.edges.map(|edges| edges.into_owned().into()), ..model })
    }
}

fn check(parts: &Parts) -> Result<(), Error> {
    let (samples, rows) = (parts.map.samples(), parts.sample_of_row.len());
    let (total, space) = (parts.report.samples, parts.space.as_ref());
    let names_samples = samples > 0 && all_below(&parts.sample_of_row, samples);
    require(names_samples && (rows == 0 || rows == total), "rows")?;
    // Rows may outnumber samples without limit, so a small file could ask for a huge embedding, which is copied twice.
    let bytes = (3 * size_of::<f64>()) as f64 * rows as f64 * parts.map.dimensions() as f64;
    let fits = Context::new(0).with_free_memory(&free_memory()).require_memory(bytes, "", "");
    require(fits.is_ok(), "size and this machine's memory")?;
    let are_lengths = parts.offsets.iter().all(|offset| (0.0..=f32::MAX).contains(offset));
    require(are_lengths && [0, rows].contains(&parts.offsets.len()), "offsets")?;
    let components = &parts.components;
    require(components.len() == samples && all_below(components, samples), "components")?;
    require(are_finite(&parts.distortion, samples), "distortions")?;
    require(is_positive(parts.unit) && parts.radius.is_none_or(|it| it >= 0.0), "unit and radius")?;
    let columns = parts.columns().unwrap_or(0);
    require(parts.column_names.as_ref().is_none_or(|it| it.len() == columns), "column names")?;
    require(parts.paths.iter().all(|path| all_below(path, total)), "paths")?;
    let is_end = |end: &(u32, u32)| (end.0 as usize) < samples && (end.1 as usize) < total;
    require(parts.seam.iter().all(is_end) && parts.seam.is_sorted(), "seams")?;

    let Remoteness { spacings, scale, usual_residual, usual_reach } = &parts.remoteness;
    require(usual_reach.is_none_or(|it| it.nearest > 0 && is_positive(it.limit)), "reaches")?;
    let is_whole = spacings.len() == samples || (spacings.is_empty() && parts.sampled.is_none());
    let are_positive = spacings.iter().chain([scale]).all(|&value| is_positive(value));
    require(is_whole && are_positive && *usual_residual >= 0.0, "spacings")?;
    let Rule::Slopes(Slopes { values }) = &parts.rule else { return Ok(()) };
    let dense = space.filter(|space| space.points.values().is_some() && parts.sampled.is_some());
    let width = dense.map_or(usize::MAX, |space| space.points.columns());
    let fits = width <= Slopes::MOST_COLUMNS && values.len() == width * parts.map.values().len();
    require(fits && values.iter().all(|value| value.is_finite()), "slopes")
}

impl StoredSample<'_> {
    /// Completes `parts`, and returns the embedding.
    fn decode(self, parts: &mut Parts) -> Result<DMatrix<f64>, Error> {
        let (dimensions, rows) = (parts.map.dimensions(), parts.sample_of_row.len());
        let wanting = self.wanting.into_owned();
        require(all_below(&wanting, parts.map.samples()) && wanting.is_sorted(), "thin places")?;
        let pose = self.centre_and_axes.map(|(centre, axes)| Pose { centre, axes });
        let is_pose = |pose: &Pose| {
            are_finite(&pose.centre, dimensions)
                && are_finite(&pose.axes, dimensions.saturating_mul(dimensions))
        };
        require(pose.as_ref().is_none_or(is_pose), "axes")?;
        require(are_finite(&self.embedding, rows.saturating_mul(dimensions)), "coordinates")?;
        parts.sampled = Some(Sampled { wanting, pose });
        Ok(DMatrix::from_vec(rows, dimensions, self.embedding.into_owned()))
    }
}

impl Training<'_> {
    fn decode(self, samples: usize, custom: Option<Metric>) -> Result<Space, Error> {
        let metric = self.metric.decode(custom)?;
        let (columns, kept_columns) = (self.columns as usize, self.kept_columns);
        let is_kept =
            |it: &Vec<u32>| matches!(metric, Metric::Precomputed) && all_below(it, columns);
        require(columns > 0 && kept_columns.as_ref().is_none_or(is_kept), "columns")?;
        let mut width = kept_columns.as_ref().map_or(columns, Vec::len);
        let affine = self.divisors_and_shifts.into_iter();
        let affine: Vec<Affine> =
            affine.map(|(divisor, shift)| Affine { divisor, shift }).collect();
        let is_sound = |affine: &Affine| is_positive(affine.divisor) && affine.shift.is_finite();
        require([0, 1, width].contains(&affine.len()) && affine.iter().all(is_sound), "scales")?;
        let form = match self.form {
            StoredForm::Plain => Form::Plain,
            StoredForm::Centred => Form::Centred,
            StoredForm::Binary => Form::Binary,
            StoredForm::Wrapped { period, start } => Form::Wrapped { period, start },
            StoredForm::Globe { start } => Form::Globe { start },
        };
        require(form.suits(&metric, columns), "angles")?;
        let pca = self.pca_mean_and_axes.map(|it| Pca::from_parts(it.0, it.1)).transpose()?;
        if let Some(pca) = &pca {
            require(pca.mean().len() == width && kept_columns.is_none(), "principal axes")?;
            width = pca.components();
        }
        let (points, residuals) = (self.rows.decode(samples, width)?, self.residuals.into_owned());
        require(points.rows() == samples, "training rows")?;
        require(residuals.is_empty() || residuals.len() == samples, "residuals")?;
        metric.check(&points)?;
        let Self { unit_rows, rounds_to_f32, .. } = self;
        let features = Features {
            columns,
            kept_columns,
            affine,
            form,
            unit_rows,
            pca,
            rounds_to_f32,
            noise: None,
        };
        Ok(Space { features, points, metric, residuals })
    }
}

impl StoredMetric {
    fn decode(self, custom: Option<Metric>) -> Result<Metric, Error> {
        Ok(match self {
            Self::Euclidean => Metric::Euclidean,
            Self::Manhattan => Metric::Manhattan,
            Self::Chebyshev => Metric::Chebyshev,
            Self::Minkowski(p) => Metric::Minkowski(p),
            Self::Precomputed => Metric::Precomputed,
            Self::Hamming => Metric::Hamming,
            Self::Jaccard => Metric::Jaccard,
            Self::Haversine => Metric::Haversine,
            Self::Periodic(period) => Metric::Periodic(period),
            Self::Custom => custom.ok_or(Error::Unsupported(
                "the model was fitted with a custom distance, which a file cannot hold; open it with Model::read_with_distance",
            ))?,
        })
    }
}

impl Rows<'_> {
    fn decode(self, samples: usize, width: usize) -> Result<Points<'static>, Error> {
        Ok(match self {
            Self::F32(values) => Points::new(values.into_owned(), width)?,
            Self::F64(values) => Points::new(values.decode(), width)?,
            Self::Sparse(places, values) => {
                let values = values.decode();
                require(places.len() == values.len(), "training rows")?;
                let entries = places.into_iter().zip(values);
                Points::sparse(
                    samples,
                    width,
                    entries.map(|(at, x)| (at.0 as usize, at.1 as usize, x)),
                )?
            }
        })
    }
}

impl Floats<'_> {
    pub(super) fn decode(self) -> Vec<f64> {
        match self {
            Self::F32(values) => values.into_iter().map(f64::from).collect(),
            Self::F64(values) => values.into_owned(),
        }
    }
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

fn are_finite(values: &[f64], count: usize) -> bool {
    values.len() == count && values.iter().all(|value| value.is_finite())
}

fn all_below(indices: &[u32], bound: usize) -> bool {
    indices.iter().all(|&index| (index as usize) < bound)
}
