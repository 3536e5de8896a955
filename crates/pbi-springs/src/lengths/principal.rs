//! Classical scaling of the straight distances, from landmarks.

use crate::{CHUNK, add_scaled};
use pbi_graph::dense::landmarks::slopes;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Metric, Points, StageError};

/// The principal coordinates of `points`, as so many random `landmarks` show them. For Euclidean rows that is PCA.
///
/// # Errors
///
/// If a distance is not finite, or the observer cancels.
pub fn principal_coordinates(
    (points, metric): (&Points, &Metric),
    dimensions: usize,
    landmarks: usize,
    context: &Context,
) -> Result<Coordinates, StageError> {
    let landmarks = context.sample(points.rows(), landmarks, "principal coordinates");
    let square = |row: usize, landmark: usize| {
        metric.squared_distance(points.row(row), points, landmarks[landmark] as usize)
    };
    let (means, slopes) =
        slopes(landmarks.len(), |a, b| square(landmarks[a] as usize, b), dimensions)?;
    let mut map = Coordinates::zeros(points.rows(), dimensions);
    let ticker = context.ticker("finding principal coordinates", points.rows());
    map.values_mut().par_chunks_mut(CHUNK * dimensions).enumerate().try_for_each(
        |(task, places)| {
            for (row, place) in (task * CHUNK..).zip(places.chunks_mut(dimensions)) {
                for (landmark, slope) in slopes.as_slice().chunks(slopes.nrows().max(1)).enumerate()
                {
                    add_scaled(place, square(row, landmark) - means[landmark], slope);
                }
            }
            ticker.tick(CHUNK)
        },
    )?;
    map.check(points.rows(), dimensions)
        .map_err(|_| StageError::Numerical("the principal coordinates"))?;
    Ok(map)
}
