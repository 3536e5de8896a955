//! Places a row of which only the distances to a few samples are known.

use crate::anchors::{self, STIFFNESS};
use pbi_graph::{Coordinates, Interpolator, kernels};

/// Two anchors are no farther apart than the way through the row. If the map has them this many times as far, a
/// seam or a short circuit lies between them.
const TORN: f64 = 2.0;

/// Buffers for [`place`](Self::place).
#[derive(Default)]
pub struct Trilateration {
    interpolator: Interpolator,
    anchors: Vec<(u32, f64)>,
}

impl Trilateration {
    /// Writes to `place` where a row lies that has the `listed` distances: at least one, nearest first.
    ///
    /// The distances between the samples are taken from their `map`. Only samples of one of the `islands` count.
    pub fn place(
        &mut self,
        listed: &[(u32, f64)],
        map: &Coordinates,
        islands: &[u32],
        place: &mut [f64],
    ) {
        let (Self { interpolator, anchors }, (nearest, gap)) = (self, listed[0]);
        if gap == 0.0 {
            return place.copy_from_slice(map.row(nearest as usize));
        }
        let squared = |a: u32, b: u32| kernels::squared(map.row(a as usize), map.row(b as usize));
        let belongs = |&&(other, distance): &&(u32, f64)| {
            islands[other as usize] == islands[nearest as usize]
                && squared(nearest, other).sqrt() <= TORN * (gap + distance)
        };
        anchors.clear();
        anchors.extend(listed.iter().take(anchors::count(map.dimensions())).filter(belongs));
        // What the anchors' spread cannot account for lies in directions that the map lacks, and is noise here.
        let spread: f64 = anchors.iter().map(|anchor| squared(nearest, anchor.0)).sum();
        let unexplained = (anchors.len() as f64 * gap * gap - spread).max(0.0);
        let between = |i: usize, j: usize| squared(anchors[i].0, anchors[j].0);
        interpolator.set_anchors(anchors.len(), STIFFNESS * gap * gap + unexplained, between);
        place.fill(0.0);
        for (weight, anchor) in interpolator.weights(|i| anchors[i].1.powi(2)).iter().zip(&*anchors)
        {
            place
                .iter_mut()
                .zip(map.row(anchor.0 as usize))
                .for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
