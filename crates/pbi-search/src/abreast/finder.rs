//! Takes blocks of queries through the cells that may hold their neighbours.

use super::cells::{Cells, EMPTY};
use super::kernel::{Block, Groups, LANES, Lanes, Nearest, PLACES};
use crate::best::Best;
use crate::driver::{Finder, Job};
use pbi_core::{Context, Row, StageError, Ticker};
use prefetch_index::prefetch_index;

/// A block chooses among this many cells, the nearest to its own.
const SURROUNDING: usize = 256;

/// Finds the neighbours of the indexed samples themselves.
pub(crate) struct Abreast {
    pub(super) cells: Cells,
    /// A block visits a cell only if its [gap](Walk::gaps) is at most this.
    pub(super) widest_gap: f32,
    pub(super) recall: Option<f64>,
}

/// The cells that surround one, and their centres. The cell itself comes first.
pub(super) struct Surroundings {
    cells: Vec<u32>,
    centres: Groups,
}

impl Surroundings {
    pub(super) fn of(cells: &Cells, home: u32) -> Self {
        let square = |cell: u32| {
            let (mut sums, own, other) = ([0.0f32; 8], cells.centre(home), cells.centre(cell));
            for (own, other) in own.chunks(8).zip(other.chunks(8)) {
                sums.iter_mut()
                    .zip(own.iter().zip(other))
                    .for_each(|(sum, (a, b))| *sum += (a - b) * (a - b));
            }
            sums.iter().sum::<f32>()
        };
        let others = (0..cells.count() as u32)
            .filter(|&cell| cell != home && !cells.places(cell).is_empty());
        let mut others = Vec::from_iter(others.map(|cell| (square(cell).to_bits(), cell)));
        if others.len() > SURROUNDING {
            others.select_nth_unstable(SURROUNDING);
            others.truncate(SURROUNDING);
        }
        let around =
            Vec::from_iter([home].into_iter().chain(others.into_iter().map(|other| other.1)));
        Self {
            centres: Groups::of_rows(&cells.centres, &around, cells.centre(home)),
            cells: around,
        }
    }
}

/// A block of queries on its way.
pub(super) struct Walk<'a> {
    cells: &'a Cells,
    job: &'a Job<'a>,
    queries: &'a [u32],
    best: &'a mut [Best],
    block: Block,
    nearest: Nearest,
    /// The sample of each number that `nearest` has been offered.
    met: Vec<u32>,
}

impl<'a> Walk<'a> {
    /// Up to sixteen `queries`, each of which keeps so many `spare` candidates beyond the neighbours that it wants.
    pub(super) fn new(
        cells: &'a Cells,
        job: &'a Job,
        queries: &'a [u32],
        best: &'a mut [Best],
        spare: usize,
    ) -> Self {
        // A query meets itself too.
        let nearest = Nearest::new(best[0].limit() + 1 + spare);
        Self {
            cells,
            job,
            queries,
            best,
            block: cells.scaling.block(job.points, queries),
            nearest,
            met: Vec::with_capacity(PLACES),
        }
    }

    /// Compares the queries with all rows, and offers the nearest.
    pub(super) fn scan(&mut self) {
        (0..self.cells.count() as u32).for_each(|cell| self.visit(cell));
        self.settle();
    }

    /// Compares the queries with the rows of `cell`.
    fn visit(&mut self, cell: u32) {
        let mut places = self.cells.places(cell);
        while !places.is_empty() {
            if self.met.len() == PLACES {
                self.settle();
            }
            let run = places.start..places.end.min(places.start + PLACES - self.met.len());
            self.cells.rows.offer(
                &self.block,
                self.cells.centre(cell),
                run.clone(),
                self.met.len(),
                &mut self.nearest,
            );
            self.met.extend_from_slice(&self.cells.ids[run.clone()]);
            places.start = run.end;
        }
    }

    /// Measures the nearest that were met in full, and offers them.
    fn settle(&mut self) {
        let found = |lane: usize| {
            self.nearest.of(lane).map(|number| self.met[number]).filter(|&sample| sample != EMPTY)
        };
        for (lane, (&query, best)) in self.queries.iter().zip(&mut *self.best).enumerate() {
            found((lane + 1) % LANES)
                .for_each(|sample| prefetch(self.job.points.row(sample as usize)));
            found(lane)
                .filter(|&sample| sample != query)
                .for_each(|sample| self.job.verify(query, sample, best));
        }
        self.nearest.clear();
        self.met.clear();
    }

    /// Visits the queries' own cell, and returns the others round it with their gaps, narrowest first.
    ///
    /// A *gap* is about the way from a query to the border with that cell, as a share of the distance to the last of its
    /// nearest so far. The block takes the least of its queries'. Above 1, the cell can hardly hold a neighbour.
    pub(super) fn gaps(&mut self, around: &Surroundings, widest: f32) -> Vec<(f32, u32)> {
        let mut squares = vec![Lanes([0.0; LANES]); around.cells.len()];
        around.centres.measure(&self.block, self.cells.centre(around.cells[0]), &mut squares);
        self.visit(around.cells[0]);
        let factors = self.nearest.bounds().map(|bound| 0.25 / bound.max(f32::MIN_POSITIVE));
        let gap = |other: &Lanes<f32>| {
            let squares = std::array::from_fn::<_, LANES, _>(|lane| {
                let detour = (other.0[lane] - squares[0].0[lane]).max(0.0);
                detour / other.0[lane].max(f32::MIN_POSITIVE) * detour * factors[lane]
            });
            // None is negative, so their bits are in order, and those compare faster.
            f32::from_bits(squares.into_iter().map(f32::to_bits).fold(u32::MAX, u32::min)).sqrt()
        };
        let gaps = squares
            .iter()
            .zip(&around.cells)
            .skip(1)
            .map(|(other, &cell)| (gap(other), other.0[0], cell));
        let mut gaps = Vec::from_iter(gaps.filter(|entry| entry.0 <= widest));
        gaps.sort_unstable_by_key(|&(gap, square, cell)| (gap.to_bits(), square.to_bits(), cell));
        gaps.into_iter().map(|(gap, _, cell)| (gap, cell)).collect()
    }
}

/// Asks the processor to fetch a row that is about to be measured.
fn prefetch(row: Row) {
    match row {
        Row::F32(row) => (0..row.len() + 15).step_by(16).for_each(|at| prefetch_index(row, at)),
        Row::F64(row) => (0..row.len() + 7).step_by(8).for_each(|at| prefetch_index(row, at)),
        _ => {}
    }
}

impl Finder for Abreast {
    fn find(
        &self,
        job: &Job,
        batch: &[u32],
        mut best: &mut [Best],
        ticker: &Ticker,
    ) -> Result<(), StageError> {
        let cell_of = |sample: u32| self.cells.cell_of[sample as usize];
        for queries in batch.chunk_by(|&a, &b| cell_of(a) == cell_of(b)) {
            let around = Surroundings::of(&self.cells, cell_of(queries[0]));
            for queries in queries.chunks(LANES) {
                ticker.tick(0)?;
                let best = best.split_off_mut(..queries.len()).unwrap_or_default();
                let mut walk = Walk::new(&self.cells, job, queries, best, 0);
                for (_, cell) in walk.gaps(&around, self.widest_gap) {
                    let places = self.cells.places(cell);
                    // This bounds a query's cost, so the time is linear in the rows.
                    if walk.met.len() + places.len() > PLACES {
                        break;
                    }
                    walk.visit(cell);
                }
                walk.settle();
                if !walk.best.iter().all(Best::is_full) {
                    // The cells round it hold too few rows.
                    walk.best.iter_mut().for_each(Best::clear);
                    walk.scan();
                }
            }
        }
        Ok(())
    }

    fn batch_size(&self, _: usize) -> usize {
        64 * LANES
    }

    fn locality(
        &self,
        _: &Job,
        queries: &[u32],
        _: &Context,
    ) -> Result<Option<Vec<u32>>, StageError> {
        Ok(Some(queries.iter().map(|&query| self.cells.place_of[query as usize]).collect()))
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn recall(&self) -> Option<f64> {
        self.recall
    }
}
