use crate::lists::{Lists, sort_list, unwatched};
use crate::points::PARALLEL_ROWS;
use crate::typical::{median, probes};
use crate::{Context, Neighbors, StageError};
use rayon::prelude::*;

/// The fourth powers of lengths in this range, which the solvers form, neither overflow nor vanish.
const SHORTEST: f64 = 1e-60;
const LONGEST: f64 = 1e75;
/// Longer neighbour lists are matched by sorting instead of scanning.
const SCANNED_LIST: usize = 128;

/// An undirected edge: its two ends and its length.
pub type Edge = (u32, u32, f64);

/// An undirected graph with positive edge lengths, in compressed sparse rows.
///
/// Each sample's edges are ordered by length. There are no loops and no repeated edges, and lengths
/// below 1e-60 are raised to that.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub(crate) lists: Lists,
    nearest: usize,
}

impl Graph {
    /// Joins two samples if either lists the other. A sample that lists itself is not joined to itself.
    pub fn from_neighbors(neighbors: Neighbors, context: &Context) -> Result<Self, StageError> {
        let reached = |step| context.progress("building the graph", step, 5);
        let found = neighbors.lists;
        let samples = found.count();
        let all = || (0..samples).into_par_iter().with_min_len(PARALLEL_ROWS);
        let nearest = (0..samples).map(|sample| found.range(sample).len()).max().unwrap_or(0);
        let plain = |sample: usize| {
            let (ids, lengths) = found.get(sample);
            let once = |(at, id): (usize, &u32)| {
                !ids[..at].iter().fold(false, |seen, other| seen | (other == id))
            };
            ids.len() == nearest
                && ids.iter().all(|&id| (id as usize) < samples && id as usize != sample)
                && lengths.iter().all(|length| (SHORTEST..=LONGEST).contains(length))
                && ids.iter().enumerate().all(once)
        };
        if nearest > SCANNED_LIST || !all().all(plain) {
            let edges = (0..samples).flat_map(|sample| {
                let (ids, lengths) = found.get(sample);
                ids.iter().zip(lengths).map(move |(&id, &length)| (sample as u32, id, length))
            });
            let (graph, is_even) =
                (Self::from_edges(samples, edges)?, found.ids.len() == samples * nearest);
            return Ok(if is_even { Self { nearest, ..graph } } else { graph });
        }
        // The way back of each edge that only one end lists, or that the ends measure differently.
        let missing = |mut edges: Vec<Edge>, sample: usize| {
            let (ids, lengths) = found.get(sample);
            for (&id, &length) in ids.iter().zip(lengths) {
                let (their_ids, their_lengths) = found.get(id as usize);
                let theirs = their_ids.iter().zip(their_lengths);
                if !theirs.fold(false, |listed, (&id, &l)| {
                    listed | ((id as usize == sample) & (l <= length))
                }) {
                    edges.push((id, sample as u32, length));
                }
            }
            edges
        };
        reached(1)?;
        let back: Vec<Vec<Edge>> = all().fold(Vec::new, missing).collect();
        reached(2)?;
        let mut added = Lists::zeroed(tally(samples, back.iter().flatten().map(|edge| edge.0)));
        scatter(&mut added, back.into_iter().flatten());
        let unlisted = |sample: usize| {
            added.get(sample).0.iter().filter(|id| !found.get(sample).0.contains(id)).count() as u32
        };
        let extra: Vec<u32> = all().map(unlisted).collect();
        reached(3)?;
        let mut lists = found;
        lists.widen(&extra);
        lists.try_for_each_mut(
            |_| reached(4),
            |sample, ids, lengths| {
                let (mut end, (more_ids, more_lengths)) = (nearest, added.get(sample));
                for (&id, &length) in more_ids.iter().zip(more_lengths) {
                    let at = ids[..nearest].iter().position(|&own| own == id).unwrap_or(end);
                    (ids[at], lengths[at]) = (id, length);
                    end += usize::from(at == end);
                }
                sort_list(ids, lengths);
            },
        )?;
        Ok(Self { lists, nearest })
    }

    /// Builds a graph from edges in any order. Loops are dropped, and of repeated edges the shortest stays.
    pub fn from_edges(
        samples: usize,
        edges: impl IntoIterator<Item = Edge>,
    ) -> Result<Self, StageError> {
        let mut checked = Vec::new();
        for (a, b, length) in edges {
            let (row, column) = (a as usize, b as usize);
            if row.max(column) >= samples {
                return Err(StageError::OutOfRange { index: row.max(column), samples });
            } else if a != b && !(0.0..=LONGEST).contains(&length) {
                return Err(StageError::BadDistance { row, column, value: length });
            } else if a != b {
                checked.push((a.min(b), a.max(b), length.max(SHORTEST)));
            }
        }
        checked.par_sort_unstable_by_key(|&(a, b, length)| (a, b, length.to_bits()));
        checked.dedup_by_key(|&mut (a, b, _)| (a, b));
        let mut lists = Lists::zeroed(tally(samples, checked.iter().flat_map(|&(a, b, _)| [a, b])));
        scatter(
            &mut lists,
            checked.iter().flat_map(|&(a, b, length)| [(a, b, length), (b, a, length)]),
        );
        lists.for_each_mut(|_, ids, lengths| sort_list(ids, lengths));
        let mut degrees: Vec<usize> =
            (0..samples).map(|sample| lists.range(sample).len()).collect();
        let nearest = if samples == 0 { 0 } else { *degrees.select_nth_unstable(samples / 2).1 };
        Ok(Self { lists, nearest })
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.lists.count()
    }

    /// The number of undirected edges.
    pub fn edge_count(&self) -> usize {
        self.lists.ids.len() / 2
    }

    /// The k of a k-nearest graph, or else the median degree.
    pub fn nearest(&self) -> usize {
        self.nearest
    }

    /// The neighbours of `sample` and the lengths of the edges to them, nearest first.
    #[inline]
    pub fn neighbors(&self, sample: usize) -> (&[u32], &[f64]) {
        self.lists.get(sample)
    }

    /// Whether an edge joins `a` and `b`.
    pub fn has_edge(&self, a: u32, b: u32) -> bool {
        let (of_a, of_b) = (self.neighbors(a as usize).0, self.neighbors(b as usize).0);
        if of_a.len() <= of_b.len() { of_a.contains(&b) } else { of_b.contains(&a) }
    }

    /// The distance from `sample` to its k-th neighbour, or to its last if it has fewer. Zero if it has none.
    #[inline]
    pub fn radius(&self, sample: usize) -> f64 {
        let lengths = self.neighbors(sample).1;
        lengths[..self.nearest.max(1).min(lengths.len())].last().copied().unwrap_or(0.0)
    }

    /// The median of [`radius`](Self::radius), over up to about a thousand evenly spaced samples.
    pub fn typical_radius(&self) -> f64 {
        let radii = probes(self.samples()).map(|sample| self.radius(sample));
        median(radii.filter(|&radius| radius > 0.0)).unwrap_or(0.0)
    }

    /// Every edge once, lower index first.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + Clone + '_ {
        (0..self.samples() as u32).flat_map(move |a| {
            let (ids, lengths) = self.neighbors(a as usize);
            ids.iter()
                .zip(lengths)
                .filter(move |(b, _)| a < **b)
                .map(move |(&b, &length)| (a, b, length))
        })
    }

    /// The graph of the edges that `keep` accepts. It is asked from both ends, with the lower index first.
    pub fn filter(&self, keep: impl Fn(Edge) -> bool + Sync) -> Self {
        let Ok(mask) = self.mask(unwatched, |a| {
            let keep = &keep;
            move |b, length| keep((a.min(b), a.max(b), length))
        });
        let Ok(graph) = self.masked(unwatched, &mask);
        graph
    }

    /// One flag per stored direction of each edge. `judge` gives the test for the edges of one sample.
    pub(crate) fn mask<K: Fn(u32, f64) -> bool, E: Send>(
        &self,
        tick: impl Fn(usize) -> Result<(), E> + Sync,
        judge: impl Fn(u32) -> K + Sync,
    ) -> Result<Vec<bool>, E> {
        let starts: Vec<usize> = (0..self.samples()).step_by(PARALLEL_ROWS).collect();
        let chunk = |&start: &usize| {
            let mut flags = Vec::new();
            for sample in start..self.samples().min(start + PARALLEL_ROWS) {
                let ((ids, lengths), keep) = (self.neighbors(sample), judge(sample as u32));
                flags.extend(ids.iter().zip(lengths).map(|(&id, &length)| keep(id, length)));
            }
            tick(PARALLEL_ROWS).map(|()| flags)
        };
        Ok(starts.par_iter().map(chunk).collect::<Result<Vec<_>, E>>()?.concat())
    }

    pub(crate) fn masked<E: Send>(
        &self,
        tick: impl Fn(usize) -> Result<(), E> + Sync,
        mask: &[bool],
    ) -> Result<Self, E> {
        let sizes = (0..self.samples())
            .map(|sample| mask[self.lists.range(sample)].iter().filter(|&&on| on).count());
        let mut lists = Lists::zeroed(sizes);
        lists.try_for_each_mut(tick, |sample, ids, lengths| {
            for (to, from) in self.lists.range(sample).filter(|&at| mask[at]).enumerate() {
                (ids[to], lengths[to]) = (self.lists.ids[from], self.lists.lengths[from]);
            }
        })?;
        Ok(Self { lists, nearest: self.nearest })
    }

    /// The same edges with the lengths that `measure` gives, which must not depend on the direction.
    pub(crate) fn remeasured(&self, measure: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let mut lists = self.lists.clone();
        lists.for_each_mut(|sample, ids, lengths| {
            lengths
                .iter_mut()
                .zip(&*ids)
                .for_each(|(l, &id)| *l = measure(sample, id as usize).max(SHORTEST));
            sort_list(ids, lengths);
        });
        Self { lists, nearest: self.nearest }
    }

    /// The graph on `members`, which no edge may leave. `position` gives each sample's place among them.
    pub(crate) fn piece(&self, members: &[u32], position: &[u32]) -> Self {
        let mut lists = self.lists.select(members);
        lists.ids.iter_mut().for_each(|id| *id = position[*id as usize]);
        Self { lists, nearest: self.nearest }
    }
}

fn tally(
    samples: usize,
    owners: impl Iterator<Item = u32>,
) -> impl ExactSizeIterator<Item = usize> {
    let mut counts = vec![0u32; samples];
    owners.for_each(|owner| counts[owner as usize] += 1);
    counts.into_iter().map(|count| count as usize)
}

fn scatter(lists: &mut Lists, directed: impl Iterator<Item = Edge>) {
    let mut filled = vec![0u32; lists.count()];
    directed.for_each(|(from, to, length)| {
        let at = lists.offsets[from as usize] + filled[from as usize] as usize;
        (lists.ids[at], lists.lengths[at]) = (to, length);
        filled[from as usize] += 1;
    });
}
