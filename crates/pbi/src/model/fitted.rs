use super::parts::Parts;
use crate::error::Error;
use crate::report::{DominantColumn, Report};
use nalgebra::DMatrix;
use pbi_graph::features::Form;
use pbi_graph::parallel::*;
use pbi_graph::{Coordinates, Graph, Metric, Points, SearchIndex, StageError};
use std::fmt;
use std::sync::{Arc, OnceLock};

/// A fitted map, which can place new samples and be saved.
///
/// It holds a copy of the distinct rows that were laid out. Indexes for [`transform`](Self::transform) and its
/// inverse are built on first use.
#[derive(Clone)]
pub struct Model {
    pub(crate) parts: Parts,
    pub(crate) embedding: DMatrix<f64>,
    /// A model that was read from a file makes it on first use, from any edges that the file held.
    pub(super) graph: Arc<OnceLock<Option<super::NeighborGraph>>>,
    pub(super) stored_edges: Option<Arc<super::format::StoredEdges>>,
    /// The same, with links between its components.
    pub(crate) linked: Arc<OnceLock<Graph>>,
    /// Only where the index for placing rows is not exact.
    pub(super) exact_index: Arc<OnceLock<SearchIndex>>,
    pub(super) input_index: Arc<OnceLock<super::index::Index>>,
    /// With the places of the samples that it indexes.
    pub(super) map_index: Arc<OnceLock<(Points<'static>, SearchIndex)>>,
}

impl Model {
    /// A model whose rows lie where their samples do.
    pub(crate) fn new(parts: Parts) -> Result<Self, Error> {
        let embedding = scaled(&parts.map.select(&parts.sample_of_row), parts.unit)?;
        Ok(Self::with_embedding(parts, embedding))
    }

    pub(super) fn with_embedding(parts: Parts, embedding: DMatrix<f64>) -> Self {
        Self {
            parts,
            embedding,
            graph: Arc::default(),
            stored_edges: None,
            linked: Arc::default(),
            exact_index: Arc::default(),
            input_index: Arc::default(),
            map_index: Arc::default(),
        }
    }

    /// To call when the pose changes.
    pub(crate) fn forget_map_index(&mut self) {
        self.map_index = Arc::default();
    }

    /// The map: one row per input row, in order. A model [without rows](Self::without_rows) has none.
    ///
    /// It is centred and on its principal axes, each pointing the way that the input's columns rise, unless it was moved
    /// onto a [start](crate::Pbi::like). Rows a billion times as far out as most do not count in this.
    ///
    /// The matrix stores its values column after column. For rows, take [`coordinates`](Self::coordinates), or
    /// `to_ndarray` with the feature `ndarray`.
    pub fn embedding(&self) -> &DMatrix<f64> {
        &self.embedding
    }

    /// A row-major copy of the map, as stages and [`start_from`](crate::Pbi::start_from) take it.
    pub fn coordinates(&self) -> Coordinates {
        let (rows, dimensions) = self.embedding.shape();
        let mut map = Coordinates::zeros(rows, dimensions);
        for (axis, column) in self.embedding.column_iter().enumerate() {
            column.iter().enumerate().for_each(|(row, &value)| map.row_mut(row)[axis] = value);
        }
        map
    }

    /// The same model without its results by row: the embedding, components, distortions and paths.
    ///
    /// It places every row where it did, and its size follows the rows that were laid out.
    #[must_use]
    pub fn without_rows(mut self) -> Self {
        (self.parts.sample_of_row, self.parts.paths, self.parts.filled) = Default::default();
        self.parts.offsets = Vec::new();
        // A graph that is yet to be made would be made without the rows, and for every clone.
        let graph = if self.graph.get().is_some() { self.graph } else { Arc::default() };
        Self {
            embedding: DMatrix::zeros(0, self.parts.map.dimensions()),
            graph,
            stored_edges: None,
            ..self
        }
    }

    /// What the fit did, and how well.
    pub fn report(&self) -> &Report {
        &self.parts.report
    }

    /// Each row's connected component of the neighbour graph. Component 0 has the most distinct samples.
    ///
    /// Here and in [`distortion`](Self::distortion) and [`seam_partners`](Self::seam_partners), a row that was
    /// not laid out takes the value of its nearest sample.
    pub fn components(&self) -> Vec<u32> {
        self.components_at(&self.parts.sample_of_row)
    }

    /// For each row, the relative change that the map makes to the distances to its neighbours. 0 is none.
    pub fn distortion(&self) -> Vec<f64> {
        self.distortion_at(&self.parts.sample_of_row)
    }

    /// For each row, the share of its cells that were [filled](crate::Missing::Fill). At 1, its place means nothing.
    pub fn filled(&self) -> Vec<f64> {
        self.parts.filled_shares(&self.parts.filled, self.embedding.nrows())
    }

    /// For each row on a seam, the nearest row on its other bank. All are `None` unless the shape was cut open.
    pub fn seam_partners(&self) -> Vec<Option<u32>> {
        self.seam_partners_at(&self.parts.sample_of_row)
    }

    pub(super) fn components_at(&self, samples: &[u32]) -> Vec<u32> {
        samples.iter().map(|&sample| self.parts.components[sample as usize]).collect()
    }

    pub(super) fn distortion_at(&self, samples: &[u32]) -> Vec<f64> {
        samples.iter().map(|&sample| self.parts.distortion[sample as usize]).collect()
    }

    pub(super) fn seam_partners_at(&self, samples: &[u32]) -> Vec<Option<u32>> {
        let seam = &self.parts.seam;
        let partner =
            |sample: &u32| seam.binary_search_by_key(sample, |end| end.0).ok().map(|at| seam[at].1);
        samples.iter().map(partner).collect()
    }

    /// The input rows along each path that shaped the map. A cell is stood for by the row at its centre.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.parts.paths.iter().map(Vec::as_slice)
    }

    /// The metric of the fit. A graph counts as [`Metric::Precomputed`].
    pub fn metric(&self) -> Metric {
        match &self.parts.space {
            None => Metric::Precomputed,
            Some(space) if space.features.form == Form::Centred => Metric::Correlation,
            Some(space) if space.features.unit_rows => Metric::Cosine,
            Some(space) => space.metric.clone(),
        }
    }

    /// The radius of the neighbour graph, if it has one.
    pub fn radius(&self) -> Option<f64> {
        self.parts.radius.map(|radius| radius * self.parts.unit)
    }

    /// The columns that [`transform`](Self::transform) takes. Of a [`Table`](crate::Table), they are those that shaped
    /// the map. `None` if the model was fitted on a graph.
    pub fn columns(&self) -> Option<usize> {
        self.parts.columns()
    }

    /// The names of those columns, if they were given.
    pub fn column_names(&self) -> Option<&[String]> {
        self.parts.column_names.as_deref()
    }

    /// Names the columns, so that a saved model can match those of another table.
    ///
    /// # Errors
    ///
    /// [`Error::Columns`] unless there is one name for each column.
    pub fn set_column_names(&mut self, names: Vec<String>) -> Result<(), Error> {
        let expected = self.columns().unwrap_or(0);
        if names.len() != expected {
            return Err(Error::Columns { found: names.len(), expected });
        }
        self.parts
            .report
            .change_dominant(|own| DominantColumn { name: names.get(own.column).cloned(), ..own });
        self.parts.column_names = Some(names);
        Ok(())
    }
}

/// `map` in the user's units.
pub(crate) fn scaled(map: &Coordinates, unit: f64) -> Result<DMatrix<f64>, Error> {
    let (rows, dimensions) = (map.samples(), map.dimensions());
    let mut values = vec![0.0; rows * dimensions];
    let fill = |(axis, column): (usize, &mut [f64])| {
        let pairs = column.iter_mut().zip(map.values()[axis..].iter().step_by(dimensions));
        pairs.fold(true, |is_finite, (to, from)| {
            *to = from * unit;
            is_finite & to.is_finite()
        })
    };
    if values.par_chunks_mut(rows.max(1)).enumerate().all(fill) {
        return Ok(DMatrix::from_vec(rows, dimensions, values));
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
