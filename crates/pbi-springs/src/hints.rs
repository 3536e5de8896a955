//! What the layout may be told beside the graph.

use crate::affinities::Affinities;
use pbi_graph::{Coordinates, Metric, NeighborSearch, Neighbors, Points, StageError};
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// What [`Springs::arrange_with`](crate::Springs::arrange_with) may know beside the graph.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Hints<'a> {
    pub(crate) nearest: Option<&'a Neighbors>,
    pub(crate) start: Option<&'a Coordinates>,
    pub(crate) is_earlier: bool,
    pub(crate) affinities: Option<&'a dyn Affinities>,
    pub(crate) search: Option<&'a dyn NeighborSearch>,
    pub(crate) points: Option<(&'a Points<'a>, &'a Metric)>,
}

impl<'a> Hints<'a> {
    /// The samples that attract each, nearest first, in place of its neighbours in the graph.
    pub fn nearest(self, lists: &'a Neighbors) -> Self {
        Self { nearest: Some(lists), ..self }
    }

    /// A first guess of any size, which the layout is free to leave.
    pub fn start(self, map: &'a Coordinates) -> Self {
        Self { start: Some(map), is_earlier: false, ..self }
    }

    /// A start of any size, which the layout stays close to: each sample hangs on a weak spring from its place there.
    pub fn earlier(self, map: &'a Coordinates) -> Self {
        Self { is_earlier: true, ..self.start(map) }
    }

    /// How strongly the neighbours attract. The default is [`Springs::default_affinities`](crate::Springs::default_affinities).
    pub fn affinities(self, affinities: &'a dyn Affinities) -> Self {
        Self { affinities: Some(affinities), ..self }
    }

    /// The samples' rows, and a search among them.
    ///
    /// With rows, the graph may be in pieces, which are linked. If the search
    /// [takes subsets](NeighborSearch::takes_subsets), it finds the neighbours on the coarser levels. Otherwise those
    /// are read from the graph.
    pub fn search(
        self,
        search: &'a dyn NeighborSearch,
        points: &'a Points<'a>,
        metric: &'a Metric,
    ) -> Self {
        Self { search: Some(search), points: Some((points, metric)), ..self }
    }

    /// Fails unless they describe so many `samples`, and a map of so many `dimensions`.
    pub(crate) fn check(&self, samples: usize, dimensions: usize) -> Result<(), StageError> {
        self.start.map_or(Ok(()), |start| start.check(samples, dimensions))?;
        let is_foreign = |lists: &Neighbors| {
            lists.queries() != samples || lists.lists().ids.iter().max() >= Some(&(samples as u32))
        };
        let fault = if self.nearest.is_some_and(is_foreign) {
            "lists of the nearest"
        } else if self.points.is_some_and(|(points, _)| points.rows() != samples) {
            "rows"
        } else {
            return Ok(());
        };
        Err(StageError::Invalid(format!(
            "the {fault} are of other samples; give one for each of the graph's {samples}"
        )))
    }
}

impl fmt::Debug for Hints<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = f.debug_struct("Hints");
        fields.field("nearest", &self.nearest).field("start", &self.start);
        fields.field("is_earlier", &self.is_earlier).finish_non_exhaustive()
    }
}

// Released programs may carry hints across `catch_unwind`, which the stages' trait objects would forbid.
impl UnwindSafe for Hints<'_> {}
impl RefUnwindSafe for Hints<'_> {}
