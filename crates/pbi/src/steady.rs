//! Steady maps: a start that the map stays close to, given as an earlier model or as coordinates.

use crate::error::Error;
use crate::input::{Input, Kind};
use crate::layouts::{Outcome, Route};
use crate::model::{Model, Placer};
use crate::prepare::{Samples, Space};
use crate::settings::{Earlier, Pbi};
use pbi_graph::dense::Procrustes;
use pbi_graph::typical::{fence, median, probes};
use pbi_graph::{Context, Coordinates, Graph, Metric, Setting, StageError};
use std::sync::Arc;

/// A model is of other data if fewer than one in so many rows lie near its own.
const FEWEST_KNOWN: usize = 10;

/// Data is like an earlier model's if its rows lie as far apart, and are as many, within these factors.
const ALIKE_APART: f64 = 1.25;
const ALIKE_ROWS: f64 = 2.0;
/// A start that keeps less than this share of the neighbours that the map keeps has held it back.
const UNSUITED: f64 = 0.25;
const RECALL_SAMPLE: usize = 1000;
/// A place is wild if it lies this many times as far out as nearly all others.
const WILD: f64 = 3.0;

/// Where each row or sample starts.
pub(crate) struct Start {
    pub(crate) map: Coordinates,
    /// In rising order, those whose place is a guess.
    remote: Vec<usize>,
    /// Whether it is from a model of much the same data, in the same units.
    is_alike: bool,
}

impl Pbi {
    /// Fits afresh, but stays close to the map of an earlier `model`, whose columns and dimensions it must share.
    ///
    /// The model places the rows, and the fit goes on as from [`start_from`](Self::start_from) those places. So the
    /// rows need no identities, and may be more, fewer or others.
    ///
    /// ```
    /// use pbi::{Pbi, datasets::Shape};
    ///
    /// let rows = Shape::SwissRoll.samples(2000).generate()?.points;
    /// let old = Pbi::new().fit(&rows.select(&Vec::from_iter(0..1600)))?;
    /// let new = Pbi::new().like(&old).fit(&rows)?;
    /// assert!((new.embedding().rows(0, 1600) - old.embedding()).norm() < 0.01 * old.embedding().norm());
    /// # Ok::<(), pbi::Error>(())
    /// ```
    pub fn like(self, model: &Model) -> Self {
        self.with_earlier(Earlier::Model(Arc::new(model.clone().without_rows())))
    }

    /// Stays close to `map`, which has a row for each row of the input, and may have any size.
    ///
    /// Springs descend from it, with each sample on a weak spring from its start. Any map is then moved rigidly onto
    /// it, instead of onto its own principal axes.
    pub fn start_from(self, map: Coordinates) -> Self {
        self.with_earlier(Earlier::Map(Arc::new(map)))
    }

    fn with_earlier(mut self, earlier: Earlier) -> Self {
        self.given.like |= matches!(earlier, Earlier::Model(_));
        self.given.start_from |= matches!(earlier, Earlier::Map(_));
        Self { earlier: Some(earlier), ..self }
    }

    /// Fails unless any start that was given as coordinates suits an input of so many `rows`.
    pub(crate) fn check_start(&self, rows: u64) -> Result<(), Error> {
        let Some(Earlier::Map(map)) = &self.earlier else { return Ok(()) };
        let (found, columns, dimensions) = (map.samples(), map.dimensions(), self.dimensions);
        if (found as u64, columns) != (rows, dimensions) {
            return Err(invalid(format!(
                "the start has {found} rows of {columns} coordinates, but the map will have {rows} rows of {dimensions}; give a place for each row of the data"
            )));
        }
        if map.check(found, columns).is_err() || (found > 1 && !map.spread().is_normal()) {
            return Err(invalid(
                "the start has all rows on one spot, or a coordinate that is not finite or too large; give a map".into(),
            ));
        }
        Ok(())
    }
}

fn invalid(text: String) -> Error {
    Setting::Start.fault(text).into()
}

fn are_alike(model: &Model, samples: &Samples) -> bool {
    let apart = |Space { points, metric, .. }: &Space| {
        // The fractional parts of multiples of the golden ratio pair each row with one anywhere in the data.
        let other =
            |row: usize| ((row as f64 * 0.618_033_988_75).fract() * points.rows() as f64) as usize;
        let distances =
            probes(points.rows()).map(|row| metric.distance(points.row(row), points, other(row)));
        distances.sum::<f64>() / probes(points.rows()).len() as f64
    };
    let Some((old, new)) = model.parts.space.as_ref().zip(samples.space.as_ref()) else {
        return false;
    };
    let is_within = |ratio: f64, factor: f64| (factor.recip()..=factor).contains(&ratio);
    is_within(model.parts.unit * apart(old) / (samples.unit * apart(new)), ALIKE_APART)
        && is_within(old.points.rows() as f64 / samples.count() as f64, ALIKE_ROWS)
}

/// Moves the wild places of `map` to its middle, from where their neighbours draw them, and returns which they were.
fn draw_in_wild(map: &mut Coordinates) -> Vec<usize> {
    let some = || probes(map.samples());
    let middle =
        (0..map.dimensions()).map(|axis| median(some().map(|at| map.row(at)[axis])).unwrap_or(0.0));
    let middle = Vec::from_iter(middle);
    let away = |at: usize| pbi_graph::kernels::squared(map.row(at), &middle).sqrt();
    // Among few rows the farthest is its own 99th percentile.
    let mut radii = Vec::from_iter(some().map(away));
    radii.sort_unstable_by(f64::total_cmp);
    radii.truncate(radii.len() - radii.len().div_ceil(50).min(radii.len() / 4));
    let limit = WILD * fence(radii);
    let wild = Vec::from_iter((0..map.samples()).filter(|&at| limit > 0.0 && away(at) > limit));
    wild.iter().for_each(|&at| map.row_mut(at).copy_from_slice(&middle));
    wild
}

impl Start {
    /// The start of each row of `input`, if the settings have one. It hands the input back.
    pub(crate) fn of_rows<'a>(
        settings: &Pbi,
        input: Input<'a>,
        context: &Context,
    ) -> Result<(Option<Self>, Input<'a>), Error> {
        let model = match &settings.earlier {
            None => return Ok((None, input)),
            // It has a place for every row of the input, of which these may be a sample.
            Some(Earlier::Map(map)) => {
                return Ok((
                    Some(Self {
                        map: Coordinates::clone(map),
                        remote: Vec::new(),
                        is_alike: false,
                    }),
                    input,
                ));
            }
            Some(Earlier::Model(model)) => model,
        };
        if matches!(input.0, Ok(Kind::Edges(..) | Kind::Lists(..)))
            || [&settings.metric, &model.metric()]
                .iter()
                .any(|it| matches!(it, Metric::Precomputed))
        {
            return Err(Error::Unsupported(
                "an earlier model can only place rows with columns, not graphs or distances; give the start as coordinates (setting: start)",
            ));
        }
        let (own, asked) = (model.parts.map.dimensions(), settings.dimensions);
        if own != asked {
            return Err(invalid(format!(
                "the earlier model has a map of {own} dimensions, but {asked} were asked for; ask for {own}"
            )));
        }
        let rows = input.into_points_within(context)?;
        // The earlier model has its own way from a table's columns to numbers.
        let learnt = settings.table.learnt.as_ref();
        let table = learnt.and_then(|own| Some(own.encoder.decode(&rows, own.names.as_ref()?)));
        let given = table.as_ref().map_or((&rows).into(), Input::from);
        let placed = Placer { model, runtime: settings.runtime.clone() }.place(given)?;
        let (remote, count) = (placed.remote_rows, rows.rows());
        if FEWEST_KNOWN * (count - remote.len()) < count {
            return Err(invalid(format!(
                "{} of {count} rows lie far from all that the earlier model was fitted on; check their columns and units, or fit without it",
                remote.len()
            )));
        }
        Ok((
            Some(Self {
                map: Coordinates::from_matrix(&placed.coordinates)?,
                remote,
                is_alike: false,
            }),
            rows.into(),
        ))
    }

    /// The start of the distinct `samples` of those rows, in the stages' units.
    ///
    /// `rows` gives the row of the whole input that each is.
    pub(crate) fn of_samples(self, settings: &Pbi, samples: &Samples, rows: &[u64]) -> Self {
        let mut map = match settings.earlier {
            Some(Earlier::Map(_)) => {
                self.map.select(&Vec::from_iter(rows.iter().map(|&row| row as u32)))
            }
            _ => self.map.select(&samples.first_rows),
        };
        map.values_mut().iter_mut().for_each(|value| *value /= samples.unit);
        let is_remote =
            |&at: &usize| self.remote.binary_search(&(samples.first_rows[at] as usize)).is_ok();
        let remote = match settings.earlier {
            Some(Earlier::Map(_)) => draw_in_wild(&mut map),
            _ => (0..samples.count()).filter(is_remote).collect(),
        };
        let is_alike =
            matches!(&settings.earlier, Some(Earlier::Model(model)) if are_alike(model, samples));
        Self { map, remote, is_alike }
    }

    /// A warning, if springs were held to a start that does not suit the `graph`. The `outcome` has this `recall`.
    pub(crate) fn doubt(
        &self,
        graph: &Graph,
        outcome: &Outcome,
        recall: f64,
        context: &Context,
    ) -> Result<Option<String>, StageError> {
        if outcome.route != Route::Detail || outcome.report.landmarks.is_none() {
            return Ok(None);
        }
        let kept = pbi_quality::graph_recall(graph, &self.map, RECALL_SAMPLE, context)?;
        Ok((kept < UNSUITED * recall).then(|| format!(
            "the start does not suit the data: it keeps only {:.0}% of nearest neighbours. Staying close to it has probably cost the map some, so compare a fit without it",
            100.0 * kept
        )))
    }

    /// Moves the map rigidly onto the start of the samples whose place there is no guess.
    ///
    /// The size of a map of detail follows the lengths of its paths, which drifts with the number of rows. So it
    /// takes the size of the map of an earlier model of much the same data.
    pub(crate) fn align(&self, outcome: &mut Outcome) -> Result<(), StageError> {
        let known = (0..self.map.samples()).filter(|at| self.remote.binary_search(at).is_err());
        let (known, map) = (Vec::from_iter(known.map(|at| at as u32)), &mut outcome.map);
        let start = self.map.select(&known);
        let scale = start.spread() / map.select(&known).spread();
        if self.is_alike && outcome.route == Route::Detail && scale.is_normal() {
            map.values_mut().iter_mut().for_each(|value| *value *= scale);
        }
        *map = Procrustes::fit(&map.select(&known), &start)?.apply(map);
        Ok(())
    }
}
