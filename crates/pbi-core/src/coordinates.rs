use crate::points::{first_not_finite, gather};
use crate::{Points, StageError};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// A map: one row of coordinates per sample.
///
/// With serde it is its `values`, row after row, and its `dimensions`. What is read is validated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Coordinates {
    values: Vec<f64>,
    dimensions: usize,
}

#[derive(Deserialize)]
#[serde(rename = "Coordinates")]
struct Unchecked {
    values: Vec<f64>,
    dimensions: usize,
}

impl TryFrom<Unchecked> for Coordinates {
    type Error = StageError;

    fn try_from(Unchecked { values, dimensions }: Unchecked) -> Result<Self, StageError> {
        Self::new(values, dimensions)
    }
}

impl Coordinates {
    /// Takes row-major `values`.
    ///
    /// # Errors
    ///
    /// If there are no dimensions, the last row is incomplete, or a value is NaN or infinite.
    pub fn new(values: Vec<f64>, dimensions: usize) -> Result<Self, StageError> {
        if dimensions == 0 {
            return Err(StageError::Invalid(
                "a map cannot have 0 dimensions; ask for at least 1".into(),
            ));
        }
        Points::new(&values, dimensions)?;
        Ok(Self { values, dimensions })
    }

    /// Every sample at the origin, in at least one dimension.
    pub fn zeros(samples: usize, dimensions: usize) -> Self {
        let dimensions = dimensions.max(1);
        Self { values: vec![0.0; samples * dimensions], dimensions }
    }

    /// The number of rows.
    pub fn samples(&self) -> usize {
        self.values.len() / self.dimensions
    }

    /// The number of columns.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All values, to change.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The position of `sample`.
    #[inline]
    pub fn row(&self, sample: usize) -> &[f64] {
        &self.values[sample * self.dimensions..][..self.dimensions]
    }

    /// The position of `sample`, to change.
    #[inline]
    pub fn row_mut(&mut self, sample: usize) -> &mut [f64] {
        &mut self.values[sample * self.dimensions..][..self.dimensions]
    }

    /// The Euclidean distance between two samples.
    #[inline]
    pub fn distance(&self, a: usize, b: usize) -> f64 {
        crate::kernels::squared(self.row(a), self.row(b)).sqrt()
    }

    /// A copy of the given rows, in the given order.
    pub fn select(&self, rows: &[u32]) -> Self {
        Self { values: gather(&self.values, self.dimensions, rows), dimensions: self.dimensions }
    }

    /// The same map with columns of zeros added, or the last columns cut off.
    #[must_use]
    pub fn with_dimensions(self, dimensions: usize) -> Self {
        if dimensions == self.dimensions {
            return self;
        }
        let mut resized = Self::zeros(self.samples(), dimensions);
        let kept = self.dimensions.min(dimensions);
        (0..self.samples())
            .for_each(|row| resized.row_mut(row)[..kept].copy_from_slice(&self.row(row)[..kept]));
        resized
    }

    /// The mean position.
    pub fn mean(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.dimensions];
        for row in self.values.chunks_exact(self.dimensions) {
            mean.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        mean.iter_mut().for_each(|sum| *sum /= self.samples().max(1) as f64);
        mean
    }

    /// The Frobenius norm of the centred map.
    pub fn spread(&self) -> f64 {
        let mean = self.mean();
        self.values
            .chunks_exact(self.dimensions)
            .map(|row| crate::kernels::squared(row, &mean))
            .sum::<f64>()
            .sqrt()
    }

    /// Checks a map that a stage returned.
    ///
    /// # Errors
    ///
    /// If the map has another shape, or a value is NaN or infinite.
    pub fn check(&self, samples: usize, dimensions: usize) -> Result<(), StageError> {
        if (self.samples(), self.dimensions) != (samples, dimensions) {
            return Err(StageError::Invalid(format!(
                "the map has {} rows of {} coordinates; it must have {samples} rows of {dimensions}",
                self.samples(),
                self.dimensions
            )));
        }
        first_not_finite(&self.values).map_or(Ok(()), |(at, value)| {
            Err(StageError::NotFinite {
                row: at / self.dimensions,
                column: at % self.dimensions,
                value,
            })
        })
    }

    /// The rows as points, borrowed.
    ///
    /// # Errors
    ///
    /// If a value is NaN or infinite.
    pub fn points(&self) -> Result<Points<'_>, StageError> {
        Points::new(&self.values, self.dimensions)
    }

    /// A matrix with one row per sample.
    pub fn to_matrix(&self) -> DMatrix<f64> {
        DMatrix::from_row_slice(self.samples(), self.dimensions, &self.values)
    }

    /// Takes a matrix with one row per sample.
    ///
    /// # Errors
    ///
    /// If there are no columns, or a value is NaN or infinite.
    pub fn from_matrix(matrix: &DMatrix<f64>) -> Result<Self, StageError> {
        Self::new(matrix.transpose().data.into(), matrix.ncols())
    }
}
