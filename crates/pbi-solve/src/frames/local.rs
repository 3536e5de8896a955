use super::ball::{Ball, Frames};
use super::trilaterate::trilaterate;
use crate::landmarks::triangulate;
use crate::relax::{FAIR_MISFIT, settle, settle_gently, sweep};
use crate::small::orthonormalize;
use crate::{add_scaled, dot};
use pbi_graph::{Coordinates, Dijkstra, Graph, StageError, Tree, comparable};

/// Rounds of subspace iteration. Each shrinks the tilt by the ratio of the variances off and on the tangent space.
const ROUNDS: usize = 3;
/// Landmarks per ball beyond twice the dimensions: 8 on a surface.
const SPARE_LANDMARKS: usize = 4;
/// A trilateration that misfits the edges by more than this is beyond mending. One that is not exact may be folded, so
/// it must leave less than this share of the other start's misfit.
const HOPELESS: f64 = 0.08;
const CLEARLY_BETTER: f64 = 0.3;

/// The built-in frames: a neighbourhood's principal axes, or where it has no coordinates, a map fitted to its edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct LocalFrames;

impl Frames for LocalFrames {
    fn chart(&self, ball: &Ball, dimensions: usize) -> Result<Coordinates, StageError> {
        if let Some(offsets) = ball.offsets() {
            return principal(offsets, ball.members.len(), dimensions);
        }
        let graph = ball.graph();
        let count = graph.samples();
        if let Some((points, metric)) = ball.points {
            let mut map = from_landmarks(count, dimensions, |landmark, squares| {
                let from = points.row(ball.members[landmark] as usize);
                for (square, &member) in squares.iter_mut().zip(ball.members) {
                    *square = metric.squared_distance(from, points, member as usize);
                }
            })?;
            settle(&graph, &mut map);
            return Ok(map);
        }
        from_edges(&graph, dimensions)
    }
}

/// A fit to the edges of `graph` from one of two starts. Trilateration is exact where the edges pin each node down.
/// Landmark Isomap sees past the places where they do not, and does not fold a curved ball to make its edges fit.
fn from_edges(graph: &Graph, dimensions: usize) -> Result<Coordinates, StageError> {
    let mut exact = trilaterate(graph, dimensions);
    let first = sweep(graph, &mut exact);
    let misfit = if first > HOPELESS { first } else { settle_gently(graph, &mut exact) };
    if misfit < FAIR_MISFIT {
        return Ok(exact);
    }
    let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
    let mut rough = from_landmarks(graph.samples(), dimensions, |landmark, squares| {
        dijkstra.grow(landmark as u32, usize::MAX, &mut tree);
        for (&member, way) in tree.samples().iter().zip(tree.distances()) {
            squares[member as usize] = way * way;
        }
    })?;
    Ok(if misfit < CLEARLY_BETTER * settle_gently(graph, &mut rough) { exact } else { rough })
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
    let unit = left.iter().copied().fold(f64::MIN_POSITIVE, f64::max).sqrt();
    for axis in 0..dimensions {
        let farthest = rows().zip(&left).max_by_key(|row| comparable(row.1.max(0.0)).to_bits());
        axes.extend(farthest.map_or(&mean[..], |row| row.0).iter().map(|value| value / unit));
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

/// Landmark scaling of `count` samples, from landmarks that are each farthest from those before.
/// `measure` writes the squared distances from one sample to all.
fn from_landmarks(
    count: usize,
    dimensions: usize,
    mut measure: impl FnMut(usize, &mut [f64]),
) -> Result<Coordinates, StageError> {
    let mut squares = vec![0.0; count * count.min(2 * dimensions + SPARE_LANDMARKS)];
    let (mut landmarks, mut gaps, mut next) = (Vec::new(), vec![f64::MAX; count], count - 1);
    for squares in squares.chunks_exact_mut(count) {
        measure(next, squares);
        landmarks.push(next as u32);
        gaps.iter_mut().zip(&*squares).for_each(|(gap, square)| *gap = gap.min(*square));
        next = (0..count).max_by_key(|&at| comparable(gaps[at]).to_bits()).unwrap_or(0);
    }
    triangulate(&landmarks, &squares, dimensions)
}
