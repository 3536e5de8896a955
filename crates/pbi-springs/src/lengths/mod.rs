//! Maps with room for the true distances between neighbours.
//!
//! t-SNE's forces keep about as many neighbours in forty columns as in five, since they aim at ranks and not at lengths.
//! Here a start is moved until each sample sees its surroundings as it does in the data: the objective is that of SNE
//! (Hinton and Roweis, 2002), with the same Gaussian kernel on both sides. It vanishes on a true map, and ignores any
//! length that all of a sample's distances share, as they do in many dimensions.

mod principal;
mod surroundings;

pub use principal::principal_coordinates;

use crate::{CHUNK, Springs, add_scaled};
use pbi_graph::kernels::inline_dot;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Graph, Metric, Points, StageError};
use surroundings::{Surroundings, WIDTH};

const TASK: &str = "fitting true lengths";
/// The surroundings are found anew in each round. Their number is this budget divided by the samples, within the bounds.
const ROUND_BUDGET: usize = 400_000;
const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 6;
const STEPS_PER_ROUND: usize = 16;
const RATE: f64 = 0.5;
const MOMENTUM: f64 = 0.75;
/// The stiffness of each sample's spring to its start, at the default detail. It keeps the arrangement of the whole.
const HOLD: f64 = 0.01;

/// Moves `start` so that it keeps the distances between near `points`, and gives it back at its size.
///
/// Of the `springs` it takes the detail, and any number of steps.
///
/// # Errors
///
/// If memory is short, a distance is not finite, or the observer cancels.
pub fn fit_lengths(
    start: &Coordinates,
    graph: &Graph,
    points: (&Points, &Metric),
    springs: &Springs,
    context: &Context,
) -> Result<Coordinates, StageError> {
    let (samples, dimensions, detail) = (start.samples(), start.dimensions(), springs.get_detail());
    let bytes = samples as f64 * (48.0 * dimensions as f64 + 32.0 * WIDTH as f64);
    context.require_memory(bytes, "the fit of true lengths", "use fewer samples or dimensions")?;
    let rounds = (ROUND_BUDGET / samples).clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    let steps = springs.get_steps().unwrap_or(rounds * STEPS_PER_ROUND);
    let hold = HOLD * ((1.0 - detail) / detail).powi(2);

    let start = resized(start.clone(), 1.0);
    let (mut map, mut velocity) = (start.clone(), vec![0.0; samples * dimensions]);
    let mut around = Surroundings::default();
    for step in 0..steps {
        context.progress(TASK, step, steps)?;
        if step % steps.div_ceil(rounds) == 0 {
            around.find(&map, graph, points, context)?;
        }
        around.compare(&map);
        // The spring's scale is free, so that the map can spread to make room.
        let scale =
            inline_dot(map.values(), start.values()) / inline_dot(start.values(), start.values());
        // The steps shorten at the end, which settles samples that swing.
        let rate = (8.0 * (steps - step) as f64 / steps as f64).min(1.0);
        let speed_up = |(sample, velocity): (usize, &mut [f64])| {
            let share = rate * RATE / (around.stiffness(sample) + hold);
            let mut total = share * hold;
            velocity.iter_mut().for_each(|speed| *speed *= rate * MOMENTUM);
            add_scaled(velocity, total * scale, start.row(sample));
            for (other, pull) in around.pulls(sample) {
                add_scaled(velocity, share * pull, map.row(other));
                total += share * pull;
            }
            add_scaled(velocity, -total, map.row(sample));
        };
        velocity.par_chunks_mut(dimensions).with_min_len(CHUNK / 4).enumerate().for_each(speed_up);
        add_scaled(map.values_mut(), 1.0, &velocity);
    }
    let factor = start.spread() / map.spread();
    let map = resized(map, factor);
    map.check(samples, dimensions).map_err(|_| StageError::Numerical("the fit of true lengths"))?;
    Ok(map)
}

/// `map`, centred and multiplied by `factor`.
fn resized(mut map: Coordinates, factor: f64) -> Coordinates {
    let mean = map.mean();
    let values = map.values_mut().iter_mut().zip(mean.iter().cycle());
    values.for_each(|(value, mean)| *value = (*value - mean) * factor);
    map
}
