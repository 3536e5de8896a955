//! Carries rows between the input space and the map, as weighted means of their nearest training samples.

use super::{Model, scaled};
use crate::pipeline::Space;
use crate::stages::{Context, Row};
use crate::{Coordinates, Error, Input, Metric, Points, StageError};
use nalgebra::DMatrix;
use pbi_graph::{Interpolator, SearchIndex};
use rayon::prelude::*;
use std::sync::OnceLock;

/// Anchors beyond twice the dimensions: 8 on a surface, enough to surround a sample.
const SPARE_ANCHORS: usize = 4;
/// The ridge grows by this share of the squared distance to the nearest anchor. A row far from the data is
/// then placed beside its nearest samples, instead of being extrapolated from their noise.
const STIFFNESS: f64 = 0.05;
/// An anchor is left out if the map puts it this many times farther from the nearest one than the input
/// does: it lies across a short circuit or a tear.
const TORN: f64 = 3.0;
/// Above this remoteness a row counts as far from the data. Fresh samples of the same data seldom pass 2.
const REMOTE: f64 = 3.0;
const CHUNK: usize = 512;

/// New rows on the map, and how far each is from the training data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// One row per new row.
    pub coordinates: DMatrix<f64>,
    /// Each row's distance to the nearest training sample, in units of the spacing of the samples there.
    /// 0 for a training row, and seldom above 2 for a fresh sample of the same data.
    pub remoteness: Vec<f64>,
    /// The rows whose place is a guess: those with a remoteness above 3, or with no training sample within
    /// the radius of the fit.
    pub remote_rows: Vec<usize>,
}

/// Training samples in the space that rows come from.
struct Source<'a> {
    points: &'a Points<'a>,
    metric: &'a Metric,
    index: &'a OnceLock<SearchIndex>,
}

struct Carried {
    values: Coordinates,
    /// For each row, the distance to the nearest sample, and the remoteness.
    gaps: Vec<(f64, f64)>,
}

impl Model {
    /// Places new rows on the map, on all cores.
    ///
    /// A row's place does not depend on the other rows, and a training row gets its own row of the embedding.
    /// For a model of a distance matrix, a row holds the distances to the training rows.
    pub fn transform<'a>(&self, rows: impl Into<Input<'a>>) -> Result<DMatrix<f64>, Error> {
        Ok(self.place(rows)?.coordinates)
    }

    /// As [`transform`](Self::transform), and also tells which rows are far from the data.
    pub fn place<'a>(&self, rows: impl Into<Input<'a>>) -> Result<Placement, Error> {
        let (space, map) = (self.space()?, &self.parts.map);
        let rows = of_width(rows.into(), space.features.columns)?;
        if let Metric::Precomputed = space.metric {
            check_distances(&rows)?;
        }
        let mut rows = space.features.apply(rows, &Context::new(0))?;
        if rows.values().is_none() && space.points.values().is_some() {
            rows = crate::memory::densified(&rows)?;
        }
        let source =
            Source { points: &space.points, metric: &space.metric, index: &self.input_index };
        let is_whole = |nearest: usize, other: usize| {
            let apart = space.metric.distance(space.points.row(nearest), &space.points, other);
            self.parts.components[nearest] == self.parts.components[other]
                && map.distance(nearest, other) <= TORN * apart
        };
        let Carried { values, gaps } = self.carry(
            &source,
            &rows,
            map.dimensions(),
            |sample| Row::F64(map.row(sample)),
            is_whole,
        )?;

        let is_isolated =
            |row: &usize| self.parts.radius.is_some_and(|radius| gaps[*row].0 > radius);
        if let Some(row) = (0..gaps.len()).find(is_isolated).filter(|_| self.parts.refuses_islands)
        {
            return Err(Error::Isolated { row });
        }
        Ok(Placement {
            coordinates: scaled(&values, self.parts.unit)?,
            remoteness: gaps.iter().map(|gap| gap.1).collect(),
            remote_rows: (0..gaps.len())
                .filter(|row| gaps[*row].1 > REMOTE || is_isolated(row))
                .collect(),
        })
    }

    /// Rows of the input space that would be mapped near these `coordinates`.
    ///
    /// It is approximate: it interpolates the training rows that lie nearest on the map. Under the cosine
    /// metric the rows have a length near 1.
    pub fn inverse_transform<'a>(
        &self,
        coordinates: impl Into<Input<'a>>,
    ) -> Result<DMatrix<f64>, Error> {
        let (space, map) = (self.space()?, self.parts.map.points()?);
        if let Metric::Precomputed = space.metric {
            return Err(Error::Unsupported(
                "a model of distances has no coordinates to go back to; fit it on rows of features",
            ));
        }
        let rows = of_width(coordinates.into(), map.columns())?.to_dense();
        let rows = rows.map(|_, _, value| (value / self.parts.unit).clamp(f64::MIN, f64::MAX))?;
        let (width, columns) = (space.points.columns(), space.features.columns);
        let bytes = 32.0 * rows.rows() as f64 * columns as f64;
        Context::new(0).with_memory_limit(crate::memory::available()).require_memory(
            bytes,
            "the inverse",
            "pass fewer rows at a time",
        )?;
        let source = Source { points: &map, metric: &Metric::Euclidean, index: &self.map_index };
        let same_piece = |a: usize, b: usize| self.parts.components[a] == self.parts.components[b];
        let carried = self
            .carry(&source, &rows, width, |sample| space.points.row(sample), same_piece)?
            .values;
        let mut restored = Coordinates::zeros(rows.rows(), columns);
        let pairs =
            restored.values_mut().par_chunks_mut(columns).zip(carried.values().par_chunks(width));
        pairs.with_min_len(CHUNK).for_each(|(original, row)| space.features.restore(row, original));
        scaled(&restored, 1.0)
    }

    fn space(&self) -> Result<&Space, Error> {
        let graph = "a model of a graph cannot tell where a new sample lies; fit it on rows or on a distance matrix";
        self.parts.space.as_ref().ok_or(Error::Unsupported(graph))
    }

    /// Gives each row the mean of its anchors' `image`s, with the weights that make the row from the anchors.
    /// Anchors are the nearest samples that `belongs` with the very nearest.
    fn carry<'a>(
        &self,
        source: &Source,
        rows: &Points,
        width: usize,
        image: impl Fn(usize) -> Row<'a> + Sync,
        belongs: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Carried, Error> {
        let (context, points) = (Context::new(0), source.points);
        let index = match source.index.get() {
            Some(index) => index,
            None => {
                let built = SearchIndex::new(points, source.metric, &context)?;
                source.index.get_or_init(|| built)
            }
        };
        let count = (2 * self.parts.map.dimensions() + SPARE_ANCHORS).min(points.rows());
        let found = index.nearest(points, rows, count, &context)?;
        let straight = source.metric.for_interpolation();
        let squared = |row: Row, sample: usize| straight.squared_distance(row, points, sample);

        let (mut values, mut gaps) =
            (Coordinates::zeros(rows.rows(), width), vec![(0.0, 0.0); rows.rows()]);
        let targets = values
            .values_mut()
            .par_chunks_mut(width)
            .zip(&mut gaps)
            .enumerate()
            .with_min_len(CHUNK);
        let buffers = || (Interpolator::default(), Vec::new());
        targets.for_each_init(
            buffers,
            |(interpolator, anchors): &mut (_, Vec<usize>), (row, (value, gap))| {
                let (ids, distances) = found.of(row);
                let (nearest, row) = (ids[0] as usize, rows.row(row));
                if distances[0] == 0.0 {
                    return image(nearest).copy_to(value);
                }
                anchors.clear();
                anchors.push(nearest);
                anchors.extend(
                    ids[1..].iter().map(|&id| id as usize).filter(|&other| belongs(nearest, other)),
                );
                let to_nearest = squared(row, nearest);
                interpolator.set_anchors(anchors.len(), STIFFNESS * to_nearest, |i, j| {
                    squared(points.row(anchors[i]), anchors[j])
                });
                for (&weight, &anchor) in
                    interpolator.weights(|i| squared(row, anchors[i])).iter().zip(&*anchors)
                {
                    image(anchor).for_each(|column, entry| value[column] += weight * entry);
                }
                let spacing =
                    ids.iter().map(|&id| squared(points.row(nearest), id as usize)).sum::<f64>()
                        / (ids.len() - 1).max(1) as f64;
                *gap = (
                    distances[0],
                    (to_nearest / spacing.max(f64::MIN_POSITIVE)).sqrt().min(f64::MAX),
                );
            },
        );
        Ok(Carried { values, gaps })
    }
}

fn of_width(input: Input<'_>, expected: usize) -> Result<Points<'_>, Error> {
    let rows = input.into_points()?;
    match (rows.rows(), rows.columns()) {
        (0, _) => Ok(Points::new(Vec::<f64>::new(), expected)?),
        (_, found) if found != expected => Err(Error::Columns { found, expected }),
        _ => Ok(rows),
    }
}

fn check_distances(rows: &Points) -> Result<(), Error> {
    if rows.values().is_none() {
        return Err(Error::Unsupported(
            "sparse rows leave distances out; give each row's distance to every training row",
        ));
    }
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
