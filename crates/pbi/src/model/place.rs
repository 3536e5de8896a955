//! Finds the places of new rows, by the model's rule.

use super::by_distances;
use super::fitted::Model;
use super::parts::{Placed, Rule};
use crate::error::Error;
use crate::input::Input;
use crate::samples::Space;
use pbi_graph::features::densified;
use pbi_graph::{Context, Coordinates, Metric, Points, Row, SearchIndex, StageError};
use pbi_levels::anchors::{self, Anchored};
use pbi_solve::{AGREEING_ANCHORS, agreeing_place};
use rayon::prelude::*;
use std::sync::OnceLock;

/// An anchor is left out if the map puts it this many times farther from the nearest one than the input
/// does: it lies across a short circuit or a seam.
const TORN: f64 = 3.0;
/// Above this remoteness a row counts as far from the data. Fresh samples of the same data seldom pass 2.
pub(crate) const REMOTE: f64 = 3.0;
const CHUNK: usize = 1024;

impl Model {
    pub(super) fn space(&self) -> Result<&Space, Error> {
        let graph = "a model of a graph cannot tell where a new sample lies; fit it on rows or on a distance matrix";
        self.parts.space.as_ref().ok_or(Error::Unsupported(graph))
    }

    pub(crate) fn locate(&self, rows: Input, context: &Context) -> Result<Placed, Error> {
        if by_distances::serves(&self.parts, &rows) {
            return by_distances::locate(&self.parts, rows, context);
        }
        let (space, map) = (self.space()?, &self.parts.map);
        let Space { features, points, metric } = space;
        let rows = of_width(rows, features.columns, context)?;
        if let Metric::Precomputed = metric {
            check_distances(&rows)?;
        }
        let bytes = rows.rows() as f64 * (16.0 * map.dimensions() as f64 + 32.0);
        context.require_memory(bytes, "the places of the rows", "pass fewer rows at a time")?;
        let mut rows = features.apply(rows, context)?;
        if rows.values().is_none() && points.values().is_some() {
            rows = densified(&rows, context)?;
        }
        // A model of a sample places every row of a large input, so each query's cost must be bounded.
        let index = once(&self.input_index, || match self.parts.sampled {
            Some(_) => SearchIndex::approximate(points, metric, &context.with_seed(0)),
            None => SearchIndex::new(points, metric, context),
        })?;
        let all = || (0..rows.rows()).into_par_iter().with_min_len(CHUNK);
        let mut places = Coordinates::zeros(rows.rows(), map.dimensions());

        if let Rule::Slopes(slopes) = &self.parts.rule {
            let (nearest, mut remoteness) =
                (index.nearest_each(points, &rows, context)?, vec![0.0; rows.rows()]);
            context.progress("placing rows", 0, 1)?;
            let targets = places.values_mut().par_chunks_mut(map.dimensions()).zip(&mut remoteness);
            targets.zip(all()).for_each(|((place, remoteness), row)| {
                let (sample, distance) = (nearest[row].0 as usize, nearest[row].1);
                *remoteness = (distance / self.parts.spacings[sample]).min(f64::MAX);
                place.copy_from_slice(map.row(sample));
                slopes.step(points, sample, rows.row(row), *remoteness, place);
            });
            context.progress("placing rows", 1, 1)?;
            return Ok(Placed { places, nearest, remoteness });
        }

        let agrees = matches!(self.parts.rule, Rule::Agree);
        let count = if agrees { AGREEING_ANCHORS } else { anchors::count(map.dimensions()) };
        let found = index.nearest(points, &rows, count.min(points.rows()), context)?;
        let anchored = Anchored { samples: points, metric, rows: &rows, found };
        let of = |row: usize| anchored.found.of(row);
        if let Metric::Precomputed = metric {
            let listed = |row: usize| of(row).0.iter().copied().zip(of(row).1.iter().copied());
            (0..rows.rows())
                .try_for_each(|row| by_distances::check_zeros(&self.parts, row, listed(row)))?;
        }
        if agrees {
            let targets = places.values_mut().par_chunks_mut(map.dimensions()).zip(all());
            targets.for_each_init(Vec::new, |anchors, (place, row)| {
                anchors.clear();
                anchors.extend(of(row).0.iter().copied().zip(of(row).1.iter().copied()));
                agreeing_place(anchors, map, place);
            });
        } else {
            let is_whole = |nearest: usize, other: usize| {
                self.parts.components[nearest] == self.parts.components[other]
                    && map.distance(nearest, other)
                        <= TORN * metric.distance(points.row(nearest), points, other)
            };
            places = anchored.carry(map.dimensions(), |sample| Row::F64(map.row(sample)), is_whole);
        }
        let nearest = all().map(|row| (of(row).0[0], of(row).1[0])).collect();
        Ok(Placed {
            places,
            nearest,
            remoteness: all().map(|row| anchored.remoteness(row)).collect(),
        })
    }
}

/// What `cell` holds, made first if need be.
pub(super) fn once<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, StageError>,
) -> Result<&T, Error> {
    match cell.get() {
        Some(made) => Ok(made),
        None => Ok(make().map(|made| cell.get_or_init(|| made))?),
    }
}

pub(super) fn of_width<'a>(
    input: Input<'a>,
    expected: usize,
    context: &Context,
) -> Result<Points<'a>, Error> {
    let rows = input.into_points_within(context)?;
    match (rows.rows(), rows.columns()) {
        (0, _) => Ok(Points::new(Vec::<f64>::new(), expected)?),
        (_, found) if found != expected => Err(Error::Columns { found, expected }),
        _ => Ok(rows),
    }
}

fn check_distances(rows: &Points) -> Result<(), Error> {
    for (row, column) in
        (0..rows.rows()).flat_map(|row| (0..rows.columns()).map(move |column| (row, column)))
    {
        let value = rows.row(row).get(column);
        if value < 0.0 {
            return Err(StageError::BadDistance { row, column, value }.into());
        }
    }
    Ok(())
}
