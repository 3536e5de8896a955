//! The steps of the layout. Every sample moves from the same old map, so threads cannot change the result.

use super::BLOCKS_PER_TASK;
use super::affinities::Edges;
use super::forces::{Advance, Field, Motion};
use super::lanes::{Kernel, LANES};
use super::paths::Paths;
use super::repulsion::Repulsion;
use super::schedule::{FIRST_SIZE, Schedule};
use super::slots::Slots;
use pbi_graph::parallel::*;
use pbi_graph::{Context, StageError};

/// The share of the paths' common excess that the springs give up. More keeps distances better, and splits groups.
const SLACK: f32 = 0.9;
/// The steps between two updates of the near repulsion, of the weak edges, and of the tree. These forces change
/// slowly, and updating them at every step gains less than 0.01 of recall.
const PERIODS: [usize; 3] = [2, 4, 8];

/// Moves `map`, a row for each slot, in which the typical path has length 1. The result has any size.
///
/// If it `is_earlier`, each sample also hangs on a weak spring from where it starts.
pub(super) fn descend(
    (mut map, is_earlier): (Vec<f32>, bool),
    slots: &Slots,
    (paths, excess): (&Paths, f64),
    edges: &[[Vec<Edges>; 2]],
    schedule: &Schedule,
    context: &Context,
) -> Result<Vec<f32>, StageError> {
    let (blocks, landmarks) = (slots.blocks().len(), paths.landmarks.len());
    let dimensions = map.len() / (blocks * LANES);
    let slack = schedule.share * SLACK * excess.clamp(0.0, 1.0) as f32;
    let rests =
        paths.pairs(slots).map(|(at, slot)| (paths.length(at, slot) as f32 - slack).max(0.0));
    let squares: Vec<f32> = rests.map(|rest| rest * rest).collect();
    let unit = (squares.iter().sum::<f32>() / squares.len() as f32).sqrt().max(f32::EPSILON);

    let earlier = if is_earlier { map.clone() } else { Vec::new() };
    map.iter_mut().for_each(|value| *value *= FIRST_SIZE);
    let (mut moved, mut motions) = (map.clone(), vec![Motion::AT_REST; blocks * dimensions]);
    let (mut stretch, mut earlier_stretch) = (FIRST_SIZE / unit, FIRST_SIZE);
    let (mut repulsion, mut repelled_for) = (Repulsion::default(), 0);
    let mut turns = (0..landmarks).cycle();
    for step in 0..schedule.steps {
        context.progress("arranging", step, schedule.steps)?;
        let stage = schedule.stage(step, stretch * unit, landmarks);
        let [repels, weighs, rebuilds] =
            PERIODS.map(|period| stage.repulsion > 0.0 && repelled_for % period == 0);
        if repels {
            // On a line, samples pass each other too fast for an old tree.
            repulsion.update(&map, slots.used(), dimensions, rebuilds || dimensions == 1);
        }
        repelled_for += usize::from(stage.repulsion > 0.0);
        let springs = turns.by_ref().take(stage.springs);
        let springs =
            Vec::from_iter(springs.map(|at| (paths.landmarks[at], &paths.lengths[at][..])));
        let field = Field {
            map: &map,
            stage: &stage,
            share: schedule.share,
            edges,
            meets_weak_edges: weighs,
            repulsion: &repulsion,
            springs: &springs,
            stretch,
            slack,
            earlier: (&earlier, earlier_stretch),
            size: stretch * unit,
        };
        let rows = moved.par_chunks_mut(BLOCKS_PER_TASK * LANES * dimensions);
        let tasks = motions.par_chunks_mut(BLOCKS_PER_TASK * dimensions).zip(rows).enumerate();
        let sums = tasks.map(|(task, (motions, moved))| {
            Advance { field: &field, first: task * BLOCKS_PER_TASK, motions, moved }.run(dimensions)
        });
        let sums: Vec<[f32; 4]> = sums.collect();
        // Both kinds of spring have a free scale: that at which they neither swell nor shrink the map.
        for (scale, at) in [(&mut stretch, 0), (&mut earlier_stretch, 2)] {
            let [above, below] =
                [at, at + 1].map(|at| sums.iter().map(|sums| sums[at]).sum::<f32>());
            *scale =
                if (above / below).is_normal() { stage.growth * above / below } else { *scale };
        }
        std::mem::swap(&mut map, &mut moved);
        if step % PERIODS[2] == 0 {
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
