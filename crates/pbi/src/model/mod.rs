mod file;
mod transform;
mod version1;

pub use transform::Placement;

use crate::pipeline::Space;
use crate::{Coordinates, Error, Report, StageError};
use nalgebra::DMatrix;
use pbi_graph::SearchIndex;
use std::fmt;
use std::sync::OnceLock;

/// All that a model consists of, and all that is saved. Samples are the distinct rows.
pub(crate) struct Parts {
    /// By sample, in the stages' units.
    pub(crate) map: Coordinates,
    /// The length of the stages' unit in the user's. A power of two.
    pub(crate) unit: f64,
    pub(crate) sample_of_row: Vec<u32>,
    /// By sample.
    pub(crate) components: Vec<u32>,
    /// By sample.
    pub(crate) distortion: Vec<f64>,
    /// Of rows.
    pub(crate) paths: Vec<Vec<u32>>,
    /// `None` if the input was a graph.
    pub(crate) space: Option<Space>,
    /// The radius of the neighbour graph, in the stages' units.
    pub(crate) radius: Option<f64>,
    pub(crate) refuses_islands: bool,
    pub(crate) column_names: Option<Vec<String>>,
    pub(crate) report: Report,
}

/// A fitted map, which can place new samples and be saved.
///
/// It holds a copy of the distinct training rows. Indexes for [`transform`](Self::transform) and its inverse
/// are built on first use.
pub struct Model {
    pub(crate) parts: Parts,
    embedding: DMatrix<f64>,
    input_index: OnceLock<SearchIndex>,
    map_index: OnceLock<SearchIndex>,
}

impl Model {
    pub(crate) fn new(parts: Parts) -> Result<Self, Error> {
        let embedding = scaled(&parts.map.select(&parts.sample_of_row), parts.unit)?;
        Ok(Self { parts, embedding, input_index: OnceLock::new(), map_index: OnceLock::new() })
    }

    /// The map: one row per input row, in order.
    ///
    /// It is centred and on its principal axes, and each axis points towards the first row that lies half a
    /// standard deviation or more from its middle. Rows a billion times as far out as most do not count in this.
    pub fn embedding(&self) -> &DMatrix<f64> {
        &self.embedding
    }

    /// A row-major copy of the map, as the [`quality`](crate::quality) measures take it.
    pub fn coordinates(&self) -> Coordinates {
        let mut map = self.parts.map.select(&self.parts.sample_of_row);
        map.values_mut().iter_mut().for_each(|value| *value *= self.parts.unit);
        map
    }

    /// What the fit did, and how well.
    pub fn report(&self) -> &Report {
        &self.parts.report
    }

    /// Each row's connected piece of the neighbour graph. Piece 0 has the most distinct samples.
    pub fn components(&self) -> Vec<u32> {
        self.by_row(&self.parts.components)
    }

    /// For each row, the relative change that the map makes to the distances to its neighbours. 0 is none.
    pub fn distortion(&self) -> Vec<f64> {
        self.by_row(&self.parts.distortion)
    }

    fn by_row<T: Copy>(&self, by_sample: &[T]) -> Vec<T> {
        self.parts.sample_of_row.iter().map(|&sample| by_sample[sample as usize]).collect()
    }

    /// The rows along each path that was straightened. A cell is stood for by the row nearest its centroid.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.parts.paths.iter().map(Vec::as_slice)
    }

    /// The columns that [`transform`](Self::transform) takes. `None` if the model was fitted on a graph.
    pub fn columns(&self) -> Option<usize> {
        self.parts.space.as_ref().map(|space| space.features.columns)
    }

    /// The names of those columns, if they were given.
    pub fn column_names(&self) -> Option<&[String]> {
        self.parts.column_names.as_deref()
    }

    /// Names the columns, so that a saved model can match those of another table.
    pub fn set_column_names(&mut self, names: Vec<String>) -> Result<(), Error> {
        let expected = self.columns().unwrap_or(0);
        if names.len() != expected {
            return Err(Error::Columns { found: names.len(), expected });
        }
        self.parts.column_names = Some(names);
        Ok(())
    }
}

/// `map` in the user's units.
fn scaled(map: &Coordinates, unit: f64) -> Result<DMatrix<f64>, Error> {
    let matrix = map.to_matrix() * unit;
    if matrix.iter().all(|value| value.is_finite()) {
        return Ok(matrix);
    }
    Err(StageError::Invalid(
        "the result is too large for 64-bit numbers; scale the data down".into(),
    )
    .into())
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Model").field("report", self.report()).finish_non_exhaustive()
    }
}
