use super::best::Best;
use super::clusters::{Rows, k_means, nearest_centres, products};
use super::driver::{Finder, Job, common_group};
use crate::{Context, Neighbors, Pca, Points, StageError, Ticker, kernels};
use rayon::prelude::*;

/// Queries, and samples, per matrix product: both operands and the result stay in a core's cache.
const TILE: usize = 256;
/// Products ruled out by one branch.
const GROUP: usize = 16;

/// Samples that a query may have waiting to be measured.
const WAITING: usize = 256;

/// A share of the bound above the first saves too little to give up exactness. The second keeps every neighbour
/// found within 1.3 times the distance of the true one that it stands in for.
const WORTHWHILE_SHARE: f32 = 0.95;
const LEAST_SHARE: f32 = 0.6;

/// The bits of a lower bound on a squared distance, above those of the sample.
type Chance = u64;

/// Turns rows into short centred `f32` rows, between which distances are no longer than the true ones.
struct Reducer {
    mean: Vec<f64>,
    /// Brings the largest centred value to 1, so that `f32` can hold the products.
    scale: f64,
    axes: Option<Vec<f32>>,
    width: usize,
    /// The rounding of a squared distance, relative to the sum of the two squared lengths.
    slack: f32,
}

impl Reducer {
    fn new(points: &Points, guide: Option<&Pca>) -> Self {
        let (rows, columns) = (points.rows(), points.columns());
        let mut mean = vec![0.0; columns];
        let spaced = (0..rows).step_by(rows / 4096 + 1);
        let share = 1.0 / spaced.len() as f64;
        spaced.clone().for_each(|row| {
            points.row(row).for_each(|column, value| mean[column] += value * share)
        });
        let mut largest = f64::MIN_POSITIVE;
        spaced.for_each(|row| {
            points
                .row(row)
                .for_each(|column, value| largest = largest.max((value - mean[column]).abs()))
        });
        let width = guide.map_or(columns, Pca::components);
        let axes = guide.map(|guide| guide.axes().iter().map(|&value| value as f32).collect());
        let slack = 2.0 * f32::EPSILON * (width as f32 + 4.0 * (columns as f32).sqrt() + 16.0);
        Self { mean, scale: largest.recip(), axes, width, slack }
    }

    /// The reduced rows, and how much rounding each may add to a squared distance.
    fn reduce(&self, points: &Points, rows: &[u32]) -> (Vec<f32>, Vec<f32>) {
        let columns = self.mean.len();
        let (mut centred, mut dense) =
            (Vec::with_capacity(rows.len() * columns), vec![0.0; columns]);
        for &row in rows {
            points.row(row as usize).copy_to(&mut dense);
            // Clamping moves no two rows apart, so lower bounds still hold for a wild outlier.
            let values = dense
                .iter()
                .zip(&self.mean)
                .map(|(value, mean)| ((value - mean) * self.scale).clamp(-1e12, 1e12));
            centred.extend(values.map(|value| value as f32));
        }
        let error = |row: &[f32]| self.slack * kernels::sum(row, row, |a, b| a * b) as f32 + 1e-30;
        let errors = centred.chunks_exact(columns).map(error).collect();
        let Some(axes) = &self.axes else { return (centred, errors) };
        let mut projected = Vec::new();
        products(&centred, axes, columns, &mut projected);
        (projected, errors)
    }
}

/// Search by matrix products between clusters of reduced rows, nearest cluster first.
pub(super) struct Blocked {
    reducer: Reducer,
    /// The samples, cluster after cluster, and where each cluster starts.
    ids: Vec<u32>,
    starts: Vec<usize>,
    cluster_of: Vec<u32>,
    /// In the order of `ids`, with the rounding margin taken off the squared lengths.
    rows: Rows,
    centres: Rows,
    radii: Vec<f32>,
    /// A query visits only this many nearest clusters, unless it is short of neighbours.
    probes: usize,
    /// A sample is measured only if its reduced squared distance is within this share of the query's bound.
    /// So one that is passed over is at best nearer by the root of this factor.
    share: f32,
}

impl Blocked {
    pub(super) fn new(
        points: &Points,
        guide: Option<&Pca>,
        context: &Context,
    ) -> Result<Self, StageError> {
        let reducer = Reducer::new(points, guide);
        let mut ids: Vec<u32> = (0..points.rows() as u32).collect();
        let ticker = context.ticker("indexing", ids.len());
        let tiles = ids
            .par_chunks(TILE)
            .map(|tile| ticker.tick(TILE).map(|()| reducer.reduce(points, tile)));
        let (values, errors): (Vec<_>, Vec<_>) =
            tiles.collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
        let (rows, errors) = (Rows::new(values.concat(), reducer.width), errors.concat());
        drop(values);

        let count = (ids.len() / TILE).min(2 * ids.len().isqrt()).max(1);
        let (centres, cluster_of) = k_means(&rows, count, context)?;
        ids.sort_by_key(|&id| cluster_of[id as usize]);
        let starts: Vec<_> = (0..=count)
            .map(|c| ids.partition_point(|&id| (cluster_of[id as usize] as usize) < c))
            .collect();
        let mut rows = rows.select(&ids);
        let radius = |cluster: usize| {
            let reach = |at: usize| {
                let squared =
                    kernels::sum(rows.row(at), centres.row(cluster), |a, b| (a - b) * (a - b));
                (squared as f32 * (1.0 + reducer.slack) + errors[ids[at] as usize]).sqrt()
            };
            (starts[cluster]..starts[cluster + 1]).map(reach).fold(0.0, f32::max)
        };
        let radii = (0..count).into_par_iter().map(radius).collect();
        rows.squares.iter_mut().zip(&ids).for_each(|(square, &id)| *square -= errors[id as usize]);
        Ok(Self {
            reducer,
            ids,
            starts,
            cluster_of,
            rows,
            centres,
            radii,
            probes: count,
            share: 1.0,
        })
    }

    /// Limits the clusters visited, and the samples measured, each to what finds the share `recall` of `truth`,
    /// the neighbours of `trials`.
    pub(super) fn approximate(
        &mut self,
        points: &Points,
        trials: &[u32],
        truth: &Neighbors,
        recall: f64,
    ) {
        let (queries, count) = (self.queries(points, trials), self.radii.len());
        let (mut ranks, mut shares) = (Vec::new(), Vec::new());
        for (trial, to_centres) in self.to_centres(&queries).chunks_exact(count).enumerate() {
            let (ids, distances) = truth.of(trial);
            let bound = (distances[distances.len() - 1] * self.reducer.scale).powi(2);
            let reduced = self.reducer.reduce(points, ids).0;
            for (&id, row) in ids.iter().zip(reduced.chunks_exact(queries.width)) {
                shares
                    .push(kernels::sum(queries.row(trial), row, |a, b| (a - b) * (a - b)) / bound);
                let own = to_centres[self.cluster_of[id as usize] as usize];
                ranks.push(to_centres.iter().filter(|&&other| other <= own).count());
            }
        }
        ranks.sort_unstable();
        shares.sort_unstable_by(f64::total_cmp);
        let quantile = (recall * (ranks.len() - 1) as f64).ceil() as usize;
        // One cluster more than the trial needed covers what it did not see.
        let (needed, share) = (ranks[quantile] + 1, shares[quantile] as f32);
        self.share = if share < WORTHWHILE_SHARE { share.max(LEAST_SHARE) } else { 1.0 };
        self.probes = if needed < count / 2 { needed } else { count };
    }

    fn queries(&self, points: &Points, rows: &[u32]) -> Rows {
        let (values, errors) = self.reducer.reduce(points, rows);
        let mut queries = Rows::new(values, self.reducer.width);
        queries.squares.iter_mut().zip(errors).for_each(|(square, error)| *square -= error);
        queries
    }

    /// Lower bounds on the squared distance from each query to each centre.
    fn to_centres(&self, queries: &Rows) -> Vec<f32> {
        let mut squares = Vec::new();
        products(&queries.values, &self.centres.values, queries.width, &mut squares);
        for (row, own) in squares.chunks_exact_mut(self.radii.len()).zip(&queries.squares) {
            for (value, centre) in row.iter_mut().zip(&self.centres.squares) {
                *value = (own + centre * (1.0 - self.reducer.slack) - 2.0 * *value).max(0.0);
            }
        }
        squares
    }

    fn bound(&self, best: &Best) -> f32 {
        (best.bound * self.reducer.scale * self.reducer.scale) as f32
            * (1.0 + self.reducer.slack)
            * self.share
    }

    /// Lists the samples from position `first` on whose `products` with a query leave them within `bound`.
    fn sift(
        &self,
        square: f32,
        bound: f32,
        first: usize,
        products: &[f32],
        chances: &mut Vec<Chance>,
    ) {
        let limit = bound - square;
        for (group, (products, squares)) in
            products.chunks(GROUP).zip(self.rows.squares[first..].chunks(GROUP)).enumerate()
        {
            let least =
                products.iter().zip(squares).map(|(product, square)| square - 2.0 * product);
            if least.clone().fold(false, |any, least| any | (least <= limit)) {
                let within =
                    least.zip(&self.ids[first + group * GROUP..]).filter(|found| found.0 <= limit);
                chances.extend(within.map(|(least, &id)| {
                    u64::from((least + square).max(0.0).abs().to_bits()) << 32 | u64::from(id)
                }));
            }
        }
    }

    /// Measures the likeliest samples first, since each one kept may rule out many of the rest.
    fn settle(&self, job: &Job, query: u32, chances: &mut Vec<Chance>, best: &mut Best) {
        chances.sort_unstable();
        for chance in chances.drain(..) {
            if f32::from_bits((chance >> 32) as u32) > self.bound(best) {
                break;
            }
            job.verify(query, chance as u32, best);
        }
    }
}

impl Finder for Blocked {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let (queries, count, width) =
            (self.queries(job.queries, batch), self.radii.len(), self.reducer.width);
        let to_centres = self.to_centres(&queries);
        let (mut ranked, mut closest) = (Vec::new(), vec![f32::INFINITY; count]);
        let mut horizons = vec![f32::INFINITY; batch.len()];
        for (row, horizon) in to_centres.chunks_exact(count).zip(&mut horizons) {
            let nearest = row.iter().copied().fold(f32::INFINITY, f32::min);
            closest.iter_mut().zip(row).for_each(|(sum, value)| *sum = sum.min(value - nearest));
            if self.probes < count {
                row.clone_into(&mut ranked);
                *horizon = *ranked.select_nth_unstable_by(self.probes - 1, f32::total_cmp).1;
            }
        }
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| closest[a].total_cmp(&closest[b]));

        let (mut active, mut gathered, mut tile) = (Vec::new(), Vec::new(), Vec::new());
        let mut chances = vec![Vec::new(); batch.len()];
        for cluster in order {
            active.clear();
            active.extend((0..batch.len()).filter(|&at| {
                let squared = to_centres[at * count + cluster];
                let gap = (squared.sqrt() - self.radii[cluster]).max(0.0);
                (squared <= horizons[at] || !best[at].is_full())
                    && gap * gap <= self.bound(&best[at])
                    && job.wants_region(batch[at], cluster)
            }));
            gathered.clear();
            active.iter().for_each(|&at| gathered.extend_from_slice(queries.row(at)));
            let end = if active.is_empty() { 0 } else { self.starts[cluster + 1] };
            for first in (self.starts[cluster]..end).step_by(2 * TILE) {
                ticker.tick(0)?;
                let size = (end - first).min(2 * TILE);
                products(
                    &gathered,
                    &self.rows.values[first * width..][..size * width],
                    width,
                    &mut tile,
                );
                for (&at, products) in active.iter().zip(tile.chunks_exact(size)) {
                    self.sift(
                        queries.squares[at],
                        self.bound(&best[at]),
                        first,
                        products,
                        &mut chances[at],
                    );
                    if chances[at].len() > WAITING || !best[at].is_full() {
                        self.settle(job, batch[at], &mut chances[at], &mut best[at]);
                    }
                }
            }
        }
        for ((&query, chances), best) in batch.iter().zip(&mut chances).zip(best) {
            self.settle(job, query, chances, best);
        }
        Ok(())
    }

    fn locality(
        &self,
        job: &Job,
        queries: &[u32],
        context: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        if job.own {
            return Ok(Some(
                queries.iter().map(|&query| self.cluster_of[query as usize]).collect(),
            ));
        }
        let ticker = context.ticker("clustering", queries.len());
        let clusters = queries.par_chunks(TILE).map_init(Vec::new, |scratch, tile| {
            ticker.tick(TILE).map(|()| {
                nearest_centres(&self.reducer.reduce(job.queries, tile).0, &self.centres, scratch)
            })
        });
        Ok(Some(clusters.collect::<Result<Vec<_>, _>>()?.concat()))
    }

    fn region_groups(&self, of_sample: &[u32]) -> Vec<u32> {
        self.starts
            .windows(2)
            .map(|range| common_group(&self.ids[range[0]..range[1]], of_sample))
            .collect()
    }

    fn is_exact(&self) -> bool {
        self.probes == self.radii.len() && self.share == 1.0
    }
}
