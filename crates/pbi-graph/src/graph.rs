use crate::mirror;
use crate::points::PARALLEL_ROWS;
use crate::typical::{median, probes};
use crate::{Context, Edge, Neighbors, Reach, StageError, comparable};
use pbi_core::parallel::*;
use pbi_search::lists::{Lists, sort_list, unwatched};

/// The fourth powers of lengths in this range, which the solvers form, neither overflow nor vanish.
const SHORTEST: f64 = 1e-60;
const LONGEST: f64 = 1e75;

/// An undirected graph with positive edge lengths, in compressed sparse rows.
///
/// Each sample's edges are ordered by length. There are no loops and no repeated edges, and lengths
/// below 1e-60 are raised to that.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub(crate) lists: Lists,
    pub(crate) nearest: usize,
    pub(crate) listed: Option<usize>,
}

impl Graph {
    /// Joins two samples if either lists the other. A sample that lists itself is not joined to itself.
    ///
    /// # Errors
    ///
    /// If an edge names a sample that does not exist, or its length is negative, NaN or above 1e75.
    pub fn from_neighbors(neighbors: Neighbors, context: &Context) -> Result<Self, StageError> {
        let (samples, found) = (neighbors.queries(), Lists::from(neighbors));
        let nearest = (0..samples).map(|sample| found.range(sample).len()).max().unwrap_or(0);
        let is_even = found.ids.len() == samples * nearest;
        let is_plain = |sample: usize| {
            let (ids, lengths) = found.get(sample);
            ids.iter().all(|&id| (id as usize) < samples && id as usize != sample)
                && lengths.iter().all(|length| (SHORTEST..=LONGEST).contains(length))
        };
        let graph = if (0..samples).into_par_iter().with_min_len(PARALLEL_ROWS).all(is_plain) {
            Self::of_lists(mirror::both_ways(found, |_, _| true, context)?.0)
        } else {
            let edges = (0..samples).flat_map(|sample| {
                let (ids, lengths) = found.get(sample);
                ids.iter().zip(lengths).map(move |(&id, &length)| (sample as u32, id, length))
            });
            Self::from_directed(samples, edges, |_, _| true, context)?.0
        };
        Ok(if is_even { Self { nearest, listed: Some(nearest), ..graph } } else { graph })
    }

    /// Builds a graph from edges in any order. Loops are dropped, and of repeated edges the shortest stays.
    ///
    /// # Errors
    ///
    /// If an edge names a sample that does not exist, or its length is negative, NaN or above 1e75.
    pub fn from_edges(
        samples: usize,
        edges: impl IntoIterator<Item = Edge>,
    ) -> Result<Self, StageError> {
        let edges: Vec<Edge> = edges.into_iter().collect();
        Ok(Self::from_directed(samples, edges.iter().copied(), |_, _| true, &Context::new(0))?.0)
    }

    /// As [`from_edges`](Self::from_edges). Also returns the first edge whose two directions do not `agree` in
    /// length, with the length of the way back.
    ///
    /// # Errors
    ///
    /// If an edge names a sample that does not exist, or its length is negative, NaN or above 1e75.
    pub fn from_directed(
        samples: usize,
        edges: impl Iterator<Item = Edge> + Clone,
        agree: impl Fn(f64, f64) -> bool + Sync,
        context: &Context,
    ) -> Result<(Self, Option<(Edge, f64)>), StageError> {
        let mut counts = vec![0; samples];
        edges.clone().try_for_each(|(a, b, length)| {
            let (row, column) = (a as usize, b as usize);
            if row.max(column) >= samples {
                return Err(StageError::OutOfRange { index: row.max(column), samples });
            } else if a != b && !(0.0..=LONGEST).contains(&length) {
                return Err(StageError::BadDistance { row, column, value: length });
            }
            counts[row] += usize::from(a != b);
            Ok(())
        })?;
        let even = counts.first().copied().filter(|k| counts.iter().all(|count| count == k));
        let edges = edges.filter(|edge| edge.0 != edge.1);
        let lists = mirror::by_source(counts, edges.map(|(a, b, l)| (a, b, l.max(SHORTEST))));
        let (lists, mismatch) = mirror::both_ways(lists, agree, context)?;
        // Lists of one length that are not mutual come from a search. A regular mesh has mutual ones.
        let listed =
            even.filter(|k| lists.ids.len() > k * samples && lists.ids.len() < 2 * k * samples);
        Ok((Self { listed, ..Self::of_lists(lists) }, mismatch))
    }

    fn of_lists(lists: Lists) -> Self {
        let samples = lists.count();
        let mut degrees: Vec<usize> =
            (0..samples).map(|sample| lists.range(sample).len()).collect();
        let nearest = if samples == 0 { 0 } else { *degrees.select_nth_unstable(samples / 2).1 };
        Self { lists, nearest, listed: None }
    }

    /// The edges that are within the `reach` of either end. Those that tie with the k-th nearest stay.
    #[must_use]
    pub fn within(&self, reach: Reach) -> Self {
        let k = match reach {
            Reach::Nearest(k) => k.max(1),
            Reach::Radius(radius) => {
                return Self::of_lists(self.filter(|edge| edge.2 <= radius).lists);
            }
            _ => return self.clone(),
        };
        let bound = |sample: usize| {
            self.neighbors(sample).1.get(k - 1).map_or(f64::MAX, |&length| comparable(length))
        };
        let bounds: Vec<f64> = (0..self.samples()).map(bound).collect();
        let kept = self.filter(|(a, b, length)| {
            comparable(length) <= bounds[a as usize].max(bounds[b as usize])
        });
        let listed = self.listed.or((k < self.nearest).then_some(k)).map(|listed| listed.min(k));
        Self { nearest: k.min(self.nearest), listed, ..kept }
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.lists.count()
    }

    /// Fails unless there is a sample to map, and a dimension to map it into.
    #[doc(hidden)]
    pub fn check_size(&self, dimensions: usize) -> Result<(), StageError> {
        let samples = self.samples();
        if samples > 0 && dimensions > 0 {
            return Ok(());
        }
        Err(StageError::Invalid(format!(
            "cannot map {samples} samples into {dimensions} dimensions; both must be at least 1"
        )))
    }

    /// The number of undirected edges.
    pub fn edge_count(&self) -> usize {
        self.lists.ids.len() / 2
    }

    /// The k of a k-nearest graph, or else the median degree.
    pub fn nearest(&self) -> usize {
        self.nearest
    }

    /// The k of the lists of nearest neighbours that the graph was made from, if it was. A sample's first k edges
    /// then lead to its k nearest.
    pub fn listed_neighbors(&self) -> Option<usize> {
        self.listed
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
        Ok(Self { lists, ..*self })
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
        Self { lists, ..*self }
    }
}
