use crate::add_scaled;
use crate::small::{Turns, add_image, add_outer, nearest_turn};
use pbi_graph::parallel::*;
use std::ops::Range;

/// Paths fitted by one task.
const PATHS: usize = 512;

/// The best rigid motion of each unfolded path onto a given map, and how it pulls on the samples.
///
/// A sample on m paths counts 1/m on each, as in the paper's J.
pub(crate) struct PathFits {
    pub(crate) weights: Vec<f64>,
    dimensions: usize,
    /// The samples, path after path, and where each path starts.
    members: Vec<u32>,
    starts: Vec<usize>,
    /// Each member's place about its path's weighted mean: as unfolded, and as last turned.
    places: Vec<f64>,
    pub(crate) turned: Vec<f64>,
    /// Where each path's weighted mean was last put.
    origins: Vec<f64>,
}

impl PathFits {
    /// Takes the samples of each path, and their places row after row.
    pub(crate) fn new(samples: usize, dimensions: usize, paths: Vec<(Vec<u32>, Vec<f64>)>) -> Self {
        let mut weights = vec![0.0f64; samples];
        paths.iter().flat_map(|path| &path.0).for_each(|&sample| weights[sample as usize] += 1.0);
        weights.iter_mut().for_each(|count| *count = count.recip());
        let origins = vec![0.0; dimensions * paths.len()];
        let (mut members, mut starts, mut places) = (Vec::new(), vec![0], Vec::new());
        for (samples, own) in paths {
            let mut mean = vec![0.0; dimensions];
            weighted_mean(&samples, &weights, |at| &own[at * dimensions..], &mut mean);
            places.extend(own.iter().zip(mean.iter().cycle()).map(|(value, mean)| value - mean));
            members.extend(samples);
            starts.push(members.len());
        }
        Self { weights, dimensions, members, starts, turned: places.clone(), places, origins }
    }

    /// The number of paths.
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Each path's number with each of its samples, in the order of the places.
    pub(crate) fn incidences(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..self.len()).flat_map(|path| {
            let members = &self.members[self.starts[path]..self.starts[path + 1]];
            members.iter().map(move |&sample| (path, sample as usize))
        })
    }

    /// Fits every path to `map`, and writes each sample's way to its mean place on them (equation 19).
    /// Returns half the weighted sum of the squared distances from samples to their places.
    pub(crate) fn pull(&mut self, map: &[f64], pulls: &mut [f64]) -> f64 {
        let (mut turned, mut origins) =
            (std::mem::take(&mut self.turned), std::mem::take(&mut self.origins));
        let (size, mut rest, mut tasks) = (self.dimensions, &mut turned[..], Vec::new());
        for (task, origins) in origins.chunks_mut(PATHS * size).enumerate() {
            let paths = task * PATHS..task * PATHS + origins.len() / size;
            let count = self.starts[paths.end] - self.starts[paths.start];
            tasks.push((paths, rest.split_off_mut(..count * size).unwrap_or_default(), origins));
        }
        // The plane gets a copy of each loop with its inner loops unrolled.
        tasks.into_par_iter().for_each(|(paths, turned, origins)| match size {
            2 => self.fit(paths, map, turned, origins, 2),
            _ => self.fit(paths, map, turned, origins, size),
        });
        (self.turned, self.origins) = (turned, origins);
        if size == 2 { self.gather(map, pulls, 2) } else { self.gather(map, pulls, size) }
    }

    #[inline(always)]
    fn fit(
        &self,
        paths: Range<usize>,
        map: &[f64],
        mut turned: &mut [f64],
        origins: &mut [f64],
        size: usize,
    ) {
        let mut turn = vec![0.0; size * size];
        let position = |sample: u32| &map[sample as usize * size..][..size];
        for (path, origin) in paths.zip(origins.chunks_exact_mut(size)) {
            let (first, last) = (self.starts[path], self.starts[path + 1]);
            let (members, places) = (&self.members[first..last], &self.places[first * size..]);
            weighted_mean(members, &self.weights, |at| position(members[at]), origin);
            turn.fill(0.0);
            for (&sample, place) in members.iter().zip(places.chunks_exact(size)) {
                // The places have a weighted mean of zero, so the positions need no centring.
                add_outer(&mut turn, self.weights[sample as usize], position(sample), place);
            }
            // A line has no rotation but the identity, yet a path on it may run either way.
            let turns = if size == 1 { Turns::AlsoMirrors } else { Turns::Rotations };
            nearest_turn(&mut turn, size, turns);
            let own = turned.split_off_mut(..members.len() * size).unwrap_or_default();
            for (to, place) in own.chunks_exact_mut(size).zip(places.chunks_exact(size)) {
                to.fill(0.0);
                add_image(to, 1.0, &turn, place);
            }
        }
    }

    #[inline(always)]
    fn gather(&self, map: &[f64], pulls: &mut [f64], size: usize) -> f64 {
        pulls.fill(0.0);
        let mut sum = 0.0;
        for ((path, sample), place) in self.incidences().zip(self.turned.chunks_exact(size)) {
            for axis in 0..size {
                let gap =
                    self.origins[path * size + axis] + place[axis] - map[sample * size + axis];
                pulls[sample * size + axis] += self.weights[sample] * gap;
                sum += self.weights[sample] * gap * gap;
            }
        }
        sum / 2.0
    }
}

/// Writes the weighted mean of the rows of `samples`. `row` takes a position among them.
#[inline(always)]
fn weighted_mean<'a>(
    samples: &[u32],
    weights: &[f64],
    row: impl Fn(usize) -> &'a [f64],
    mean: &mut [f64],
) {
    let scale = samples.iter().map(|&sample| weights[sample as usize]).sum::<f64>().recip();
    mean.fill(0.0);
    for (at, &sample) in samples.iter().enumerate() {
        add_scaled(mean, scale * weights[sample as usize], row(at));
    }
}
