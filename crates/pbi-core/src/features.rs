//! From the user's columns to those in which distances are measured, and back.

pub use crate::form::Form;
use crate::noise::Denoised;
pub use crate::scaling::{Affine, unit_for};
use crate::scaling::{FARTHEST, rescaling, standardizing};
use crate::{Context, Metric, Pca, Points, StageError};

/// What the user asks to have done to the columns.
#[derive(Clone, Debug)]
pub struct Preparation {
    pub metric: Metric,
    pub standardize: bool,
    pub pca: Option<usize>,
    /// Whether to project away a clear floor of noise.
    pub denoise: bool,
    /// The dimensions of the map. Denoising leaves at least as many columns.
    pub dimensions: usize,
}

/// A dense copy of sparse rows, if it fits in memory.
pub fn densified(rows: &Points, context: &Context) -> Result<Points<'static>, StageError> {
    let bytes = 8.0 * rows.rows() as f64 * rows.columns() as f64;
    context.require_memory(bytes, "a dense copy of the sparse rows", "check their size")?;
    Ok(rows.to_dense())
}

fn require_copy(rows: &Points, context: &Context) -> Result<(), StageError> {
    let bytes = if rows.values().is_some() { 8.0 } else { 12.0 } * rows.stored() as f64;
    context.require_memory(bytes, "a rescaled copy of the rows", "use fewer rows or columns")
}

/// The steps that every row goes through, in the order of the fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    pub columns: usize,
    /// For a distance matrix with copies: the columns of the distinct samples.
    pub kept_columns: Option<Vec<u32>>,
    /// One per column, one for all columns, or none.
    pub affine: Vec<Affine>,
    pub form: Form,
    pub unit_rows: bool,
    pub pca: Option<Pca>,
    /// If `pca` is there to remove noise: its standard deviation in a column, in the units of the map. Only for reports.
    pub noise: Option<f64>,
}

impl Features {
    /// Returns the steps, the rows after them, and the length in the user's units of a unit between those rows.
    pub fn fit<'a>(
        settings: &Preparation,
        points: Points<'a>,
        context: &Context,
    ) -> Result<(Self, Points<'a>, f64), StageError> {
        let metric = &settings.metric;
        let unit_rows = matches!(metric, Metric::Cosine | Metric::Correlation);
        let needs_raw_columns = matches!(
            metric,
            Metric::Haversine | Metric::Periodic(_) | Metric::Hamming | Metric::Jaccard
        );
        if needs_raw_columns && (settings.standardize || settings.pca.is_some()) {
            return Err(StageError::Invalid(format!(
                "the {metric} metric has no meaning after standardising or PCA; leave those settings out"
            )));
        }
        let (affine, unit) = match metric {
            _ if settings.standardize => (standardizing(&points, context)?, 1.0),
            _ if metric.is_norm() => rescaling(&points),
            _ => (Vec::new(), 1.0),
        };
        let (columns, form) = (points.columns(), Form::of(metric, &points));
        let mut features = Self { columns, affine, form, unit_rows, ..Self::default() };
        let mut points = features.apply(points, context)?;
        if let Some(components) = settings.pca {
            points = features
                .pca
                .insert(Pca::fit(&points, components, context)?)
                .project(&points, context)?;
        } else if settings.denoise
            && (unit_rows || matches!(metric, Metric::Euclidean))
            && let Some(denoised) = Denoised::of(&points, settings.dimensions, context)?
        {
            (features.pca, features.noise) = (Some(denoised.pca), Some(denoised.noise * unit));
            points = denoised.points;
        }
        Ok((features, points, unit))
    }

    fn affine_of(&self, column: usize) -> Affine {
        self.affine[column.min(self.affine.len() - 1)]
    }

    pub fn apply<'a>(
        &self,
        mut points: Points<'a>,
        context: &Context,
    ) -> Result<Points<'a>, StageError> {
        if let Some(kept) = &self.kept_columns {
            let rows = (0..points.rows()).map(|row| points.row(row));
            let values =
                rows.flat_map(|row| kept.iter().map(move |&column| row.get(column as usize)));
            points = Points::new(values.collect::<Vec<_>>(), kept.len())?;
        }
        if !self.affine.is_empty() {
            if points.values().is_none() && self.affine.iter().any(|affine| affine.shift != 0.0) {
                points = densified(&points, context)?;
            }
            require_copy(&points, context)?;
            points = points.map(|_, column, value| {
                let Affine { divisor, shift } = self.affine_of(column);
                (value / divisor - shift).clamp(-FARTHEST, FARTHEST)
            })?;
        }
        if points.values().is_none() && self.form == Form::Centred {
            points = densified(&points, context)?;
        }
        if self.unit_rows || self.form != Form::Plain {
            require_copy(&points, context)?;
        }
        points = self.form.apply(points)?;
        if self.unit_rows {
            points = points.unit_rows()?;
        }
        if let Some(pca) = &self.pca {
            points = pca.project(&points, context)?;
        }
        Ok(points)
    }

    /// Undoes the steps, but for the centring of rows and their scaling to length 1, and writes the result to `original`.
    pub fn restore(&self, row: &[f64], original: &mut [f64]) {
        match &self.pca {
            Some(pca) => original.copy_from_slice(&pca.restore(row)),
            None => original.copy_from_slice(row),
        }
        self.form.restore(original);
        for (column, value) in original.iter_mut().enumerate().filter(|_| !self.affine.is_empty()) {
            let Affine { divisor, shift } = self.affine_of(column);
            *value = (*value + shift) * divisor;
        }
    }
}
