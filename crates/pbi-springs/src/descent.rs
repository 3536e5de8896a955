//! Gradient descent on one level. Every sample moves from the same old map, so threads cannot change the result.

use crate::BLOCKS_PER_TASK;
use crate::attraction::Attraction;
use crate::forces::{Advance, Field, Motion, Ratio, Scales};
use crate::lanes::{Kernel, LANES};
use crate::paths::Paths;
use crate::repulsion::Repulsion;
use crate::schedule::Schedule;
use pbi_graph::parallel::*;
use pbi_graph::{Context, StageError};

/// In many dimensions all paths have a common length, their [excess](Paths::excess), that no map can keep. This share
/// of it is taken off every spring's rest length. More keeps distances better, and splits groups.
const SLACK: f32 = 0.9;
/// The steps between two updates of the repulsion of near samples, and of the pull of the weak edges. These
/// change slowly, and updating them at every step gains less than 0.01 of recall.
const REPULSION_PERIOD: usize = 2;
const WEAK_PERIOD: usize = 4;

/// Moves `map`, which has a row for each slot. The result is in widths of the kernel.
///
/// Unless `earlier` is empty, each sample also hangs on a weak spring from its place there.
pub(crate) fn descend(
    mut map: Vec<f32>,
    earlier: &[f32],
    attraction: &Attraction,
    paths: &Paths,
    schedule: &Schedule,
    context: &Context,
) -> Result<Vec<f32>, StageError> {
    let (slots, landmarks) = (&attraction.slots, paths.landmarks.len());
    let dimensions = map.len() / (slots.blocks().len() * LANES);
    map.iter_mut().for_each(|value| *value *= schedule.first_scale);

    let slack = schedule.share * SLACK * paths.excess.clamp(0.0, 1.0) as f32;
    let row = |slot: usize| &map[slot * dimensions..][..dimensions];
    let (mut pairs, mut rests, mut distances) = (0.0, 0.0, 0.0);
    for (landmark, slot) in paths.pairs(slots) {
        let offsets = row(paths.landmarks[landmark] as usize).iter().zip(row(slot));
        distances += offsets.map(|(a, b)| (a - b) * (a - b)).sum::<f32>();
        (pairs, rests) =
            (pairs + 1.0, rests + (paths.length(landmark, slot) as f32 - slack).max(0.0).powi(2));
    }
    let (rest, size) =
        ((rests / pairs).sqrt().max(f32::EPSILON), (distances / pairs).sqrt().max(1.0));
    let mut scales = Scales { paths: size / rest, earlier: size };

    let mut moved = map.clone();
    let mut motions = vec![Motion::at_rest(schedule.first_gain); slots.blocks().len() * dimensions];
    let (mut repulsion, mut repelled_for) = (Repulsion::default(), 0);
    let mut turns = (0..landmarks).cycle();
    for done in 0..schedule.steps {
        context.progress("arranging", done, schedule.steps)?;
        let size = scales.paths * rest;
        let step = schedule.step(done, size, landmarks);
        let periods = [REPULSION_PERIOD, WEAK_PERIOD, step.tree_period];
        let [repels, meets_weak_edges, rebuilds] =
            periods.map(|period| step.repulsion > 0.0 && repelled_for % period == 0);
        if repels {
            // On a line, samples pass each other too fast for an old tree.
            repulsion.update(&map, slots.used(), dimensions, rebuilds || dimensions == 1);
        }
        repelled_for += usize::from(step.repulsion > 0.0);
        let springs = Vec::from_iter(
            turns
                .by_ref()
                .take(step.springs)
                .map(|at| (paths.landmarks[at], &paths.lengths[at][..])),
        );
        let field = Field {
            map: &map,
            step: &step,
            share: schedule.share,
            blocks: &attraction.blocks,
            meets_weak_edges,
            repulsion: &repulsion,
            springs: &springs,
            ancestors: paths.ancestors.as_chunks().0,
            slack,
            earlier,
            scales,
            size,
            momentum: schedule.momentum,
        };
        let rows = moved.par_chunks_mut(BLOCKS_PER_TASK * LANES * dimensions);
        let tasks = motions.par_chunks_mut(BLOCKS_PER_TASK * dimensions).zip(rows).enumerate();
        let sums = tasks.map(|(task, (motions, moved))| {
            Advance { field: &field, first: task * BLOCKS_PER_TASK, motions, moved }.run(dimensions)
        });
        let sums: Vec<Scales<Ratio>> = sums.collect();
        let next = |ratios: &mut dyn Iterator<Item = Ratio>| {
            Ratio::total(ratios).map(|scale| step.growth * scale)
        };
        scales.paths = next(&mut sums.iter().map(|sums| sums.paths)).unwrap_or(scales.paths);
        scales.earlier = next(&mut sums.iter().map(|sums| sums.earlier)).unwrap_or(scales.earlier);
        std::mem::swap(&mut map, &mut moved);
        if done % step.tree_period == 0 {
            centre(&mut map, dimensions);
        }
    }
    Ok(map)
}

/// Each enlargement also multiplies any drift of the whole map, which would use up the digits of its coordinates.
fn centre(map: &mut [f32], dimensions: usize) {
    let rows = (map.len() / dimensions) as f64;
    for axis in 0..dimensions {
        let sum: f64 = map[axis..].iter().step_by(dimensions).map(|&value| f64::from(value)).sum();
        map[axis..].iter_mut().step_by(dimensions).for_each(|value| *value -= (sum / rows) as f32);
    }
}
