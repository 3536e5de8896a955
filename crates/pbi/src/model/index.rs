//! The search for a new row's nearest samples.

use super::fitted::Model;
use crate::choices::Stage;
use crate::error::Error;
use crate::prepare::Space;
use pbi_graph::{
    Context, NeighborIndex, NeighborSearch, Neighbors, Points, SearchIndex, StageError,
};
use std::sync::{Arc, OnceLock};

pub(super) enum Index {
    BuiltIn(SearchIndex),
    /// With the name of the search that made it.
    Users(Box<dyn NeighborIndex>, String),
}

impl Model {
    /// The same model, which finds new rows' neighbours through the [`index`](NeighborSearch::index) of `search`.
    ///
    /// A model does so with the search of its fit. A file cannot hold that, so give it again after loading.
    #[must_use]
    pub fn with_search(mut self, search: impl NeighborSearch + 'static) -> Self {
        self.parts.search = Some(Arc::new(search));
        self.input_index = Arc::default();
        self
    }

    pub(super) fn index(&self, context: &Context) -> Result<&Index, Error> {
        let Space { points, metric, .. } = self.space()?;
        once(&self.input_index, || {
            if let Some(search) = &self.parts.search {
                let named = |cause| Error::of_stage(Stage::Search, search.name(), cause);
                if let Some(index) = search.index(points, metric, context).map_err(named)? {
                    return Ok(Index::Users(index, search.name().into()));
                }
            }
            // A model of a sample places every row of a large input, so each query's cost must be bounded.
            Ok(Index::BuiltIn(match self.parts.sampled {
                Some(_) => SearchIndex::approximate(points, metric, &context.with_seed(0))?,
                None => SearchIndex::new(points, metric, context)?,
            }))
        })
    }
}

impl Index {
    /// Up to `k` samples for each of the `rows`, and at least one.
    pub(super) fn nearest(
        &self,
        Space { points, .. }: &Space,
        rows: &Points,
        k: usize,
        context: &Context,
    ) -> Result<Neighbors, Error> {
        match self {
            Self::BuiltIn(index) => Ok(index.nearest(points, rows, k, context)?),
            Self::Users(index, name) => index
                .nearest(points, rows, k, context)
                .and_then(|found| found.checked(rows.rows(), points.rows()))
                .map_err(|cause: StageError| Error::of_stage(Stage::Search, name, cause)),
        }
    }

    pub(super) fn nearest_each(
        &self,
        space: &Space,
        rows: &Points,
        context: &Context,
    ) -> Result<Vec<(u32, f64)>, Error> {
        match self {
            Self::BuiltIn(index) => Ok(index.nearest_each(&space.points, rows, context)?),
            Self::Users(..) => Ok(self.nearest(space, rows, 1, context)?.firsts()),
        }
    }
}

/// What `cell` holds, made first if need be.
pub(super) fn once<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, Error>,
) -> Result<&T, Error> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
