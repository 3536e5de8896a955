//! Places a row through the chart of its nearest sample: one search, and one small product.

use nalgebra::DMatrix;
use pbi_graph::parallel::*;
use pbi_graph::{Coordinates, Graph, Points, Row};
use pbi_quality::seam::is_torn;

/// The ridge, as a share of the neighbours' spread. It keeps the slope small across the data, and shortens a step
/// along it by a negligible 0.2%.
const RIDGE: f64 = 1e-3;
/// Neighbours per dimension in a fit.
const NEIGHBORS: usize = 8;
/// A chart is followed for at most this many spacings. A row farther out is placed beside its sample.
const FOLLOWED: f64 = 4.0;

/// For each sample, the linear map that best takes its neighbours' offsets to those in the map.
#[derive(Clone, Debug, PartialEq)]
pub struct Slopes {
    /// By sample, a row of the input's width for each axis of the map.
    pub values: Vec<f32>,
}

impl Slopes {
    /// The widest rows that get slopes. Beyond it they would outweigh the search that they save.
    pub const MOST_COLUMNS: usize = 16;

    /// Fits dense `points` to their `map`, along the edges of `graph` that it does not tear.
    pub fn new(points: &Points, graph: &Graph, map: &Coordinates) -> Self {
        let (width, size) = (points.columns(), map.dimensions());
        let mut values = vec![0.0; points.rows() * size * width];
        let buffers =
            || (DMatrix::zeros(width, width), DMatrix::zeros(width, size), vec![0.0; 2 * width]);
        let samples = values.par_chunks_mut(size * width).enumerate().with_min_len(1024);
        samples.for_each_init(buffers, |(moments, cross, rows), (sample, slopes)| {
            let ((own, offset), (ids, lengths)) =
                (rows.split_at_mut(width), graph.neighbors(sample));
            let (moments, cross): (&mut DMatrix<f64>, &mut DMatrix<f64>) = (moments, cross);
            points.row(sample).copy_to(own);
            moments.fill(0.0);
            cross.fill(0.0);
            for (&id, &length) in ids.iter().zip(lengths).take(NEIGHBORS * size) {
                if is_torn(graph, map, (sample as u32, id, length)) {
                    continue;
                }
                points
                    .row(id as usize)
                    .for_each(|column, value| offset[column] = value - own[column]);
                let shifts =
                    map.row(id as usize).iter().zip(map.row(sample)).map(|(to, from)| to - from);
                let columns =
                    moments.as_mut_slice().chunks_exact_mut(width).zip(offset.iter().copied());
                for (column, by) in
                    columns.chain(cross.as_mut_slice().chunks_exact_mut(width).zip(shifts))
                {
                    column.iter_mut().zip(&*offset).for_each(|(sum, value)| *sum += by * value);
                }
            }
            let ridge = RIDGE * moments.trace() + f64::MIN_POSITIVE;
            (0..width).for_each(|column| moments[(column, column)] += ridge);
            if let Some(factor) = moments.clone().cholesky() {
                factor.solve_mut(cross);
                let finite = |value: &f64| Some(*value as f32).filter(|value| value.is_finite());
                slopes
                    .iter_mut()
                    .zip(cross.iter())
                    .for_each(|(to, from)| *to = finite(from).unwrap_or(0.0));
            }
        });
        Self { values }
    }

    /// Adds to `place`, that of `sample`, the step to `row`, which lies `remoteness` spacings from it.
    #[inline]
    pub fn step(
        &self,
        points: &Points,
        sample: usize,
        row: Row,
        remoteness: f64,
        place: &mut [f64],
    ) {
        let (width, mut offset) = (points.columns(), [0.0; Self::MOST_COLUMNS]);
        row.for_each(|column, value| offset[column] = value);
        points.row(sample).for_each(|column, value| offset[column] -= value);
        let share = if remoteness > FOLLOWED { FOLLOWED / remoteness } else { 1.0 };
        let slopes = self.values[sample * width * place.len()..].chunks_exact(width);
        for (value, slopes) in place.iter_mut().zip(slopes) {
            *value +=
                share * slopes.iter().zip(&offset).map(|(&a, b)| f64::from(a) * b).sum::<f64>();
        }
    }
}
