use crate::lists::Lists;
use pbi_core::Setting;
use pbi_core::StageError;

/// A search orders distances by index if their squares are [`comparable`](pbi_core::comparable), so one may exceed the
/// next by up to this factor.
const TIED: f64 = 1.0 + 1e-10;

/// An undirected edge: its two ends and its length.
pub type Edge = (u32, u32, f64);

/// Which samples count as neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reach {
    /// The k nearest. Ties go to the lower index.
    Nearest(usize),
    /// All within this distance, the bound included.
    Radius(f64),
}

impl Reach {
    /// Checks that there can be such neighbours among `samples` samples.
    ///
    /// # Errors
    ///
    /// If k is 0 or not below `samples`, or the radius is not a finite number above 0.
    pub fn check(self, samples: usize) -> Result<(), StageError> {
        match self {
            Self::Nearest(0) => Err(Setting::Neighbors.fault(format!(
                "0 neighbours cannot connect {samples} samples; ask for at least 1"
            ))),
            Self::Nearest(k) if k >= samples => Err(Setting::Neighbors.fault(format!(
                "{k} neighbours were asked for, but there are only {samples} samples; ask for fewer than {samples}, or leave the default"
            ))),
            Self::Radius(radius) if !(radius > 0.0 && radius.is_finite()) => {
                Err(Setting::Radius.fault(format!(
                    "the radius is {radius}; choose a finite radius above 0"
                )))
            }
            _ => Ok(()),
        }
    }
}

/// What a search found: for each query, its neighbours and their distances, nearest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Neighbors {
    pub(crate) lists: Lists,
    pub(crate) exact: bool,
    pub(crate) recall: Option<f64>,
}

impl From<Neighbors> for Lists {
    fn from(neighbors: Neighbors) -> Self {
        neighbors.lists
    }
}

impl From<Lists> for Neighbors {
    fn from(lists: Lists) -> Self {
        Self { lists, exact: true, recall: None }
    }
}

impl Neighbors {
    /// Takes one list of `(sample, distance)` per query. They are validated when a graph is built from them.
    pub fn from_lists<L: IntoIterator<Item = (u32, f64)>>(
        lists: impl IntoIterator<Item = L>,
    ) -> Self {
        let mut all = Lists::zeroed(std::iter::empty());
        for list in lists {
            for (id, length) in list {
                all.ids.push(id);
                all.lengths.push(length);
            }
            all.offsets.push(all.ids.len());
        }
        Self { lists: all, exact: true, recall: None }
    }

    /// Marks the lists as possibly missing some true neighbours, so that their recall gets estimated.
    #[must_use]
    pub fn approximate(self) -> Self {
        Self { exact: false, ..self }
    }

    /// Whether the search promises the true neighbours.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The share of the true neighbours found, if an approximate search has measured it on rows of its own choice.
    pub fn recall(&self) -> Option<f64> {
        self.recall
    }

    /// The same lists, if they answer so many `queries` of an index of so many `samples`.
    ///
    /// # Errors
    ///
    /// If a list is missing or empty, names a sample that does not exist, or has distances that do not rise from 0.
    pub fn checked(self, queries: usize, samples: usize) -> Result<Self, StageError> {
        let is_sound = |query: usize| {
            let (ids, distances) = self.of(query);
            ids.iter().all(|&id| (id as usize) < samples)
                && distances.first().is_some_and(|&nearest| nearest >= 0.0)
                && distances.is_sorted_by(|near, far| *near <= far * TIED)
        };
        if self.queries() == queries && (0..queries).all(is_sound) {
            return Ok(self);
        }
        Err(StageError::Invalid(format!(
            "its lists do not fit {queries} rows and {samples} samples; return one for each row, with at least one sample, nearest first"
        )))
    }

    /// The same lists, if each names only some of so many `samples`.
    #[doc(hidden)]
    pub fn checked_ids(self, samples: usize) -> Result<Self, StageError> {
        match self.lists.ids.iter().max().map(|&id| id as usize).filter(|&id| id >= samples) {
            Some(index) => Err(StageError::OutOfRange { index, samples }),
            None => Ok(self),
        }
    }

    /// Each query's nearest neighbour and its distance. Panics if a list is empty.
    pub fn firsts(&self) -> Vec<(u32, f64)> {
        (0..self.queries()).map(|query| (self.of(query).0[0], self.of(query).1[0])).collect()
    }

    /// The same lists, each cut off after its `most` nearest.
    #[must_use]
    pub fn shortened(&self, most: usize) -> Self {
        Self { lists: self.lists.shortened(most), ..*self }
    }

    #[doc(hidden)]
    pub fn lists(&self) -> &Lists {
        &self.lists
    }

    /// The number of queries.
    pub fn queries(&self) -> usize {
        self.lists.count()
    }

    /// The neighbours of `query`, and their distances.
    #[inline]
    pub fn of(&self, query: usize) -> (&[u32], &[f64]) {
        self.lists.get(query)
    }
}
