//! From the user's columns to those in which distances are measured, and back.

pub use crate::form::Form;
use crate::noise::denoising;
pub use crate::scaling::{Affine, unit_for};
use crate::scaling::{FARTHEST, rescaling, standardizing};
use crate::typical::{median, probes};
use crate::{Context, Metric, Pca, Points, Setting, StageError, Values};

/// What the user asks to have done to the columns.
#[derive(Clone, Debug)]
pub struct Preparation {
    pub metric: Metric,
    pub standardize: bool,
    /// The last columns, which stand for categories. They keep their scale, and hold no noise.
    pub indicators: usize,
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
    /// Whether the result of the steps is rounded to single precision, as the training rows were given.
    pub rounds_to_f32: bool,
    /// If `pca` is there to remove noise: its standard deviation in a column, in the units of the map. Only for reports.
    pub noise: Option<f64>,
}

/// Rows after the steps.
pub struct Prepared<'a> {
    pub points: Points<'a>,
    /// The length that the projection took from each row. Empty if there is no projection.
    pub residuals: Vec<f64>,
}

/// Dense rows in single precision. Other rows stay as they are.
fn rounded(points: Points) -> Result<Points, StageError> {
    let Some(Values::F64(values)) = points.values() else { return Ok(points) };
    let round = |&value: &f64| (value as f32).clamp(f32::MIN, f32::MAX);
    Points::new(values.iter().map(round).collect::<Vec<f32>>(), points.columns())
}

/// Whether single precision keeps the differences between rows. It does not where a fill value set their scale.
fn survives_rounding(points: &Points) -> bool {
    /// The share of the distance between two rows by which rounding may move one.
    const HARMLESS: f64 = 1e-5;
    let share = |row: usize| {
        let mut moved = 0.0;
        points.row(row).for_each(|_, x| moved += (x - f64::from(x as f32)).powi(2));
        let apart = Metric::Euclidean.distance(points.row(row), points, points.rows() - 1 - row);
        (apart > 0.0).then(|| moved.sqrt() / apart)
    };
    median(probes(points.rows()).filter_map(share)).is_none_or(|share| share <= HARMLESS)
}

impl Features {
    /// Returns the steps, the rows after them, and the length in the user's units of a unit between those rows.
    pub fn fit<'a>(
        settings: &Preparation,
        points: Points<'a>,
        context: &Context,
    ) -> Result<(Self, Prepared<'a>, f64), StageError> {
        let metric = &settings.metric;
        let unit_rows = matches!(metric, Metric::Cosine | Metric::Correlation);
        let needs_raw_columns = matches!(
            metric,
            Metric::Haversine | Metric::Periodic(_) | Metric::Hamming | Metric::Jaccard
        );
        if needs_raw_columns && (settings.standardize || settings.pca.is_some()) {
            return Err(Setting::Metric.fault(format!(
                "the {metric} metric has no meaning after standardising or PCA; leave those settings out"
            )));
        }
        let (affine, unit) = match metric {
            _ if settings.standardize => {
                let mut affine = standardizing(&points, context)?;
                let numbers = affine.len() - settings.indicators;
                affine[numbers..].fill(Affine { divisor: 1.0, shift: 0.0 });
                (affine, 1.0)
            }
            _ if metric.is_norm() => rescaling(&points),
            _ => (Vec::new(), 1.0),
        };
        let (columns, form) = (points.columns(), Form::of(metric, &points));
        let mut features = Self { columns, affine, form, unit_rows, ..Self::default() };
        let is_f32 = |points: &Points| matches!(points.values(), Some(Values::F32(_)));
        let was_f32 = is_f32(&points);
        let points = features.apply(points, context)?.points;
        if let Some(components) = settings.pca {
            features.pca = Some(Pca::fit(&points, components, context)?);
        } else if settings.denoise
            && settings.indicators == 0
            && (unit_rows || matches!(metric, Metric::Euclidean))
            && let Some((pca, noise)) = denoising(&points, settings.dimensions, context)?
        {
            (features.pca, features.noise) = (Some(pca), Some(noise * unit));
        }
        let mut rows = features.project(points, context)?;
        if was_f32 && !is_f32(&rows.points) && survives_rounding(&rows.points) {
            (features.rounds_to_f32, rows.points) = (true, rounded(rows.points)?);
        }
        Ok((features, rows, unit))
    }

    fn project<'a>(
        &self,
        points: Points<'a>,
        context: &Context,
    ) -> Result<Prepared<'a>, StageError> {
        let Some(pca) = &self.pca else { return Ok(Prepared { points, residuals: Vec::new() }) };
        let projected = pca.project(&points, context)?;
        Ok(Prepared { residuals: pca.residuals(&points, &projected), points: projected })
    }

    fn affine_of(&self, column: usize) -> Affine {
        self.affine[column.min(self.affine.len() - 1)]
    }

    pub fn apply<'a>(
        &self,
        mut points: Points<'a>,
        context: &Context,
    ) -> Result<Prepared<'a>, StageError> {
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
        let mut rows = self.project(points, context)?;
        if self.rounds_to_f32 {
            rows.points = rounded(rows.points)?;
        }
        Ok(rows)
    }

    /// Undoes the steps, but for the centring of rows and their scaling to length 1, and writes the result to `original`.
    pub fn restore(&self, row: &[f64], original: &mut [f64]) {
        match &self.pca {
            Some(pca) => original.copy_from_slice(&pca.restore(row)),
            None => original.copy_from_slice(row),
        }
        self.unscale(original);
    }

    /// Undoes the steps before any projection.
    pub fn unscale(&self, original: &mut [f64]) {
        self.form.restore(original);
        for (column, value) in original.iter_mut().enumerate().filter(|_| !self.affine.is_empty()) {
            let Affine { divisor, shift } = self.affine_of(column);
            *value = (*value + shift) * divisor;
        }
    }
}
