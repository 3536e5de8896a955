//! Validates an input, and reduces it to distinct samples.

mod dominant;
mod edges;
mod matrix;
mod rounding;
mod sense;

pub(crate) use edges::DEFAULT_NEIGHBORS;

use crate::input::Kind;
use crate::stages::{Context, Graph, Reach};
use crate::{DominantColumn, Error, Input, Metric, Points, Values};
use edges::{DEFAULT_REACH, Origin, of_graph};
use matrix::{Given, not_square};
use pbi_graph::Distinct;
use pbi_graph::features::{Affine, Features, Preparation, Prepared, densified, unit_for};
use pbi_graph::parallel::*;

/// The settings that bear on how an input is read.
pub(crate) struct Request {
    pub(crate) columns: Preparation,
    pub(crate) dimensions: usize,
    /// The neighbours that the user asked for, if any.
    pub(crate) reach: Option<Reach>,
}

/// Distinct samples with coordinates, or with a full matrix of distances.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) features: Features,
    pub(crate) points: Points<'static>,
    /// Between `points`. Cosine has become Euclidean.
    pub(crate) metric: Metric,
    /// The length that a projection took from each sample. Empty if there was none.
    pub(crate) residuals: Vec<f64>,
}

pub(crate) struct Samples {
    /// The distinct sample of each input row.
    pub(crate) of_row: Vec<u32>,
    /// The first input row of each distinct sample.
    pub(crate) first_rows: Vec<u32>,
    /// The length in the user's units of a unit in which the stages work.
    pub(crate) unit: f64,
    pub(crate) space: Option<Space>,
    /// The graph, if that is what the user gave.
    pub(crate) graph: Option<Graph>,
    /// What the user should know of how the input was understood.
    pub(crate) warnings: Vec<String>,
    pub(crate) dominant: Option<DominantColumn>,
}

impl Samples {
    pub(crate) fn prepare(
        settings: &Request,
        input: Input,
        context: &Context,
    ) -> Result<Self, Error> {
        let precomputed = matches!(settings.columns.metric, Metric::Precomputed);
        let kind = input.0?;
        if (precomputed || matches!(kind, Kind::Edges(..) | Kind::Lists(..)))
            && (settings.columns.standardize || settings.columns.pca.is_some())
        {
            return Err(Error::Unsupported(match settings.columns.standardize {
                true => {
                    "distances and graphs have no columns to standardise or project; leave those settings out (setting: standardize)"
                }
                false => {
                    "distances and graphs have no columns to standardise or project; leave those settings out (setting: pca)"
                }
            }));
        }
        let of_sparse = |rows, columns, entries: &[_]| match rows == columns {
            true => of_graph(settings, rows, entries, Origin::Matrix, context),
            false => Err(not_square(rows, columns).into()),
        };
        match kind {
            Kind::Edges(nodes, edges) => of_graph(settings, nodes, &edges, Origin::Edges, context),
            Kind::Lists(nodes, edges) => of_graph(settings, nodes, &edges, Origin::Lists, context),
            Kind::Sparse(rows, columns, entries) if precomputed => {
                of_sparse(rows, columns, &entries)
            }
            Kind::Dense(values, columns) if precomputed => {
                Self::of_distances(settings, &values, columns, context)
            }
            Kind::Points(points) if precomputed => match points.values() {
                Some(values) => Self::of_distances(settings, values, points.columns(), context),
                None => {
                    of_sparse(points.rows(), points.columns(), &Vec::from_iter(points.entries()))
                }
            },
            kind => {
                Self::of_points(settings, Input(Ok(kind)).into_points_within(context)?, context)
            }
        }
    }

    /// What figures about the samples describe, if that is not the rows as the user gave them.
    pub(crate) fn measured_on(&self) -> Option<String> {
        let kept = self.space.as_ref()?.features.pca.as_ref()?.components();
        Some(format!("the rows projected on {kept} principal components, not the rows as given"))
    }

    pub(crate) fn count(&self) -> usize {
        self.first_rows.len()
    }

    fn new(distinct: &Distinct, unit: f64, space: Option<Space>, graph: Option<Graph>) -> Self {
        Self {
            of_row: distinct.samples().to_vec(),
            first_rows: distinct.rows().to_vec(),
            unit,
            space,
            graph,
            warnings: Vec::new(),
            dominant: None,
        }
    }

    fn of_points(settings: &Request, mut points: Points, context: &Context) -> Result<Self, Error> {
        /// Sparse rows this narrow are faster to handle dense.
        const NARROW: usize = 64;
        /// The key and the two indices by which copies are merged.
        const BYTES_PER_ROW: f64 = 24.0;
        check_shape(settings, points.rows(), points.columns())?;
        settings.columns.metric.check(&points)?;
        let is_narrow = points.values().is_none() && points.columns() <= NARROW;
        // Sparse columns are never centred, so standardising must see that they are sparse.
        if is_narrow && !settings.columns.standardize {
            points = densified(&points, context)?;
        }
        let cell = match points.values() {
            Some(Values::F32(_)) if !settings.columns.standardize => 4.0,
            Some(_) => 8.0,
            None => 0.0,
        };
        let bytes = (cell * points.columns() as f64 + BYTES_PER_ROW) * points.rows() as f64;
        context.require_memory(bytes, "a copy of the rows", "use fewer rows or columns")?;
        let has_units = settings.columns.metric.is_norm() && !settings.columns.standardize;
        let dominant = has_units.then(|| dominant::dominant_column(&points)).flatten();
        let (features, Prepared { mut points, residuals }, unit) =
            Features::fit(&settings.columns, points, context)?;
        if is_narrow && points.values().is_none() {
            points = densified(&points, context)?;
        }
        check_shape(settings, points.rows(), points.columns())?;
        let distinct = Distinct::of_points(&points, context)?;
        let metric =
            if features.unit_rows { Metric::Euclidean } else { settings.columns.metric.clone() };
        let kept = distinct.rows().iter().filter_map(|&row| residuals.get(row as usize).copied());
        let (points, residuals) = (points.into_selection(distinct.rows()), kept.collect());
        let space = Space { features, points, metric, residuals };
        Ok(Self { dominant, ..Self::new(&distinct, unit, Some(space), None) })
    }

    fn of_distances(
        settings: &Request,
        values: &Values,
        columns: usize,
        context: &Context,
    ) -> Result<Self, Error> {
        let given = Given::new(values, columns)?;
        let size = given.size;
        check_shape(settings, size, if size == 0 { columns } else { size })?;
        let mut matrix = given.checked(context)?;
        if !matrix.is_complete {
            settings.reach.map_or(Ok(()), |reach| reach.check(size))?;
            let near = matrix.within(settings.reach.unwrap_or(DEFAULT_REACH));
            let samples = of_graph(settings, size, &near, Origin::Lists, context)?;
            return Ok(Self { warnings: matrix.warnings, ..samples });
        }
        let distinct = Distinct::of_pairs(size, matrix.copies())?;
        let kept = distinct.rows();
        matrix.keep(kept);
        let unit = unit_for(matrix.values.par_iter().copied().reduce(|| 0.0, f64::max));
        let mut affine = Vec::new();
        if unit != 1.0 {
            affine.push(Affine { divisor: unit, shift: 0.0 });
            matrix.values.par_iter_mut().for_each(|value| *value /= unit);
        }
        let points = Points::new(matrix.values, kept.len())?;
        let kept_columns = (kept.len() < size).then(|| kept.to_vec());
        let features = Features { columns: size, kept_columns, affine, ..Features::default() };
        let space = Space { features, points, metric: Metric::Precomputed, residuals: Vec::new() };
        Ok(Self { warnings: matrix.warnings, ..Self::new(&distinct, unit, Some(space), None) })
    }
}

fn check_shape(settings: &Request, rows: usize, columns: usize) -> Result<(), Error> {
    if rows == 0 || columns == 0 {
        Err(Error::Empty { rows, columns })
    } else if !(1..=columns).contains(&settings.dimensions) {
        Err(Error::Dimensions { dimensions: settings.dimensions, columns })
    } else {
        Ok(())
    }
}
