use super::best::Best;
use super::driver::{Finder, Job};
use crate::{Points, StageError, Ticker};

/// Covers the rounding of `|a|² + |b|² - 2 a·b`, relative to `|a|² + |b|²`.
const SLACK: f64 = 1.0 - 1e-10;

/// Euclidean search in sparse rows, through the samples that use each column.
pub(super) struct Inverted {
    /// Every entry as (column, sample, value), by column.
    entries: Vec<(u32, u32, f64)>,
    squares: Vec<f64>,
}

impl Inverted {
    pub(super) fn new(points: &Points) -> Self {
        let (mut entries, mut squares) = (Vec::new(), vec![0.0; points.rows()]);
        for (sample, square) in squares.iter_mut().enumerate() {
            points.row(sample).for_each(|column, value| {
                entries.push((column as u32, sample as u32, value));
                *square += value * value;
            });
        }
        entries.sort_by_key(|entry| entry.0);
        Self { entries, squares }
    }
}

impl Finder for Inverted {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let mut products = vec![0.0; self.squares.len()];
        for (&query, best) in batch.iter().zip(best) {
            ticker.tick(0)?;
            let mut own = 0.0;
            products.fill(0.0);
            job.queries.row(query as usize).for_each(|column, value| {
                own += value * value;
                let users = &self.entries
                    [self.entries.partition_point(|entry| (entry.0 as usize) < column)..];
                for &(_, sample, other) in
                    users.iter().take_while(|entry| entry.0 as usize == column)
                {
                    products[sample as usize] += value * other;
                }
            });
            for (sample, (square, product)) in self.squares.iter().zip(&products).enumerate() {
                let least = SLACK * (own + square) - 2.0 * product;
                if least <= best.bound || !least.is_finite() {
                    job.verify(query, sample as u32, best);
                }
            }
        }
        Ok(())
    }
}
