//! From the user's columns to those in which distances are measured, and back.

pub use crate::form::Form;
use crate::{Context, Metric, Pca, Points, StageError};
use rayon::prelude::*;

/// Data whose size lies within this factor of 1 is used as it is. Other data is scaled by a power of two,
/// which changes no digit, so that squares neither overflow nor vanish.
const ORDINARY: f64 = 1e12;
/// New rows are cut off here after scaling, so that they stay finite. Nothing so far out has a meaningful place.
const FARTHEST: f64 = 1e100;
const CHUNK: usize = 4096;

/// The power of two by which to divide values as large as `size`.
pub fn unit_for(size: f64) -> f64 {
    let is_ordinary = size == 0.0 || (ORDINARY.recip()..=ORDINARY).contains(&size);
    if is_ordinary { 1.0 } else { size.log2().floor().clamp(-1022.0, 1023.0).exp2() }
}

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

/// Maps `x` to `x / divisor - shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub divisor: f64,
    pub shift: f64,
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
    /// If `pca` is there to remove noise: its standard deviation in a column, in the user's units. Only for reports.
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
            points = points.map(|_, column, value| {
                let Affine { divisor, shift } = self.affine_of(column);
                (value / divisor - shift).clamp(-FARTHEST, FARTHEST)
            })?;
        }
        if points.values().is_none() && self.form == Form::Centred {
            points = densified(&points, context)?;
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

/// The least and greatest stored value of each column, or of all columns if the rows are sparse.
fn ranges(points: &Points) -> Vec<(f64, f64)> {
    let sparse = points.values().is_none();
    let empty =
        || if sparse { vec![(0.0, 0.0)] } else { vec![(f64::MAX, f64::MIN); points.columns()] };
    let widen = |range: &mut (f64, f64), low: f64, high: f64| {
        *range = (
            if low < range.0 { low } else { range.0 },
            if high > range.1 { high } else { range.1 },
        );
    };
    let rows =
        (0..points.rows()).into_par_iter().with_min_len(CHUNK).fold(empty, |mut ranges, row| {
            points.row(row).for_each(|column, value| {
                widen(&mut ranges[if sparse { 0 } else { column }], value, value)
            });
            ranges
        });
    rows.reduce(empty, |mut ranges, more| {
        ranges.iter_mut().zip(more).for_each(|(range, (low, high))| widen(range, low, high));
        ranges
    })
}

fn rescaling(points: &Points) -> (Vec<Affine>, f64) {
    let ranges = ranges(points);
    let size = |&(low, high): &(f64, f64)| low.abs().max(high.abs());
    let unit =
        unit_for(ranges.iter().filter(|range| range.0 != range.1).map(size).fold(0.0, f64::max));
    if unit == 1.0 && ranges.iter().all(|range| size(range) <= ORDINARY) {
        return (Vec::new(), unit);
    }
    // A constant column adds nothing to any distance, and must not overflow when the others are scaled up.
    let affine = |range: &(f64, f64)| {
        let divisor = if size(range) / unit < FARTHEST { unit } else { size(range) };
        Affine { divisor, shift: if range.0 == range.1 { range.0 / divisor } else { 0.0 } }
    };
    (ranges.iter().map(affine).collect(), unit)
}

fn standardizing(points: &Points, context: &Context) -> Result<Vec<Affine>, StageError> {
    let (rows, columns) = (points.rows(), points.columns());
    context.require_memory(64.0 * columns as f64, "standardising", "use fewer columns")?;
    let each = |visit: &mut dyn FnMut(usize, f64)| {
        (0..rows).for_each(|row| points.row(row).for_each(&mut *visit))
    };
    // Sums are taken in units of each column's largest value, so that they cannot overflow.
    let (mut sizes, mut stored) = (vec![0.0f64; columns], vec![0usize; columns]);
    each(&mut |column, value| {
        (sizes[column], stored[column]) = (sizes[column].max(value.abs()), stored[column] + 1)
    });
    sizes.iter_mut().for_each(|size| *size = size.max(f64::MIN_POSITIVE));
    let mut means = vec![0.0; columns];
    each(&mut |column, value| means[column] += value / sizes[column]);
    means.iter_mut().for_each(|sum| *sum /= rows as f64);
    let mut squares: Vec<f64> = means
        .iter()
        .zip(&stored)
        .map(|(mean, stored)| (rows - stored) as f64 * mean * mean)
        .collect();
    each(&mut |column, value| squares[column] += (value / sizes[column] - means[column]).powi(2));
    let affine = |column: usize| {
        let deviation = (squares[column] / rows as f64).sqrt() * sizes[column];
        let divisor = if deviation > 0.0 { deviation } else { 1.0 };
        Affine {
            divisor,
            shift: if points.values().is_some() {
                means[column] * sizes[column] / divisor
            } else {
                0.0
            },
        }
    };
    Ok((0..columns).map(affine).collect())
}
