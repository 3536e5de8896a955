//! Exact search in a k-d tree.

mod kdtree;
mod packet;
mod shortlists;
mod walk;

use super::best::Best;
use super::driver::{self, Finder, Job, MIXED, common_group};
use crate::Reach;
use kdtree::KdTree;
use packet::{MOST_RANKS, Packet, Rank};
use pbi_core::parallel::*;
use pbi_core::points::PARALLEL_ROWS;
use pbi_core::{Context, Metric, Pca, Points, StageError, Ticker};
use shortlists::{LISTED, LookUp, MOST_AXES, Shortlists, UNSETTLED};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use walk::{Loose, Walk};

/// With fewer samples than this the tree stays in the cache, so the order of new queries does not matter.
const CACHED: usize = 1 << 15;
/// A query first looks only this much farther, squared, than the one before it had to. That halves its insertions.
const GUESS: f64 = 1.7;
/// The rounding of a projected coordinate, relative to the length of the centred row, with a wide margin.
const PROJECTION_ERROR: f64 = 1e-13;
/// A leaf's shortlist costs about as much to make as this many walks.
const WALKS_PER_SHORTLIST: usize = 16;

/// The coordinates that a tree indexes.
pub(super) enum Guide {
    /// The rows themselves.
    Rows,
    Projection(Pca),
    /// The [lift](Metric::lift) of a metric that wraps round.
    Lift(Metric),
}

impl Guide {
    /// `None` if a tree cannot search these rows under this metric.
    pub(super) fn of(metric: &Metric, points: &Points) -> Option<Self> {
        if metric.lifted_columns(points.columns()).is_some() {
            return Some(Self::Lift(metric.clone()));
        }
        (metric.is_norm() && points.values().is_some()).then_some(Self::Rows)
    }
}

/// A tree of the rows, or of a projection or a lift of them. Distances there are lower bounds, so measuring
/// each survivor in full keeps the search exact.
pub(super) struct TreeFinder {
    tree: KdTree,
    guide: Guide,
    leaf_of_sample: Vec<u32>,
    /// Made once enough queries have `asked` for one sample each. They change no answer.
    shortlists: OnceLock<Shortlists>,
    asked: AtomicUsize,
}

impl TreeFinder {
    pub(super) fn new(
        points: &Points,
        guide: Guide,
        context: &Context,
    ) -> Result<Self, StageError> {
        let places = match &guide {
            Guide::Rows => None,
            Guide::Projection(pca) => Some(pca.project(points, context)?),
            Guide::Lift(metric) => metric.lift(points),
        };
        let tree = KdTree::new(places.as_ref().unwrap_or(points), context)?;
        let mut leaf_of_sample = vec![0; points.rows()];
        for leaf in 0..tree.leaves {
            tree.members(leaf).iter().for_each(|&id| leaf_of_sample[id as usize] = leaf as u32);
        }
        let (shortlists, asked) = Default::default();
        Ok(Self { tree, guide, leaf_of_sample, shortlists, asked })
    }

    /// Whether distances in the tree are the job's own.
    fn is_direct(&self, job: &Job) -> bool {
        matches!((&self.guide, job.metric), (Guide::Rows, Metric::Euclidean))
    }

    /// Writes a query's coordinates in the tree into `place`. Returns the most that their rounding can
    /// add to a distance.
    fn locate(&self, job: &Job, query: u32, scratch: &mut Vec<f64>, place: &mut [f64]) -> f64 {
        let row = job.queries.row(query as usize);
        let whole = match &self.guide {
            Guide::Rows => {
                row.copy_to(place);
                return 0.0;
            }
            Guide::Projection(pca) => {
                pca.project_row(row, scratch, place);
                &scratch[..]
            }
            Guide::Lift(metric) => {
                metric.lift_row(row, place);
                place
            }
        };
        PROJECTION_ERROR * pbi_core::kernels::dot(whole, whole).sqrt()
    }

    /// Lets the queries walk, one after another.
    fn walk<'a>(&self, job: &Job, queries: impl Iterator<Item = (u32, &'a mut Best)>) {
        let (tree, axes) = (&self.tree, self.tree.axes);
        // The Euclidean length is at most this many times the length in the job's norm.
        let factor = match *job.metric {
            Metric::Chebyshev => (axes as f64).sqrt(),
            Metric::Minkowski(p) => (axes as f64).powf(0.5 - 1.0 / p).max(1.0),
            _ => 1.0,
        };
        let (mut scratch, mut place, mut gaps) = (Vec::new(), vec![0.0; axes], vec![0.0; axes]);
        let mut previous = (MIXED, f64::INFINITY);
        for (query, best) in queries {
            let margin = self.locate(job, query, &mut scratch, &mut place);
            let loose = (!self.is_direct(job)).then_some(Loose { factor, margin });
            let mut walk = |best: &mut Best| {
                Walk { tree, job, query, place: &place, gaps: &mut gaps, best, loose }.run()
            };
            let group = job.groups.map_or(MIXED, |groups| groups.of_sample[query as usize]);
            if group == MIXED {
                best.with_guess(GUESS * previous.1, walk);
            } else {
                // Of a group only the shortest way out matters, so its queries share their bound.
                best.bound =
                    if group == previous.0 { previous.1.min(best.bound) } else { best.bound };
                walk(best);
            }
            previous = (group, best.bound);
        }
    }

    /// Ranks the queries that share a leaf together, where that settles them.
    fn rank(&self, batch: &[u32], best: &mut [Best]) {
        let (tree, mut packet) = (&self.tree, Packet::default());
        let (mut place, count) = (vec![0.0; tree.axes], best[0].limit() + 1);
        let leaf = |query: u32| self.leaf_of_sample[query as usize] as usize;
        let mut best = best.iter_mut();
        for run in batch.chunk_by(|&a, &b| leaf(a) == leaf(b)) {
            let home = leaf(run[0]);
            let places = tree.lanes(home);
            let is_ranked = run.len() > 1
                && tree.arch.dispatch(Rank { packet: &mut packet, tree, places, home, count });
            for (query, best) in run.iter().zip(&mut best).filter(|_| is_ranked) {
                let lane = tree.ids[home].iter().position(|id| id == query).unwrap_or(0);
                place.iter_mut().zip(places).for_each(|(to, from)| *to = from[lane]);
                packet.settle(tree, lane, &place, best);
            }
        }
    }

    /// Counts the job's queries, and makes the shortlists when they begin to pay. No thread waits for another
    /// to make them, since that one may be waiting for its help.
    fn shortlists(&self, job: &Job, context: &Context) -> Result<Option<&Shortlists>, StageError> {
        let (due, count) = (WALKS_PER_SHORTLIST * self.tree.leaves, job.queries.rows());
        let suits =
            self.is_direct(job) && self.tree.axes <= MOST_AXES && job.points.rows() > LISTED;
        if suits && self.shortlists.get().is_none() {
            let before = self.asked.fetch_add(count, Ordering::Relaxed);
            if (before..before + count).contains(&due) {
                let centres = Shortlists::centres(&self.tree)?;
                let job = Job { queries: &centres, ..*job };
                let nearest = driver::run(self, &job, None, Reach::Nearest(LISTED + 1), context)?;
                let made = Shortlists::new(&self.tree, job.points, &centres, &nearest);
                self.shortlists.get_or_init(|| made);
            }
        }
        Ok(self.shortlists.get())
    }

    /// Walks for those of the queries from `first` on that the shortlists left open.
    fn finish(&self, job: &Job, first: usize, found: &mut [(u32, f64)]) {
        let (tree, mut best) = (&self.tree, Best::default());
        let (mut place, mut gaps) = ([0.0; MOST_AXES], [0.0; MOST_AXES]);
        for (query, found) in (first as u32..).zip(found).filter(|query| query.1.0 == UNSETTLED) {
            job.queries.row(query as usize).copy_to(&mut place);
            let (place, gaps) = (&place[..tree.axes], &mut gaps[..]);
            best.reset(1, found.1 * found.1 + f64::MIN_POSITIVE, u32::MAX);
            Walk { tree, job, query, place, gaps, best: &mut best, loose: None }.run();
            *found =
                best.sorted().first().map_or((0, f64::INFINITY), |to| (to.id, to.reduced.sqrt()));
        }
    }
}

impl Finder for TreeFinder {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        _: &Ticker,
    ) -> Result<(), StageError> {
        let is_short = best.first().is_some_and(|best| best.limit() < MOST_RANKS);
        if job.own && job.groups.is_none() && self.is_direct(job) && is_short {
            self.rank(batch, best);
        }
        self.walk(job, batch.iter().copied().zip(best).filter(|(_, best)| !best.is_full()));
        Ok(())
    }

    fn nearest_each(
        &self,
        job: &Job,
        context: &Context,
    ) -> Result<Option<Vec<(u32, f64)>>, StageError> {
        let (Some(lists), Some(points), Some(queries)) =
            (self.shortlists(job, context)?, job.points.values(), job.queries.values())
        else {
            return Ok(None);
        };
        let mut found = vec![(UNSETTLED, f64::INFINITY); job.queries.rows()];
        let ticker = context.ticker(driver::TASK, found.len());
        found.par_chunks_mut(PARALLEL_ROWS).enumerate().try_for_each(|(chunk, found)| {
            let first = chunk * PARALLEL_ROWS;
            self.tree.arch.dispatch(LookUp { lists, points, queries, first, found });
            self.finish(job, first, found);
            ticker.tick(found.len())
        })?;
        Ok(Some(found))
    }

    fn locality(
        &self,
        job: &Job,
        queries: &[u32],
        _: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        const TRIALS: usize = 64;
        if job.own {
            let leaf = |&query: &u32| self.leaf_of_sample[query as usize];
            return Ok(Some(queries.iter().map(leaf).collect()));
        } else if job.points.rows() <= CACHED || queries.len() <= TRIALS {
            return Ok(None);
        }
        let buffers = || (Vec::new(), vec![0.0; self.tree.axes]);
        let leaf = |(scratch, place): &mut (Vec<f64>, Vec<f64>), &query: &u32| {
            self.locate(job, query, scratch, place);
            self.tree.leaf_of(place)
        };
        let (mut trial, pairs) = (buffers(), queries.windows(2).step_by(queries.len() / TRIALS));
        let near = pairs
            .filter(|pair| leaf(&mut trial, &pair[0]).abs_diff(leaf(&mut trial, &pair[1])) < 32)
            .count();
        Ok((near < TRIALS / 2).then(|| queries.par_iter().map_init(buffers, leaf).collect()))
    }

    fn region_groups(&self, of_sample: &[u32]) -> Vec<u32> {
        let leaves = self.tree.leaves;
        let mut groups = vec![MIXED; leaves];
        groups.extend((0..leaves).map(|leaf| common_group(self.tree.members(leaf), of_sample)));
        for node in (1..leaves).rev() {
            groups[node] =
                if groups[2 * node] == groups[2 * node + 1] { groups[2 * node] } else { MIXED };
        }
        groups
    }
}
