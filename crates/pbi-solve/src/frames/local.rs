use super::ball::{Ball, Frames};
use crate::landmarks::triangulate;
use crate::relax::fit_edges;
use crate::small::orthonormalize;
use crate::{add_scaled, dot};
use pbi_graph::{Coordinates, Dijkstra, Graph, StageError, Tree, comparable};

/// Rounds of subspace iteration. Each shrinks the tilt by the ratio of the variances off and on the tangent space.
const ROUNDS: usize = 3;
/// Landmarks per ball beyond twice the dimensions: 8 on a surface.
const SPARE_LANDMARKS: usize = 4;

/// The built-in frames: a neighbourhood's principal axes, or where it has no coordinates, a map fitted to its edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct LocalFrames;

impl Frames for LocalFrames {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
        match ball.offsets() {
            Some(offsets) => principal(offsets, ball.members.len(), dimensions),
            None => from_edges(ball, dimensions),
        }
    }
}

/// The projection of `count` rows on their leading principal axes.
fn principal(
    mut rows: Vec<f64>,
    count: usize,
    dimensions: usize,
) -> Result<Coordinates, StageError> {
    let width = rows.len() / count;
    let mut mean = vec![0.0; width];
    rows.chunks_exact(width).for_each(|row| add_scaled(&mut mean, 1.0 / count as f64, row));
    rows.chunks_exact_mut(width).for_each(|row| add_scaled(row, -1.0, &mean));
    let rows = || rows.chunks_exact(width);

    // Each first guess is the row that the axes before it explain least.
    let (mut axes, mut left): (_, Vec<f64>) =
        (Vec::new(), rows().map(|row| dot(row, row)).collect());
    for axis in 0..dimensions {
        let farthest = rows().zip(&left).max_by_key(|row| comparable(row.1.max(0.0)).to_bits());
        axes.extend_from_slice(farthest.map_or(&mean[..], |row| row.0));
        orthonormalize(&mut axes, width);
        let axis = &axes[axis * width..];
        left.iter_mut().zip(rows()).for_each(|(left, row)| *left -= dot(row, axis).powi(2));
    }
    let mut next = axes.clone();
    for _ in 0..ROUNDS {
        next.fill(0.0);
        for (axis, next) in axes.chunks_exact(width).zip(next.chunks_exact_mut(width)) {
            rows().for_each(|row| add_scaled(next, dot(row, axis), row));
            let unit = next.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
            next.iter_mut().for_each(|value| *value /= unit);
        }
        orthonormalize(&mut next, width);
        std::mem::swap(&mut axes, &mut next);
    }
    let projected = rows().flat_map(|row| axes.chunks_exact(width).map(move |axis| dot(row, axis)));
    Coordinates::new(projected.collect(), dimensions)
}

/// Landmark scaling, from landmarks that are each farthest from those before, and then a fit to the edges.
fn from_edges(ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
    let (graph, count) = (ball.graph(), ball.members.len());
    let (mut dijkstra, mut tree) = (Dijkstra::new(&graph), Tree::default());
    let (mut landmarks, mut squares, mut gaps) = (Vec::new(), Vec::new(), vec![f64::MAX; count]);
    let mut next = count - 1;
    while landmarks.len() < count.min(2 * dimensions + SPARE_LANDMARKS) {
        let start = squares.len();
        if let Some((points, metric)) = ball.points {
            let from = points.row(ball.members[next] as usize);
            let square = |&member: &u32| metric.squared_distance(from, points, member as usize);
            squares.extend(ball.members.iter().map(square));
        } else {
            dijkstra.grow(next as u32, usize::MAX, &mut tree);
            squares.resize(start + count, tree.distances()[tree.samples().len() - 1].powi(2));
            for (&member, distance) in tree.samples().iter().zip(tree.distances()) {
                squares[start + member as usize] = distance * distance;
            }
        }
        landmarks.push(next as u32);
        gaps.iter_mut().zip(&squares[start..]).for_each(|(gap, square)| *gap = gap.min(*square));
        next = (0..count).max_by_key(|&at| comparable(gaps[at]).to_bits()).unwrap_or(0);
    }
    let mut map = triangulate(&landmarks, &squares, dimensions)?;
    rescale(&graph, &mut map);
    fit_edges(&graph, &mut map);
    Ok(map)
}

/// Scales `map` to the edges' total length. Ways along a graph are longer than straight lines.
fn rescale(graph: &Graph, map: &mut Coordinates) {
    let lengths =
        graph.edges().map(|(a, b, length)| (length, map.distance(a as usize, b as usize)));
    let (given, mapped) = lengths.fold((0.0, 0.0), |sums, pair| (sums.0 + pair.0, sums.1 + pair.1));
    if (given / mapped).is_finite() {
        map.values_mut().iter_mut().for_each(|value| *value *= given / mapped);
    }
}
