//! Graphs made from another, which keep its k.

use crate::{Edge, Graph, Neighbors, StageError};
use pbi_search::lists::{Lists, sort_list};

impl Graph {
    /// The same graph with `more` edges.
    ///
    /// # Errors
    ///
    /// If an edge names a sample that does not exist, or its length is negative, NaN or above 1e75.
    pub fn with_edges(&self, more: Vec<Edge>) -> Result<Self, StageError> {
        let mut graph = self.clone();
        graph.add_edges(more).map(|()| graph)
    }

    /// As [`with_edges`](Self::with_edges), in place.
    #[doc(hidden)]
    pub fn add_edges(&mut self, more: Vec<Edge>) -> Result<(), StageError> {
        let more = Self::from_edges(self.samples(), more)?;
        let mut extra = vec![0; self.samples()];
        for (a, b, _) in more.edges().filter(|edge| !self.has_edge(edge.0, edge.1)) {
            [a, b].into_iter().for_each(|end| extra[end as usize] += 1);
        }
        self.lists.widen(&extra);
        self.lists.for_each_mut(|sample, ids, lengths| {
            let (own, added) = (ids.len() - extra[sample] as usize, more.neighbors(sample));
            let mut free = own;
            for (&id, &length) in added.0.iter().zip(added.1) {
                match ids[..own].iter().position(|&other| other == id) {
                    Some(at) => lengths[at] = lengths[at].min(length),
                    None => (ids[free], lengths[free], free) = (id, length, free + 1),
                }
            }
            if !added.0.is_empty() {
                sort_list(ids, lengths);
            }
        });
        Ok(())
    }

    /// As [`filter`](Self::filter), in place.
    #[doc(hidden)]
    pub fn retain(&mut self, keep: impl Fn(Edge) -> bool) {
        let (Lists { offsets, ids, lengths }, mut start, mut kept) = (&mut self.lists, 0, 0);
        for (end, sample) in offsets[1..].iter_mut().zip(0..) {
            for at in std::mem::replace(&mut start, *end)..*end {
                (ids[kept], lengths[kept]) = (ids[at], lengths[at]);
                kept += usize::from(keep((ids[at].min(sample), ids[at].max(sample), lengths[at])));
            }
            *end = kept;
        }
        ids.truncate(kept);
        lengths.truncate(kept);
    }

    /// For each sample, its `most` nearest neighbours in the graph.
    pub fn to_neighbors(&self, most: usize) -> Neighbors {
        self.lists.shortened(most).into()
    }

    /// The graph among `members`. `positions` gives each sample's place among them, or `u32::MAX`.
    pub fn among(&self, members: &[u32], positions: &[u32]) -> Self {
        let mut lists = Lists::zeroed(std::iter::empty());
        // A hub may have far more edges than there are members.
        let is_hub = |sample: u32| self.neighbors(sample as usize).0.len() > 8 * members.len();
        for &member in members {
            let mut add = |id: u32, length: f64| {
                lists.ids.push(positions[id as usize]);
                lists.lengths.push(length);
            };
            if is_hub(member) {
                for &other in members.iter().filter(|&&other| !is_hub(other)) {
                    let (ids, lengths) = self.neighbors(other as usize);
                    let at = ids.iter().position(|&id| id == member);
                    at.into_iter().for_each(|at| add(other, lengths[at]));
                }
                let start = lists.offsets[lists.offsets.len() - 1];
                sort_list(&mut lists.ids[start..], &mut lists.lengths[start..]);
            } else {
                let (ids, lengths) = self.neighbors(member as usize);
                let inner =
                    ids.iter().zip(lengths).filter(|e| positions[*e.0 as usize] != u32::MAX);
                inner.for_each(|(&id, &length)| add(id, length));
            }
            lists.offsets.push(lists.ids.len());
        }
        Self { lists, ..*self }
    }
}
