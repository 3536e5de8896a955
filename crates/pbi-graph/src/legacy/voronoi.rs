//! Graph Voronoi cells.

use crate::typical::probes;
use crate::{Context, Dijkstra, Graph, StageError, Tree};
use pbi_core::parallel::*;
use rand::RngExt;
use std::ops::{ControlFlow, Range};

/// Consecutive samples whose cells one task grows. Its labels and edges fit in a core's cache.
const BLOCK: usize = 1 << 14;
/// Blocks are grown apart only if this share of the nearest-neighbour edges stays inside one.
const LOCAL_SHARE: f64 = 0.9;
/// A cell may cover this many times the typical cell's volume before a sparse region gets more seeds.
const SPARSE_VOLUME: f64 = 2.0;
/// Cells that replace one: enough to halve its width on a surface.
const CHILDREN: usize = 4;
const UNREACHED: u32 = u32::MAX;

/// Gives each sample the cell of its nearest seed along the graph. Returns the cells and their number.
pub(crate) fn cells(
    graph: &Graph,
    cell_size: f64,
    dimensions: usize,
    context: &Context,
) -> Result<(Vec<u32>, usize), StageError> {
    let samples = graph.samples();
    let seeds = seeds(graph, cell_size, dimensions, context);
    let block = if is_local(graph) { BLOCK } else { samples };
    let ticker = context.ticker("coarsening", samples);
    let mut cells = vec![UNREACHED; samples];
    let share = samples.div_ceil(block * rayon::current_num_threads()) * block;
    cells.par_chunks_mut(share).enumerate().try_for_each(|(task, cells)| {
        let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
        for (at, cells) in cells.chunks_mut(block).enumerate() {
            let start = task * share + at * block;
            let range: Range<u32> = start as u32..(start + cells.len()) as u32;
            let [first, end] =
                [range.start, range.end].map(|bound| seeds.partition_point(|&seed| seed < bound));
            let mut outcome = Ok(());
            dijkstra.run(
                &seeds[first..end],
                usize::MAX,
                |next| range.contains(&next),
                &mut tree,
                |tree| {
                    if tree.samples().len() % 4096 == 0 {
                        outcome = ticker.tick(4096);
                    }
                    if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                },
            );
            outcome?;
            // The seeds are settled first, in rising order.
            for (at, (&sample, &parent)) in tree.samples().iter().zip(tree.parents()).enumerate() {
                let inherited = cells[tree.samples()[parent as usize] as usize - start];
                cells[sample as usize - start] =
                    if at == parent as usize { (first + at) as u32 } else { inherited };
            }
        }
        Ok::<_, StageError>(())
    })?;
    adopt_unreached(graph, &mut cells)?;
    Ok((cells, seeds.len()))
}

/// Grows several cells in place of each of `parents`, which are lists of samples. Returns the new number of cells.
pub(crate) fn split<'a>(
    graph: &Graph,
    parents: impl Iterator<Item = &'a [u32]>,
    cells: &mut [u32],
    mut count: usize,
) -> usize {
    let (typical, mut is_open, mut seeds) =
        (graph.typical_radius(), vec![false; cells.len()], Vec::new());
    for members in parents {
        members.iter().for_each(|&member| is_open[member as usize] = true);
        let sound =
            members[1..].iter().filter(|&&member| !is_stray(graph, member as usize, typical));
        // The first seed keeps its parent's number.
        seeds.push(members[0]);
        let step = members.len().div_ceil(CHILDREN);
        for &seed in sound.skip(step - 1).step_by(step) {
            seeds.push(seed);
            cells[seed as usize] = count as u32;
            count += 1;
        }
    }
    let mut tree = Tree::default();
    Dijkstra::new(graph).run(
        &seeds,
        usize::MAX,
        |next| is_open[next as usize],
        &mut tree,
        |_| ControlFlow::Continue(()),
    );
    for (&sample, &parent) in tree.samples().iter().zip(tree.parents()) {
        cells[sample as usize] = cells[tree.samples()[parent as usize] as usize];
    }
    count
}

/// Whether a sample hangs on by a few long edges, as one that repair has all but cut off does.
/// It seeds no cell and moves no centroid.
pub(crate) fn is_stray(graph: &Graph, sample: usize, typical_radius: f64) -> bool {
    3 * graph.neighbors(sample).0.len() <= graph.nearest()
        && graph.radius(sample) > 2.0 * typical_radius
}

/// Every `cell_size`-th sample, and more where the samples are sparse.
fn seeds(graph: &Graph, cell_size: f64, dimensions: usize, context: &Context) -> Vec<u32> {
    let typical = graph.typical_radius();
    let mut due: f64 = context.generator("seeds").random_range(0.0..1.0);
    let mut seeds = Vec::new();
    for sample in 0..graph.samples() {
        if is_stray(graph, sample, typical) && !seeds.is_empty() {
            continue;
        }
        let volume = (graph.radius(sample) / typical).powi(dimensions as i32) / SPARSE_VOLUME;
        due += (volume.max(1.0) / cell_size).min(1.0);
        if due >= 1.0 || seeds.is_empty() {
            due = (due - 1.0).max(0.0);
            seeds.push(sample as u32);
        }
    }
    seeds
}

fn is_local(graph: &Graph) -> bool {
    let probes = probes(graph.samples());
    let count = probes.len() as f64;
    let stays = |&sample: &usize| {
        graph.neighbors(sample).0.first().is_some_and(|&id| id as usize / BLOCK == sample / BLOCK)
    };
    probes.filter(stays).count() as f64 >= LOCAL_SHARE * count
}

/// Hands samples that a block's border cut off from its seeds to the nearest cell, breadth first.
fn adopt_unreached(graph: &Graph, cells: &mut [u32]) -> Result<(), StageError> {
    let mut waiting: Vec<u32> =
        (0..cells.len() as u32).filter(|&sample| cells[sample as usize] == UNREACHED).collect();
    while !waiting.is_empty() {
        let adoptive = |&sample: &u32| {
            let mut around =
                graph.neighbors(sample as usize).0.iter().map(|&id| cells[id as usize]);
            around.find(|&cell| cell != UNREACHED).map(|cell| (sample, cell))
        };
        let adopted: Vec<(u32, u32)> = waiting.iter().filter_map(adoptive).collect();
        adopted.iter().for_each(|&(sample, cell)| cells[sample as usize] = cell);
        let next = adopted.iter().flat_map(|&(sample, _)| graph.neighbors(sample as usize).0);
        waiting = next.copied().filter(|&id| cells[id as usize] == UNREACHED).collect();
        waiting.sort_unstable();
        waiting.dedup();
    }
    if cells.contains(&UNREACHED) { Err(StageError::Disconnected) } else { Ok(()) }
}
