//! The rows in single precision, in the Voronoi cells of k-means centres.

use super::kernel::{Block, GROUP, Groups, LANES, Nearest, PLACES};
use crate::driver::in_order_of;
use pbi_core::parallel::*;
use pbi_core::typical::{median, probes};
use pbi_core::{Context, Points, Row, StageError};
use std::ops::Range;

/// Marks the places that fill each cell up to whole groups.
pub(super) const EMPTY: u32 = u32::MAX;
/// Rows in a cell, unless that makes more cells than twice the root of the rows.
const CELL: usize = 128;
/// Lloyd's rounds, and training rows per centre. Rough cells serve as well as converged ones.
const ROUNDS: usize = 4;
const TRAINING_ROWS: usize = 32;
/// Values are cut off at so many times their typical size, so that the squares of a wild one still fit.
const FARTHEST: f64 = 1e12;
/// Rows that one task assigns.
const BATCH: usize = 64 * LANES;

/// Brings rows to single precision. It takes medians, which a few wild values cannot move.
pub(super) struct Scaling {
    centre: Vec<f64>,
    pub(super) scale: f64,
}

impl Scaling {
    fn new(points: &Points) -> Self {
        let rows = || probes(points.rows()).map(|row| points.row(row));
        let middle = |column| median(rows().map(|row| row.get(column))).unwrap_or(0.0);
        let centre: Vec<f64> = (0..points.columns()).map(middle).collect();
        let extent = |row: Row| {
            (0..centre.len()).fold(0.0, |most, at| (row.get(at) - centre[at]).abs().max(most))
        };
        let typical = median(rows().map(extent).filter(|&extent| extent > 0.0)).unwrap_or(1.0);
        Self { centre, scale: typical.clamp(1e-150, 1e150).recip() }
    }

    /// Up to sixteen `rows` of the `points` as a block of queries.
    pub(super) fn block(&self, points: &Points, rows: &[u32]) -> Block {
        Block::new(rows, points.columns(), |row, to| self.write(points.row(row as usize), to))
    }

    pub(super) fn write(&self, row: Row, to: &mut [f32]) {
        fn each<T: Copy + Into<f64>>(scaling: &Scaling, row: &[T], to: &mut [f32]) {
            for ((to, &value), centre) in to.iter_mut().zip(row).zip(&scaling.centre) {
                *to = ((value.into() - centre) * scaling.scale).clamp(-FARTHEST, FARTHEST) as f32;
            }
        }
        match row {
            Row::F32(row) => each(self, row, to),
            Row::F64(row) => each(self, row, to),
            _ => unreachable!("the rows are dense"),
        }
    }
}

pub(super) struct Cells {
    pub(super) scaling: Scaling,
    /// Cell after cell, as offsets from its centre. Within one, rows with the same second nearest centre follow each other.
    pub(super) rows: Groups,
    /// The sample at each place, the place of each sample, and its cell.
    pub(super) ids: Vec<u32>,
    pub(super) place_of: Vec<u32>,
    pub(super) cell_of: Vec<u32>,
    starts: Vec<usize>,
    /// A row for each cell.
    pub(super) centres: Vec<f32>,
}

impl Cells {
    pub(super) fn new(points: &Points, context: &Context) -> Result<Self, StageError> {
        let (count, width) = (points.rows(), points.columns());
        context.require_memory(
            count as f64 * (4.0 * width as f64 + 40.0),
            "the search index",
            "use fewer rows or columns",
        )?;
        let (scaling, cells) =
            (Scaling::new(points), (count / CELL).min(2 * count.isqrt()).clamp(2, PLACES));
        let centres = k_means(points, &scaling, cells, context)?;

        let nearest =
            nearest_centres(points, &Vec::from_iter(0..count as u32), &scaling, &centres, context)?;
        let [cell_of, seconds] =
            [0, 1].map(|rank| Vec::from_iter(nearest.iter().map(|two| two[rank])));
        let by_second = in_order_of(&seconds);
        let order = in_order_of(&Vec::from_iter(by_second.iter().map(|&id| cell_of[id as usize])));
        let mut order = order.into_iter().map(|at| by_second[at as usize]).peekable();
        let (mut ids, mut starts, mut place_of) = (Vec::new(), vec![0], vec![0; count]);
        for cell in 0..cells as u32 {
            while let Some(id) = order.next_if(|&id| cell_of[id as usize] == cell) {
                place_of[id as usize] = ids.len() as u32;
                ids.push(id);
            }
            ids.resize(ids.len().next_multiple_of(GROUP), EMPTY);
            starts.push(ids.len());
        }
        let rows = Groups::new(ids.len(), width, |place, row| {
            let id = ids[place];
            if id != EMPTY {
                scaling.write(points.row(id as usize), row);
                row.iter_mut()
                    .zip(&centres[cell_of[id as usize] as usize * width..])
                    .for_each(|(value, centre)| *value -= centre);
            }
            id != EMPTY
        });
        Ok(Self { scaling, rows, ids, place_of, cell_of, starts, centres })
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn places(&self, cell: u32) -> Range<usize> {
        self.starts[cell as usize]..self.starts[cell as usize + 1]
    }

    pub(super) fn centre(&self, cell: u32) -> &[f32] {
        let width = self.centres.len() / self.count();
        &self.centres[cell as usize * width..][..width]
    }
}

/// So many centres, row after row, by Lloyd's algorithm on a random sample.
fn k_means(
    points: &Points,
    scaling: &Scaling,
    count: usize,
    context: &Context,
) -> Result<Vec<f32>, StageError> {
    let (width, training) =
        (points.columns(), context.sample(points.rows(), count * TRAINING_ROWS, "clusters"));
    let (mut centres, mut row) = (vec![0.0; count * width], vec![0.0; width]);
    centres
        .chunks_mut(width)
        .zip(&training)
        .for_each(|(centre, &id)| scaling.write(points.row(id as usize), centre));
    for _ in 0..ROUNDS {
        // Each centre counts as one of its own rows, so that of an empty cell stays where it is.
        let mut sizes = vec![1.0f32; count];
        for (&id, [cell, _]) in
            training.iter().zip(nearest_centres(points, &training, scaling, &centres, context)?)
        {
            scaling.write(points.row(id as usize), &mut row);
            centres[cell as usize * width..]
                .iter_mut()
                .zip(&row)
                .for_each(|(sum, value)| *sum += value);
            sizes[cell as usize] += 1.0;
        }
        centres
            .chunks_mut(width)
            .zip(sizes)
            .for_each(|(sums, size)| sums.iter_mut().for_each(|sum| *sum /= size));
    }
    Ok(centres)
}

/// The two nearest `centres` to each of some `rows`.
fn nearest_centres(
    points: &Points,
    rows: &[u32],
    scaling: &Scaling,
    centres: &[f32],
    context: &Context,
) -> Result<Vec<[u32; 2]>, StageError> {
    let (width, ticker) = (points.columns(), context.ticker("clustering", rows.len()));
    let (origin, all) = (vec![0.0; width], Vec::from_iter(0..(centres.len() / width) as u32));
    let (centres, mut found) = (Groups::of_rows(centres, &all, &origin), vec![[0; 2]; rows.len()]);
    rows.par_chunks(BATCH).zip(found.par_chunks_mut(BATCH)).try_for_each(|(rows, found)| {
        let mut nearest = Nearest::new(2);
        for (rows, found) in rows.chunks(LANES).zip(found.chunks_mut(LANES)) {
            nearest.clear();
            centres.offer(&scaling.block(points, rows), &origin, centres.places(), 0, &mut nearest);
            for (lane, two) in found.iter_mut().enumerate() {
                two.iter_mut().zip(nearest.of(lane)).for_each(|(to, cell)| *to = cell as u32);
            }
        }
        ticker.tick(rows.len())
    })?;
    Ok(found)
}
