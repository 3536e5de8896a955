//! Between the data's units and the layout's, in which the typical path has length 1.

use crate::paths::Paths;
use crate::slots::Slots;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use rand::RngExt;

/// Every sample starts up to this share of its shortest edge off its place, which parts twins and fills empty axes.
const JITTER: f64 = 0.05;

/// A level that has been laid out.
pub(crate) struct State {
    /// A row for each slot, in widths of the kernel.
    pub(crate) map: Vec<f32>,
    pub(crate) slots: Slots,
    pub(crate) paths: Paths,
    /// The steps so far, on all levels.
    pub(crate) steps: usize,
}

impl State {
    pub(crate) fn dimensions(&self) -> usize {
        self.map.len() / self.slots.blocks().as_flattened().len()
    }
}

/// Means over pairs of a landmark and a slot, of their distance in a map and of their path.
struct Moments {
    distance: f64,
    path: f64,
    square: f64,
    product: f64,
}

impl Moments {
    /// `map` has a row for each slot.
    fn new(map: &Coordinates, slots: &Slots, paths: &Paths) -> Self {
        let mut sums = [0.0; 5];
        for (landmark, slot) in paths.pairs(slots) {
            let distance = map.distance(paths.landmarks[landmark] as usize, slot);
            let path = paths.length(landmark, slot);
            crate::add_scaled(
                &mut sums,
                1.0,
                &[1.0, distance, path, distance * distance, distance * path],
            );
        }
        let [_, distance, path, square, product] = sums.map(|sum| sum / sums[0]);
        Self { distance, path, square, product }
    }

    /// The factor that fits the distances to the paths by least squares, or 0 if the map is a point.
    fn scale(&self) -> f64 {
        if self.square > 1e-24 { self.product / self.square } else { 0.0 }
    }
}

/// The intercept of the regression of the paths on the distances in `map`, as a share of the typical path.
///
/// In many dimensions all samples are far apart, so much of every path tells nothing about where its ends lie.
/// It is 0 for flat data, and about two thirds for images.
pub(crate) fn excess(map: &Coordinates, slots: &Slots, paths: &Paths) -> f64 {
    let Moments { distance, path, square, product } = Moments::new(map, slots, paths);
    let excess = path - distance * (product - distance * path) / (square - distance.powi(2));
    if excess.is_finite() { excess } else { 0.0 }
}

/// `map`, which has a row for each slot: centred, and as large as the paths ask.
fn fitted(mut map: Coordinates, slots: &Slots, paths: &Paths) -> Coordinates {
    let largest = map.values().iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    map.values_mut().iter_mut().for_each(|value| *value /= largest);
    let scale = Moments::new(&map, slots, paths).scale();
    centred(map, scale)
}

fn centred(mut map: Coordinates, scale: f64) -> Coordinates {
    let mean = map.mean();
    map.values_mut().par_chunks_mut(crate::CHUNK * mean.len()).for_each(|values| {
        values
            .iter_mut()
            .zip(mean.iter().cycle())
            .for_each(|(value, mean)| *value = (*value - mean) * scale);
    });
    map
}

/// `map`, which has a row for each slot, in the layout's units.
pub(crate) fn in_units_of_paths(map: Coordinates, slots: &Slots, paths: &Paths) -> Vec<f32> {
    fitted(map, slots, paths).values().iter().map(|&value| value as f32).collect()
}

/// The same, shaken a little.
pub(crate) fn first_map(
    map: Coordinates,
    graph: &Graph,
    slots: &Slots,
    paths: &Paths,
    context: &Context,
) -> Vec<f32> {
    let (map, mut generator, mut shaken) =
        (fitted(map, slots, paths), context.generator("jitter"), Vec::new());
    for (row, &sample) in map.values().chunks(map.dimensions()).zip(slots.blocks().as_flattened()) {
        let jitter = JITTER * (graph.neighbors(sample as usize).1[0] / paths.typical).min(1.0);
        shaken.extend(
            row.iter().map(|value| (value + jitter * generator.random_range(-1.0..1.0)) as f32),
        );
    }
    shaken
}

/// A row for each sample, centred, and scaled to fit the paths.
pub(crate) fn in_units_of_data(state: &State) -> Result<Coordinates, StageError> {
    let State { map, slots, paths, .. } = state;
    let map = Coordinates::new(map.iter().map(|&value| value.into()).collect(), state.dimensions())
        .map_err(|_| StageError::Numerical("the layout by springs"))?;
    let scale = paths.typical * Moments::new(&map, slots, paths).scale();
    let order: Vec<u32> = (0..slots.used() as u32).map(|sample| slots.of(sample)).collect();
    Ok(centred(map.select(&order), scale))
}
