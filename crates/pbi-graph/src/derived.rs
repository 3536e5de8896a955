//! Graphs made from another, which keep its k.

use crate::{Edge, Graph, StageError};
use pbi_search::lists::Lists;

impl Graph {
    /// The same graph with `more` edges.
    ///
    /// # Errors
    ///
    /// If an edge names a sample that does not exist, or its length is negative, NaN or above 1e75.
    pub fn with_edges(&self, more: Vec<Edge>) -> Result<Self, StageError> {
        let lists = Self::from_edges(self.samples(), self.edges().chain(more))?.lists;
        Ok(Self { lists, ..*self })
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
                pbi_search::lists::sort_list(&mut lists.ids[start..], &mut lists.lengths[start..]);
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
