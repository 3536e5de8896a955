//! Centres the map of rows that are placed batch by batch, and turns it onto its principal axes.

use nalgebra::DMatrix;
use pbi_graph::dense::symmetric_eigen;
use pbi_graph::parallel::*;
use pbi_graph::typical::{median, probes};
use pbi_graph::{Coordinates, StageError};
use serde::{Deserialize, Serialize};

/// Places are counted in this share of the map's usual extent, and ignored beyond so many counts, so that the
/// products of a trillion rows fit the sums.
const GRAIN: f64 = 1.0 / (1u64 << 28) as f64;
const FARTHEST: f64 = (1u64 << 42) as f64;

/// The sums of the places and of their products. They are whole numbers, so they do not depend on the order of adding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    count: u64,
    sums: Vec<i128>,
    products: Vec<i128>,
}

/// The length in which the places on `map`, which is centred, are counted.
fn grain(map: &Coordinates) -> f64 {
    let extent =
        |sample: usize| map.row(sample).iter().fold(0.0f64, |most, value| most.max(value.abs()));
    (GRAIN * median(probes(map.samples()).map(extent)).unwrap_or(0.0)).max(f64::MIN_POSITIVE)
}

impl Moments {
    pub fn new(dimensions: usize) -> Self {
        Self { count: 0, sums: vec![0; dimensions], products: vec![0; dimensions * dimensions] }
    }

    /// The moments of some `places` on the map of the samples.
    pub fn of(places: &Coordinates, map: &Coordinates) -> Self {
        let (size, scale) = (map.dimensions(), grain(map).recip());
        let block = |places: &[f64]| {
            let (mut moments, mut counts) = (Self::new(size), vec![0i64; size]);
            for place in places.chunks_exact(size) {
                if place.iter().all(|value| (value * scale).abs() < FARTHEST) {
                    counts
                        .iter_mut()
                        .zip(place)
                        .for_each(|(count, value)| *count = (value * scale) as i64);
                    moments.count += 1;
                    for (i, &own) in counts.iter().enumerate() {
                        moments.sums[i] += i128::from(own);
                        let products = moments.products[i * size..][..=i].iter_mut().zip(&counts);
                        products
                            .for_each(|(sum, &other)| *sum += i128::from(own) * i128::from(other));
                    }
                }
            }
            moments
        };
        let blocks = places.values().par_chunks(size << 14).map(block);
        blocks.reduce(|| Self::new(size), |a, b| a.plus(&b))
    }

    pub fn fits(&self, dimensions: usize) -> bool {
        (self.sums.len(), self.products.len()) == (dimensions, dimensions * dimensions)
    }

    pub fn dimensions(&self) -> usize {
        self.sums.len()
    }

    #[must_use]
    pub fn plus(mut self, other: &Self) -> Self {
        self.count = self.count.saturating_add(other.count);
        let pairs = self
            .sums
            .iter_mut()
            .zip(&other.sums)
            .chain(self.products.iter_mut().zip(&other.products));
        pairs.for_each(|(sum, more)| *sum = sum.saturating_add(*more));
        self
    }

    /// The motion that centres the places and turns them onto their axes, each pointing much as that of `map` did.
    /// Columns of zeros stay exactly zero.
    pub fn pose(&self, map: &Coordinates) -> Result<Pose, StageError> {
        let (size, count) = (self.sums.len(), self.count.max(1) as f64);
        let means: Vec<f64> = self.sums.iter().map(|&sum| sum as f64 / count).collect();
        let used = (0..size)
            .rfind(|&axis| self.products[axis * size + axis] > 0)
            .map_or(1, |last| last + 1);
        let scatter = DMatrix::from_fn(used, used, |i, j| {
            self.products[i.max(j) * size + i.min(j)] as f64 / count - means[i] * means[j]
        });
        let (vectors, mut axes) = (symmetric_eigen(&scatter)?.1, DMatrix::identity(size, size));
        for (at, vector) in vectors.column_iter().enumerate() {
            axes.view_mut((0, at), (used, 1)).copy_from(&(vector * vector[at].signum()));
        }
        let centre = means.iter().map(|mean| mean * grain(map)).collect();
        Ok(Pose { centre, axes: axes.data.into() })
    }
}

/// A rigid motion of a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Pose {
    pub centre: Vec<f64>,
    /// The new axes, one after another.
    pub axes: Vec<f64>,
}

impl Pose {
    pub fn apply(&self, places: &mut Coordinates) {
        let size = self.centre.len();
        places.values_mut().par_chunks_mut(size << 14).for_each(|places| {
            let mut offset = vec![0.0; size];
            for place in places.chunks_exact_mut(size) {
                (0..size).for_each(|axis| offset[axis] = place[axis] - self.centre[axis]);
                for (value, axis) in place.iter_mut().zip(self.axes.chunks_exact(size)) {
                    // Adding zero turns -0 into 0.
                    *value = axis.iter().zip(&offset).map(|(a, b)| a * b).sum::<f64>() + 0.0;
                }
            }
        });
    }
}
