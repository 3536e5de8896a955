use crate::best::Best;
use crate::driver::{Finder, Job};
use pbi_core::{StageError, Ticker};

/// Samples compared between two looks at the observer.
const STRETCH: usize = 1024;

/// The plain scan. Each sample is read once per batch of queries.
pub(crate) struct Scan;

impl Finder for Scan {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        for sample in 0..job.points.rows() {
            if sample % STRETCH == 0 {
                ticker.tick(0)?;
            }
            for (&query, best) in batch.iter().zip(&mut *best) {
                if job.wants(query, sample as u32) {
                    best.offer(job.measure(query, sample as u32, best.bound)?, sample as u32);
                }
            }
        }
        Ok(())
    }

    fn batch_size(&self, _: usize) -> usize {
        16
    }
}
