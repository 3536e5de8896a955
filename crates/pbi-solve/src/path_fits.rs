use crate::small::{Turns, add_image, add_outer, nearest_turn};
use crate::{UnfoldedPaths, add_scaled};
use pbi_sspc::PathCover;
use rayon::prelude::*;

/// Paths fitted by one task.
const PATHS: usize = 512;

/// The best rigid motion of each unfolded path onto a given map, and how it pulls on the samples.
///
/// A sample on m paths counts 1/m on each, as in the paper's J.
pub(crate) struct PathFits<'a> {
    pub(crate) cover: &'a PathCover,
    pub(crate) weights: Vec<f64>,
    dimensions: usize,
    /// Each sample's place on each path, about the path's weighted mean: as unfolded, and as last turned.
    places: Vec<f64>,
    pub(crate) turned: Vec<f64>,
    /// Where each path's weighted mean was last put.
    origins: Vec<f64>,
}

/// The weight 1/m of each sample.
pub(crate) fn weights(cover: &PathCover) -> Vec<f64> {
    let mut counts = vec![0.0; cover.samples()];
    cover.paths().flat_map(|path| path.iter()).for_each(|(sample, _)| counts[sample] += 1.0);
    counts.into_iter().map(f64::recip).collect()
}

impl<'a> PathFits<'a> {
    pub(crate) fn new(cover: &'a PathCover, unfolded: &UnfoldedPaths, dimensions: usize) -> Self {
        let (weights, mut places) = (weights(cover), Vec::new());
        for (index, path) in cover.paths().enumerate() {
            let total: f64 = path.iter().map(|(sample, _)| weights[sample]).sum();
            let (mut mean, own) = (vec![0.0; dimensions], unfolded.path(index));
            for ((sample, _), place) in path.iter().zip(own.chunks_exact(dimensions)) {
                add_scaled(&mut mean, weights[sample] / total, place);
            }
            places.extend(own.iter().zip(mean.iter().cycle()).map(|(value, mean)| value - mean));
        }
        let (turned, origins) = (places.clone(), vec![0.0; dimensions * cover.len()]);
        Self { cover, weights, dimensions, places, turned, origins }
    }

    /// Fits every path to `map`, and writes each sample's way to its mean place on them (equation 19).
    /// Returns half the weighted sum of the squared distances from samples to their places.
    pub(crate) fn pull(&mut self, map: &[f64], pulls: &mut [f64]) -> f64 {
        let Self { cover, weights, dimensions: size, places, turned, origins } = self;
        let (size, mut places, mut rest, mut tasks) =
            (*size, &places[..], &mut turned[..], Vec::new());
        for (task, origins) in origins.chunks_mut(PATHS * size).enumerate() {
            let paths = task * PATHS..task * PATHS + origins.len() / size;
            let count: usize = paths.clone().map(|path| cover.path(path).samples().len()).sum();
            let (own, turned) =
                (places.split_off(..count * size), rest.split_off_mut(..count * size));
            tasks.push((paths, own.unwrap_or_default(), turned.unwrap_or_default(), origins));
        }
        tasks.into_par_iter().for_each(|(paths, places, turned, origins)| {
            let (mut turn, mut offset, mut first) = (vec![0.0; size * size], vec![0.0; size], 0);
            for (path, origin) in paths.zip(origins.chunks_exact_mut(size)) {
                let path = cover.path(path);
                let range = first..first + path.samples().len() * size;
                let total: f64 = path.iter().map(|(sample, _)| weights[sample]).sum();
                let position = |sample: usize| &map[sample * size..][..size];
                origin.fill(0.0);
                path.iter()
                    .for_each(|(at, _)| add_scaled(origin, weights[at] / total, position(at)));
                turn.fill(0.0);
                for ((sample, _), place) in
                    path.iter().zip(places[range.clone()].chunks_exact(size))
                {
                    offset.copy_from_slice(position(sample));
                    add_scaled(&mut offset, -1.0, origin);
                    add_outer(&mut turn, weights[sample], &offset, place);
                }
                // A line has no rotation but the identity, yet a path on it may run either way.
                let turns = if size == 1 { Turns::AlsoMirrors } else { Turns::Rotations };
                nearest_turn(&mut turn, size, turns);
                turned[range.clone()].fill(0.0);
                let pairs = turned[range.clone()]
                    .chunks_exact_mut(size)
                    .zip(places[first..].chunks_exact(size));
                pairs.for_each(|(to, place)| add_image(to, 1.0, &turn, place));
                first = range.end;
            }
        });

        pulls.fill(0.0);
        let (mut sum, mut turned) = (0.0, turned.chunks_exact(size));
        for (path, origin) in cover.paths().zip(origins.chunks_exact(size)) {
            for ((sample, _), place) in path.iter().zip(&mut turned) {
                for axis in 0..size {
                    let gap = origin[axis] + place[axis] - map[sample * size + axis];
                    pulls[sample * size + axis] += weights[sample] * gap;
                    sum += weights[sample] * gap * gap;
                }
            }
        }
        sum / 2.0
    }
}
