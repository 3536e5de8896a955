//! What the blocked search needs of a kind of rows.

use super::clusters::Clusters;
use crate::best::Best;
use crate::driver::Job;
use std::ops::Range;

/// The samples in single precision, in clusters.
///
/// The term of a query, plus the term of a sample, less twice their product, is at most their reduced distance
/// times [`scale`](Self::scale). No figure of a query depends on the other queries.
pub(crate) trait Sketch: Send + Sync {
    /// A batch of queries in the sketch's form, with the scratch space that they need.
    type Queries;

    /// The most samples that an approximate search compares a query with. It keeps the time linear in the rows.
    const MOST_COMPARED: usize;
    /// As many for a new row, which needs near samples more than the very nearest.
    const COMPARED_FOR_PLACING: usize;

    fn clusters(&self) -> &Clusters;

    /// From reduced distances to costs, with a margin for rounding.
    fn scale(&self) -> f64;

    /// The given `rows` of the job's queries, and the term of each.
    fn queries(&self, job: &Job, rows: &[u32]) -> (Self::Queries, Vec<f32>);

    /// For each query, its products with the centres, padded to whole lines.
    fn centre_products(&self, queries: &mut Self::Queries) -> Vec<f32>;

    /// For each of the `chosen` queries in turn, writes its products with `places`, which are whole lines.
    fn products(
        &self,
        queries: &mut Self::Queries,
        chosen: &[u32],
        places: Range<usize>,
        products: &mut [f32],
    );

    /// Measures a pair in full, and offers it. The `next` sample is likely to follow.
    fn verify(&self, job: &Job, query: u32, sample: u32, _next: u32, best: &mut Best) {
        job.verify(query, sample, best);
    }

    /// Readies [`follow_hints`](Self::follow_hints), for a search that visits too few clusters to be sure.
    fn prepare_hints(&mut self) {}

    /// Offers the queries `rows` likely samples from any cluster.
    fn follow_hints(
        &self,
        _job: &Job,
        _rows: &[u32],
        _queries: &Self::Queries,
        _best: &mut [Best],
    ) {
    }
}
