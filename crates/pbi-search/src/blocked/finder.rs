//! Takes a batch of queries through the clusters that may hold their neighbours.

use super::clusters::cheapest_centres;
use super::sift::{Chance, Costs, LINE, TILE};
use super::sketch::Sketch;
use crate::best::Best;
use crate::driver::{Finder, Job, common_group};
use pbi_core::{Context, StageError, Ticker};

/// Samples that a query may have waiting to be measured.
const WAITING: usize = 256;
/// Queries whose products with a tile stay in the cache until they are sifted. Whole groups of every kernel.
const STRIP: usize = 96;

/// Search in a [`Sketch`], nearest cluster first. It is exact until its limits are lowered.
pub(crate) struct Blocked<S> {
    pub(super) sketch: S,
    /// A query visits only this many nearest clusters, unless it is short of neighbours.
    pub(super) probes: usize,
    /// A sample is measured only if its lower bound is within this share of the query's bound.
    pub(super) share: f64,
    pub(super) recall: Option<f64>,
}

impl<S: Sketch> Blocked<S> {
    pub(crate) fn new(sketch: S) -> Self {
        Self { probes: sketch.clusters().count(), sketch, share: 1.0, recall: None }
    }

    /// The number of clusters that hold about this many `samples`.
    pub(super) fn clusters_with(&self, samples: usize) -> usize {
        let clusters = self.sketch.clusters();
        pbi_core::shares::ceiling_share_of(samples, clusters.count(), clusters.place_of.len())
            .clamp(4.min(clusters.count()), clusters.count())
    }

    /// Finds the true neighbours among a query's nearest clusters, which do not depend on the other queries.
    pub(crate) fn for_placing(mut self) -> Self {
        self.probes = self.clusters_with(S::COMPARED_FOR_PLACING);
        self.sketch.prepare_hints();
        self
    }

    #[inline]
    fn bound(&self, best: &Best) -> f32 {
        (best.bound * self.sketch.scale() * self.share) as f32
    }
}

/// The queries that want each cluster.
struct Visits {
    queries: Vec<Vec<u32>>,
    /// For each cluster, the least by which it is farther from one of those than that query's nearest.
    detours: Vec<f32>,
}

impl Visits {
    fn new(clusters: usize) -> Self {
        Self { queries: vec![Vec::new(); clusters], detours: vec![f32::INFINITY; clusters] }
    }

    fn add(&mut self, cluster: usize, query: usize, detour: f32) {
        self.queries[cluster].push(query as u32);
        self.detours[cluster] = self.detours[cluster].min(detour);
    }
}

/// A batch on its way. Queries go by their position in it.
struct Batch<'a, S: Sketch> {
    finder: &'a Blocked<S>,
    job: &'a Job<'a>,
    ticker: &'a Ticker<'a>,
    rows: &'a [u32],
    best: &'a mut [Best],
    queries: S::Queries,
    terms: Vec<f32>,
    centre_products: &'a [f32],
    chances: Vec<Vec<Chance>>,
    tile: Vec<f32>,
    minima: Vec<[f32; LINE]>,
}

impl<'a, S: Sketch> Batch<'a, S> {
    fn to_centres(&self, query: usize) -> Costs<'a> {
        let terms = &self.finder.sketch.clusters().centre_terms;
        Costs {
            terms,
            products: &self.centre_products[query * terms.len()..][..terms.len()],
            first: 0,
        }
    }

    /// Whether any sample of `cluster` could be within the query's bound.
    #[inline]
    fn reaches(&self, query: usize, cluster: usize) -> bool {
        let reach = self.finder.bound(&self.best[query]).sqrt()
            + self.finder.sketch.clusters().radii[cluster];
        self.terms[query] + self.to_centres(query).at(cluster) <= reach * reach
            && self.job.wants_region(self.rows[query], cluster)
    }

    /// The `count` nearest clusters that a query wants.
    fn nearest_clusters(&mut self, query: usize, count: usize, nearest: &mut Vec<Chance>) {
        let costs = self.to_centres(query);
        if self.job.groups.is_none() {
            return costs.cheapest(count, &mut self.minima, nearest);
        }
        nearest.clear();
        costs.within(f32::INFINITY, nearest);
        nearest.retain(|cluster| self.job.wants_region(self.rows[query], cluster.place()));
        nearest.sort_unstable();
        nearest.truncate(count);
    }

    fn run(&mut self) -> Result<(), StageError> {
        let (count, probes) = (self.finder.sketch.clusters().count(), self.finder.probes);
        let [mut homes, mut near, mut rest] = [(); 3].map(|()| Visits::new(count));
        let (mut nearest, mut spans) = (Vec::new(), Vec::new());
        for query in 0..self.rows.len() {
            self.nearest_clusters(query, if probes < count { probes } else { 1 }, &mut nearest);
            let (Some(&home), Some(&last)) = (nearest.first(), nearest.last()) else { continue };
            spans.push((query, home, last));
            homes.add(home.place(), query, 0.0);
            nearest[1..]
                .iter()
                .for_each(|next| near.add(next.place(), query, next.cost() - home.cost()));
        }
        self.visit(homes)?;
        self.visit(near)?;
        for (query, home, last) in spans {
            self.settle(query);
            if probes == count || self.best[query].bound == f64::INFINITY {
                let costs = self.to_centres(query);
                for cluster in (0..count).filter(|&cluster| self.reaches(query, cluster)) {
                    if Chance::new(costs.at(cluster), cluster) > last {
                        rest.add(cluster, query, costs.at(cluster) - home.cost());
                    }
                }
            }
        }
        self.visit(rest)?;
        (0..self.rows.len()).for_each(|query| self.settle(query));
        self.finder.sketch.follow_hints(self.job, self.rows, &self.queries, self.best);
        Ok(())
    }

    fn visit(&mut self, mut visits: Visits) -> Result<(), StageError> {
        let (sketch, mut tile) = (&self.finder.sketch, std::mem::take(&mut self.tile));
        let mut order: Vec<usize> = (0..visits.queries.len())
            .filter(|&cluster| !visits.queries[cluster].is_empty())
            .collect();
        order.sort_by(|&a, &b| visits.detours[a].total_cmp(&visits.detours[b]));
        for cluster in order {
            let (chosen, places) =
                (&mut visits.queries[cluster], sketch.clusters().places(cluster));
            chosen.retain(|&query| self.reaches(query as usize, cluster));
            let size = places.len().div_ceil(places.len().div_ceil(TILE)).next_multiple_of(LINE);
            for first in places.clone().step_by(size) {
                let places = first..places.end.min(first + size);
                let terms = &sketch.clusters().terms[places.clone()];
                self.ticker.tick(0)?;
                for chosen in chosen.chunks(STRIP) {
                    sketch.products(&mut self.queries, chosen, places.clone(), &mut tile);
                    for (&query, products) in chosen.iter().zip(tile.chunks_exact(terms.len())) {
                        self.sift(query as usize, Costs { terms, products, first });
                    }
                }
            }
        }
        self.tile = tile;
        Ok(())
    }

    /// Lists the samples that may be within a query's bound. If it has none yet, the cheapest few set it.
    fn sift(&mut self, query: usize, costs: Costs) {
        let mut settled = None;
        if self.best[query].bound == f64::INFINITY {
            let wanted = self.best[query].limit().saturating_add(self.job.own.into());
            let limit = *settled.insert(costs.limit_for(wanted, &mut self.minima));
            costs.within(limit, &mut self.chances[query]);
            self.settle(query);
        }
        let limit = self.finder.bound(&self.best[query]) - self.terms[query];
        if settled.is_some_and(|settled| settled >= limit) {
            return;
        }
        costs.within(limit, &mut self.chances[query]);
        if let Some(settled) = settled {
            self.chances[query].retain(|chance| chance.cost() > settled);
        }
        if self.chances[query].len() > WAITING {
            self.settle(query);
        }
    }

    /// Measures the likeliest samples first, since each one kept may rule out many of the rest.
    fn settle(&mut self, query: usize) {
        let (chances, best) = (&mut self.chances[query], &mut self.best[query]);
        let (ids, row) = (&self.finder.sketch.clusters().ids, self.rows[query]);
        chances.sort_unstable();
        for (at, chance) in chances.iter().enumerate() {
            if chance.cost() > self.finder.bound(best) - self.terms[query] {
                break;
            } else if !self.job.own || ids[chance.place()] != row {
                let next = ids[chances.get(at + 1).unwrap_or(chance).place()];
                self.finder.sketch.verify(self.job, row, ids[chance.place()], next, best);
            }
        }
        chances.clear();
    }
}

impl<S: Sketch> Finder for Blocked<S> {
    fn find(
        &self,
        job: &Job,
        rows: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let (mut queries, terms) = self.sketch.queries(job, rows);
        let centre_products = &self.sketch.centre_products(&mut queries);
        let (chances, minima) = (vec![Vec::new(); rows.len()], Vec::new());
        let tile = vec![0.0; STRIP.min(rows.len()) * TILE];
        Batch {
            finder: self,
            job,
            ticker,
            rows,
            best,
            queries,
            terms,
            centre_products,
            chances,
            tile,
            minima,
        }
        .run()
    }

    fn batch_size(&self, queries: usize) -> usize {
        (queries / 16).next_multiple_of(STRIP).clamp(STRIP, 6 * STRIP)
    }

    fn locality(
        &self,
        job: &Job,
        queries: &[u32],
        context: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        let clusters = self.sketch.clusters();
        if job.own {
            return Ok(Some(
                queries.iter().map(|&query| clusters.cluster_of[query as usize]).collect(),
            ));
        }
        let products =
            |rows: &[u32]| self.sketch.centre_products(&mut self.sketch.queries(job, rows).0);
        cheapest_centres(queries, &clusters.centre_terms, context, products).map(Some)
    }

    fn region_groups(&self, of_sample: &[u32]) -> Vec<u32> {
        let clusters = self.sketch.clusters();
        (0..clusters.count())
            .map(|cluster| common_group(clusters.members(cluster), of_sample))
            .collect()
    }

    fn is_exact(&self) -> bool {
        self.probes == self.sketch.clusters().count() && self.share == 1.0
    }

    fn recall(&self) -> Option<f64> {
        self.recall
    }
}
