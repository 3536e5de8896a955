//! Dense rows under the Euclidean metric, centred and perhaps projected, in k-means clusters.

use super::bytes::Bytes;
use super::clusters::{BATCH, Clusters, PADDING, cheapest_centres, padded};
use super::panels::Panels;
use super::sketch::Sketch;
use crate::best::Best;
use crate::driver::Job;
use pbi_core::parallel::*;
use pbi_core::points::gather;
use pbi_core::typical::probes;
use pbi_core::{Context, Pca, Points, Row, StageError, kernels};
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// Samples in a cluster, unless that makes more clusters than twice the root of the rows.
const CLUSTER: usize = 256;
/// Lloyd's rounds, and training rows per centre. Rough clusters serve as well as converged ones.
const ROUNDS: usize = 5;
const TRAINING_ROWS: usize = 40;
/// Rows that are centred and projected together, and stay in the cache meanwhile.
const STRIP: usize = 24;
/// Clamping moves no two rows apart, so lower bounds still hold for a wild outlier.
const FARTHEST: f64 = 1e12;

/// Turns rows into short centred `f32` rows, between which distances are no longer than the true ones.
struct Reducer {
    mean: Vec<f64>,
    /// Brings the largest centred value to about 1, so that `f32` can hold the products.
    scale: f64,
    axes: Option<Panels>,
    width: usize,
    /// The rounding of a squared distance, relative to the sum of the two squared lengths.
    slack: f32,
}

struct Centre<'a, T>(&'a Reducer, &'a [T], &'a mut [f32]);

impl<T: Copy + Into<f64>> WithSimd for Centre<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(reducer, row, centred) = self;
        for ((to, &value), mean) in centred.iter_mut().zip(row).zip(&reducer.mean) {
            *to = ((value.into() - mean) * reducer.scale).clamp(-FARTHEST, FARTHEST) as f32;
        }
    }
}

struct Square<'a>(&'a [f32]);

impl WithSimd for Square<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f32 {
        let ((blocks, rest), mut sums) = (self.0.as_chunks::<8>(), [0.0; 8]);
        for block in blocks {
            (0..8).for_each(|lane| sums[lane] += block[lane] * block[lane]);
        }
        sums.iter().sum::<f32>() + rest.iter().map(|value| value * value).sum::<f32>()
    }
}

fn square(row: &[f32]) -> f32 {
    Arch::new().dispatch(Square(row))
}

impl Reducer {
    fn new(points: &Points, guide: Option<&Pca>) -> Self {
        let (columns, spaced) =
            (points.columns(), || probes(points.rows()).map(|row| points.row(row)));
        let (mut mean, share) = (vec![0.0; columns], 1.0 / spaced().len() as f64);
        spaced().for_each(|row| row.for_each(|column, value| mean[column] += value * share));
        let mut ranges = vec![0.0; columns];
        spaced().for_each(|row| {
            row.for_each(|column, value| {
                let gap = (value - mean[column]).abs();
                ranges[column] = if gap > ranges[column] { gap } else { ranges[column] };
            })
        });
        let largest = ranges.into_iter().fold(0.0, f64::max);
        let width = guide.map_or(columns, Pca::components);
        let axes = guide.map(|guide| {
            Panels::of_rows(
                &Vec::from_iter(guide.axes().iter().map(|&value| value as f32)),
                columns,
            )
        });
        let slack = 2.0 * f32::EPSILON * (width as f32 + 4.0 * (columns as f32).sqrt() + 16.0);
        Self { mean, scale: largest.clamp(1e-150, 1e150).recip(), axes, width, slack }
    }

    fn centre(&self, row: Row, centred: &mut [f32]) {
        match row {
            Row::F32(row) => Arch::new().dispatch(Centre(self, row, centred)),
            Row::F64(row) => Arch::new().dispatch(Centre(self, row, centred)),
            _ => {
                let mut dense = vec![0.0; centred.len()];
                row.copy_to(&mut dense);
                self.centre(Row::F64(&dense), centred);
            }
        }
    }

    /// Writes the reduced `rows`, and how much rounding each may add to a squared distance.
    fn reduce(&self, points: &Points, rows: &[u32], values: &mut [f32], errors: &mut [f32]) {
        let (columns, width) = (self.mean.len(), self.width);
        let mut centred = vec![0.0; STRIP.min(rows.len()) * columns];
        let targets = values.chunks_mut(STRIP * width).zip(errors.chunks_mut(STRIP));
        for (rows, (values, errors)) in rows.chunks(STRIP).zip(targets) {
            let centred = &mut centred[..rows.len() * columns];
            for ((&row, centred), error) in
                rows.iter().zip(centred.chunks_exact_mut(columns)).zip(errors)
            {
                self.centre(points.row(row as usize), centred);
                *error = self.slack * square(centred) + 1e-30;
            }
            let Some(axes) = &self.axes else {
                values.copy_from_slice(centred);
                continue;
            };
            let projected = axes.all_products(centred);
            for (to, from) in
                values.chunks_exact_mut(width).zip(projected.chunks_exact(axes.places()))
            {
                to.copy_from_slice(&from[..width]);
            }
        }
    }
}

pub(crate) struct DenseSketch {
    reducer: Reducer,
    clusters: Clusters,
    rows: Panels,
    centres: Panels,
    bytes: Option<Bytes>,
}

impl DenseSketch {
    /// Sketches at least one row, on the axes of `guide` if there is one.
    pub(crate) fn new(
        points: &Points,
        guide: Option<&Pca>,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (count, width) = (points.rows(), guide.map_or(points.columns(), Pca::components));
        let bytes = count as f64 * (8.0 * width as f64 + 32.0);
        context.require_memory(bytes, "the search index", "use fewer rows or columns")?;
        let (reducer, all) = (Reducer::new(points, guide), Vec::from_iter(0..count as u32));
        let (mut values, mut errors) = (vec![0.0; count * width], vec![0.0; count]);
        let ticker = context.ticker("indexing", count);
        (all.par_chunks(BATCH), values.par_chunks_mut(BATCH * width), errors.par_chunks_mut(BATCH))
            .into_par_iter()
            .try_for_each(|(rows, values, errors)| {
                reducer.reduce(points, rows, values, errors);
                ticker.tick(rows.len())
            })?;
        let row = |id: u32| &values[id as usize * width..][..width];

        let nearest = |rows: &[u32], means: &[f32]| {
            let (centres, terms) = (Panels::of_rows(means, width), centre_terms(means, &reducer));
            cheapest_centres(rows, &padded(terms), context, |rows| {
                centres.all_products(&gather(&values, width, rows))
            })
        };
        let centres = (count / CLUSTER).min(2 * count.isqrt()).max(1);
        let training = context.sample(count, centres * TRAINING_ROWS, "clusters");
        let mut means = gather(&values, width, &training[..centres]);
        for _ in 0..ROUNDS {
            // Each centre counts as one of its own rows, so an empty cluster stays where it is.
            let mut sizes = vec![1.0f32; centres];
            for (&id, label) in training.iter().zip(nearest(&training, &means)?) {
                let sums = means[label as usize * width..].iter_mut();
                sums.zip(row(id)).for_each(|(sum, value)| *sum += value);
                sizes[label as usize] += 1.0;
            }
            for (mean, size) in means.chunks_exact_mut(width).zip(sizes) {
                mean.iter_mut().for_each(|sum| *sum /= size);
            }
        }

        let terms: Vec<f32> =
            all.iter().zip(&errors).map(|(&id, error)| square(row(id)) - error).collect();
        let mut clusters =
            Clusters::new(nearest(&all, &means)?, &terms, centre_terms(&means, &reducer));
        let radius = |(cluster, mean): (usize, &[f32])| {
            let reach = |&id: &u32| {
                let squared = kernels::sum(row(id), mean, |a, b| (a - b) * (a - b)) as f32;
                (squared * (1.0 + reducer.slack) + errors[id as usize]).sqrt()
            };
            clusters.members(cluster).iter().map(reach).fold(0.0, f32::max)
        };
        clusters.radii = means.par_chunks(width).enumerate().map(radius).collect();
        let ids = &clusters.ids;
        let rows =
            Panels::new(ids.len(), width, |place| (ids[place] != PADDING).then(|| row(ids[place])));
        Ok(Self { centres: Panels::of_rows(&means, width), reducer, clusters, rows, bytes: None })
    }

    /// Whether [`with_bytes`](Self::with_bytes) is likely to make pairs of these rows cheap to measure.
    pub(crate) fn measures_cheaply(points: &Points) -> bool {
        Bytes::are_likely(points)
    }

    /// Keeps a copy of the same `points` as bytes, if they are such and it fits, for queries among themselves.
    pub(crate) fn with_bytes(self, points: &Points, context: &Context) -> Self {
        let fits = context.require_memory(points.stored() as f64, "", "").is_ok();
        Self { bytes: fits.then(|| Bytes::new(points)).flatten(), ..self }
    }
}

fn centre_terms(means: &[f32], reducer: &Reducer) -> Vec<f32> {
    means.chunks_exact(reducer.width).map(|mean| square(mean) * (1.0 - reducer.slack)).collect()
}

impl Sketch for DenseSketch {
    type Queries = Vec<f32>;

    const MOST_COMPARED: usize = 32_768;
    const COMPARED_FOR_PLACING: usize = 1280;

    fn clusters(&self) -> &Clusters {
        &self.clusters
    }

    fn scale(&self) -> f64 {
        self.reducer.scale.powi(2) * f64::from(1.0 + self.reducer.slack)
    }

    fn queries(&self, job: &Job, rows: &[u32]) -> (Vec<f32>, Vec<f32>) {
        let width = self.reducer.width;
        let (mut values, mut terms) = (vec![0.0; rows.len() * width], vec![0.0; rows.len()]);
        if job.own {
            for ((&row, values), term) in
                rows.iter().zip(values.chunks_exact_mut(width)).zip(&mut terms)
            {
                let place = self.clusters.place_of[row as usize] as usize;
                values.iter_mut().zip(self.rows.row(place)).for_each(|(to, from)| *to = from);
                *term = self.clusters.terms[place];
            }
        } else {
            self.reducer.reduce(job.queries, rows, &mut values, &mut terms);
            terms
                .iter_mut()
                .zip(values.chunks_exact(width))
                .for_each(|(term, row)| *term = square(row) - *term);
        }
        (values, terms)
    }

    #[inline]
    fn verify(&self, job: &Job, query: u32, sample: u32, next: u32, best: &mut Best) {
        match &self.bytes {
            Some(bytes) if job.own && job.wants(query, sample) => {
                bytes.prefetch(next);
                best.offer(bytes.squared(query, sample), sample);
            }
            _ => job.verify(query, sample, best),
        }
    }

    fn centre_products(&self, queries: &mut Vec<f32>) -> Vec<f32> {
        self.centres.all_products(queries)
    }

    fn products(
        &self,
        queries: &mut Vec<f32>,
        chosen: &[u32],
        places: Range<usize>,
        products: &mut [f32],
    ) {
        self.rows.products(queries, chosen, places, products);
    }
}
