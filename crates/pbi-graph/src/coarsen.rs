use crate::{
    Components, Context, Coordinates, Edge, Graph, Interpolator, Metric, Points, StageError,
    comparable, voronoi,
};
use rayon::prelude::*;

/// Edges per cell and dimension: 12 on a surface, the default number of neighbours.
pub(crate) const EDGES_PER_DIMENSION: usize = 6;
/// The share of a cell's squared reach that stiffens its fit, in case its anchors lie far closer than its samples.
const STIFFNESS: f64 = 1e-6;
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
}

impl Cells {
    /// Groups the samples of a connected `graph` into cells of about `cell_size`, smaller where they are sparse.
    ///
    /// `metric` must be a norm, and `dimensions` is that of the manifold.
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
        let (cell_of, count) = voronoi::cells(graph, cell_size.max(1.0), dimensions, context)?;
        let mut starts = vec![0; count + 1];
        cell_of.iter().for_each(|&cell| starts[cell as usize + 1] += 1);
        (0..count).for_each(|cell| starts[cell + 1] += starts[cell]);
        let (mut members, mut next) = (vec![0; cell_of.len()], starts.clone());
        for (sample, &cell) in cell_of.iter().enumerate() {
            members[next[cell as usize]] = sample as u32;
            next[cell as usize] += 1;
        }
        let members_of = |cell: usize| &members[starts[cell]..starts[cell + 1]];
        context.progress("coarsening", 1, 1)?;

        let (mut centroids, typical) =
            (vec![0.0; count * points.columns()], graph.typical_radius());
        centroids.par_chunks_mut(points.columns()).with_min_len(CHUNK).enumerate().for_each(
            |(cell, mean)| {
                let sound = members_of(cell)
                    .iter()
                    .filter(|&&sample| !voronoi::is_stray(graph, sample as usize, typical));
                let sound = sound
                    .clone()
                    .chain(members_of(cell).first().filter(|_| sound.clone().next().is_none()));
                let count = sound
                    .inspect(|&&sample| points.row(sample as usize).for_each(|c, x| mean[c] += x))
                    .count();
                mean.iter_mut().for_each(|sum| *sum /= count as f64);
            },
        );
        let centroids = Points::new(centroids, points.columns())?;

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
        Ok(Self { cell_of, members, starts, centroids, graph })
    }

    /// The graph of the cells.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The mean of each cell's samples.
    pub fn centroids(&self) -> &Points<'static> {
        &self.centroids
    }

    /// The cell of each sample.
    pub fn cell_of(&self) -> &[u32] {
        &self.cell_of
    }

    /// The sample of `cell` that is nearest to its centroid, among the `points` that were coarsened.
    pub fn central_sample(&self, points: &Points, cell: usize) -> u32 {
        let members = &self.members[self.starts[cell]..self.starts[cell + 1]];
        let away = |&&sample: &&u32| {
            Metric::Euclidean.reduced(points.row(sample as usize), &self.centroids, cell).to_bits()
        };
        *members.iter().min_by_key(away).expect("a cell holds its seed")
    }

    /// Carries a `map` of the cells back to the samples, through an affine fit around each cell.
    ///
    /// Panics unless `points` are those that were coarsened and `map` has a row per cell.
    pub fn lift(
        &self,
        points: &Points,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        let (count, dimensions) = (self.graph.samples(), map.dimensions());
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
                let members = &self.members[self.starts[cell]..self.starts[cell + 1]];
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
    let pieces = Components::of(&graph);
    if pieces.sizes().len() == 1 {
        return Ok(graph);
    }
    let bridges = direct
        .into_iter()
        .flatten()
        .filter(|&(a, b, _)| pieces.labels()[a as usize] != pieces.labels()[b as usize]);
    Graph::from_edges(count, graph.edges().chain(bridges))
}
