//! Each sample's nearest in the data and in the map, and how differently the two weigh them.

use crate::CHUNK;
use pbi_graph::kernels::squared;
use pbi_graph::parallel::*;
use pbi_graph::{
    AutoSearch, Context, Coordinates, Graph, Metric, NeighborSearch, Points, Reach, StageError,
};

/// The most samples round one: its first edges, and then its nearest in the map.
pub(super) const WIDTH: usize = 32;
const EDGES: usize = 16;
const IN_MAP: usize = 24;
/// The kernel falls by this many powers of e from the nearest few of them to the one of this rank.
const FALL: f64 = 4.0;
const FARTHER: usize = 19;
/// Where distances tie, its width is at least this share of that one's squared distance. A narrower one shakes the map.
const NARROWEST: f64 = 0.03;

/// The samples round one.
#[derive(Clone, Copy, Default)]
struct List {
    count: usize,
    others: [u32; WIDTH],
    /// The kernel's weights in the data and in the map. Each add up to 1.
    wanted: [f32; WIDTH],
    drawn: [f32; WIDTH],
    /// The kernel's squared width.
    width: f64,
}

#[derive(Default)]
pub(super) struct Surroundings {
    lists: Vec<List>,
    /// For each sample, from its offset on: the lists that it is in, and its place in each.
    listed: Vec<(u32, u8)>,
    offsets: Vec<usize>,
}

/// Gaussian weights of these squared distances, which add up to 1.
fn weigh(squares: &[f64], width: f64, weights: &mut [f32]) {
    let least = squares.iter().copied().fold(f64::MAX, f64::min);
    for (weight, square) in weights.iter_mut().zip(squares) {
        *weight = (((least - square) / width).max(-40.0) as f32).exp();
    }
    let sum: f32 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= sum);
}

impl List {
    /// Takes the distinct `candidates`, as far as there is room. `square` gives the squared distance to one.
    fn new<'a>(candidates: impl Iterator<Item = &'a u32>, square: impl Fn(usize) -> f64) -> Self {
        let (mut list, mut squares) = (Self::default(), [0.0; WIDTH]);
        for &other in candidates {
            if list.count < WIDTH && !list.others[..list.count].contains(&other) {
                (list.others[list.count], squares[list.count]) = (other, square(other as usize));
                list.count += 1;
            }
        }
        let mut sorted = squares;
        sorted[..list.count].sort_unstable_by(f64::total_cmp);
        let (near, far) = (sorted[2.min(list.count / 2)], sorted[FARTHER.min(list.count - 1)]);
        list.width = ((far - near) / FALL).max(NARROWEST * far).max(f64::MIN_POSITIVE);
        weigh(&squares[..list.count], list.width, &mut list.wanted[..list.count]);
        list
    }
}

impl Surroundings {
    pub(super) fn find(
        &mut self,
        map: &Coordinates,
        graph: &Graph,
        (points, metric): (&Points, &Metric),
        context: &Context,
    ) -> Result<(), StageError> {
        let samples = map.samples();
        *self = Self::default();
        let reach = Reach::Nearest(IN_MAP.min(samples - 1));
        let in_map =
            AutoSearch::rough().search(&map.points()?, &Metric::Euclidean, reach, context)?;
        let list = |sample: usize| {
            let candidates =
                graph.neighbors(sample).0.iter().take(EDGES).chain(in_map.of(sample).0);
            List::new(candidates, |other| {
                metric.squared_distance(points.row(sample), points, other)
            })
        };
        self.lists = (0..samples).into_par_iter().with_min_len(CHUNK / 4).map(list).collect();

        let entries = self.lists.iter().zip(0..).flat_map(|(list, sample)| {
            list.others[..list.count]
                .iter()
                .zip(0..)
                .map(move |(&other, at)| (other as usize, (sample, at)))
        });
        let mut ends = vec![0; samples + 1];
        entries.clone().for_each(|(other, _)| ends[other] += 1);
        (0..samples).for_each(|sample| ends[sample + 1] += ends[sample]);
        self.listed = vec![(0, 0); ends[samples]];
        for (other, entry) in entries {
            ends[other] -= 1;
            self.listed[ends[other]] = entry;
        }
        self.offsets = ends;
        Ok(())
    }

    /// Weighs the surroundings as `map` has them.
    pub(super) fn compare(&mut self, map: &Coordinates) {
        self.lists.par_iter_mut().with_min_len(CHUNK / 4).enumerate().for_each(|(sample, list)| {
            let mut squares = [0.0; WIDTH];
            for (square, &other) in squares.iter_mut().zip(&list.others[..list.count]) {
                *square = squared(map.row(sample), map.row(other as usize));
            }
            weigh(&squares[..list.count], list.width, &mut list.drawn[..list.count]);
        });
    }

    /// The other end of each pair that `sample` is in, and the pair's weights in the data and in the map.
    fn pairs(&self, sample: usize) -> impl Iterator<Item = (usize, f32, f32)> {
        let own = &self.lists[sample];
        let theirs = self.listed[self.offsets[sample]..self.offsets[sample + 1]].iter().map(
            |&(other, at)| {
                let list = &self.lists[other as usize];
                (other as usize, list.wanted[usize::from(at)], list.drawn[usize::from(at)])
            },
        );
        (0..own.count)
            .map(|at| (own.others[at] as usize, own.wanted[at], own.drawn[at]))
            .chain(theirs)
    }

    /// How strongly each other sample draws `sample`. One that is too near in the map pushes.
    pub(super) fn pulls(&self, sample: usize) -> impl Iterator<Item = (usize, f64)> {
        self.pairs(sample).map(|(other, wanted, drawn)| (other, f64::from(wanted - drawn)))
    }

    /// A bound on the sum of those, by which its step is divided.
    pub(super) fn stiffness(&self, sample: usize) -> f64 {
        self.pairs(sample).map(|(_, wanted, drawn)| wanted + drawn).sum::<f32>().into()
    }
}
