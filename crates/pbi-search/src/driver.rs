//! Runs any finder over many queries, on all cores.

use crate::best::Best;
use crate::lists::Lists;
use crate::{Neighbors, Reach};
use pbi_core::parallel::*;
use pbi_core::{Context, Metric, Points, StageError, Ticker};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// Marks a region of an index whose samples are not all in one group.
pub(crate) const MIXED: u32 = u32::MAX;
/// Memory per neighbour found, by the time it is an edge of a graph.
const BYTES_PER_NEIGHBOR: f64 = 56.0;
/// Lists that share a lock while they are filled.
const STRIPE: usize = 64;
pub(crate) const TASK: &str = "finding neighbours";

/// Who asks, and among whom.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) points: &'a Points<'a>,
    pub(crate) queries: &'a Points<'a>,
    pub(crate) metric: &'a Metric,
    /// Whether the queries are the points themselves.
    pub(crate) own: bool,
    /// If given, a query wants only samples outside its own group.
    pub(crate) groups: Option<Groups<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Groups<'a> {
    pub(crate) of_sample: &'a [u32],
    /// What [`Finder::region_groups`] returned.
    pub(crate) of_region: &'a [u32],
    /// For each group, the bits of the shortest way out so far. Nothing longer needs to be found, so threads may
    /// learn of it late without changing the shortest.
    pub(crate) shortest: &'a [AtomicU64],
}

impl<'a> Job<'a> {
    pub(crate) fn within(points: &'a Points<'a>, metric: &'a Metric) -> Self {
        Self { points, queries: points, metric, own: true, groups: None }
    }

    #[inline]
    pub(crate) fn wants(&self, query: u32, sample: u32) -> bool {
        self.groups.is_none_or(|groups| {
            groups.of_sample[query as usize] != groups.of_sample[sample as usize]
        })
    }

    #[inline]
    pub(crate) fn wants_region(&self, query: u32, region: usize) -> bool {
        self.groups
            .is_none_or(|groups| groups.of_sample[query as usize] != groups.of_region[region])
    }

    /// The reduced distance of a pair, or any figure above `bound`, under a metric that may give nonsense.
    #[inline]
    pub(crate) fn measure(&self, query: u32, sample: u32, bound: f64) -> Result<f64, StageError> {
        let (row, column) = (query as usize, sample as usize);
        if self.own && row == column {
            return Ok(0.0);
        }
        let value = self.metric.reduced_within(bound, self.queries.row(row), self.points, column);
        if value >= 0.0 {
            Ok(value.abs())
        } else {
            Err(StageError::BadDistance { row, column, value })
        }
    }

    /// Measures a pair exactly, and offers it.
    #[inline]
    pub(crate) fn verify(&self, query: u32, sample: u32, best: &mut Best) {
        if self.wants(query, sample) {
            best.offer(
                self.metric.reduced_within(
                    best.bound,
                    self.queries.row(query as usize),
                    self.points,
                    sample as usize,
                ),
                sample,
            );
        }
    }
}

/// The group that all `members` share, or [`MIXED`].
pub(crate) fn common_group(members: &[u32], of_sample: &[u32]) -> u32 {
    let mut groups = members.iter().map(|&id| of_sample[id as usize]);
    groups.next().filter(|&first| groups.all(|group| group == first)).unwrap_or(MIXED)
}

pub(crate) trait Finder: Send + Sync {
    /// Offers each query in `batch` every sample that could be among its nearest. Long batches tick with 0.
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError>;

    /// The nearest sample to each query and its distance, if there is a faster way to them than `find`.
    fn nearest_each(
        &self,
        _job: &Job,
        _context: &Context,
    ) -> Result<Option<Vec<(u32, f64)>>, StageError> {
        Ok(None)
    }

    fn batch_size(&self, _queries: usize) -> usize {
        256
    }

    /// A key for each query that is alike for queries that visit the same memory, if ordering by it pays.
    fn locality(
        &self,
        _job: &Job,
        _queries: &[u32],
        _context: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        Ok(None)
    }

    /// For each region of the index, the group that all its samples share, or [`MIXED`].
    fn region_groups(&self, _of_sample: &[u32]) -> Vec<u32> {
        Vec::new()
    }

    fn is_exact(&self) -> bool {
        true
    }

    /// The share of the true neighbours that it finds, if it has measured that.
    fn recall(&self) -> Option<f64> {
        None
    }
}

/// Finds the neighbours of `rows` of the queries, or of all, and returns them in that order.
pub(crate) fn run(
    finder: &dyn Finder,
    job: &Job,
    rows: Option<&[u32]>,
    reach: Reach,
    context: &Context,
) -> Result<Neighbors, StageError> {
    let asked = rows.map_or_else(|| (0..job.queries.rows() as u32).collect(), <[u32]>::to_vec);
    let places = match finder.locality(job, &asked, context)? {
        Some(keys) => in_order_of(&keys),
        None => (0..asked.len() as u32).collect(),
    };
    let queries: Vec<u32> = places.iter().map(|&place| asked[place as usize]).collect();
    let ticker = context.ticker(TASK, queries.len());
    let run = Run { finder, job, queries: &queries, places: &places, context, ticker };
    let lists = match reach {
        Reach::Nearest(k) => run.nearest(k)?,
        Reach::Radius(radius) => run.within(job.metric.reduce(radius))?,
    };
    Ok(Neighbors { lists, exact: finder.is_exact(), recall: finder.recall() })
}

/// The indices of `keys` by rising key, and by index where keys are equal.
pub(crate) fn in_order_of(keys: &[u32]) -> Vec<u32> {
    let count = keys.iter().max().map_or(0, |&largest| largest as usize + 1);
    if count > 2 * keys.len() {
        let mut order: Vec<u32> = (0..keys.len() as u32).collect();
        order.sort_by_key(|&at| keys[at as usize]);
        return order;
    }
    let (mut next, mut order) = (vec![0u32; count + 1], vec![0; keys.len()]);
    keys.iter().for_each(|&key| next[key as usize + 1] += 1);
    (0..count).for_each(|key| next[key + 1] += next[key]);
    for (at, &key) in keys.iter().enumerate() {
        order[next[key as usize] as usize] = at as u32;
        next[key as usize] += 1;
    }
    order
}

struct Run<'a> {
    finder: &'a dyn Finder,
    job: &'a Job<'a>,
    /// In the order in which they are searched, with the place of each in the result.
    queries: &'a [u32],
    places: &'a [u32],
    context: &'a Context<'a>,
    ticker: Ticker<'a>,
}

impl Run<'_> {
    fn batch(
        &self,
        batch: &[u32],
        limit: usize,
        bound: f64,
        best: &mut Vec<Best>,
    ) -> Result<(), StageError> {
        let shortest = |query: u32| {
            self.job
                .groups
                .map(|groups| &groups.shortest[groups.of_sample[query as usize] as usize])
        };
        best.resize_with(batch.len(), Best::default);
        for (best, &query) in best.iter_mut().zip(batch) {
            let bound = shortest(query)
                .map_or(bound, |shortest| f64::from_bits(shortest.load(Ordering::Relaxed)));
            best.reset(limit, bound, if self.job.own { query } else { u32::MAX });
        }
        self.finder.find(self.job, batch, best, &self.ticker)?;
        for (best, shortest) in best.iter().zip(batch.iter().map_while(|&query| shortest(query))) {
            shortest.fetch_min(best.bound.to_bits(), Ordering::Relaxed);
        }
        self.ticker.tick(batch.len())
    }

    fn require_memory(&self, neighbors: f64) -> Result<(), StageError> {
        let mend = "ask for fewer neighbours or a smaller radius";
        self.context.require_memory(BYTES_PER_NEIGHBOR * neighbors, "the neighbour graph", mend)
    }

    /// A query that finds fewer than `k`, as one among groups may, is padded with infinite distances.
    fn nearest(&self, k: usize) -> Result<Lists, StageError> {
        self.require_memory(self.queries.len() as f64 * k as f64)?;
        let size = self.finder.batch_size(self.queries.len());
        let mut lists = Lists::zeroed(self.queries.iter().map(|_| k));
        let stripes = lists.ids.chunks_mut(STRIPE * k).zip(lists.lengths.chunks_mut(STRIPE * k));
        let stripes: Vec<_> = stripes.map(Mutex::new).collect();
        self.queries.par_chunks(size).zip(self.places.par_chunks(size)).try_for_each_init(
            Vec::new,
            |best, (batch, places)| {
                self.batch(batch, k, f64::INFINITY, best)?;
                for (best, &place) in best.iter_mut().zip(places) {
                    let stripe = stripes[place as usize / STRIPE].lock();
                    let (ids, lengths) = &mut *stripe.unwrap_or_else(PoisonError::into_inner);
                    let (first, found) = (place as usize % STRIPE * k, best.sorted());
                    let (ids, lengths) = (&mut ids[first..][..k], &mut lengths[first..][..k]);
                    for ((id, length), candidate) in ids.iter_mut().zip(&mut *lengths).zip(found) {
                        (*id, *length) = (candidate.id, self.job.metric.expand(candidate.reduced));
                    }
                    lengths[found.len()..].fill(f64::INFINITY);
                }
                Ok::<_, StageError>(())
            },
        )?;
        Ok(lists)
    }

    fn within(&self, bound: f64) -> Result<Lists, StageError> {
        let total = AtomicUsize::new(0);
        let search = |best: &mut Vec<Best>, batch: &[u32]| {
            self.batch(batch, usize::MAX, bound, best)?;
            let list = |best: &mut Best| -> Vec<(u32, f64)> {
                best.sorted()
                    .iter()
                    .map(|found| (found.id, self.job.metric.expand(found.reduced)))
                    .collect()
            };
            let lists: Vec<_> = best.iter_mut().map(list).collect();
            let count = lists.iter().map(Vec::len).sum();
            self.require_memory((total.fetch_add(count, Ordering::Relaxed) + count) as f64)
                .map(|()| lists)
        };
        let batches = self
            .queries
            .par_chunks(self.finder.batch_size(self.queries.len()))
            .map_init(Vec::new, search);
        let found = batches.collect::<Result<Vec<_>, _>>()?.into_iter().flatten();
        Ok(Neighbors::from_lists(found).lists.select(&in_order_of(self.places)))
    }
}
