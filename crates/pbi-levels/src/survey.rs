use crate::Level;
use pbi_graph::parallel::*;
use pbi_graph::spectrum::{self, spectrum};
use pbi_graph::{Context, Dijkstra, Graph, StageError, Tree};

/// A ball is judged from this many of its samples, or four per dimension if that is more.
const WITNESSES: usize = 16;
/// The largest ball tried in search of a scale above the noise.
const NOISE_SEARCH: usize = 4096;
/// Below this share of variance off the tangent space, a ball counts as flat.
const FLAT: f64 = 0.01;
/// Up to this share at the scale of the cells, the data is a sheet. Sheets have at most 0.03, and a skeleton 0.06.
const SHEET: f64 = 0.04;
/// Up to this share, what lies off the tangent space may be noise on a sheet. A solid has about 0.15.
const THIN: f64 = 0.12;
/// A ball with one isotropic dimension too many has about this share off the tangent space.
const ONE_DIMENSION_MORE: f64 = 0.27;
/// The zigzag of ways along a graph adds about this share.
const ZIGZAG: f64 = 0.15;
/// Scales this close to the flattest one count as equally flat.
const AS_FLAT: f64 = 1.5;
/// Cell sizes are set by the worst balls, but not by the very worst, which may hold a stray sample.
const WORST: f64 = 0.93;

/// Cells on which paths are solved, for a surface. More cost time and gain nothing.
const CELLS: f64 = 1200.0;
/// The cells per dimension in the ball that a cell's hops span.
const SPANNED: f64 = 4.0;
/// The share of variance that may lie off the tangent space of that ball. Hops allow for the bend up to there.
const BEND: f64 = 0.03;
/// Noise is averaged out only while this many cells per dimension remain.
const FEWEST_CELLS: f64 = 40.0;
/// Smaller cells save too little to be worth a net.
const SMALLEST_CELL: f64 = 2.5;
/// Samples per dimension in a cell that is laid out from edges: a smaller one wastes its rim, a larger may fold.
const CHART_CELL: (f64, f64) = (6.0, 36.0);

/// The spectra of balls of one size. Each holds shares of variance, largest first.
#[derive(Clone, Debug)]
struct Scale {
    size: usize,
    spectra: Vec<Vec<f64>>,
}

impl Scale {
    /// The share of variance beyond the first `dimensions`, at a quantile of the balls. From curvature, it about
    /// equals the relative amount by which chords across the ball fall short of arcs.
    fn bend(&self, level: f64, dimensions: usize) -> f64 {
        let beyond = |spectrum: &Vec<f64>| spectrum.iter().skip(dimensions).sum();
        let mut figures: Vec<f64> = self.spectra.iter().map(beyond).collect();
        figures.sort_unstable_by(f64::total_cmp);
        figures[(level * (figures.len() - 1) as f64).round() as usize]
    }
}

/// How flat and how noisy the data is, from the shapes of graph balls of doubling size.
///
/// Noise makes small balls look curved, and curvature makes large ones so. A manifold shows as a range
/// of sizes between the two. The cost does not grow with the number of samples.
///
/// The default is a survey that was not made.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Empty if the map has too many dimensions.
    scales: Vec<Scale>,
    dimensions: usize,
    samples: usize,
    has_points: bool,
    has_tangents: bool,
    /// Whether the edges are enough to hold a shape, and whether their lengths differ. Rows need neither.
    is_braced: bool,
    has_lengths: bool,
}

impl Survey {
    /// Above this many dimensions no sample is dense enough to unroll, and surveying would be slow.
    pub const MOST_DIMENSIONS: usize = 10;

    /// Surveys `level` for a map in `dimensions`, up to the size of its cells if it is to be `coarsened`.
    pub fn new(
        level: Level,
        dimensions: usize,
        coarsened: bool,
        context: &Context,
    ) -> Result<Self, StageError> {
        let (graph, samples) = (level.graph, level.graph.samples());
        let (has_points, has_tangents) = (level.points.is_some(), level.has_tangents());
        let first = graph.edges().next().map(|edge| edge.2);
        let has_lengths = has_points || graph.edges().any(|edge| Some(edge.2) != first);
        let (scales, is_braced) = (Vec::new(), true);
        let mut survey =
            Self { scales, dimensions, samples, has_points, has_tangents, is_braced, has_lengths };
        if dimensions > Self::MOST_DIMENSIONS {
            return Ok(survey);
        }
        let witnesses = WITNESSES.max(4 * dimensions);
        let count = (samples / 256).clamp(32, 128).min(samples.div_ceil(4));
        let centres = context.sample(samples, count, "survey");
        let share = centres.len().div_ceil(rayon::current_num_threads());
        let mut searches: Vec<_> =
            centres.chunks(share).map(|_| (Dijkstra::new(graph), Tree::default())).collect();
        // A smaller ball than the graph's own neighbourhoods would see only the scan lines of gridded data. Ways along
        // a graph need several hops to resemble straight lines.
        let mut size = witnesses.max(graph.nearest() + 1) * if has_points { 1 } else { 4 };
        loop {
            let measure = |(centres, (dijkstra, tree)): (&[u32], &mut (Dijkstra, Tree))| {
                let ball = |&centre: &u32| {
                    context.progress("surveying", 0, 1)?;
                    dijkstra.grow(centre, size, tree);
                    let (ball, count) = (tree.samples(), witnesses.min(tree.samples().len()));
                    let chosen: Vec<u32> =
                        (0..count).map(|at| ball[at * ball.len() / count]).collect();
                    match level.points {
                        Some((points, metric)) => spectrum::of_rows(points, metric, &chosen),
                        None => along_graph(graph, ball, &chosen),
                    }
                };
                centres.iter().map(ball).collect::<Result<Vec<_>, _>>()
            };
            let tasks = centres.par_chunks(share).zip(&mut searches).map(measure);
            let spectra = tasks.collect::<Result<Vec<_>, _>>()?.concat();
            survey.scales.push(Scale { size, spectra });
            if survey.scales.len() == 1 {
                let enough = |&fewer: &usize| survey.scales[0].bend(WORST, fewer) < 2.0 * FLAT;
                survey.dimensions = (1..dimensions).find(enough).unwrap_or(dimensions);
                // Maxwell's count: each edge takes one freedom, and all must go but the rigid motions.
                let size = survey.dimensions;
                survey.is_braced =
                    has_points || graph.edge_count() + size * (size + 1) / 2 >= size * samples;
            }
            let bend = survey.scales[survey.scales.len() - 1].bend(0.5, survey.dimensions);
            let may_fall =
                bend > FLAT && bend <= AS_FLAT * survey.least_bend(0.5) && size < NOISE_SEARCH;
            let wanted = coarsened && (size as f64) < survey.wanted_cell() * survey.spanned();
            size *= 2;
            if !has_points || size > samples / 4 || !(may_fall || wanted) {
                return Ok(survey);
            }
        }
    }

    fn least_bend(&self, level: f64) -> f64 {
        let bends = self.scales.iter().map(|scale| scale.bend(level, self.dimensions));
        bends.fold(f64::INFINITY, f64::min) - if self.has_points { 0.0 } else { ZIGZAG }
    }

    fn spanned(&self) -> f64 {
        SPANNED * self.dimensions as f64
    }

    /// The samples per cell that leave about 1,200 cells on a surface.
    pub fn wanted_cell(&self) -> f64 {
        self.samples as f64 / (CELLS * (self.dimensions as f64 / 2.0).max(1.0).powi(2))
    }

    /// The dimensions that the data fills locally, at most those asked for.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Whether the map has few enough dimensions for a survey.
    pub fn is_made(&self) -> bool {
        !self.scales.is_empty()
    }

    /// Whether at some scale the data has less than one dimension more than was asked for.
    pub fn has_few_dimensions(&self) -> bool {
        self.least_bend(0.5) < ONE_DIMENSION_MORE
    }

    /// Whether it may be worth unrolling. Among many dimensions, one more holds less of the variance than among two.
    pub fn may_be_flat(&self) -> bool {
        let share = 3.0 / (self.dimensions.max(2) + 1) as f64;
        self.is_made() && self.is_braced && self.least_bend(0.5) < share * THIN
    }

    /// Whether the data is clearly a sheet: its cells lie flat with their neighbours, or its edges have lengths that brace it.
    pub fn is_sheet(&self) -> bool {
        let ball = self.wanted_cell() * self.spanned();
        let of_cells = self.scales.iter().filter(|scale| scale.size as f64 >= ball);
        let mut bends = of_cells.chain(self.scales.last()).map(|s| s.bend(0.5, self.dimensions));
        // Graphs and few samples show their shape too roughly for the finer test.
        let is_rough = !self.has_points || self.wanted_cell() < SMALLEST_CELL;
        self.may_be_flat() && self.has_lengths && (is_rough || bends.any(|bend| bend < SHEET))
    }

    /// Whether at some scale nearly every ball is flat, so that the samples resolve the shape.
    pub fn is_smooth(&self) -> bool {
        self.least_bend(WORST) < BEND
    }

    /// The number of samples that a ball needs for its tangent space to stand out from the noise.
    /// `None` if the smallest balls are as flat as any.
    pub fn noise_ball(&self) -> Option<usize> {
        let enough = (AS_FLAT * self.least_bend(0.5)).max(FLAT);
        let at = self.scales.iter().position(|scale| scale.bend(0.5, self.dimensions) <= enough)?;
        (at > 0).then(|| self.scales[at].size)
    }

    /// The samples per cell: as many as speed wants and curvature allows, and at least what noise needs.
    /// `None` to give each sample a frame of its own.
    pub fn cell_size(&self) -> Option<f64> {
        let dimensions = self.dimensions as f64;
        let most = self.samples as f64 / (FEWEST_CELLS * dimensions);
        let size = if self.has_tangents {
            let bend = BEND.max(AS_FLAT * self.least_bend(WORST));
            let is_sound = |scale: &&Scale| scale.bend(WORST, self.dimensions) <= bend;
            let sound =
                self.scales.iter().skip_while(|scale| !is_sound(scale)).take_while(is_sound);
            let largest = sound.last().map_or(0, |scale| scale.size) as f64 / self.spanned();
            self.wanted_cell()
                .min(largest)
                .max(self.noise_ball().unwrap_or(0) as f64 / self.spanned())
        } else {
            self.wanted_cell().clamp(CHART_CELL.0 * dimensions, CHART_CELL.1 * dimensions)
        };
        Some(size.min(most)).filter(|&size| size >= SMALLEST_CELL)
    }
}

/// The spectrum of the `chosen` samples of a `ball`, from the ways between them inside it.
fn along_graph(graph: &Graph, ball: &[u32], chosen: &[u32]) -> Result<Vec<f64>, StageError> {
    let mut sorted = ball.to_vec();
    sorted.sort_unstable();
    let place = |sample: &u32| sorted.binary_search(sample).ok().map(|at| at as u32);
    let edges = sorted.iter().zip(0..).flat_map(|(&sample, from)| {
        let (ids, lengths) = graph.neighbors(sample as usize);
        let edges = ids.iter().zip(lengths).take(ball.len());
        edges.filter_map(move |(id, &length)| Some((from, place(id)?, length)))
    });
    let inner = Graph::from_edges(ball.len(), edges)?;
    let (mut dijkstra, mut tree) = (Dijkstra::new(&inner), Tree::default());
    let places: Vec<u32> = chosen.iter().filter_map(place).collect();
    let mut ways = vec![0.0; places.len() * ball.len()];
    for (ways, &source) in ways.chunks_exact_mut(ball.len()).zip(&places) {
        dijkstra.grow(source, usize::MAX, &mut tree);
        tree.samples().iter().zip(tree.distances()).for_each(|(&to, &way)| ways[to as usize] = way);
    }
    spectrum(places.len(), |i, j| Ok(ways[i * ball.len() + places[j] as usize].powi(2)))
}
