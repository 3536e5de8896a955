//! The start of a finer level, from the map of the next coarser one.

use crate::CHUNK;
use crate::fit::State;
use crate::levels::Level;
use crate::medoid::{Medoid, VOTERS};
use crate::tree::Tree;
use pbi_graph::parallel::*;
use pbi_graph::typical::median;
use pbi_graph::{Context, StageError};
use rand::RngExt;

/// The most by which a start is moved at random along each axis, which parts the samples of one parent.
const JITTER: f32 = 0.6;
/// A coarse map counts as at least this wide round 16 samples, so that a heap of twins does not blow the start up.
const LEAST_RADIUS: f32 = 0.05;

pub(crate) struct Start {
    /// A row for each sample of the level. The root mean square radius of 16 samples is about 1.
    pub(crate) map: Vec<f32>,
    /// The slot of the coarser level at which each starts.
    pub(crate) parents: Vec<u32>,
}

/// Starts each sample at the medoid of the places of its own home and its neighbours' homes.
///
/// A mean would lie in the gap between two clusters, and its own home alone may be in the wrong one.
pub(crate) fn prolong(
    coarse: &State,
    level: &Level,
    context: &Context,
) -> Result<Start, StageError> {
    let (samples, dimensions) = (level.samples(), coarse.dimensions());
    let tree = Tree::new(&coarse.map, coarse.slots.used(), dimensions);
    let leaves = tree.nodes.iter().filter(|node| node.leaves == 1);
    let radius = median(leaves.map(|leaf| leaf.variance.into())).unwrap_or(1.0).sqrt() as f32;
    let thinning = (samples as f32 / coarse.slots.used() as f32).powf(1.0 / dimensions as f32);
    let scale = thinning / radius.max(LEAST_RADIUS);

    let homes: Vec<u32> = level.homes.iter().map(|&home| coarse.slots.of(home)).collect();
    let (mut map, mut parents) = (vec![0.0; samples * dimensions], vec![0; samples]);
    let tasks =
        map.par_chunks_mut(CHUNK * dimensions).zip(parents.par_chunks_mut(CHUNK)).enumerate();
    tasks.try_for_each(|(task, (rows, parents))| {
        let (mut generator, mut medoid) = (
            context.generator(&format!("prolongation {task}")),
            Medoid::new(&coarse.map, dimensions),
        );
        for ((row, parent), sample) in rows.chunks_mut(dimensions).zip(parents).zip(task * CHUNK..)
        {
            let neighbors =
                level.nearest.of(sample).0.iter().take(VOTERS).map(|&id| homes[id as usize]);
            *parent = medoid.of([homes[sample]].into_iter().chain(neighbors));
            for (value, place) in row.iter_mut().zip(&coarse.map[*parent as usize * dimensions..]) {
                *value = place * scale + JITTER * generator.random_range(-1.0..1.0f32);
            }
        }
        context.progress("refining", task * CHUNK, samples)
    })?;
    Ok(Start { map, parents })
}
