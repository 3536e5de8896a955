use crate::comparable;

/// Widens a bound past everything that [`comparable`] would tie with it.
const TIE_MARGIN: f64 = 1.0 + 1e-10;

/// The nearest samples offered to one query so far, in reduced distances.
#[derive(Clone, Default)]
pub(super) struct Best {
    /// In order while the number is limited; in order of arrival for a radius.
    items: Vec<Candidate>,
    limit: usize,
    /// Nothing farther than this can be accepted.
    pub(super) bound: f64,
    /// The query's own index, which is never accepted.
    own: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) reduced: f64,
    pub(super) id: u32,
}

impl Candidate {
    #[inline]
    fn key(&self) -> u128 {
        u128::from(comparable(self.reduced).to_bits()) << 64 | u128::from(self.id)
    }
}

impl Best {
    pub(super) fn reset(&mut self, limit: usize, bound: f64, own: u32) {
        self.items.clear();
        (self.limit, self.bound, self.own) = (limit, bound * TIE_MARGIN, own);
    }

    pub(super) fn is_full(&self) -> bool {
        self.items.len() == self.limit
    }

    #[inline]
    pub(super) fn offer(&mut self, reduced: f64, id: u32) {
        if reduced <= self.bound && id != self.own {
            self.insert(Candidate { reduced, id });
        }
    }

    #[inline]
    fn insert(&mut self, new: Candidate) {
        if self.limit == usize::MAX {
            return self.items.push(new);
        }
        let key = new.key();
        if !self.is_full() {
            self.items.push(new);
        } else if self.items[self.limit - 1].key() < key {
            return;
        }
        let items = &mut self.items[..];
        let mut at = items.len() - 1;
        while at > 0 && key < items[at - 1].key() {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = new;
        if items.len() == self.limit {
            self.bound = items[self.limit - 1].reduced * TIE_MARGIN;
        }
    }

    pub(super) fn sorted(&mut self) -> &[Candidate] {
        if self.limit == usize::MAX {
            self.items.sort_unstable_by_key(Candidate::key);
        }
        &self.items
    }
}
