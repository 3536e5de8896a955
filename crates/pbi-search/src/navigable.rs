//! Approximate search under any distance, by walks through a graph of the samples.
//!
//! The graph is a hierarchical navigable small world (Malkov and Yashunin). Samples join it in random order, and
//! its earlier states serve as the upper layers. They join in batches that see only the samples before them, so
//! the graph does not depend on the threads.

use crate::Reach;
use crate::best::Best;
use crate::driver::{self, Finder, Job};
use crate::recall::{Goal, share_found};
use crate::scan::Scan;
use pbi_core::hash::row_hash;
use pbi_core::parallel::*;
use pbi_core::{Context, StageError, Ticker};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The links that a node keeps. It gathers up to twice as many before it chooses among them again.
const DEGREE: usize = 16;
/// Each layer has this many times the nodes of the one above. A batch is at most one such part of the graph.
const GROWTH: usize = 16;
/// How many of the nearest nodes a walk keeps: in upper layers, for a new node, and at least and at most for a query.
const UPPER_BEAM: usize = 6;
const JOINING_BEAM: usize = 32;
const LEAST_BEAM: usize = 32;
const WIDEST_BEAM: usize = 128;
/// Queries that set the beam, by a plain scan.
const TRIALS: usize = 32;

/// The bits of a reduced distance, which sort as it does, and a node.
type Link = (u64, u32);

pub(crate) struct Navigable {
    /// The sample of each node, and the node of each sample.
    samples: Vec<u32>,
    node_of: Vec<u32>,
    /// For each layer, from the top, the links of its nodes. The last has every node.
    layers: Vec<Vec<Vec<Link>>>,
    /// The hash of each node's row, in order. A query that equals a sample starts there, and so cannot miss it.
    hashes: Vec<(u64, u32)>,
    beam: usize,
}

/// The scratch space of a walk.
#[derive(Default)]
struct Walk {
    /// A bit for each node, set for those in `met`.
    seen: Vec<u64>,
    met: Vec<Link>,
    open: BinaryHeap<Reverse<Link>>,
    kept: BinaryHeap<Link>,
}

impl Walk {
    fn restart(&mut self, nodes: usize) {
        self.seen.resize(nodes.div_ceil(64), 0);
        self.met.drain(..).for_each(|(_, node)| self.seen[node as usize / 64] = 0);
    }

    /// Measures a node, unless it was met before.
    #[inline]
    fn meet(
        &mut self,
        node: u32,
        measure: impl Fn(u32) -> Result<u64, StageError>,
    ) -> Result<Option<Link>, StageError> {
        let (word, bit) = (&mut self.seen[node as usize / 64], 1 << (node % 64));
        if *word & bit != 0 {
            return Ok(None);
        }
        let link = (measure(node)?, node);
        *word |= bit;
        self.met.push(link);
        Ok(Some(link))
    }

    #[inline]
    fn consider(&mut self, link: Link, beam: usize, is_wanted: impl Fn(u32) -> bool) {
        if self.kept.len() < beam || self.kept.peek().is_some_and(|&last| link < last) {
            self.open.push(Reverse(link));
            if is_wanted(link.1) {
                self.kept.push(link);
            }
            if self.kept.len() > beam {
                self.kept.pop();
            }
        }
    }

    /// Goes on from the nodes met so far, nearest first, until none is nearer than the `beam` wanted ones kept.
    fn explore(
        &mut self,
        layer: &[Vec<Link>],
        beam: usize,
        measure: impl Fn(u32) -> Result<u64, StageError> + Copy,
        is_wanted: impl Fn(u32) -> bool + Copy,
    ) -> Result<(), StageError> {
        self.open.clear();
        self.kept.clear();
        (0..self.met.len()).rev().for_each(|at| self.consider(self.met[at], beam, is_wanted));
        while let Some(Reverse(from)) = self.open.pop() {
            if self.kept.len() == beam && self.kept.peek().is_some_and(|&last| from > last) {
                break;
            }
            for &(_, node) in layer.get(from.1 as usize).into_iter().flatten() {
                if let Some(link) = self.meet(node, measure)? {
                    self.consider(link, beam, is_wanted);
                }
            }
        }
        Ok(())
    }
}

impl Navigable {
    /// Indexes the job's samples, of which there is at least one.
    pub(crate) fn new(job: &Job, context: &Context) -> Result<Self, StageError> {
        let count = job.points.rows();
        let bytes = count as f64 * (2 * DEGREE * size_of::<Link>() + 64) as f64;
        context.require_memory(bytes, "the search index", "use fewer rows")?;
        let (samples, mut node_of) = (context.sample(count, count, "navigable"), vec![0; count]);
        samples.iter().enumerate().for_each(|(node, &id)| node_of[id as usize] = node as u32);
        let hash = |(id, &node): (usize, &u32)| (row_hash(job.points.row(id)), node);
        let mut hashes: Vec<_> = node_of.par_iter().enumerate().map(hash).collect();
        hashes.par_sort_unstable();
        let mut graph =
            Self { samples, node_of, layers: vec![vec![Vec::new()]], hashes, beam: LEAST_BEAM };
        let ticker = context.ticker("indexing", count);
        for size in
            (0..=(count.ilog(GROWTH).max(1) - 1)).rev().map(|level| count / GROWTH.pow(level))
        {
            while graph.base().len() < size {
                let built = graph.base().len();
                graph.join(job, built..size.min(built + built / GROWTH + 1), &ticker)?;
            }
            if size < count {
                graph.layers.push(graph.base().to_vec());
            }
        }
        Ok(graph)
    }

    /// Widens the beam until a trial meets the `goal`, or it is at its widest.
    pub(crate) fn tuned(
        mut self,
        job: &Job,
        goal @ Goal { k, .. }: Goal,
        context: &Context,
    ) -> Result<Self, StageError> {
        let trials = context.sample(job.points.rows(), TRIALS, "beam trial");
        let ask = |finder: &dyn Finder| {
            driver::run(finder, job, Some(&trials), Reach::Nearest(k), context)
        };
        let truth = ask(&Scan)?;
        while self.beam < WIDEST_BEAM && share_found(&ask(&self)?, &truth) < goal.recall() {
            self.beam *= 2;
        }
        Ok(self)
    }

    fn base(&self) -> &[Vec<Link>] {
        &self.layers[self.layers.len() - 1]
    }

    #[inline]
    fn measure(&self, job: &Job, query: u32, node: u32) -> Result<u64, StageError> {
        job.measure(query, self.samples[node as usize], f64::INFINITY).map(f64::to_bits)
    }

    /// Starts a walk, and takes it through the upper layers.
    fn descend(&self, job: &Job, query: u32, walk: &mut Walk) -> Result<(), StageError> {
        let (measure, upper) =
            (|node| self.measure(job, query, node), &self.layers[..self.layers.len() - 1]);
        walk.restart(self.samples.len());
        walk.meet(0, measure)?;
        upper.iter().try_for_each(|layer| walk.explore(layer, UPPER_BEAM, measure, |_| true))
    }

    /// Keeps the nearest of `links` that lead in different directions: none is nearer to one kept before it.
    fn choose(&self, job: &Job, mut links: Vec<Link>) -> Result<Vec<Link>, StageError> {
        let mut kept: Vec<Link> = Vec::with_capacity(DEGREE);
        links.sort_unstable();
        'links: for (length, node) in links {
            for &(_, other) in &kept {
                if self.measure(job, self.samples[node as usize], other)? < length {
                    continue 'links;
                }
            }
            kept.push((length, node));
            if kept.len() == DEGREE {
                break;
            }
        }
        Ok(kept)
    }

    fn join(
        &mut self,
        job: &Job,
        nodes: std::ops::Range<usize>,
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let link = |walk: &mut Walk, &id: &u32| {
            self.descend(job, id, walk)?;
            walk.explore(self.base(), JOINING_BEAM, |node| self.measure(job, id, node), |_| true)?;
            ticker.tick(1)?;
            self.choose(job, walk.kept.drain().collect())
        };
        let joined = self.samples[nodes.clone()].par_iter().map_init(Walk::default, link);
        let joined = joined.collect::<Result<Vec<_>, _>>()?;
        let (mut base, mut crowded) = (self.layers.pop().unwrap_or_default(), Vec::new());
        for (node, links) in nodes.zip(joined) {
            for &(length, other) in &links {
                base[other as usize].push((length, node as u32));
                crowded
                    .extend((base[other as usize].len() == 2 * DEGREE).then_some(other as usize));
            }
            base.push(links);
        }
        let chosen = crowded.par_iter().map(|&node| self.choose(job, base[node].clone()));
        for (&node, links) in crowded.iter().zip(chosen.collect::<Result<Vec<_>, _>>()?) {
            base[node] = links;
        }
        self.layers.push(base);
        Ok(())
    }
}

impl Finder for Navigable {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let mut walk = Walk::default();
        for (&query, best) in batch.iter().zip(best) {
            let measure = |node| self.measure(job, query, node);
            let is_wanted = |node: u32| job.wants(query, self.samples[node as usize]);
            self.descend(job, query, &mut walk)?;
            let start = if job.own {
                Some(self.node_of[query as usize])
            } else {
                let hash = row_hash(job.queries.row(query as usize));
                let equal = self.hashes.get(self.hashes.partition_point(|other| other.0 < hash));
                equal.filter(|other| other.0 == hash).map(|other| other.1)
            };
            if let Some(node) = start {
                walk.meet(node, measure)?;
            }
            let needed = best.limit() + usize::from(job.own);
            walk.explore(self.base(), self.beam.max(needed + needed / 2), measure, is_wanted)?;
            // The links may lead to too few samples.
            if walk.kept.len() < needed - usize::from(job.groups.is_some()) {
                (0..self.samples.len() as u32)
                    .try_for_each(|node| walk.meet(node, measure).map(drop))?;
            }
            for &(length, node) in walk.met.iter().filter(|link| is_wanted(link.1)) {
                best.offer(f64::from_bits(length), self.samples[node as usize]);
            }
            ticker.tick(0)?;
        }
        Ok(())
    }

    fn batch_size(&self, _: usize) -> usize {
        32
    }

    fn is_exact(&self) -> bool {
        false
    }
}
