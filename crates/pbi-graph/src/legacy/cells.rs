use super::voronoi;
use crate::net::by_cell;
use crate::{
    Components, Context, Coordinates, Edge, Graph, Interpolator, Metric, Points, StageError,
    comparable, spectrum,
};
use pbi_core::parallel::*;

/// Edges per cell and dimension: 12 on a surface, the default number of neighbours.
const EDGES_PER_DIMENSION: usize = 6;
/// The share of a cell's squared reach that stiffens its fit, in case its anchors lie far closer than its samples.
const STIFFNESS: f64 = 1e-6;
/// Times that the cells of a thin part may be split, and the slivers that make such a part. Fewer arise by chance.
const SPLITS: usize = 3;
const FEWEST_SLIVERS: usize = 3;
/// Cells handled by one task.
const CHUNK: usize = 64;

/// A small graph that stands for a large one: one node per graph Voronoi cell, at its centroid.
///
/// Cells follow the graph, and are joined only within two hops of each other, so coarsening adds no
/// short circuit. It evens out noise and density. Time is O(N k log N).
#[derive(Clone, Debug)]
pub struct Cells {
    cell_of: Vec<u32>,
    /// The samples, cell after cell, and where each cell starts.
    members: Vec<u32>,
    starts: Vec<usize>,
    centroids: Points<'static>,
    graph: Graph,
    has_thin_parts: bool,
}

impl Cells {
    /// Groups the samples of a connected `graph` into cells of about `cell_size`, smaller where they are sparse
    /// or the manifold is thin.
    ///
    /// `metric` must be a norm, and `dimensions` is that of the manifold.
    ///
    /// # Errors
    ///
    /// If the metric is no norm, there is not one point per node, the graph is not connected, or the run is
    /// cancelled.
    pub fn new(
        points: &Points,
        metric: &Metric,
        graph: &Graph,
        cell_size: f64,
        dimensions: usize,
        context: &Context,
    ) -> Result<Self, StageError> {
        if !metric.is_norm()
            || points.rows() != graph.samples()
            || points.rows() == 0
            || cell_size.is_nan()
        {
            return Err(StageError::Invalid(
                "coarsening needs a norm, a cell size, and one point per node".into(),
            ));
        }
        let (mut cell_of, mut count) =
            voronoi::cells(graph, cell_size.max(1.0), dimensions, context)?;
        for splits in 0..SPLITS {
            let (cells, touching) =
                Self::of_labels(points, metric, graph, cell_of, count, dimensions, context)?;
            let thin = cells.thin_parts(metric, &touching, dimensions)?;
            if thin.is_empty() {
                return Ok(Self { has_thin_parts: splits > 0, ..cells });
            }
            cell_of = cells.cell_of.clone();
            count = voronoi::split(
                graph,
                thin.iter().map(|&cell| cells.members_of(cell as usize)),
                &mut cell_of,
                count,
            );
        }
        let (cells, _) =
            Self::of_labels(points, metric, graph, cell_of, count, dimensions, context)?;
        Ok(Self { has_thin_parts: true, ..cells })
    }

    /// The cells that can be split, in and beside parts that are only one cell wide. Left as they are, such parts
    /// would be lines, with nothing to tell which way they bend.
    fn thin_parts(
        &self,
        metric: &Metric,
        touching: &[Vec<u32>],
        dimensions: usize,
    ) -> Result<Vec<u32>, StageError> {
        let is_sliver = |&cell: &usize| {
            let around = self.graph.neighbors(cell).0.iter().copied();
            let ball: Vec<u32> =
                around.take(EDGES_PER_DIMENSION * dimensions).chain([cell as u32]).collect();
            spectrum::is_sliver(&self.centroids, metric, &ball, dimensions)
                .map(|thin| thin.then_some(cell))
        };
        let exposed = (0..touching.len())
            .filter(|&cell| dimensions > 1 && touching[cell].len() <= 2 * dimensions + 1);
        let slivers =
            exposed.collect::<Vec<_>>().par_iter().map(is_sliver).collect::<Result<Vec<_>, _>>()?;
        let slivers: Vec<usize> = slivers.into_iter().flatten().collect();
        let near =
            slivers.iter().flat_map(|&cell| touching[cell].iter().copied().chain([cell as u32]));
        let mut thin: Vec<u32> = near
            .filter(|&cell| {
                slivers.len() >= FEWEST_SLIVERS && self.members_of(cell as usize).len() > 1
            })
            .collect();
        thin.sort_unstable();
        thin.dedup();
        Ok(thin)
    }

    fn members_of(&self, cell: usize) -> &[u32] {
        &self.members[self.starts[cell]..self.starts[cell + 1]]
    }

    /// Also returns the cells that each one touches.
    fn of_labels(
        points: &Points,
        metric: &Metric,
        graph: &Graph,
        cell_of: Vec<u32>,
        count: usize,
        dimensions: usize,
        context: &Context,
    ) -> Result<(Self, Vec<Vec<u32>>), StageError> {
        let (members, starts) = by_cell(&cell_of, count);
        let members_of = |cell: usize| &members[starts[cell]..starts[cell + 1]];
        context.progress("coarsening", 1, 1)?;
        let typical = graph.typical_radius();
        let is_sound = |sample: u32| !voronoi::is_stray(graph, sample as usize, typical);
        let centroids = centroids(points, &members, &starts, is_sound)?;
        context.progress("coarsening", 1, 1)?;

        let touched = |seen_by: &mut Vec<u32>, cell: usize| {
            let mut touched = Vec::new();
            seen_by[cell] = cell as u32;
            for &id in
                members_of(cell).iter().flat_map(|&sample| graph.neighbors(sample as usize).0)
            {
                let other = cell_of[id as usize];
                if std::mem::replace(&mut seen_by[other as usize], cell as u32) != cell as u32 {
                    touched.push(other);
                }
            }
            touched
        };
        let cells = (0..count).into_par_iter().with_min_len(CHUNK.max(count / 64));
        let touching: Vec<Vec<u32>> = cells.map_init(|| vec![u32::MAX; count], touched).collect();
        let graph = connect(&centroids, metric, &touching, EDGES_PER_DIMENSION * dimensions)?;
        Ok((Self { cell_of, members, starts, centroids, graph, has_thin_parts: false }, touching))
    }

    /// The graph of the cells.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The mean of each cell's samples.
    pub fn centroids(&self) -> &Points<'static> {
        &self.centroids
    }

    /// Whether some part of the manifold was only one cell wide, so that its cells were split.
    pub fn has_thin_parts(&self) -> bool {
        self.has_thin_parts
    }

    /// The cell of each sample.
    pub fn cell_of(&self) -> &[u32] {
        &self.cell_of
    }

    /// The sample of `cell` that is nearest to its centroid, among the `points` that were coarsened.
    pub fn central_sample(&self, points: &Points, cell: usize) -> u32 {
        let members = self.members_of(cell);
        let away = |&&sample: &&u32| {
            Metric::Euclidean.reduced(points.row(sample as usize), &self.centroids, cell).to_bits()
        };
        *members.iter().min_by_key(away).expect("a cell holds its seed")
    }

    /// Carries a `map` of the cells back to the samples, through an affine fit around each cell.
    ///
    /// `points` must be those that were coarsened, and `map` must have a row per cell.
    ///
    /// # Errors
    ///
    /// If `points` or `map` has another shape, or the run is cancelled.
    pub fn lift(
        &self,
        points: &Points,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        let (count, dimensions) = (self.graph.samples(), map.dimensions());
        map.check(count, dimensions)?;
        if (points.rows(), points.columns()) != (self.members.len(), self.centroids.columns()) {
            return Err(StageError::Invalid(
                "the points differ in shape from those that were coarsened; give the same".into(),
            ));
        }
        let ticker = context.ticker("placing samples", count);
        let chunk = |first: usize| {
            let (mut interpolator, mut anchors, mut slopes) =
                (Interpolator::default(), Vec::new(), Vec::new());
            let end = count.min(first + CHUNK);
            let mut placed =
                Vec::with_capacity((self.starts[end] - self.starts[first]) * dimensions);
            for cell in first..end {
                let around =
                    self.graph.neighbors(cell).0.iter().take(EDGES_PER_DIMENSION * dimensions);
                anchors.clear();
                anchors.extend(std::iter::once(cell).chain(around.map(|&id| id as usize)));
                let members = self.members_of(cell);
                let away = |&sample: &u32| {
                    Metric::Euclidean.reduced(points.row(sample as usize), &self.centroids, cell)
                };
                let stiffness = STIFFNESS * members.iter().map(away).fold(0.0, f64::max);
                let squared = |i: usize, j: usize| {
                    Metric::Euclidean.reduced(
                        self.centroids.row(anchors[i]),
                        &self.centroids,
                        anchors[j],
                    )
                };
                interpolator.set_anchors(anchors.len(), stiffness, squared);
                fit_slopes(&anchors, map, &mut interpolator, &mut slopes);
                for &sample in members {
                    let at = placed.len();
                    placed.extend_from_slice(&slopes[..dimensions]);
                    for (&anchor, slope) in
                        anchors.iter().zip(slopes[dimensions..].chunks_exact(dimensions))
                    {
                        let squared = Metric::Euclidean.reduced(
                            points.row(sample as usize),
                            &self.centroids,
                            anchor,
                        );
                        placed[at..]
                            .iter_mut()
                            .zip(slope)
                            .for_each(|(value, slope)| *value += slope * squared);
                    }
                }
            }
            ticker.tick(end - first).map(|()| placed)
        };
        let chunks =
            (0..count).into_par_iter().step_by(CHUNK).map(chunk).collect::<Result<Vec<_>, _>>()?;
        let mut lifted = Coordinates::zeros(self.members.len(), dimensions);
        for (&sample, row) in
            self.members.iter().zip(chunks.iter().flat_map(|chunk| chunk.chunks_exact(dimensions)))
        {
            lifted.row_mut(sample as usize).iter_mut().zip(row).for_each(|(to, from)| *to = *from);
        }
        Ok(lifted)
    }
}

#[doc(hidden)]
impl Cells {
    /// Cells that were found some other way. `connect` makes their graph from their centroids.
    pub fn of_groups(
        points: &Points,
        cell_of: Vec<u32>,
        count: usize,
        connect: impl FnOnce(&Points) -> Result<Graph, StageError>,
    ) -> Result<Self, StageError> {
        let (members, starts) = by_cell(&cell_of, count);
        let centroids = centroids(points, &members, &starts, |_| true)?;
        let graph = connect(&centroids)?;
        Ok(Self { cell_of, members, starts, centroids, graph, has_thin_parts: false })
    }

    /// The same cells, with another `graph` on them to [`lift`](Self::lift) by.
    pub fn with_graph(self, graph: Graph) -> Self {
        Self { graph, ..self }
    }

    /// The mean of each cell's rows in a `map` of the samples.
    pub fn means(&self, map: &Coordinates) -> Coordinates {
        let mut means = Coordinates::zeros(self.graph.samples(), map.dimensions());
        for cell in 0..means.samples() {
            means.row_mut(cell).copy_from_slice(&map.select(self.members_of(cell)).mean());
        }
        means
    }
}

/// The mean of each cell's sound members, or its first member if none is sound.
fn centroids(
    points: &Points,
    members: &[u32],
    starts: &[usize],
    is_sound: impl Fn(u32) -> bool + Sync,
) -> Result<Points<'static>, StageError> {
    let mut centroids = vec![0.0; (starts.len() - 1) * points.columns()];
    centroids.par_chunks_mut(points.columns()).with_min_len(CHUNK).enumerate().for_each(
        |(cell, mean)| {
            let members = &members[starts[cell]..starts[cell + 1]];
            let sound = members.iter().filter(|&&sample| is_sound(sample));
            let sound =
                sound.clone().chain(members.first().filter(|_| sound.clone().next().is_none()));
            let count = sound
                .inspect(|&&sample| points.row(sample as usize).for_each(|c, x| mean[c] += x))
                .count();
            mean.iter_mut().for_each(|sum| *sum /= count as f64);
        },
    );
    Points::new(centroids, points.columns())
}

/// An interpolated position is affine in the squared distances to the anchors. This finds its constant
/// term and then one slope per anchor, so that each sample costs no solve.
fn fit_slopes(
    anchors: &[usize],
    map: &Coordinates,
    interpolator: &mut Interpolator,
    slopes: &mut Vec<f64>,
) {
    let dimensions = map.dimensions();
    let origin = map.row(anchors[0]);
    slopes.clear();
    slopes.extend_from_slice(origin);
    slopes.resize((anchors.len() + 1) * dimensions, 0.0);
    for axis in 0..dimensions {
        let offset = |i: usize| map.row(anchors[i])[axis] - origin[axis];
        let (constant, gradient) = interpolator.affine(offset);
        slopes[axis] += constant;
        gradient
            .iter()
            .enumerate()
            .for_each(|(i, slope)| slopes[(i + 1) * dimensions + axis] = *slope);
    }
}

/// Joins each cell to its `nearest` within two hops, and to those that it touches.
///
/// In many dimensions a cell touches hundreds, so only the nearer ones count, unless the graph needs the rest.
fn connect(
    centroids: &Points,
    metric: &Metric,
    touching: &[Vec<u32>],
    nearest: usize,
) -> Result<Graph, StageError> {
    let count = touching.len();
    let cells = || (0..count).into_par_iter().with_min_len(CHUNK);
    let by_length = |cell: usize, others: &[u32]| {
        let edge = |&other: &u32| {
            (cell as u32, other, metric.distance(centroids.row(cell), centroids, other as usize))
        };
        let mut edges: Vec<Edge> =
            others.iter().filter(|&&other| other as usize != cell).map(edge).collect();
        edges.sort_unstable_by_key(|edge| (comparable(edge.2).to_bits(), edge.1));
        edges
    };
    let direct: Vec<Vec<Edge>> = cells().map(|cell| by_length(cell, &touching[cell])).collect();
    let closest = |cell: u32| direct[cell as usize].iter().take(nearest).map(|edge| edge.1);
    let edges_of = |cell: usize| {
        let mut near: Vec<u32> =
            closest(cell as u32).flat_map(|other| closest(other).chain([other])).collect();
        near.sort_unstable();
        near.dedup();
        by_length(cell, &near)
            .into_iter()
            .take(nearest)
            .chain(direct[cell].iter().take(nearest).copied())
    };
    let graph = Graph::from_edges(count, cells().flat_map_iter(edges_of).collect::<Vec<_>>())?;
    let components = Components::of(&graph);
    if components.sizes().len() == 1 {
        return Ok(graph);
    }
    let bridges = direct
        .into_iter()
        .flatten()
        .filter(|&(a, b, _)| components.labels()[a as usize] != components.labels()[b as usize]);
    Graph::from_edges(count, graph.edges().chain(bridges))
}
