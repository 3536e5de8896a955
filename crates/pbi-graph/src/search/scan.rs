use super::best::Best;
use super::driver::{Finder, Job};
use crate::{StageError, Ticker};

/// Samples compared between two looks at the observer.
const STRETCH: usize = 1024;

/// The plain scan. Each sample is read once per batch of queries.
pub(super) struct Scan;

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
                if (job.own && query as usize == sample) || !job.wants(query, sample as u32) {
                    continue;
                }
                let value = job.metric.reduced_within(
                    best.bound,
                    job.queries.row(query as usize),
                    job.points,
                    sample,
                );
                if value.is_nan() || value < 0.0 {
                    return Err(StageError::BadDistance {
                        row: query as usize,
                        column: sample,
                        value,
                    });
                }
                best.offer(value.abs(), sample as u32);
            }
        }
        Ok(())
    }

    fn batch_size(&self) -> usize {
        32
    }
}
