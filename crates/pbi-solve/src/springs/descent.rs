//! The steps of the layout. Every sample moves from the same old map, so threads cannot change the result.

use super::bonds::Bond;
use super::forces::{Field, Stretch};
use super::lanes::{LANES, Lanes};
use super::paths::Paths;
use super::schedule::Schedule;
use super::slots::Slots;
use pbi_graph::{Context, StageError};
use rand::RngExt;
use rayon::prelude::*;

/// Blocks that one task moves. It is fixed, so that sums do not depend on the thread count.
const BLOCKS_PER_TASK: usize = 32;
/// Fewer tasks than this take less time than handing them to another thread.
const TASKS_PER_THREAD: usize = 4;
/// The strangers of one step, which fit the fastest cache.
const STRANGERS: usize = 2048;

/// Moves `map`, a row for each slot, in which the typical path has length 1.
pub(super) fn descend(
    mut map: Vec<f32>,
    slots: &Slots,
    paths: &Paths,
    bonds: &[Vec<Bond>],
    schedule: &Schedule,
    context: &Context,
) -> Result<Vec<f32>, StageError> {
    let (samples, blocks) = (slots.used(), slots.blocks().len());
    let dimensions = map.len() / (blocks * LANES);
    let mobility = mobility(slots, bonds, schedule.share);
    let shuffled = context.sample(samples, samples, "strangers");
    let (mut velocities, mut moved) = (vec![Lanes::ZERO; blocks * dimensions], map.clone());
    let size = schedule.stage(0).size;
    map.iter_mut().for_each(|value| *value *= size);
    let (mut strangers, mut closeness) = (Vec::new(), 1.0);
    let mut turns = (0..paths.landmarks.len()).cycle();
    let mut generator = context.generator("meetings");
    for step in 0..schedule.steps {
        context.progress("arranging", step, schedule.steps)?;
        let stage = schedule.stage(step);
        let row = |slot: u32| &map[slot as usize * dimensions..][..dimensions];
        let meetings = stage.meetings.min(samples);
        let (before, after) = shuffled.split_at(generator.random_range(0..samples));
        strangers.clear();
        let drawn = after.iter().chain(before).take(STRANGERS.min(meetings * blocks));
        drawn.for_each(|&slot| strangers.extend(row(slot)));
        let springs: Vec<_> = (turns.by_ref().take(stage.springs))
            .map(|landmark| (row(paths.landmarks[landmark]), &paths.lengths[landmark][..]))
            .collect();
        let field = Field {
            dimensions,
            map: &map,
            bonds,
            attraction: schedule.share,
            strangers: &strangers,
            meetings,
            repulsion: stage.repulsion / (closeness * meetings.max(1) as f32),
            springs: &springs,
            tension: stage.tension / springs.len() as f32,
            stretch: stage.size,
            slack: stage.size * schedule.slack,
            mobility: &mobility,
            rate: stage.rate,
            growth: schedule.stage(step + 1).size / stage.size,
        };
        let tasks = velocities.par_chunks_mut(BLOCKS_PER_TASK * dimensions);
        let tasks = tasks.zip(moved.par_chunks_mut(BLOCKS_PER_TASK * LANES * dimensions));
        let advance = |(task, (velocities, moved))| {
            field.advance(Stretch { first_block: task * BLOCKS_PER_TASK, velocities, moved })
        };
        let met: Vec<f64> = tasks.enumerate().with_min_len(TASKS_PER_THREAD).map(advance).collect();
        if meetings > 0 {
            let mean = (met.iter().sum::<f64>() / (samples * meetings) as f64) as f32;
            closeness = mean.max(1.0 / samples as f32);
        }
        std::mem::swap(&mut map, &mut moved);
    }
    map.iter_mut().for_each(|value| *value /= schedule.size);
    Ok(map)
}

/// One over each sample's stiffness, so that a hub does not overshoot.
fn mobility(slots: &Slots, bonds: &[Vec<Bond>], share: f32) -> Vec<Lanes> {
    let of = |block: usize, lane: usize| {
        let bonds = bonds.get(block).into_iter().flatten();
        let weight: f32 = bonds.map(|bond| bond.weights.0[lane]).sum();
        let is_used = block * LANES + lane < slots.used();
        if is_used { 1.0 / (1.0 + share * (weight - 1.0).max(0.0)) } else { 0.0 }
    };
    (0..slots.blocks().len()).map(|block| Lanes::each(|lane| of(block, lane))).collect()
}
