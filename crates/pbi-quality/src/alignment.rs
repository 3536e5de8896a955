//! Distance from known coordinates.

use pbi_graph::dense::Procrustes;
use pbi_graph::{AsCoordinates, Coordinates, StageError};

/// `|YQ - T| / |T|` for the centred map Y and truth T, and the best rotation or reflection Q.
///
/// The narrower of the two is padded with zeros.
///
/// # Errors
///
/// If the rows differ in number, or the truth is one point.
pub fn error(map: &impl AsCoordinates, truth: &impl AsCoordinates) -> Result<f64, StageError> {
    misfit(&*map.as_coordinates()?, &*truth.as_coordinates()?, false)
}

/// As [`error`], but also allows the best uniform scale.
///
/// # Errors
///
/// As [`error`].
pub fn shape_error(
    map: &impl AsCoordinates,
    truth: &impl AsCoordinates,
) -> Result<f64, StageError> {
    misfit(&*map.as_coordinates()?, &*truth.as_coordinates()?, true)
}

fn misfit(map: &Coordinates, truth: &Coordinates, rescale: bool) -> Result<f64, StageError> {
    let dimensions = map.dimensions().max(truth.dimensions());
    // Each is measured in units of its own largest value, so that no square overflows or vanishes.
    let largest = |points: &Coordinates| {
        points.values().iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()))
    };
    let units = [map, truth].map(largest);
    let [map, truth] = [(map, units[0]), (truth, units[1])].map(|(points, unit)| {
        let mut padded = points.clone();
        padded.values_mut().iter_mut().for_each(|value| *value /= unit);
        let mean = padded.mean();
        padded
            .values_mut()
            .iter_mut()
            .zip(mean.iter().cycle())
            .for_each(|(value, mean)| *value -= mean);
        padded.with_dimensions(dimensions)
    });
    let turned = Procrustes::fit(&map, &truth)?.apply(&map);
    let dot = |a: &Coordinates, b: &Coordinates| {
        a.values().iter().zip(b.values()).map(|(a, b)| a * b).sum::<f64>()
    };
    if dot(&truth, &truth) == 0.0 {
        return Err(StageError::Invalid(
            "the truth is a single point, so no error relative to it exists".into(),
        ));
    }
    let scale = if rescale {
        dot(&turned, &truth) / dot(&turned, &turned).max(f64::MIN_POSITIVE)
    } else {
        (units[0] / units[1]).min(1e100)
    };
    let left: f64 =
        turned.values().iter().zip(truth.values()).map(|(y, t)| (scale * y - t).powi(2)).sum();
    Ok((left / dot(&truth, &truth)).sqrt())
}
