//! The search for a new row's nearest samples.

use super::parts::Parts;
use crate::choices::Stage;
use crate::error::Error;
use crate::prepare::Space;
use pbi_graph::{Context, NeighborIndex, Neighbors, Points, SearchIndex, StageError};
use std::sync::OnceLock;

/// Up to this many samples, a model of all rows finds the true neighbours of a new one.
const MOST_EXACT: usize = 1 << 17;

pub(super) enum Index {
    BuiltIn(SearchIndex),
    /// With the name of the search that made it.
    Users(Box<dyn NeighborIndex>, String),
}

/// A model of large data places many rows among many samples, so each query's cost must be bounded.
pub(super) fn is_approximate(parts: &Parts) -> bool {
    let report = &parts.report;
    let is_large = parts.map.samples() > MOST_EXACT
        && !report.levels.is_empty()
        && report.neighbor_recall.is_some();
    is_large || parts.sampled.is_some()
}

impl Index {
    pub(super) fn new(
        parts: &Parts,
        Space { points, metric, .. }: &Space,
        context: &Context,
    ) -> Result<Self, Error> {
        if let Some(search) = &parts.search {
            let named = |cause| Error::of_stage(Stage::Search, search.name(), cause);
            if let Some(index) = search.index(points, metric, context).map_err(named)? {
                return Ok(Self::Users(index, search.name().into()));
            }
        }
        Ok(Self::BuiltIn(match is_approximate(parts) {
            true => SearchIndex::approximate(points, metric, &context.with_seed(0))?,
            false => SearchIndex::new(points, metric, context)?,
        }))
    }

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
pub(crate) fn once<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, Error>,
) -> Result<&T, Error> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
