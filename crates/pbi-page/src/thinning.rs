//! Which rows of a large fit are drawn.

/// The points that a page holds. With more it would be slow to open.
pub(crate) const MOST_POINTS: usize = 1_000_000;

/// Takes every row that is needed and an even random share of the others, as they come (Knuth's algorithm S).
pub(crate) struct Thinning {
    /// In falling order, so the next is last.
    needed: Vec<u64>,
    /// Of the other rows: those still to come, and how many of them there is room for.
    others: u64,
    room: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Needed,
    Drawn,
    LeftOut,
}

impl Thinning {
    /// `needed` are at most `most` of the `rows`.
    pub(crate) fn new(rows: usize, needed: &[u64], most: usize) -> Self {
        let [others, room] = [rows, most].map(|count| count.saturating_sub(needed.len()) as u64);
        let mut needed = needed.to_vec();
        needed.sort_unstable_by(|a, b| b.cmp(a));
        Self { needed, others, room }
    }

    /// To call for each row, in order.
    pub(crate) fn fate(&mut self, row: u64) -> Fate {
        if self.needed.pop_if(|next| *next == row).is_some() {
            return Fate::Needed;
        }
        let is_drawn = scrambled(row) % self.others.max(1) < self.room;
        self.others = self.others.saturating_sub(1);
        self.room -= u64::from(is_drawn);
        if is_drawn { Fate::Drawn } else { Fate::LeftOut }
    }
}

/// SplitMix64's mixing. Every n-th row would draw rows on a grid as stripes.
fn scrambled(row: u64) -> u64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    mix(mix(mix(row, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_room_is_filled_exactly_and_evenly_with_the_needed_rows_in_it() {
        let mut thinning = Thinning::new(100_000, &[99_999, 7], 5000);
        let drawn: Vec<u64> =
            (0..100_000).filter(|&row| thinning.fate(row) != Fate::LeftOut).collect();
        assert_eq!(drawn.len(), 5000);
        assert!(drawn.contains(&7) && drawn.contains(&99_999));
        for share in [
            drawn.partition_point(|&row| row < 50_000),
            drawn.iter().filter(|&row| row % 2 == 0).count(),
        ] {
            assert!((2350..2650).contains(&share), "{share}");
        }
    }
}
