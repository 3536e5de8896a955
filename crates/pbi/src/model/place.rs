//! Out-of-sample placement: finds each new row's nearest samples, and places it among them by the model's rule.

use super::distance_lists;
use super::fitted::Model;
use super::index::{Index, is_approximate, once};
use super::parts::{Placed, Rule};
use crate::error::Error;
use crate::input::{Input, Kind};
use crate::prepare::Space;
use crate::table::{Encoded, Gaps};
use pbi_graph::features::{Prepared, densified};
use pbi_graph::parallel::*;
use pbi_graph::{
    Context, Coordinates, Metric, NeighborSearch, Neighbors, Points, Row, SearchIndex, StageError,
};
use pbi_levels::anchors::{self, Anchored};
use pbi_levels::listed::Trilateration;
use pbi_springs::{MODE_ANCHORS, place_at_mode};
use std::sync::Arc;

/// A neighbour is left out if the map puts it this many times farther from the nearest one than the input
/// does: it lies across a short circuit or a seam.
const TORN: f64 = 3.0;
/// Rows for one task.
const CHUNK: usize = 1024;
const TASK: &str = "placing rows";

impl Model {
    pub(super) fn space(&self) -> Result<&Space, Error> {
        let graph = "a model of a graph cannot tell where a new sample lies; fit it on rows or on a distance matrix";
        self.parts.space.as_ref().ok_or(Error::Unsupported(graph))
    }

    /// The same model, which finds new rows' neighbours through the [`index`](NeighborSearch::index) of `search`.
    ///
    /// A model does so with the search of its fit. A file cannot hold that, so give it again after loading.
    #[must_use]
    pub fn with_search(mut self, search: impl NeighborSearch + 'static) -> Self {
        self.parts.search = Some(Arc::new(search));
        self.input_index = Arc::default();
        self
    }

    fn index(&self, context: &Context) -> Result<&Index, Error> {
        let space = self.space()?;
        once(&self.input_index, || Index::new(&self.parts, space, context))
    }

    /// New `rows` as rows of the numbers that were fitted, and what they lacked.
    pub(crate) fn encoded<'a>(
        &self,
        rows: Input<'a>,
        context: &Context,
    ) -> Result<(Input<'a>, Gaps), Error> {
        match (&self.parts.encoder, &rows.0, self.columns()) {
            (Some(encoder), ..) => {
                let Encoded { rows, gaps } = encoder.encode(rows, self.column_names(), context)?;
                Ok((rows.into(), gaps))
            }
            (None, Ok(Kind::Table(table)), Some(columns)) => {
                Ok((table.plain_rows(self.column_names(), columns)?, Gaps::default()))
            }
            _ => Ok((rows, Gaps::default())),
        }
    }

    pub(crate) fn locate(&self, rows: Input, context: &Context) -> Result<Placed, Error> {
        let (parts, map) = (&self.parts, &self.parts.map);
        if distance_lists::serves(parts, &rows) {
            return self.among(distance_lists::neighbors(parts, rows, context)?, None, context);
        }
        let (space, index) = (self.space()?, self.index(context)?);
        let Prepared { points: rows, residuals } = self.prepared(rows, context)?;
        let mut placed = if let Rule::Slopes(slopes) = &parts.rule {
            let nearest = index.nearest_each(space, &rows, context)?;
            let remoteness = self.in_spacings(&nearest, None);
            let places = self.each_place(rows.rows(), context, |row, (), place| {
                let sample = nearest[row].0 as usize;
                place.copy_from_slice(map.row(sample));
                slopes.step(&space.points, sample, rows.row(row), remoteness[row], place);
            })?;
            Placed { places, nearest, remoteness, reaches: Vec::new() }
        } else {
            let seeks_mode = matches!(parts.rule, Rule::Mode | Rule::Agree);
            let count = if seeks_mode { MODE_ANCHORS } else { anchors::count(map.dimensions()) };
            let found = index.nearest(space, &rows, count.min(map.samples()), context)?;
            self.among(found, Some(&rows), context)?
        };
        // What a projection took away lies at right angles to the distances that are left.
        for (row, &residual) in residuals.iter().enumerate().filter(|_| !space.residuals.is_empty())
        {
            let (sample, own) = (placed.nearest[row].0 as usize, &mut placed.remoteness[row]);
            let excess = parts.remoteness.excess(residual, space.residuals[sample]);
            *own = own.hypot(excess / self.spacing(sample, &[])).min(f64::MAX);
            placed.reaches.get_mut(row).into_iter().for_each(|reach| *reach = reach.hypot(excess));
        }
        Ok(placed)
    }

    /// Up to `count` samples for each of the `rows`, or for each sample if there are none, by an exact search.
    pub(crate) fn truly_nearest(
        &self,
        rows: Option<Input>,
        count: usize,
        context: &Context,
    ) -> Result<Neighbors, Error> {
        let rows = match rows {
            Some(rows) if distance_lists::serves(&self.parts, &rows) => {
                return distance_lists::neighbors(&self.parts, rows, context);
            }
            rows => rows.map(|rows| self.prepared(rows, context)).transpose()?,
        };
        let no_rows = "a model of a graph has no rows to search; take the edges of its graph";
        let Space { points, metric, .. } =
            self.parts.space.as_ref().ok_or(Error::Unsupported(no_rows))?;
        let shared = (!is_approximate(&self.parts)).then(|| self.index(context)).transpose()?;
        let index = match shared {
            Some(Index::BuiltIn(index)) => index,
            _ => once(&self.exact_index, || Ok(SearchIndex::new(points, metric, context)?))?,
        };
        let rows = rows.as_ref().map_or(points, |rows| &rows.points);
        Ok(index.nearest(points, rows, count.min(points.rows()), context)?)
    }

    /// New rows in the form of the training rows.
    fn prepared<'a>(&self, rows: Input<'a>, context: &Context) -> Result<Prepared<'a>, Error> {
        let Space { features, points, metric, .. } = self.space()?;
        let rows = of_width(rows, features.columns, context)?;
        if let Metric::Precomputed = metric
            && let Some((row, column, value)) = rows.entries().find(|entry| entry.2 < 0.0)
        {
            return Err(StageError::BadDistance { row, column, value }.into());
        }
        let bytes = rows.rows() as f64 * (16.0 * self.parts.map.dimensions() as f64 + 32.0);
        context.require_memory(bytes, "the places of the rows", "pass fewer rows at a time")?;
        let mut rows = features.apply(rows, context)?;
        if rows.points.values().is_none() && points.values().is_some() {
            rows.points = densified(&rows.points, context)?;
        }
        Ok(rows)
    }

    /// Places rows among the samples `found` for them. Without the `rows`, only those distances are known.
    fn among(
        &self,
        found: Neighbors,
        rows: Option<&Points>,
        context: &Context,
    ) -> Result<Placed, Error> {
        let (parts, map, count) = (&self.parts, &self.parts.map, found.queries());
        if let Metric::Precomputed = self.metric() {
            distance_lists::check_zeros(parts, &found)?;
        }
        let nearest = found.firsts();
        let remoteness = self.in_spacings(&nearest, Some(&found));
        let reaches = parts.remoteness.usual_reach.map_or(Vec::new(), |usual| {
            (0..count).map(|row| usual.of_row(found.of(row).1)).collect()
        });
        let places = match (&parts.rule, rows.zip(parts.space.as_ref())) {
            (Rule::Interpolate, Some((rows, Space { points, metric, .. }))) => {
                let is_whole = |nearest: usize, other: usize| {
                    parts.components[nearest] == parts.components[other]
                        && map.distance(nearest, other)
                            <= TORN * metric.distance(points.row(nearest), points, other)
                };
                let anchored = Anchored { samples: points, metric, rows, found };
                anchored.carry(map.dimensions(), |sample| Row::F64(map.row(sample)), is_whole)
            }
            (rule, _) => self.each_place(count, context, |row, buffers, place| {
                let (listed, trilateration): &mut (Vec<_>, Trilateration) = buffers;
                listed.clear();
                listed.extend(found.of(row).0.iter().copied().zip(found.of(row).1.iter().copied()));
                match rule {
                    Rule::Mode => place_at_mode(listed, map, place),
                    Rule::Agree => crate::legacy::agreeing::agreeing_place(listed, map, place),
                    _ => trilateration.place(listed, map, &parts.components, place),
                }
            })?,
        };
        Ok(Placed { places, nearest, remoteness, reaches })
    }

    /// The places that `write` gives to so many `rows`, with buffers of its own, on all cores.
    fn each_place<B: Default>(
        &self,
        rows: usize,
        context: &Context,
        write: impl Fn(usize, &mut B, &mut [f64]) + Sync,
    ) -> Result<Coordinates, StageError> {
        let (width, ticker) = (self.parts.map.dimensions(), context.ticker(TASK, rows));
        let mut places = Coordinates::zeros(rows, width);
        places.values_mut().par_chunks_mut(CHUNK * width).enumerate().try_for_each(
            |(at, chunk)| {
                let (mut buffers, numbered) =
                    (B::default(), (at * CHUNK..).zip(chunk.chunks_mut(width)));
                numbered.for_each(|(row, place)| write(row, &mut buffers, place));
                ticker.tick(CHUNK)
            },
        )?;
        Ok(places)
    }

    /// Each row's distance to its `nearest` sample, in units of the spacing there.
    fn in_spacings(&self, nearest: &[(u32, f64)], found: Option<&Neighbors>) -> Vec<f64> {
        let of_row = |(row, &(sample, distance)): (usize, &(u32, f64))| {
            let others = found.map_or(&[][..], |found| found.of(row).0);
            (distance / self.spacing(sample as usize, others)).min(f64::MAX)
        };
        nearest.iter().enumerate().map(of_row).collect()
    }

    fn spacing(&self, sample: usize, others: &[u32]) -> f64 {
        let stored = self.parts.remoteness.spacings.get(sample).copied();
        stored.unwrap_or_else(|| crate::legacy::spacing(&self.parts, sample, others))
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
