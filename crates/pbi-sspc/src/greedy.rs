//! The greedy loop that both covers share.
//!
//! A source's shortest-path tree does not depend on what is covered; only the choice of path does. So the
//! trees of the next sources are grown in parallel, and the result is that of the serial algorithm.

use crate::PathCover;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Dijkstra, Graph, StageError, Tree};

/// Tree nodes that a thread grows per round: enough to hide the cost of waking it.
const NODES_PER_ROUND: usize = 65_536;
/// At most this share of the uncovered samples are sources in one round, so few trees are grown in vain.
const SOURCE_SHARE: usize = 64;
const TASK: &str = "covering with paths";

pub(crate) fn cover(
    graph: &Graph,
    limit: usize,
    passes: usize,
    context: &Context,
) -> Result<PathCover, StageError> {
    let samples = graph.samples();
    let ticker = context.ticker(TASK, samples.saturating_mul(passes));
    let pass = |pass: usize| {
        let sources = context.sample(samples, samples, &format!("cover {pass}"));
        one_pass(graph, limit, &sources, |newly_covered| ticker.tick(newly_covered))
    };
    let mut cover = PathCover::new(samples);
    for path in
        (0..passes).into_par_iter().map(pass).collect::<Result<Vec<_>, _>>()?.iter().flatten()
    {
        cover.push(path)?;
    }
    Ok(cover)
}

fn one_pass(
    graph: &Graph,
    limit: usize,
    sources: &[u32],
    tick: impl Fn(usize) -> Result<(), StageError>,
) -> Result<Vec<Vec<(u32, f64)>>, StageError> {
    let samples = graph.samples();
    let threads = rayon::current_num_threads().min(samples / 256 + 1);
    let mut workers: Vec<(Dijkstra, Vec<Tree>)> =
        (0..threads).map(|_| (Dijkstra::new(graph), Vec::new())).collect();
    let (mut covered, mut left, mut sources) =
        (vec![false; samples], samples, sources.iter().copied());
    let (mut paths, mut round, mut gains) = (Vec::new(), Vec::new(), Vec::new());
    while left > 0 {
        let share =
            (NODES_PER_ROUND / limit.min(samples)).min(left / SOURCE_SHARE / threads).max(1);
        round.clear();
        round.extend(
            sources.by_ref().filter(|&source| !covered[source as usize]).take(share * threads),
        );
        workers.par_iter_mut().zip(round.par_chunks(share)).for_each(
            |((dijkstra, trees), sources)| {
                trees.resize_with(share, Tree::default);
                sources
                    .iter()
                    .zip(trees)
                    .for_each(|(&source, tree)| dijkstra.grow(source, limit, tree));
            },
        );
        let before = left;
        for (&source, tree) in round.iter().zip(workers.iter().flat_map(|worker| &worker.1)) {
            if !covered[source as usize] {
                let path = tree.path(best_end(tree, &covered, limit < usize::MAX, &mut gains));
                left -= path
                    .iter()
                    .filter(|step| !std::mem::replace(&mut covered[step.0 as usize], true))
                    .count();
                paths.push(path);
            }
        }
        tick(before - left)?;
    }
    Ok(paths)
}

/// The node whose path from the root holds the most uncovered samples.
///
/// Ties go to the farthest node if `farthest`, and else to the nearest, which is itself uncovered, as the
/// paper asks. A source with no uncovered sample in sight always takes the farthest, so that its path has
/// a direction.
fn best_end(tree: &Tree, covered: &[bool], farthest: bool, gains: &mut Vec<u32>) -> usize {
    gains.clear();
    gains.push(1);
    let mut best = 0;
    for (position, (&sample, &parent)) in
        tree.samples().iter().zip(tree.parents()).enumerate().skip(1)
    {
        let gain = gains[parent as usize] + u32::from(!covered[sample as usize]);
        gains.push(gain);
        if gain > gains[best] || (gain == gains[best] && (farthest || gain == 1)) {
            best = position;
        }
    }
    best
}
