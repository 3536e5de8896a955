use crate::Setting;
use crate::dense::{symmetric_eigen, transpose_times, view};
use crate::kernels::{self, ABREAST};
use crate::parallel::*;
use crate::{Context, Points, Row, StageError, Values};
use nalgebra::DMatrix;
use rand::RngExt;
use std::ops::Range;

/// Up to this many columns, the covariance matrix is decomposed exactly in a fraction of a second.
const EXACT_COLUMNS: usize = 1024;
/// Spare directions and passes of subspace iteration: the usual choice for a slowly falling spectrum.
const SPARE_AXES: usize = 12;
const PASSES: usize = 6;
/// Rows made dense at a time.
const BLOCK: usize = 1024;
const TASK: &str = "principal components";

/// A projection on the principal components of some points.
#[derive(Clone, Debug, PartialEq)]
pub struct Pca {
    mean: Vec<f64>,
    /// One unit axis after another.
    axes: Vec<f64>,
    /// The mean's own coordinates, which centre a sparse row without making it dense.
    offsets: Vec<f64>,
}

impl Pca {
    /// Finds the `components` directions of most variance.
    ///
    /// Exact up to 1,024 columns, and by seeded subspace iteration above.
    ///
    /// # Errors
    ///
    /// If `components` is 0 or more than the columns, the memory limit is too low, or the run is cancelled.
    pub fn fit(points: &Points, components: usize, context: &Context) -> Result<Self, StageError> {
        let columns = points.columns();
        if components == 0 || components > columns {
            return Err(Setting::Pca.fault(format!(
                "cannot keep {components} principal components of {columns} columns; choose from 1 to {columns}"
            )));
        }
        let width = (components + SPARE_AXES).min(columns);
        let bytes = 32.0 * columns as f64 * width as f64;
        context.require_memory(bytes, "principal component analysis", "keep fewer components")?;
        let mean = mean_row(points);
        let axes = if columns <= EXACT_COLUMNS && columns <= 16 * width {
            symmetric_eigen(&scatter(points, &mean, None, context)?)?.1
        } else if columns <= EXACT_COLUMNS {
            let matrix = scatter(points, &mean, None, context)?;
            iterate(columns, width, 4 * PASSES, context, |basis| {
                Ok(transpose_times(&matrix, basis))
            })?
        } else {
            iterate(columns, width, PASSES, context, |basis| {
                scatter(points, &mean, Some(basis), context)
            })?
        };
        Self::from_parts(mean, axes.as_slice()[..components * columns].to_vec())
    }

    /// Orthonormal axes near the principal ones of a few rows, at a small part of the cost of [`fit`](Self::fit).
    ///
    /// # Errors
    ///
    /// If the values overflow, or the memory limit is too low.
    pub fn rough(
        points: &Points,
        components: usize,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (mean, bytes) =
            (mean_row(points), 16.0 * points.rows() as f64 * points.columns() as f64);
        context.require_memory(bytes, "principal component analysis", "use fewer columns")?;
        let samples = centred(points, &mean, 0..points.rows());
        let rows = samples.transpose();
        let axes = iterate(points.columns(), components, 1, context, |basis| {
            Ok(transpose_times(&rows, &transpose_times(&samples, basis)))
        })?;
        Self::from_parts(mean, axes.data.into())
    }

    /// Rebuilds a projection from its [`mean`](Self::mean) and [`axes`](Self::axes).
    ///
    /// # Errors
    ///
    /// If there is no axis, the last one is incomplete, or a value is NaN or infinite.
    pub fn from_parts(mean: Vec<f64>, axes: Vec<f64>) -> Result<Self, StageError> {
        Points::new(&mean, mean.len())?;
        if Points::new(&axes, mean.len())?.rows() == 0 {
            return Err(StageError::Invalid("a projection has 0 axes; give it at least 1".into()));
        }
        let offsets = axes.chunks_exact(mean.len()).map(|axis| kernels::dot(axis, &mean)).collect();
        Ok(Self { mean, axes, offsets })
    }

    /// The mean row.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The unit axes, one after another, most variance first.
    pub fn axes(&self) -> &[f64] {
        &self.axes
    }

    /// The number of axes.
    pub fn components(&self) -> usize {
        self.offsets.len()
    }

    /// Projects every row. A row's result does not depend on the other rows.
    ///
    /// # Errors
    ///
    /// If the rows have other columns than the fitted ones, the memory limit is too low, or the run is cancelled.
    pub fn project(
        &self,
        points: &Points,
        context: &Context,
    ) -> Result<Points<'static>, StageError> {
        if points.columns() != self.mean.len() {
            return Err(StageError::Ragged {
                row: 0,
                found: points.columns(),
                expected: self.mean.len(),
            });
        }
        let width = self.components();
        let ticker = context.ticker(TASK, points.rows());
        let bytes = 8.0 * points.rows() as f64 * width as f64;
        context.require_memory(bytes, "the projected rows", "keep fewer components")?;
        let mut values = vec![0.0; points.rows() * width];
        values.par_chunks_mut(BLOCK * width).enumerate().try_for_each(|(block, values)| {
            self.project_rows(points, block * BLOCK, values);
            ticker.tick(values.len() / width)
        })?;
        Points::new(values, width)
    }

    /// Fills `values` with the projections of the rows from `first` on, as [`project_row`](Self::project_row) gives them.
    pub fn project_rows(&self, points: &Points, first: usize, values: &mut [f64]) {
        let width = self.components();
        let abreast =
            if points.values().is_some() { values.len() / width / ABREAST * ABREAST } else { 0 };
        let (together, alone) = values.split_at_mut(abreast * width);
        let (mut columns, mut dots) = (Vec::new(), vec![[0.0; ABREAST]; width]);
        for (start, values) in
            (first..).step_by(ABREAST).zip(together.chunks_exact_mut(ABREAST * width))
        {
            let range = start * self.mean.len()..(start + ABREAST) * self.mean.len();
            match points.values() {
                Some(Values::F32(rows)) => self.centre_abreast(&rows[range], &mut columns),
                Some(Values::F64(rows)) => self.centre_abreast(&rows[range], &mut columns),
                None => {}
            }
            kernels::dots(&self.axes, &columns, &mut dots);
            for (lane, projected) in values.chunks_exact_mut(width).enumerate() {
                projected.iter_mut().zip(&dots).for_each(|(value, dot)| *value = dot[lane]);
            }
        }
        let mut scratch = Vec::new();
        for (row, projected) in (first + abreast..).zip(alone.chunks_exact_mut(width)) {
            self.project_row(points.row(row), &mut scratch, projected);
        }
    }

    fn centre_abreast<T: Copy + Into<f64>>(&self, rows: &[T], columns: &mut Vec<[f64; ABREAST]>) {
        let count = self.mean.len();
        columns.resize(count, [0.0; ABREAST]);
        for (lane, row) in rows.chunks_exact(count).enumerate().take(ABREAST) {
            for ((column, &value), mean) in columns.iter_mut().zip(row).zip(&self.mean) {
                column[lane] = value.into() - mean;
            }
        }
    }

    /// Writes the coordinates of one `row` to `projected`. `centred` is scratch space.
    pub fn project_row(&self, row: Row, centred: &mut Vec<f64>, projected: &mut [f64]) {
        let axes = self.axes.chunks_exact(self.mean.len());
        if let Row::Sparse(..) = row {
            for ((value, axis), offset) in projected.iter_mut().zip(axes).zip(&self.offsets) {
                *value = -offset;
                row.for_each(|column, entry| *value += entry * axis[column]);
            }
            return;
        }
        centred.resize(self.mean.len(), 0.0);
        row.copy_to(centred);
        centred.iter_mut().zip(&self.mean).for_each(|(value, mean)| *value -= mean);
        projected
            .iter_mut()
            .zip(axes)
            .for_each(|(value, axis)| *value = kernels::dot(axis, centred));
    }

    /// The length that the projection took from each of the `points`, which became `projected`.
    pub(crate) fn residuals(&self, points: &Points, projected: &Points) -> Vec<f64> {
        let of_mean = kernels::dot(&self.mean, &self.mean);
        let square = |a: f64, b: f64| (a - b) * (a - b);
        let length = |row: usize| {
            let mut left = match points.row(row) {
                Row::F32(values) => kernels::sum(values, &self.mean, square),
                Row::F64(values) => kernels::squared(values, &self.mean),
                Row::Sparse(columns, values) => {
                    columns.iter().zip(values).fold(of_mean, |sum, (&column, x)| {
                        sum + x * (x - 2.0 * self.mean[column as usize])
                    })
                }
            };
            projected.row(row).for_each(|_, value| left -= value * value);
            left.max(0.0).sqrt().min(f64::MAX)
        };
        (0..points.rows()).into_par_iter().with_min_len(BLOCK).map(length).collect()
    }

    /// The row of the original space that has the coordinates `projected`.
    pub fn restore(&self, projected: &[f64]) -> Vec<f64> {
        let mut row = self.mean.clone();
        for (axis, amount) in self.axes.chunks_exact(self.mean.len()).zip(projected) {
            row.iter_mut().zip(axis).for_each(|(value, direction)| *value += amount * direction);
        }
        row
    }

    /// The projection on the first `components` axes only.
    #[must_use]
    pub fn truncated(mut self, components: usize) -> Self {
        self.axes.truncate(components * self.mean.len());
        self.offsets.truncate(components);
        self
    }
}

pub(crate) fn mean_row(points: &Points) -> Vec<f64> {
    let (mut mean, share) = (vec![0.0; points.columns()], (points.rows() as f64).recip());
    for row in 0..points.rows() {
        points.row(row).for_each(|column, value| mean[column] += value * share);
    }
    mean
}

/// Some `rows` less the `mean`, as the columns of a matrix.
pub(crate) fn centred(points: &Points, mean: &[f64], rows: Range<usize>) -> DMatrix<f64> {
    let mut samples = DMatrix::zeros(mean.len(), rows.len());
    for (row, centred) in rows.zip(samples.as_mut_slice().chunks_exact_mut(mean.len())) {
        points.row(row).copy_to(centred);
        centred.iter_mut().zip(mean).for_each(|(value, mean)| *value -= mean);
    }
    samples
}

/// As [`dense::orthonormal`](crate::dense::orthonormal), by blocked reflections, which suit large matrices.
fn orthonormal(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let unit = matrix.amax().max(f64::MIN_POSITIVE);
    let scaled = matrix.map(|value| if value.abs() > unit * 1e-100 { value / unit } else { 0.0 });
    let basis = view(&scaled).qr().compute_thin_Q();
    DMatrix::from_fn(basis.nrows(), basis.ncols(), |row, column| basis[(row, column)])
}

/// Subspace iteration for the leading eigenvectors of the matrix that `times` multiplies by.
fn iterate(
    columns: usize,
    width: usize,
    passes: usize,
    context: &Context,
    times: impl Fn(&DMatrix<f64>) -> Result<DMatrix<f64>, StageError>,
) -> Result<DMatrix<f64>, StageError> {
    let mut generator = context.generator(TASK);
    let mut basis = DMatrix::from_fn(columns, width, |_, _| generator.random_range(-1.0..1.0));
    for _ in 0..passes {
        basis = orthonormal(times(&basis)?);
    }
    let (_, turn) = symmetric_eigen(&transpose_times(&basis, &times(&basis)?))?;
    Ok(basis * turn)
}

/// `XᵀX` for the centred rows X, or `XᵀX basis`.
fn scatter(
    points: &Points,
    mean: &[f64],
    basis: Option<&DMatrix<f64>>,
    context: &Context,
) -> Result<DMatrix<f64>, StageError> {
    let columns = points.columns();
    let mut sum = DMatrix::zeros(columns, basis.map_or(columns, DMatrix::ncols));
    if let (None, Some(basis)) = (points.values(), basis) {
        // The projected rows sum to zero, so the second factor needs no centring.
        let projected =
            Pca::from_parts(mean.to_vec(), basis.as_slice().to_vec())?.project(points, context)?;
        sum.as_mut_slice().par_chunks_mut(columns).enumerate().for_each(|(axis, sums)| {
            for row in 0..points.rows() {
                let amount = projected.row(row).get(axis);
                points.row(row).for_each(|column, value| sums[column] += amount * value);
            }
        });
        return Ok(sum);
    }
    for start in (0..points.rows()).step_by(BLOCK) {
        context.progress(TASK, start, points.rows())?;
        let samples = centred(points, mean, start..points.rows().min(start + BLOCK));
        let block = samples.transpose();
        sum += match basis {
            Some(basis) => transpose_times(&block, &transpose_times(&samples, basis)),
            None => transpose_times(&block, &block),
        };
    }
    Ok(sum)
}
