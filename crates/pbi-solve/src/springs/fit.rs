//! Between the data's units and the layout's, in which the typical path has length 1.

use super::paths::Paths;
use super::slots::Slots;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use rand::RngExt;

/// Every sample starts up to this share of its shortest edge off its place, which parts twins and fills empty axes.
const JITTER: f64 = 0.05;

/// Means over pairs of a landmark and a slot, of their distance in a map and of their path.
pub(super) struct Moments {
    distance: f64,
    path: f64,
    square: f64,
    product: f64,
}

impl Moments {
    /// `map` has a row for each slot.
    pub(super) fn new(map: &Coordinates, slots: &Slots, paths: &Paths) -> Self {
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

    /// Where the line through paths against distances meets distance 0, as a share of the typical path.
    ///
    /// In many dimensions all samples are far apart, and much of every path tells nothing about where they lie.
    /// It is 0 for flat data, and about two thirds for images.
    pub(super) fn excess(&self) -> f64 {
        let slope =
            (self.product - self.distance * self.path) / (self.square - self.distance.powi(2));
        let excess = self.path - slope * self.distance;
        if excess.is_finite() { excess } else { 0.0 }
    }

    /// The factor that fits the distances to the paths by least squares, or 0 if the map is a point.
    fn scale(&self) -> f64 {
        if self.square > 1e-24 { self.product / self.square } else { 0.0 }
    }
}

/// `map`, which has a row for each slot: centred, as large as the paths ask, and shaken a little.
pub(super) fn first_map(
    mut map: Coordinates,
    graph: &Graph,
    slots: &Slots,
    paths: &Paths,
    context: &Context,
) -> Vec<f32> {
    let largest = map.values().iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    map.values_mut().iter_mut().for_each(|value| *value /= largest);
    let (mean, scale) = (map.mean(), Moments::new(&map, slots, paths).scale());
    let (mut generator, mut shaken) = (context.generator("jitter"), Vec::new());
    for (row, &sample) in map.values().chunks(map.dimensions()).zip(slots.blocks().as_flattened()) {
        let jitter = JITTER * (graph.neighbors(sample as usize).1[0] / paths.typical).min(1.0);
        let row = row.iter().zip(&mean).map(|(value, mean)| (value - mean) * scale);
        shaken.extend(row.map(|value| (value + jitter * generator.random_range(-1.0..1.0)) as f32));
    }
    shaken
}

/// A row for each sample, centred, and scaled to fit the paths.
pub(super) fn in_units_of_data(
    map: &[f32],
    dimensions: usize,
    slots: &Slots,
    paths: &Paths,
) -> Result<Coordinates, StageError> {
    let map = Coordinates::new(map.iter().map(|&value| value.into()).collect(), dimensions)
        .map_err(|_| StageError::Numerical("the layout by springs"))?;
    let scale = paths.typical * Moments::new(&map, slots, paths).scale();
    let order: Vec<u32> = (0..slots.used() as u32).map(|sample| slots.of(sample)).collect();
    let mut map = map.select(&order);
    let mean = map.mean();
    let values = map.values_mut().iter_mut().zip(mean.iter().cycle());
    values.for_each(|(value, mean)| *value = (*value - mean) * scale);
    Ok(map)
}
