use super::best::Best;
use super::driver::{Finder, Job, MIXED, common_group};
use crate::kernels::{LANES, Leaf};
use crate::points::PARALLEL_ROWS;
use crate::{Context, Metric, Pca, Points, StageError, Ticker};
use pulp::Arch;
use rayon::prelude::*;

/// The most samples in a leaf. Their distances are computed together, in SIMD registers.
const LEAF: usize = LANES;
/// Samples that choose the axis of a split.
const AXIS_SAMPLE: usize = 32;
/// With fewer samples than this the tree stays in the cache, so the order of the queries does not matter.
const CACHED: usize = 1 << 15;
/// A query first looks only this much farther, squared, than the one before it had to. That halves its insertions.
const GUESS: f64 = 1.7;
/// The rounding of a projected coordinate, relative to the length of the centred row, with a wide margin.
const PROJECTION_ERROR: f64 = 1e-13;

#[derive(Clone, Copy, Default)]
struct Split {
    axis: u32,
    /// The largest coordinate on the left, and the smallest on the right.
    low: f64,
    high: f64,
}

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

/// A balanced k-d tree, stored as an implicit heap: node `n` has the children `2n` and `2n + 1`.
///
/// It may index a projection or a lift of the rows. Distances there are lower bounds, so measuring each
/// survivor in full keeps the search exact.
pub(super) struct KdTree {
    axes: usize,
    /// A power of two. Node `leaves + l` is leaf `l`.
    leaves: usize,
    splits: Vec<Split>,
    /// Leaf after leaf, padded to `LEAF` with `u32::MAX`.
    ids: Vec<u32>,
    /// Leaf after leaf and axis after axis, padded with NaN, which is within no bound.
    lanes: Vec<[f64; LEAF]>,
    /// For each node, the lowest index under it. Among many equal samples, it rules out all but the first few.
    lowest: Vec<u32>,
    guide: Guide,
    arch: Arch,
}

impl KdTree {
    pub(super) fn new(
        points: &Points,
        guide: Guide,
        context: &Context,
    ) -> Result<Self, StageError> {
        let projected = match &guide {
            Guide::Rows => None,
            Guide::Projection(pca) => Some(pca.project(points, context)?),
            Guide::Lift(metric) => metric.lift(points),
        };
        let points = projected.as_ref().map_or(points.view(), Points::view);
        let (axes, leaves) = (points.columns(), points.rows().div_ceil(LEAF).next_power_of_two());
        let mut entries: Vec<(f64, u32)> = (0..points.rows() as u32).map(|id| (0.0, id)).collect();
        let mut splits = vec![Split::default(); leaves];
        let mut parts = vec![&mut entries[..]];
        while parts.len() < leaves {
            context.progress("indexing", parts.len().ilog2() as usize, leaves.ilog2() as usize)?;
            let level = splits[parts.len()..].par_iter_mut().zip(parts);
            let halves: Vec<_> = level.map(|(split, part)| divide(&points, part, split)).collect();
            parts = halves.into_iter().flatten().collect();
        }
        let (mut ids, mut lanes) =
            (vec![u32::MAX; leaves * LEAF], vec![[f64::NAN; LEAF]; leaves * axes]);
        let fills = ids.par_chunks_mut(LEAF).zip(lanes.par_chunks_mut(axes.max(1))).zip(parts);
        fills.with_min_len(PARALLEL_ROWS / LEAF).for_each(|((ids, lanes), part)| {
            for (slot, &(_, id)) in part.iter().enumerate() {
                ids[slot] = id;
                points.row(id as usize).for_each(|axis, value| lanes[axis][slot] = value);
            }
        });
        let mut lowest = vec![0; leaves];
        lowest.extend(
            ids.chunks(LEAF).map(|leaf| leaf.iter().fold(u32::MAX, |lowest, &id| lowest.min(id))),
        );
        (1..leaves)
            .rev()
            .for_each(|node| lowest[node] = lowest[2 * node].min(lowest[2 * node + 1]));
        Ok(Self { axes, leaves, splits, ids, lanes, lowest, guide, arch: Arch::new() })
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
        PROJECTION_ERROR * crate::kernels::dot(whole, whole).sqrt()
    }

    fn leaf_of(&self, place: &[f64]) -> u32 {
        let mut node = 1;
        while node < self.leaves {
            let split = self.splits[node];
            node = 2 * node + usize::from(place[split.axis as usize] >= split.high);
        }
        (node - self.leaves) as u32
    }
}

/// Splits `part` at the median of its widest axis.
fn divide<'a>(
    points: &Points,
    part: &'a mut [(f64, u32)],
    split: &mut Split,
) -> [&'a mut [(f64, u32)]; 2] {
    let spread = |axis: usize| {
        let values = part
            .iter()
            .step_by(part.len() / AXIS_SAMPLE + 1)
            .map(|entry| points.row(entry.1 as usize).get(axis));
        let (low, high) = values
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        (high - low, axis)
    };
    let axis = (0..points.columns())
        .map(spread)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |widest| widest.1);
    part.iter_mut().for_each(|entry| entry.0 = points.row(entry.1 as usize).get(axis));
    let middle = part.len() / 2;
    let (left, median, _) = part.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
    let low = left.iter().fold(f64::MIN, |low, entry| if entry.0 > low { entry.0 } else { low });
    *split = Split { axis: axis as u32, low, high: median.0 };
    part.split_at_mut(middle).into()
}

/// One query's walk through the tree, in squared Euclidean distances between tree coordinates.
struct Walk<'a> {
    tree: &'a KdTree,
    job: &'a Job<'a>,
    query: u32,
    place: &'a [f64],
    /// The squared distance to the current node's box, along each axis.
    gaps: &'a mut [f64],
    best: &'a mut Best,
    /// Unless the tree's distances are the true ones: how to widen a bound so that it holds for them.
    loose: Option<Loose>,
}

#[derive(Clone, Copy)]
struct Loose {
    factor: f64,
    margin: f64,
}

impl Walk<'_> {
    #[inline]
    fn bound(&self) -> f64 {
        match self.loose {
            None => self.best.bound,
            Some(Loose { factor, margin }) => {
                (factor * self.job.metric.expand(self.best.bound) + margin).powi(2)
            }
        }
    }

    fn descend(&mut self, node: usize, least: f64) {
        let loses_ties =
            || self.loose.is_none() && self.best.loses_tie(least, || self.tree.lowest[node]);
        if !self.job.wants_region(self.query, node) || loses_ties() {
            return;
        }
        if node >= self.tree.leaves {
            return self.scan(node - self.tree.leaves);
        }
        let Split { axis, low, high } = self.tree.splits[node];
        let (axis, value) = (axis as usize, self.place[axis as usize]);
        let (near, gap) = if value - low < high - value {
            (2 * node, high - value)
        } else {
            (2 * node + 1, value - low)
        };
        self.descend(near, least);
        let (before, after) = (self.gaps[axis], gap * gap);
        let least = least + (after - before);
        if least <= self.bound() || least.is_nan() {
            self.gaps[axis] = after;
            self.descend(near ^ 1, least);
            self.gaps[axis] = before;
        }
    }

    #[inline]
    fn scan(&mut self, leaf: usize) {
        let mut squares = [0.0; LEAF];
        let lanes = &self.tree.lanes[leaf * self.tree.axes..];
        let mut within = self.tree.arch.dispatch(Leaf {
            lanes,
            place: self.place,
            bound: self.bound(),
            squares: &mut squares,
        });
        while within != 0 {
            let slot = within.trailing_zeros() as usize;
            within &= within - 1;
            let id = self.tree.ids[leaf * LEAF + slot];
            if self.loose.is_some() {
                if squares[slot] <= self.bound() {
                    self.job.verify(self.query, id, self.best);
                }
            } else if self.job.wants(self.query, id) {
                self.best.offer(squares[slot], id);
            }
        }
    }
}

impl Finder for KdTree {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        _: &Ticker,
    ) -> Result<(), StageError> {
        // The Euclidean length is at most this many times the length in the job's norm.
        let factor = match *job.metric {
            Metric::Chebyshev => (self.axes as f64).sqrt(),
            Metric::Minkowski(p) => (self.axes as f64).powf(0.5 - 1.0 / p).max(1.0),
            _ => 1.0,
        };
        let direct = matches!((&self.guide, job.metric), (Guide::Rows, Metric::Euclidean));
        let (mut scratch, mut place, mut gaps) =
            (Vec::new(), vec![0.0; self.axes], vec![0.0; self.axes]);
        let mut previous = (MIXED, f64::INFINITY);
        for (&query, best) in batch.iter().zip(best) {
            let margin = self.locate(job, query, &mut scratch, &mut place);
            let loose = (!direct).then_some(Loose { factor, margin });
            let mut walk = |best: &mut Best| {
                Walk { tree: self, job, query, place: &place, gaps: &mut gaps, best, loose }
                    .descend(1, 0.0)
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
        Ok(())
    }

    fn locality(
        &self,
        job: &Job,
        queries: &[u32],
        _: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        const TRIALS: usize = 64;
        if self.ids.len() <= CACHED || queries.len() <= TRIALS {
            return Ok(None);
        }
        let buffers = || (Vec::new(), vec![0.0; self.axes]);
        let leaf = |(scratch, place): &mut (Vec<f64>, Vec<f64>), &query: &u32| {
            self.locate(job, query, scratch, place);
            self.leaf_of(place)
        };
        let (mut trial, pairs) = (buffers(), queries.windows(2).step_by(queries.len() / TRIALS));
        let near = pairs
            .filter(|pair| leaf(&mut trial, &pair[0]).abs_diff(leaf(&mut trial, &pair[1])) < 8)
            .count();
        Ok((near < TRIALS / 2).then(|| queries.par_iter().map_init(buffers, leaf).collect()))
    }

    fn region_groups(&self, of_sample: &[u32]) -> Vec<u32> {
        let mut groups = vec![MIXED; self.leaves];
        let filled = |leaf: &[u32]| leaf.partition_point(|&id| id != u32::MAX);
        groups.extend(
            self.ids.chunks(LEAF).map(|leaf| common_group(&leaf[..filled(leaf)], of_sample)),
        );
        for node in (1..self.leaves).rev() {
            groups[node] =
                if groups[2 * node] == groups[2 * node + 1] { groups[2 * node] } else { MIXED };
        }
        groups
    }
}
