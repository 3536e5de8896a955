//! The public ways to carry rows between the input space and the map.

use super::fitted::{Model, scaled};
use super::parts::Placed;
use super::remoteness::REMOTE;
use crate::error::Error;
use crate::input::Input;
use crate::run::Runtime;
use nalgebra::DMatrix;
use pbi_graph::Observer;
use std::sync::Arc;

/// New rows on the map, and how far each is from the training data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// One row per new row.
    pub coordinates: DMatrix<f64>,
    /// Each row's distance to the nearest sample that was laid out, in units of the spacing of the samples there.
    /// It counts what PCA or denoising projected away. In many dimensions, where all distances are alike, the unit
    /// is smaller, and a map of detail measures to the 10 nearest. It is 0 for such a sample, and seldom above 3 for a fresh one of the same data.
    pub remoteness: Vec<f64>,
    /// The rows whose place is a guess: those with a remoteness above 3, or with no training sample within
    /// the radius of the fit. A row of which nothing is known has the highest remoteness that there is.
    pub remote_rows: Vec<usize>,
    /// As [`Model::filled`].
    pub filled: Vec<f64>,
    /// The rows with a category that the fit has not seen. It was filled as a gap is.
    pub unseen_rows: Vec<usize>,
    /// Each row's nearest sample, and its distance in the stages' units.
    pub(crate) nearest: Vec<(u32, f64)>,
}

impl Placement {
    fn samples(&self) -> Vec<u32> {
        self.nearest.iter().map(|nearest| nearest.0).collect()
    }
}

/// The rows that lie at some places of the map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Restoration {
    /// One row per place.
    pub rows: DMatrix<f64>,
    /// The places whose row is a guess: they lie beyond the map's edge, in a hole, or between clusters.
    pub off_map: Vec<usize>,
}

/// A model with the threads, observer and memory limit to work with. See [`Model::placer`].
#[derive(Clone)]
#[must_use]
pub struct Placer<'a> {
    pub(crate) model: &'a Model,
    pub(crate) runtime: Runtime,
}

impl Model {
    /// Places new rows on the map, on all cores.
    ///
    /// A row's place does not depend on the other rows, and a training row gets its own row of the embedding.
    /// A row near a seam, or between two clusters, goes to one side. For a model of distances or of a graph, a row
    /// holds the distances to the training rows: all of them, or the nearest few as sparse rows or [`Input::neighbors`].
    ///
    /// # Errors
    ///
    /// If the rows have other columns than the training rows, if they hold NaN and the fit was not for a table, if memory is short, or if the fit refused
    /// disconnected graphs and a row has no training row within its radius.
    pub fn transform<'a>(&self, rows: impl Into<Input<'a>>) -> Result<DMatrix<f64>, Error> {
        self.placer().transform(rows)
    }

    /// As [`transform`](Self::transform), and also tells which rows are far from the data.
    ///
    /// # Errors
    ///
    /// As for [`transform`](Self::transform).
    pub fn place<'a>(&self, rows: impl Into<Input<'a>>) -> Result<Placement, Error> {
        self.placer().place(rows)
    }

    /// Rows of the input space that would be mapped near these `coordinates`.
    ///
    /// It is approximate: it interpolates the training rows that lie nearest on the map. Under the cosine
    /// metric the rows have a length near 1.
    ///
    /// # Errors
    ///
    /// If the model was fitted on distances, a graph or categories, the coordinates have other columns than the map, or memory is short.
    pub fn inverse_transform<'a>(
        &self,
        coordinates: impl Into<Input<'a>>,
    ) -> Result<DMatrix<f64>, Error> {
        Ok(self.restore(coordinates)?.rows)
    }

    /// As [`inverse_transform`](Self::inverse_transform), and also tells which places are off the map.
    ///
    /// # Errors
    ///
    /// As for [`inverse_transform`](Self::inverse_transform).
    pub fn restore<'a>(&self, coordinates: impl Into<Input<'a>>) -> Result<Restoration, Error> {
        self.placer().restore(coordinates)
    }

    /// Lets you set the threads, an observer and a memory limit for placing rows and for questions.
    pub fn placer(&self) -> Placer<'_> {
        Placer { model: self, runtime: Runtime::default() }
    }

    /// As [`components`](Self::components), for rows that this model placed. Another model's may panic.
    pub fn components_of(&self, placed: &Placement) -> Vec<u32> {
        self.components_at(&placed.samples())
    }

    /// As [`distortion`](Self::distortion), for rows that this model placed. Another model's may panic.
    pub fn distortion_of(&self, placed: &Placement) -> Vec<f64> {
        self.distortion_at(&placed.samples())
    }

    /// As [`seam_partners`](Self::seam_partners), for rows that this model placed.
    pub fn seam_partners_of(&self, placed: &Placement) -> Vec<Option<u32>> {
        self.seam_partners_at(&placed.samples())
    }
}

impl Placer<'_> {
    /// Works on this many threads, or on one per core for 0. The default is rayon's current pool.
    pub fn threads(mut self, threads: usize) -> Self {
        self.runtime.threads = Some(threads);
        self
    }

    /// Sends progress to `observer`, which may cancel the work.
    pub fn observer(mut self, observer: impl Observer + 'static) -> Self {
        self.runtime.observer = Some(Arc::new(observer));
        self
    }

    /// Refuses work that needs more than `bytes`.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.runtime.memory_limit = Some(bytes);
        self
    }

    /// See [`Model::transform`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn transform<'a>(&self, rows: impl Into<Input<'a>>) -> Result<DMatrix<f64>, Error> {
        Ok(self.place(rows)?.coordinates)
    }

    /// See [`Model::place`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn place<'a>(&self, rows: impl Into<Input<'a>>) -> Result<Placement, Error> {
        let (rows, parts) = (rows.into(), &self.model.parts);
        self.runtime.run(0, |context| {
            let (rows, gaps) = self.model.encoded(rows, &context)?;
            let placed = self.model.locate(rows, &context)?;
            let filled = parts.filled_shares(&gaps.filled, placed.nearest.len());
            let score = |row| {
                if filled[row] < 1.0 { parts.remoteness.of_row(&placed, row) } else { f64::MAX }
            };
            let remoteness = Vec::from_iter((0..filled.len()).map(score));
            let Placed { mut places, nearest, .. } = placed;
            let is_isolated =
                |row: &usize| parts.radius.is_some_and(|radius| nearest[*row].1 > radius);
            let is_remote = |row: &usize| remoteness[*row] > REMOTE || is_isolated(row);
            let remote_rows: Vec<usize> = (0..nearest.len()).filter(is_remote).collect();
            if let Some(row) =
                remote_rows.iter().copied().find(is_isolated).filter(|_| parts.refuses_islands)
            {
                return Err(Error::Isolated { row });
            }
            parts.pose(&mut places);
            Ok(Placement {
                coordinates: scaled(&places, parts.unit)?,
                remoteness,
                remote_rows,
                filled,
                unseen_rows: gaps.unseen,
                nearest,
            })
        })
    }

    /// See [`Model::restore`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn restore<'a>(&self, coordinates: impl Into<Input<'a>>) -> Result<Restoration, Error> {
        let places = coordinates.into();
        let (rows, off_map) =
            self.runtime.run(0, |context| self.model.rows_at(places, &context))?;
        Ok(Restoration { rows, off_map })
    }
}
