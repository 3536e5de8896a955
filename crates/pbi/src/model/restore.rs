//! Carries places on the map back to rows of the input.

use super::fitted::{Model, scaled};
use super::index::once;
use super::place::of_width;
use super::remoteness::REMOTE;
use crate::error::Error;
use crate::input::Input;
use nalgebra::DMatrix;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Coordinates, Metric, SearchIndex};
use pbi_levels::anchors::{self, Anchored};
use pbi_levels::support::off_map;

impl Model {
    /// The rows at `places`, and the places that are far from every sample.
    pub(super) fn rows_at(
        &self,
        places: Input,
        context: &Context,
    ) -> Result<(DMatrix<f64>, Vec<usize>), Error> {
        let (space, parts) = (self.space()?, &self.parts);
        if let Metric::Precomputed = space.metric {
            return Err(Error::Unsupported(
                "a model of distances has no coordinates to go back to; fit it on rows of features",
            ));
        }
        if parts.encoder.as_ref().is_some_and(|encoder| encoder.indicators() > 0) {
            return Err(Error::Unsupported(
                "a model with categories cannot go back to rows of numbers; fit it without them",
            ));
        }
        let rows = of_width(places, parts.map.dimensions(), context)?.to_dense();
        let rows = rows.map(|_, _, value| (value / parts.unit).clamp(f64::MIN, f64::MAX))?;
        let (width, columns) = (space.points.columns(), space.features.columns);
        let bytes = 32.0 * rows.rows() as f64 * columns as f64;
        context.require_memory(bytes, "the inverse", "pass fewer rows at a time")?;
        let (map, index) = once(&self.map_index, || {
            let mut map = parts.map.clone();
            parts.pose(&mut map);
            let points = map.points()?.to_dense();
            Ok(SearchIndex::new(&points, &Metric::Euclidean, context)
                .map(|index| (points, index))?)
        })?;
        let found =
            index.nearest(map, &rows, anchors::count(map.columns()).min(map.rows()), context)?;
        let far = off_map(map, index, &found, REMOTE, context)?;

        // Angles are averaged as points on their circles.
        let lifted = space.metric.lift(&space.points);
        let images = lifted.as_ref().unwrap_or(&space.points);
        let anchored = Anchored { samples: map, metric: &Metric::Euclidean, rows: &rows, found };
        let are_connected = |a: usize, b: usize| parts.components[a] == parts.components[b];
        let carried = anchored.carry(images.columns(), |sample| images.row(sample), are_connected);
        let mut restored = Coordinates::zeros(rows.rows(), columns);
        let pairs = restored
            .values_mut()
            .par_chunks_mut(columns)
            .zip(carried.values().par_chunks(images.columns()));
        pairs.with_min_len(512).for_each_init(
            || vec![0.0; width],
            |row, (original, image)| {
                space.metric.unlift(image, row);
                space.features.restore(row, original);
            },
        );
        Ok((scaled(&restored, 1.0)?, far))
    }
}
