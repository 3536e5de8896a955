use crate::coarsen::EDGES_PER_DIMENSION;
use crate::dense::{decompose, double_center};
use crate::{Context, Dijkstra, Graph, Metric, Points, StageError, Tree};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// A ball is judged from this many of its samples, or four per dimension if that is more.
const WITNESSES: usize = 16;
/// The largest ball tried in search of a scale above the noise.
const NOISE_SEARCH: usize = 4096;
/// Below this share of variance off the tangent space, a ball counts as flat.
const FLAT: f64 = 0.01;
/// A ball with one isotropic dimension too many has about this share off the tangent space.
const ONE_DIMENSION_MORE: f64 = 0.27;
/// A ball whose last tangent direction has less than this share of the first one's variance is a sliver.
const SLIVER: f64 = 0.05;
/// Scales this close to the flattest one count as equally flat.
const AS_FLAT: f64 = 1.5;
/// Cell sizes are set by the worst balls, but not by the very worst, which may hold a stray sample.
const WORST: f64 = 0.93;

/// The spectra of balls of one size. Each holds shares of variance, largest first.
#[derive(Clone, Debug)]
struct Scale {
    size: usize,
    spectra: Vec<Vec<f64>>,
}

impl Scale {
    fn quantile(&self, level: f64, figure: impl Fn(&[f64]) -> f64) -> f64 {
        let mut figures: Vec<f64> = self.spectra.iter().map(|spectrum| figure(spectrum)).collect();
        figures.sort_unstable_by(f64::total_cmp);
        figures[(level * (figures.len() - 1) as f64).round() as usize]
    }

    /// The share of variance beyond the first `dimensions`. From curvature, it about equals the relative
    /// amount by which chords across the ball fall short of arcs.
    fn bend(&self, level: f64, dimensions: usize) -> f64 {
        self.quantile(level, |spectrum| spectrum.iter().skip(dimensions).sum())
    }

    fn thickness(&self, dimensions: usize) -> f64 {
        self.quantile(1.0 - WORST, |spectrum| {
            spectrum.get(dimensions - 1).map_or(0.0, |last| last / spectrum[0])
        })
    }
}

/// How flat, thick and noisy the data is, from the shapes of graph balls of doubling size.
///
/// Noise makes small balls look curved, and curvature makes large ones so. A manifold shows as a range
/// of sizes between the two. The cost does not grow with the number of samples.
#[derive(Clone, Debug)]
pub struct Survey {
    scales: Vec<Scale>,
    dimensions: usize,
}

impl Survey {
    /// Surveys `points` along their `graph`, for a map in `dimensions`, and for cells of up to `cell_size` samples.
    pub fn new(
        points: &Points,
        metric: &Metric,
        graph: &Graph,
        dimensions: usize,
        cell_size: f64,
        context: &Context,
    ) -> Result<Self, StageError> {
        let samples = graph.samples();
        if samples == 0 || samples != points.rows() || dimensions == 0 {
            return Err(StageError::Invalid(
                "a survey needs a dimension, a sample, and one point per node".into(),
            ));
        }
        let witnesses = WITNESSES.max(4 * dimensions);
        let centres = context.sample(
            samples,
            (samples / 256).clamp(32, 128).min(samples.div_ceil(4)),
            "survey",
        );
        let share = centres.len().div_ceil(rayon::current_num_threads());
        let mut searches: Vec<_> =
            centres.chunks(share).map(|_| (Dijkstra::new(graph), Tree::default())).collect();
        let mut survey = Self { scales: Vec::new(), dimensions };
        // A smaller ball than the graph's own neighbourhoods would see only the scan lines of gridded data.
        let mut size = witnesses.max(graph.nearest() + 1);
        loop {
            let measure = |(centres, (dijkstra, tree)): (&[u32], &mut (Dijkstra, Tree))| {
                let ball = |&centre: &u32| {
                    context.progress("surveying", 0, 1)?;
                    dijkstra.grow(centre, size, tree);
                    spectrum(points, metric.for_interpolation(), tree.samples(), witnesses)
                };
                centres.iter().map(ball).collect::<Result<Vec<_>, _>>()
            };
            let spectra = centres
                .par_chunks(share)
                .zip(&mut searches)
                .map(measure)
                .collect::<Result<Vec<_>, _>>()?;
            survey.scales.push(Scale { size, spectra: spectra.concat() });
            if survey.scales.len() == 1 {
                let enough = |&fewer: &usize| survey.scales[0].bend(WORST, fewer) < 2.0 * FLAT;
                survey.dimensions = (1..dimensions).find(enough).unwrap_or(dimensions);
            }
            let bend = survey.scales[survey.scales.len() - 1].bend(0.5, survey.dimensions);
            let may_fall =
                bend > FLAT && bend <= AS_FLAT * survey.least_bend(0.5) && size < NOISE_SEARCH;
            let wanted =
                (size as f64) < cell_size * (EDGES_PER_DIMENSION * survey.dimensions) as f64;
            size *= 2;
            if size > samples / 4 || !(may_fall || wanted) {
                return Ok(survey);
            }
        }
    }

    fn least_bend(&self, level: f64) -> f64 {
        self.scales
            .iter()
            .map(|scale| scale.bend(level, self.dimensions))
            .fold(f64::INFINITY, f64::min)
    }

    /// The dimensions that the data fills locally, at most those asked for.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Whether at some scale the data has at most one dimension more than was asked for.
    pub fn may_be_flat(&self) -> bool {
        self.least_bend(0.5) < ONE_DIMENSION_MORE
    }

    /// The number of samples that a ball needs for its tangent space to stand out from the noise.
    /// `None` if the smallest balls are as flat as any.
    pub fn noise_ball(&self) -> Option<usize> {
        let enough = (AS_FLAT * self.least_bend(0.5)).max(FLAT);
        let at = self.scales.iter().position(|scale| scale.bend(0.5, self.dimensions) <= enough)?;
        (at > 0).then(|| self.scales[at].size)
    }

    /// The smallest cell size at which noise no longer shapes the graph of cells.
    pub fn smallest_cell(&self) -> f64 {
        self.noise_ball()
            .map_or(1.0, |ball| ball as f64 / (EDGES_PER_DIMENSION * self.dimensions) as f64)
    }

    /// The largest surveyed cell size that shortens edges by at most about `tolerance`, and that does not
    /// turn a thin part into a line. Never below [`smallest_cell`](Self::smallest_cell).
    pub fn largest_cell(&self, tolerance: f64) -> f64 {
        let bend = tolerance.max(AS_FLAT * self.least_bend(WORST));
        let thickness = SLIVER.min(self.scales[0].thickness(self.dimensions) / 2.0);
        let sound = |scale: &&Scale| {
            scale.bend(WORST, self.dimensions) <= bend
                && scale.thickness(self.dimensions) >= thickness
        };
        let ball = self.scales.iter().skip_while(|scale| !sound(scale)).take_while(sound).last();
        let cell = ball.map_or(1.0, |scale| {
            scale.size as f64 / (EDGES_PER_DIMENSION * self.dimensions) as f64
        });
        cell.max(self.smallest_cell())
    }
}

/// Whether the samples of `ball` all but lack the last of `dimensions`.
pub(crate) fn is_sliver(
    points: &Points,
    metric: &Metric,
    ball: &[u32],
    dimensions: usize,
) -> Result<bool, StageError> {
    let shares = spectrum(points, metric.for_interpolation(), ball, ball.len())?;
    Ok(shares.get(dimensions - 1).is_none_or(|last| *last < SLIVER * shares[0]))
}

/// The shares of variance along the principal axes of evenly spaced members of a ball.
fn spectrum(
    points: &Points,
    metric: &Metric,
    ball: &[u32],
    witnesses: usize,
) -> Result<Vec<f64>, StageError> {
    let count = witnesses.min(ball.len());
    let member = |at: usize| ball[at * ball.len() / count] as usize;
    let mut products = DMatrix::zeros(count, count);
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (row, column) = (member(i), member(j));
        let value = metric.distance(points.row(row), points, column);
        if !(value * value).is_finite() {
            return Err(StageError::BadDistance { row, column, value });
        }
        (products[(i, j)], products[(j, i)]) = (value * value, value * value);
    }
    double_center(&mut products);
    let values = decompose(&products, None)?;
    let total = values.iter().map(|value| value.abs()).sum::<f64>().max(f64::MIN_POSITIVE);
    Ok(values.iter().map(|value| (value.abs() / total).max(f64::MIN_POSITIVE)).collect())
}
