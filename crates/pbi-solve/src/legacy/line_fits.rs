use crate::{CHUNK, add_scaled};
use pbi_graph::parallel::*;
use pbi_sspc::{Incidence, PathCover};

/// The best line through each path's samples in a given map, and how it pulls on them.
///
/// A sample on m paths counts 1/m on each, as in the paper's J.
pub(crate) struct LineFits<'a> {
    cover: &'a PathCover,
    incidence: Incidence,
    dimensions: usize,
    weights: Vec<f64>,
    /// For each path, its total weight, weighted mean arc length, and spread about that.
    moments: Vec<[f64; 3]>,
    /// For each path, its point at the mean arc length, then its velocity.
    lines: Vec<f64>,
    sums: Vec<f64>,
}

impl<'a> LineFits<'a> {
    pub(crate) fn new(cover: &'a PathCover, dimensions: usize) -> Self {
        let incidence = Incidence::new(cover);
        let weights: Vec<f64> = (0..cover.samples())
            .map(|sample| 1.0 / incidence.through(sample).len() as f64)
            .collect();
        let moments = cover.paths().map(|path| {
            let total: f64 = path.iter().map(|(sample, _)| weights[sample]).sum();
            let centre =
                path.iter().map(|(sample, arc)| weights[sample] * arc).sum::<f64>() / total;
            [
                total,
                centre,
                path.iter().map(|(sample, arc)| weights[sample] * (arc - centre).powi(2)).sum(),
            ]
        });
        let (moments, lines) = (moments.collect(), vec![0.0; 2 * dimensions * cover.len()]);
        Self { cover, incidence, dimensions, weights, moments, lines, sums: Vec::new() }
    }

    /// Fits every line by least squares.
    pub(crate) fn fit(&mut self, map: &[f64]) {
        let dimensions = self.dimensions;
        self.lines.par_chunks_mut(2 * dimensions).with_min_len(CHUNK).enumerate().for_each(
            |(path, line)| {
                let [total, centre, spread] = self.moments[path];
                line.fill(0.0);
                let (point, velocity) = line.split_at_mut(dimensions);
                for (sample, arc_length) in self.cover.path(path).iter() {
                    let position = &map[sample * dimensions..][..dimensions];
                    add_scaled(point, self.weights[sample] / total, position);
                    add_scaled(velocity, self.weights[sample] * (arc_length - centre), position);
                }
                for value in velocity {
                    *value = if spread > 0.0 { *value / spread } else { 0.0 };
                }
            },
        );
    }

    /// Writes each sample's way from `map` to its mean place on the fitted lines (equation 19).
    /// Returns half the weighted sum of the squared distances from samples to their places.
    pub(crate) fn pull(&mut self, map: &[f64], pulls: &mut [f64]) -> f64 {
        let dimensions = self.dimensions;
        let chunks = pulls.par_chunks_mut(CHUNK * dimensions).enumerate().map(|(chunk, pulls)| {
            let mut sum = 0.0;
            pulls.fill(0.0);
            for (sample, pull) in (chunk * CHUNK..).zip(pulls.chunks_exact_mut(dimensions)) {
                let (weight, position) =
                    (self.weights[sample], &map[sample * dimensions..][..dimensions]);
                for &(path, arc_length) in self.incidence.through(sample) {
                    let (point, velocity) =
                        self.lines[2 * dimensions * path as usize..].split_at(dimensions);
                    let along = arc_length - self.moments[path as usize][1];
                    for (((pull, point), velocity), position) in
                        pull.iter_mut().zip(point).zip(velocity).zip(position)
                    {
                        let gap = point + along * velocity - position;
                        *pull += weight * gap;
                        sum += weight * gap * gap;
                    }
                }
            }
            sum
        });
        chunks.collect_into_vec(&mut self.sums);
        self.sums.iter().sum::<f64>() / 2.0
    }
}
