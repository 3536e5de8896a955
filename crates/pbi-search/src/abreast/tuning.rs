//! Narrows the search as far as a trial allows.

use super::cells::{Cells, EMPTY};
use super::finder::{Abreast, Surroundings, Walk};
use super::kernel::LANES;
use crate::best::{Best, Candidate};
use crate::driver::{Finder, Job};
use crate::recall::Goal;
use pbi_core::parallel::*;
use pbi_core::{Context, StageError, comparable};

/// Queries that set the limit, and others that then measure the recall.
const TRIALS: usize = 384;
const CHECKS: usize = 128;
/// The further candidates that a trial measures in full, so that rounding hides none of its true neighbours.
const SPARE: usize = 4;

/// A search that meets the `goal`, as far as its bounded cost allows.
///
/// `None` if single precision cannot tell the neighbours apart, as in tight clusters that lie very far from each other.
pub(crate) fn tuned(
    job: &Job,
    goal @ Goal { k, .. }: Goal,
    context: &Context,
) -> Result<Option<Abreast>, StageError> {
    let (cells, asked) = (
        Cells::new(job.points, context)?,
        context.sample(job.points.rows(), TRIALS + CHECKS, "probe trial"),
    );
    let ticker = context.ticker("tuning the search", 2 * asked.len());
    let scan = |queries: &[u32]| {
        let mut best = lists(queries, k);
        Walk::new(&cells, job, queries, &mut best, SPARE).scan();
        ticker
            .tick(queries.len())
            .map(|()| Vec::from_iter(best.iter_mut().map(|best| best.sorted().to_vec())))
    };
    let truth = asked.par_chunks(LANES).map(scan).collect::<Result<Vec<_>, _>>()?.concat();
    let trials: Vec<(u32, &[Candidate])> =
        asked.iter().copied().zip(truth.iter().map(Vec::as_slice)).collect();
    let resolved = trials
        .iter()
        .filter(|&&(query, truth)| is_resolved(&cells, job, query, truth[k - 1].reduced));
    if (resolved.count() as f64) < goal.recall() * trials.len() as f64 {
        return Ok(None);
    }

    let (checks, trials) = trials.split_at(CHECKS);
    let gaps_to_neighbors = |&(query, truth): &(u32, &[Candidate])| {
        let (block, home) = (block_of(&cells, query), cells.cell_of[query as usize]);
        let gaps = Walk::new(&cells, job, block, &mut lists(block, k), 0)
            .gaps(&Surroundings::of(&cells, home), f32::MAX);
        let gap = |cell: u32| gaps.iter().find(|gap| gap.1 == cell).map_or(f32::MAX, |gap| gap.0);
        let homes = truth.iter().map(|neighbor| cells.cell_of[neighbor.id as usize]);
        Vec::from_iter(homes.map(|cell| if cell == home { 0.0 } else { gap(cell) }))
    };
    let mut gaps = trials.par_iter().map(gaps_to_neighbors).collect::<Vec<_>>().concat();
    let quantile = (goal.recall() * (gaps.len() - 1) as f64).ceil() as usize;
    let widest_gap = *gaps.select_nth_unstable_by(quantile, f32::total_cmp).1;

    let mut finder = Abreast { cells, widest_gap, recall: None };
    let hits = |&(query, truth): &(u32, &[Candidate])| {
        let block = block_of(&finder.cells, query);
        let (mut best, last) = (lists(block, k), comparable(truth[k - 1].reduced));
        finder.find(job, block, &mut best, &ticker)?;
        let found = best[block.iter().position(|&member| member == query).unwrap_or(0)].sorted();
        Ok(found.iter().filter(|found| comparable(found.reduced) <= last).count())
    };
    let hits = checks.par_iter().map(hits).sum::<Result<usize, StageError>>()?;
    finder.recall = Some(hits as f64 / (CHECKS * k) as f64);
    Ok(Some(finder))
}

/// An empty list of `k` for each query.
fn lists(queries: &[u32], k: usize) -> Vec<Best> {
    let mut lists = vec![Best::default(); queries.len()];
    lists.iter_mut().zip(queries).for_each(|(list, &query)| list.reset(k, f64::INFINITY, query));
    lists
}

/// The queries that go abreast with `query`.
fn block_of(cells: &Cells, query: u32) -> &[u32] {
    let places = cells.places(cells.cell_of[query as usize]);
    let first =
        places.start + (cells.place_of[query as usize] as usize - places.start) / LANES * LANES;
    let block = &cells.ids[first..places.end.min(first + LANES)];
    &block[..block.partition_point(|&id| id != EMPTY)]
}

/// Whether the rounding of a product of `query` is below `square`, its squared distance to its last neighbour. Its cell
/// is then a near one, and within the cells no digits are lost.
fn is_resolved(cells: &Cells, job: &Job, query: u32, square: f64) -> bool {
    let mut row = vec![0.0; job.points.columns()];
    cells.scaling.write(job.points.row(query as usize), &mut row);
    let length = row.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt();
    length * length * f64::from(f32::EPSILON) <= square * cells.scaling.scale.powi(2)
}
