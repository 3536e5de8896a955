//! A random sample of rows that arrive in any order and in any batches.

use pbi_graph::parallel::*;
use pbi_graph::{Points, Row, StageError, Values};
use serde::{Deserialize, Serialize};

/// Rows are passed over as they arrive if this many times the capacity are expected to rank before them.
/// Chance varies that number by under a hundredth.
const MARGIN: f64 = 1.1;
/// And this many more, since chance weighs more in a small sample.
const SPARE: f64 = 500.0;
const BLOCK: usize = 1 << 16;

/// The rows whose numbers have the lowest hashes. So it depends on the rows and the seed alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reservoir {
    seed: u64,
    capacity: usize,
    /// The rows that were offered, and that are known to be on their way in all.
    seen: u64,
    expected: u64,
    columns: usize,
    /// The number of each row that is held, and their values in one of the two precisions.
    numbers: Vec<u64>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
}

impl Reservoir {
    pub fn new(capacity: usize, seed: u64) -> Self {
        let (numbers, singles, doubles) = Default::default();
        Self { seed, capacity, seen: 0, expected: 0, columns: 0, numbers, singles, doubles }
    }

    /// Promises that this and those merged with it will see at least so many rows.
    pub fn expect(&mut self, rows: u64) {
        self.expected = rows;
    }

    pub fn seen(&self) -> u64 {
        self.seen
    }

    /// The rows that [`lowest`](Self::lowest) can give.
    pub fn held(&self) -> usize {
        self.numbers.len().min(self.capacity)
    }

    pub fn bytes_per_row(&self) -> f64 {
        self.columns as f64 * if self.doubles.is_empty() { 4.0 } else { 8.0 }
    }

    /// About the most bytes that it takes once `rows` are offered too.
    pub fn bytes_with(&self, rows: &Points) -> f64 {
        let is_single = self.doubles.is_empty() && matches!(rows.values(), Some(Values::F32(_)));
        let each = 8.0 + rows.columns() as f64 * if is_single { 4.0 } else { 8.0 };
        each * ((self.numbers.len() + rows.rows()) as f64).min(2.0 * self.capacity as f64)
    }

    /// Whether it holds as many distinct rows as it should, which a false promise or a repeated row prevents.
    pub fn is_full(&self) -> bool {
        let mut numbers = self.numbers.clone();
        numbers.par_sort_unstable();
        numbers.len() as u64 >= self.seen.min(self.capacity as u64)
            && numbers.is_sorted_by(|a, b| a < b)
    }

    /// Whether the parts fit together, as those read from bytes may not.
    pub fn is_intact(&self) -> bool {
        let values = self.singles.len() + self.doubles.len();
        (self.singles.is_empty() || self.doubles.is_empty())
            && self.numbers.len().checked_mul(self.columns) == Some(values)
            && (self.columns > 0 || self.numbers.is_empty())
    }

    /// SplitMix64's finaliser, which is one-to-one, so that no two rows tie.
    fn rank(&self, number: u64) -> u64 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let mut bits =
            number.wrapping_add(self.seed.rotate_left(32)).wrapping_add(1).wrapping_mul(GOLDEN);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    /// Offers every row of `rows`, which are numbered from `first`.
    pub fn offer(&mut self, first: u64, rows: &Points) -> Result<(), StageError> {
        let total = self.expected.max(self.seen + rows.rows() as u64);
        let limit =
            ((MARGIN * self.capacity as f64 + SPARE) / total as f64 * u64::MAX as f64) as u64;
        let block = |start: usize| {
            let all = start as u32..rows.rows().min(start + BLOCK) as u32;
            all.filter(|&row| self.rank(first.wrapping_add(row.into())) <= limit)
                .collect::<Vec<_>>()
        };
        let chosen: Vec<_> = (0..rows.rows()).into_par_iter().step_by(BLOCK).map(block).collect();
        self.take(first, rows, &chosen.concat(), rows.rows())
    }

    /// Offers only the `chosen` rows.
    pub fn offer_some(
        &mut self,
        first: u64,
        rows: &Points,
        chosen: &[u32],
    ) -> Result<(), StageError> {
        let mut rest = chosen.chunks(BLOCK);
        rest.try_for_each(|chosen| self.take(first, rows, chosen, chosen.len()))
    }

    fn take(
        &mut self,
        first: u64,
        rows: &Points,
        chosen: &[u32],
        offered: usize,
    ) -> Result<(), StageError> {
        if offered == 0 {
            return Ok(());
        }
        self.match_width(rows.columns())?;
        if !matches!(rows.values(), Some(Values::F32(_))) {
            self.widen();
        }
        let is_single = self.doubles.is_empty();
        for &row in chosen {
            self.numbers.push(first.wrapping_add(row.into()));
            match rows.row(row as usize) {
                Row::F32(values) if is_single => self.singles.extend_from_slice(values),
                row => {
                    let start = self.doubles.len();
                    self.doubles.resize(start + self.columns, 0.0);
                    row.copy_to(&mut self.doubles[start..]);
                }
            }
        }
        self.seen += offered as u64;
        self.trim();
        Ok(())
    }

    fn match_width(&mut self, found: usize) -> Result<(), StageError> {
        if self.columns != 0 && found != self.columns {
            return Err(StageError::Ragged {
                row: self.seen as usize,
                found,
                expected: self.columns,
            });
        }
        self.columns = found;
        Ok(())
    }

    fn widen(&mut self) {
        self.doubles.extend(std::mem::take(&mut self.singles).into_iter().map(f64::from));
    }

    /// Adds what `other` has seen.
    pub fn merge(&mut self, mut other: Self) -> Result<(), StageError> {
        if (self.seed, self.capacity) != (other.seed, other.capacity) {
            return Err(StageError::Invalid(
                "these rows were drawn with other settings; use the same on every partition".into(),
            ));
        } else if other.seen > 0 {
            self.match_width(other.columns)?;
        }
        if !(self.doubles.is_empty() && other.doubles.is_empty()) {
            self.widen();
            other.widen();
        }
        self.numbers.append(&mut other.numbers);
        self.singles.append(&mut other.singles);
        self.doubles.append(&mut other.doubles);
        self.seen = self.seen.saturating_add(other.seen);
        self.trim();
        Ok(())
    }

    /// Drops what can no longer be among the lowest, once that is a third of what is held.
    fn trim(&mut self) {
        if self.numbers.len() / 3 > self.capacity / 2 {
            *self = self.lowest(self.capacity);
        }
    }

    /// The `count` rows that rank first, or as many as are held.
    #[must_use]
    pub fn lowest(&self, count: usize) -> Self {
        let mut ranked: Vec<(u64, u32)> =
            self.numbers.iter().zip(0..).map(|(&number, at)| (self.rank(number), at)).collect();
        let count = count.min(self.held());
        if count < ranked.len() {
            ranked.select_nth_unstable(count);
        }
        self.select(ranked[..count].iter().map(|entry| entry.1).collect())
    }

    /// As [`lowest`](Self::lowest), with no copy if those are all the rows and in order.
    #[must_use]
    pub fn into_lowest(self, count: usize) -> Self {
        let is_ready = self.numbers.len() <= count.min(self.capacity) && self.numbers.is_sorted();
        if is_ready { self } else { self.lowest(count) }
    }

    /// These rows and those of `more`, with no limit on their number.
    pub fn joined(&self, more: &Self) -> Result<Self, StageError> {
        let mut all = Self { capacity: usize::MAX, ..self.clone() };
        all.merge(Self { capacity: usize::MAX, seed: self.seed, ..more.lowest(usize::MAX) })?;
        Ok(Self { seen: self.seen, ..all.lowest(usize::MAX) })
    }

    /// The rows at `places`, each once and in the order of their numbers.
    fn select(&self, mut places: Vec<u32>) -> Self {
        use pbi_graph::points::gather;
        places.sort_unstable_by_key(|&at| self.numbers[at as usize]);
        places.dedup_by_key(|at| self.numbers[*at as usize]);
        let of = |is_used: bool| if is_used { &places[..] } else { &[] };
        Self {
            numbers: gather(&self.numbers, 1, &places),
            singles: gather(&self.singles, self.columns, of(!self.singles.is_empty())),
            doubles: gather(&self.doubles, self.columns, of(!self.doubles.is_empty())),
            ..*self
        }
    }

    /// The number of each row held.
    pub fn numbers(&self) -> &[u64] {
        &self.numbers
    }

    /// The rows held, and their width.
    pub fn rows(&self) -> (Values<'_>, usize) {
        let values =
            if self.singles.is_empty() { (&self.doubles).into() } else { (&self.singles).into() };
        (values, self.columns)
    }
}
