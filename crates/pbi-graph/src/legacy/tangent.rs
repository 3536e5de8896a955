use crate::kernels::dot;
use crate::{Context, Dijkstra, Graph, Points, StageError, Tree};
use pbi_core::parallel::*;

/// Rounds of subspace iteration. The start is already near the tangent space, and noise is weaker than it.
const ROUNDS: usize = 3;
/// No edge shrinks below this share of its length, so that samples on top of each other stay distinct.
const SHORTEST_SHARE: f64 = 0.02;

/// Measures each edge within the local tangent space, so that noise across the manifold does not lengthen it.
///
/// The tangent space at a sample is that of the `dimensions` principal axes of its `ball` nearest samples
/// along the graph. An edge gets the mean of its lengths in its two ends' spaces. Time is
/// O(N × ball × columns × dimensions).
///
/// # Errors
///
/// If there is not one point per node, `dimensions` is 0 or more than the columns, the memory limit is too low,
/// or the run is cancelled.
pub fn tangent_lengths(
    points: &Points,
    graph: &Graph,
    dimensions: usize,
    ball: usize,
    context: &Context,
) -> Result<Graph, StageError> {
    let (samples, columns) = (graph.samples(), points.columns());
    if samples != points.rows() || dimensions == 0 || dimensions > columns {
        return Err(StageError::Invalid(format!(
            "tangent spaces need one point per node, and from 1 to {columns} dimensions, not {dimensions}"
        )));
    }
    let width = dimensions * columns;
    context.require_memory(
        8.0 * samples as f64 * width as f64,
        "measuring in tangent spaces",
        "reduce with PCA first",
    )?;
    let ticker = context.ticker("tangent spaces", samples);
    let share = samples.div_ceil(rayon::current_num_threads()).max(1);
    let mut frames = vec![0.0; samples * width];
    frames.par_chunks_mut(share * width).enumerate().try_for_each(|(task, frames)| {
        let (mut dijkstra, mut tree, mut rows) =
            (Dijkstra::new(graph), Tree::default(), Vec::new());
        let mut scratch = vec![0.0; width];
        for (at, frame) in frames.chunks_exact_mut(width).enumerate() {
            dijkstra.grow((task * share + at) as u32, ball, &mut tree);
            centred_rows(points, tree.samples(), &mut rows);
            principal_axes(&rows, columns, frame, &mut scratch);
            if at % 64 == 0 {
                ticker.tick(64)?;
            }
        }
        Ok::<_, StageError>(())
    })?;
    Ok(graph.remeasured(|a, b| {
        let (from, to) = (points.row(a.min(b)), points.row(a.max(b)));
        let step = |column: usize| to.get(column) - from.get(column);
        let along = |axis: &[f64]| {
            axis.iter().enumerate().map(|(column, x)| x * step(column)).sum::<f64>().powi(2)
        };
        let within = |end: usize| {
            frames[end * width..][..width].chunks_exact(columns).map(along).sum::<f64>().sqrt()
        };
        let whole = (0..columns).map(|column| step(column).powi(2)).sum::<f64>().sqrt();
        ((within(a) + within(b)) / 2.0).max(SHORTEST_SHARE * whole)
    }))
}

fn centred_rows(points: &Points, members: &[u32], rows: &mut Vec<f64>) {
    let columns = points.columns();
    rows.resize(members.len() * columns, 0.0);
    rows.chunks_exact_mut(columns)
        .zip(members)
        .for_each(|(row, &id)| points.row(id as usize).copy_to(row));
    for column in 0..columns {
        let mean = rows[column..].iter().step_by(columns).sum::<f64>() / members.len() as f64;
        rows[column..].iter_mut().step_by(columns).for_each(|value| *value -= mean);
    }
}

/// Subspace iteration, started from the rows that stand out most from the axes chosen before.
fn principal_axes(rows: &[f64], columns: usize, frame: &mut [f64], next: &mut [f64]) {
    for axis in 0..frame.len() / columns {
        let (chosen, rest) = frame.split_at_mut(axis * columns);
        let left = |row: &[f64]| {
            dot(row, row) - chosen.chunks_exact(columns).map(|u| dot(u, row).powi(2)).sum::<f64>()
        };
        let farthest = rows
            .chunks_exact(columns)
            .map(|row| (left(row), row))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        rest[..columns].copy_from_slice(farthest.map_or(&next[..columns], |(_, row)| row));
        orthonormalize(&mut frame[..(axis + 1) * columns], columns);
    }
    for _ in 0..ROUNDS {
        next.fill(0.0);
        for row in rows.chunks_exact(columns) {
            for (axis, sum) in frame.chunks_exact(columns).zip(next.chunks_exact_mut(columns)) {
                let amount = dot(axis, row);
                sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += amount * value);
            }
        }
        frame.copy_from_slice(next);
        orthonormalize(frame, columns);
    }
}

/// Gram-Schmidt in place. An axis that depends on the earlier ones becomes zero.
fn orthonormalize(frame: &mut [f64], columns: usize) {
    for start in (0..frame.len()).step_by(columns) {
        let (earlier, axis) = frame[..start + columns].split_at_mut(start);
        let before = dot(axis, axis);
        for other in earlier.chunks_exact(columns) {
            let amount = dot(other, axis);
            axis.iter_mut().zip(other).for_each(|(value, direction)| *value -= amount * direction);
        }
        let after = dot(axis, axis);
        let scale = if after > before * f64::EPSILON { after.sqrt().recip() } else { 0.0 };
        axis.iter_mut().for_each(|value| *value *= scale);
    }
}
