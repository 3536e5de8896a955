//! Carries rows between two spaces, as weighted means of their nearest samples.

use pbi_graph::parallel::*;
use pbi_graph::{Coordinates, Interpolator, Metric, Neighbors, Points, Row};

/// Anchors beyond twice the dimensions: 8 on a surface, enough to surround a sample.
const SPARE_ANCHORS: usize = 4;
/// The ridge grows by this share of the squared distance to the nearest anchor. A row far from the data is
/// then placed beside its nearest samples, instead of being extrapolated from their noise.
pub(crate) const STIFFNESS: f64 = 0.05;
const CHUNK: usize = 512;

/// The nearest samples that a row is written in, for a map of so many dimensions.
pub fn count(dimensions: usize) -> usize {
    2 * dimensions + SPARE_ANCHORS
}

/// Some rows, and the nearest of some samples to each.
pub struct Anchored<'a> {
    pub samples: &'a Points<'a>,
    pub metric: &'a Metric,
    pub rows: &'a Points<'a>,
    pub found: Neighbors,
}

impl Anchored<'_> {
    fn squared(&self, row: Row, sample: usize) -> f64 {
        self.metric.for_interpolation().squared_distance(row, self.samples, sample)
    }

    /// Gives each row the mean of its anchors' `image`s, with the weights that make the row from the anchors.
    /// Anchors are the nearest samples that `belongs` with the very nearest.
    pub fn carry<'a>(
        &self,
        width: usize,
        image: impl Fn(usize) -> Row<'a> + Sync,
        belongs: impl Fn(usize, usize) -> bool + Sync,
    ) -> Coordinates {
        let mut values = Coordinates::zeros(self.rows.rows(), width);
        let targets = values.values_mut().par_chunks_mut(width).enumerate().with_min_len(CHUNK);
        let buffers = || (Interpolator::default(), Vec::new());
        targets.for_each_init(
            buffers,
            |(interpolator, anchors): &mut (_, Vec<usize>), (row, value)| {
                let (ids, distances) = self.found.of(row);
                let (nearest, row) = (ids[0] as usize, self.rows.row(row));
                if distances[0] == 0.0 {
                    return image(nearest).copy_to(value);
                }
                anchors.clear();
                anchors.push(nearest);
                anchors.extend(
                    ids[1..].iter().map(|&id| id as usize).filter(|&other| belongs(nearest, other)),
                );
                interpolator.set_anchors(
                    anchors.len(),
                    STIFFNESS * self.squared(row, nearest),
                    |i, j| self.squared(self.samples.row(anchors[i]), anchors[j]),
                );
                let weights = interpolator.weights(|i| self.squared(row, anchors[i]));
                for (&weight, &anchor) in weights.iter().zip(&*anchors) {
                    image(anchor).for_each(|column, entry| value[column] += weight * entry);
                }
            },
        );
        values
    }
}
