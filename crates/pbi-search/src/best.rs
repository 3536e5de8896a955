use pbi_core::comparable;

/// Widens a bound past everything that [`comparable`] would tie with it.
const TIE_MARGIN: f64 = 1.0 + 1e-10;

/// The nearest samples offered to one query so far, in reduced distances.
#[derive(Clone, Default)]
pub(crate) struct Best {
    /// In order while the number is limited; in order of arrival for a radius.
    items: Vec<Candidate>,
    limit: usize,
    /// Nothing farther than this can be accepted.
    pub(crate) bound: f64,
    /// The query's own index, which is never accepted.
    own: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) reduced: f64,
    pub(crate) id: u32,
}

impl Candidate {
    #[inline]
    fn key(&self) -> (u64, u32) {
        (comparable(self.reduced).to_bits(), self.id)
    }

    /// The order of the keys, which are computed only for near ties.
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        self.reduced * TIE_MARGIN < other.reduced
            || (self.reduced <= other.reduced * TIE_MARGIN && self.key() < other.key())
    }
}

impl Best {
    pub(crate) fn reset(&mut self, limit: usize, bound: f64, own: u32) {
        self.items.clear();
        (self.limit, self.bound, self.own) = (limit, bound * TIE_MARGIN, own);
    }

    /// Forgets the nearest that were offered.
    pub(crate) fn clear(&mut self) {
        self.reset(self.limit, f64::INFINITY, self.own);
    }

    /// The number of samples wanted, or `usize::MAX` for all within the bound.
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    pub(crate) fn is_full(&self) -> bool {
        self.items.len() == self.limit
    }

    pub(crate) fn holds(&self, id: u32) -> bool {
        self.items.iter().any(|item| item.id == id)
    }

    /// Whether samples at least this far away, with at least the `lowest` index, cannot displace any held.
    #[inline]
    pub(crate) fn loses_tie(&self, reduced: f64, lowest: impl Fn() -> u32) -> bool {
        self.items
            .get(self.limit - 1)
            .is_some_and(|last| reduced >= last.reduced && lowest() > last.id)
    }

    /// Runs `search` within the bound `guess`, and again in full if that proves too tight.
    #[inline]
    pub(crate) fn with_guess(&mut self, guess: f64, mut search: impl FnMut(&mut Self)) {
        let bound = self.bound;
        if self.limit < usize::MAX && guess < bound {
            self.bound = guess;
            search(self);
            if self.is_full() && self.bound <= guess {
                return;
            }
            self.items.clear();
            self.bound = bound;
        }
        search(self);
    }

    #[inline]
    pub(crate) fn offer(&mut self, reduced: f64, id: u32) {
        if reduced <= self.bound && id != self.own {
            self.insert(Candidate { reduced, id });
        }
    }

    #[inline]
    fn insert(&mut self, new: Candidate) {
        if self.limit == usize::MAX {
            return self.items.push(new);
        }
        if !self.is_full() {
            self.items.push(new);
        } else if !new.precedes(&self.items[self.limit - 1]) {
            return;
        }
        let items = &mut self.items[..];
        let mut at = items.len() - 1;
        while at > 0 && new.precedes(&items[at - 1]) {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = new;
        if items.len() == self.limit {
            self.bound = items[self.limit - 1].reduced * TIE_MARGIN;
        }
    }

    pub(crate) fn sorted(&mut self) -> &[Candidate] {
        if self.limit == usize::MAX {
            self.items.sort_unstable_by_key(Candidate::key);
        }
        &self.items
    }
}
