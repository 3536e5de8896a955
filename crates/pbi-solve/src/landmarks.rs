use crate::{CHUNK, Start, add_scaled};
use pbi_graph::dense::landmarks::slopes;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Dijkstra, Graph, StageError, Tree};
use std::ops::ControlFlow;

/// Landmark Isomap (de Silva and Tenenbaum, 2003): classical scaling of a few random samples, and every
/// sample placed from its geodesic distances to them.
///
/// With L landmarks it takes O(L N log N) time and 8 L N bytes. It is a good start on convex data, and folds
/// a shape such as a C. Dimensions without a positive eigenvalue are zero.
#[derive(Clone, Copy, Debug)]
pub struct Landmarks {
    count: usize,
}

impl Default for Landmarks {
    fn default() -> Self {
        // Fewer give visibly noisier maps of data that is not flat.
        Self { count: 128 }
    }
}

impl Landmarks {
    /// 128 landmarks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses `count` landmarks, but at least two more than twice the dimensions.
    #[must_use]
    pub fn count(self, count: usize) -> Self {
        Self { count }
    }

    /// Landmark scaling of any distances between `samples` samples, in place of a graph's.
    ///
    /// # Errors
    ///
    /// If a distance is not finite, those from the landmarks would not fit in memory, or the observer cancels.
    pub fn scale(
        &self,
        samples: usize,
        dimensions: usize,
        distance: impl Fn(usize, usize) -> f64 + Sync,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        let landmarks = self.choose(samples, dimensions, context)?;
        let ticker = context.ticker("landmarks", landmarks.len());
        let mut squares = vec![0.0; landmarks.len() * samples];
        squares.par_chunks_mut(samples.max(1)).zip(&landmarks).try_for_each(
            |(squares, &landmark)| {
                squares.iter_mut().enumerate().for_each(|(sample, square)| {
                    *square = distance(landmark as usize, sample).powi(2)
                });
                ticker.tick(1)
            },
        )?;
        if let Some(at) = squares.iter().position(|square| !square.is_finite()) {
            let (row, column) = (landmarks[at / samples] as usize, at % samples);
            return Err(StageError::BadDistance { row, column, value: distance(row, column) });
        }
        triangulate(&landmarks, &squares, dimensions)
    }

    fn choose(
        &self,
        samples: usize,
        dimensions: usize,
        context: &Context,
    ) -> Result<Vec<u32>, StageError> {
        let landmarks = context.sample(samples, self.count.max(2 * dimensions + 2), "landmarks");
        let bytes = 8.0 * landmarks.len() as f64 * samples as f64;
        context.require_memory(
            bytes,
            "Landmark Isomap",
            "use fewer landmarks, dimensions or samples",
        )?;
        Ok(landmarks)
    }
}

impl Start for Landmarks {
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        graph.check_size(dimensions)?;
        let landmarks = self.choose(graph.samples(), dimensions, context)?;
        triangulate(&landmarks, &geodesics(graph, &landmarks, context)?, dimensions)
    }
}

/// The squared geodesic distances from each source to all samples, source after source.
pub(crate) fn geodesics(
    graph: &Graph,
    sources: &[u32],
    context: &Context,
) -> Result<Vec<f64>, StageError> {
    const LOOK_EVERY: usize = 1 << 16;
    let samples = graph.samples();
    let ticker = context.ticker("geodesic distances", sources.len());
    let mut squares = vec![0.0; sources.len() * samples];
    let buffers = || (Dijkstra::new(graph), Tree::default());
    let searches = squares.par_chunks_mut(samples).zip(sources).with_min_len(8);
    searches.try_for_each_init(buffers, |(dijkstra, tree), (squares, &source)| {
        let mut outcome = Ok(());
        dijkstra.grow_with(
            source,
            usize::MAX,
            |_| true,
            tree,
            |tree| {
                if tree.samples().len() % LOOK_EVERY == 0 {
                    outcome = ticker.tick(0);
                }
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        outcome?;
        if tree.samples().len() < samples {
            return Err(StageError::Disconnected);
        }
        tree.samples()
            .iter()
            .zip(tree.distances())
            .for_each(|(&sample, d)| squares[sample as usize] = d * d);
        ticker.tick(1)
    })?;
    Ok(squares)
}

/// Places every sample from `squares`, its squared distances to the `landmarks`, landmark after landmark.
pub(crate) fn triangulate(
    landmarks: &[u32],
    squares: &[f64],
    dimensions: usize,
) -> Result<Coordinates, StageError> {
    let count = landmarks.len();
    let Some(samples) = squares.len().checked_div(count) else {
        return Coordinates::new(Vec::new(), dimensions);
    };
    let between = |a: usize, b: usize| squares[a * samples + landmarks[b] as usize];
    let (means, slopes) = slopes(count, between, dimensions)?;
    let real = slopes.nrows();
    let mut map = Coordinates::zeros(samples, dimensions);
    map.values_mut().par_chunks_mut(CHUNK * dimensions.max(1)).enumerate().for_each(
        |(chunk, rows)| {
            for (landmark, slope) in slopes.as_slice().chunks_exact(real.max(1)).enumerate() {
                for (row, square) in rows
                    .chunks_exact_mut(dimensions)
                    .zip(&squares[landmark * samples + chunk * CHUNK..])
                {
                    add_scaled(row, square - means[landmark], slope);
                }
            }
        },
    );
    Ok(map)
}

/// The first guess of `problem`, or else the layout of Landmark Isomap.
pub(crate) fn start_of(
    problem: &crate::Problem,
    context: &Context,
) -> Result<Coordinates, StageError> {
    let landmarks = || Landmarks::new().start(problem.graph(), problem.dimensions(), context);
    problem.start().cloned().map_or_else(landmarks, Ok)
}
