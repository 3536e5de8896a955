//! Networks of exactly straight lines, built as Theorems 1 and 2 allow.

use pbi_graph::dense::Procrustes;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use pbi_sspc::PathCover;
use proptest::prelude::*;
use rand::{Rng, RngExt};
use std::ops::RangeInclusive;

/// A pyramid's corners lie within this of a unit simplex's on each axis, which leaves it well clear of flat.
const JITTER: f64 = 0.09;
/// The two samples that hold a new line are at least this far apart, so that it is held firmly.
const FIRM: f64 = 0.3;

/// Samples on straight lines, with their true places.
///
/// The first K + 1 samples are the corners of a hyper-pyramid, and the first paths are its edges, in the order of a
/// [`Certificate`](pbi_rigidity::Certificate).
#[derive(Clone, Debug)]
pub struct Network {
    truth: Coordinates,
    cover: PathCover,
    graph: Graph,
}

impl Network {
    /// The true place of each sample.
    pub fn truth(&self) -> &Coordinates {
        &self.truth
    }

    /// The lines, with true distances for arc lengths.
    pub fn cover(&self) -> &PathCover {
        &self.cover
    }

    /// Joins the samples that follow each other on a line.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The paper's K.
    pub fn dimensions(&self) -> usize {
        self.truth.dimensions()
    }

    /// The largest error in any coordinate of `map`, once that is moved rigidly onto the truth.
    ///
    /// # Errors
    ///
    /// If `map` has another shape than the truth.
    pub fn worst_error(&self, map: &Coordinates) -> Result<f64, StageError> {
        let moved = Procrustes::fit(map, &self.truth)?.apply(map);
        let errors = moved.values().iter().zip(self.truth.values()).map(|(a, b)| (a - b).abs());
        Ok(errors.fold(0.0, f64::max))
    }
}

/// Hyper-pyramids in so many `dimensions`: K + 1 samples, and a path between every two. Theorem 1 makes them rigid.
///
/// This and the other strategies panic if the range of dimensions starts at 0.
pub fn pyramids(dimensions: RangeInclusive<usize>) -> impl Strategy<Value = Network> {
    (dimensions, seeds()).prop_map(|(dimensions, seed)| {
        Builder::pyramid(dimensions, 0, Context::new(seed).generator("network")).finish()
    })
}

/// Hyper-pyramids with so many more `lines`, each through two samples that were there before. Theorem 2 makes them rigid.
///
/// Each edge of the pyramid has 1 to 3 samples beside its corners, and each further line brings 2 new ones.
pub fn rigid_networks(
    dimensions: RangeInclusive<usize>,
    lines: RangeInclusive<usize>,
) -> impl Strategy<Value = Network> {
    grown(dimensions, lines, false)
}

/// As [`rigid_networks`], with one last path that is held at one sample only. Its other sample, the last, swings freely.
pub fn hinged_networks(
    dimensions: RangeInclusive<usize>,
    lines: RangeInclusive<usize>,
) -> impl Strategy<Value = Network> {
    grown(dimensions, lines, true)
}

fn grown(
    dimensions: RangeInclusive<usize>,
    lines: RangeInclusive<usize>,
    has_hinge: bool,
) -> impl Strategy<Value = Network> {
    (dimensions, lines, 1usize..=3, seeds()).prop_map(move |(dimensions, lines, per_edge, seed)| {
        let generator = Context::new(seed).generator("network");
        let mut builder = Builder::pyramid(dimensions, per_edge, generator);
        (0..lines).for_each(|_| builder.add_held_line());
        if has_hinge {
            builder.add_hinge();
        }
        builder.finish()
    })
}

/// With its seed kept, a network of fewer lines is a part of the one that failed.
fn seeds() -> impl Strategy<Value = u64> {
    any::<u64>().no_shrink()
}

struct Builder<R> {
    points: Vec<Vec<f64>>,
    lines: Vec<Vec<usize>>,
    generator: R,
}

impl<R: Rng> Builder<R> {
    fn pyramid(dimensions: usize, per_edge: usize, mut generator: R) -> Self {
        let corner = |at: usize| {
            let value = |axis| f64::from(axis + 1 == at) + generator.random_range(-JITTER..JITTER);
            (0..dimensions).map(value).collect()
        };
        let points = (0..=dimensions).map(corner).collect();
        let mut builder = Self { points, lines: Vec::new(), generator };
        (0..=dimensions).for_each(|a| (0..a).for_each(|b| builder.add_line(a, b, per_edge)));
        builder
    }

    /// A line through two samples, with so many `new` ones on it.
    fn add_line(&mut self, a: usize, b: usize, new: usize) {
        let mut stops = vec![(0.0, a), (1.0, b)];
        for _ in 0..new {
            let share: f64 = self.generator.random_range(-0.5..1.5);
            stops.push((share, self.points.len()));
            let ends = self.points[a].iter().zip(&self.points[b]);
            self.points.push(ends.map(|(a, b)| a + share * (b - a)).collect());
        }
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.lines.push(stops.into_iter().map(|stop| stop.1).collect());
    }

    fn add_held_line(&mut self) {
        loop {
            let [a, b] = [(); 2].map(|()| self.generator.random_range(0..self.points.len()));
            if pbi_graph::kernels::squared(&self.points[a], &self.points[b]) > FIRM * FIRM {
                return self.add_line(a, b, 2);
            }
        }
    }

    fn add_hinge(&mut self) {
        let hinge = self.generator.random_range(0..self.points.len());
        let shifted = |value: &f64| value + self.generator.random_range(FIRM..1.0);
        let free_end = self.points[hinge].iter().map(shifted).collect();
        self.lines.push(vec![hinge, self.points.len()]);
        self.points.push(free_end);
    }

    fn finish(self) -> Network {
        const SOUND: &str = "the samples are finite, and each line has its own in order";
        let truth = Coordinates::new(self.points.concat(), self.points[0].len()).expect(SOUND);
        let (mut cover, mut edges) = (PathCover::new(truth.samples()), Vec::new());
        for line in &self.lines {
            let steps = line.iter().map(|&at| (at as u32, truth.distance(line[0], at)));
            cover.push(&Vec::from_iter(steps)).expect(SOUND);
            let edge =
                |ends: &[usize]| (ends[0] as u32, ends[1] as u32, truth.distance(ends[0], ends[1]));
            edges.extend(line.windows(2).map(edge));
        }
        Network { graph: Graph::from_edges(truth.samples(), edges).expect(SOUND), truth, cover }
    }
}
