//! Validates an input, and reduces it to distinct samples.

use crate::input::{Entry, Kind};
use crate::stages::{Context, Graph, Reach};
use crate::{Error, Input, Metric, Points, StageError, Values};
use pbi_graph::Distinct;
use pbi_graph::features::{Affine, Features, Preparation, unit_for};

/// Mirrored distances may differ by this share, as they do when computed in single precision.
const ASYMMETRY: f64 = 1e-4;
/// Memory per node of a graph, through the whole pipeline, if it has no edges at all.
const BYTES_PER_NODE: f64 = 600.0;

/// The settings that bear on how an input is read.
pub(crate) struct Request {
    pub(crate) columns: Preparation,
    pub(crate) dimensions: usize,
    /// The neighbours that the user asked for, if any.
    #[allow(dead_code)]
    pub(crate) reach: Option<Reach>,
}

/// Distinct samples with coordinates, or with a full matrix of distances.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) features: Features,
    pub(crate) points: Points<'static>,
    /// Between `points`. Cosine has become Euclidean.
    pub(crate) metric: Metric,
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
}

impl Samples {
    pub(crate) fn prepare(
        settings: &Request,
        input: Input,
        context: &Context,
    ) -> Result<Self, Error> {
        let precomputed = matches!(settings.columns.metric, Metric::Precomputed);
        let kind = input.0?;
        if (precomputed || matches!(kind, Kind::Edges(..)))
            && (settings.columns.standardize || settings.columns.pca.is_some())
        {
            return Err(Error::Unsupported(
                "distances and graphs have no columns to standardise or project; leave those settings out",
            ));
        }
        match kind {
            Kind::Edges(nodes, edges) => Self::of_graph(settings, nodes, edges, context),
            Kind::Sparse(rows, columns, edges) if precomputed && rows == columns => {
                Self::of_graph(settings, rows, edges, context)
            }
            kind if precomputed => Self::of_distances(settings, kind, context),
            kind => Self::of_points(settings, Input(Ok(kind)).into_points()?, context),
        }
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
        }
    }

    fn of_points(settings: &Request, mut points: Points, context: &Context) -> Result<Self, Error> {
        /// Sparse rows this narrow are faster to handle dense.
        const NARROW: usize = 64;
        check_shape(settings, points.rows(), points.columns())?;
        settings.columns.metric.check(&points)?;
        if points.values().is_none() && points.columns() <= NARROW {
            points = crate::memory::densified(&points)?;
        }
        let (features, points, unit) = Features::fit(&settings.columns, points, context)?;
        check_shape(settings, points.rows(), points.columns())?;
        let distinct = Distinct::of_points(&points, context)?;
        let metric =
            if features.unit_rows { Metric::Euclidean } else { settings.columns.metric.clone() };
        Ok(Self::new(
            &distinct,
            unit,
            Some(Space { features, points: points.select(distinct.rows()), metric }),
            None,
        ))
    }

    fn of_distances(settings: &Request, mut kind: Kind, context: &Context) -> Result<Self, Error> {
        if let Kind::Dense(values, columns) = &mut kind {
            match values {
                Values::F32(values) => {
                    values.to_mut().iter_mut().step_by(*columns + 1).for_each(|value| *value = 0.0)
                }
                Values::F64(values) => {
                    values.to_mut().iter_mut().step_by(*columns + 1).for_each(|value| *value = 0.0)
                }
                _ => {}
            }
        }
        let matrix = Input(Ok(kind)).into_points()?;
        let size = matrix.rows();
        Metric::Precomputed.check(&matrix)?;
        check_shape(settings, size, size)?;
        if matrix.values().is_none() {
            let mut edges = Vec::new();
            (0..size).for_each(|row| {
                matrix.row(row).for_each(|column, length| edges.push((row, column, length)))
            });
            return Self::of_graph(settings, size, edges, context);
        }

        let at = |row: usize, column: usize| {
            if row == column { 0.0 } else { matrix.row(row).get(column) }
        };
        let (mut largest, mut copies) = (0.0f64, Vec::new());
        for row in 0..size {
            context.progress("checking distances", row, size)?;
            let scale = (0..size).map(|column| at(row, column)).fold(0.0, f64::max);
            (0..row).try_for_each(|column| {
                check_pair(column, row, at(column, row), at(row, column), scale)
            })?;
            copies.extend(
                (0..row)
                    .find(|&column| at(row, column) == 0.0)
                    .map(|column| (row as u32, column as u32)),
            );
            largest = largest.max(scale);
        }
        let (distinct, unit) = (Distinct::of_pairs(size, copies)?, unit_for(largest));
        let affine =
            if unit == 1.0 { Vec::new() } else { vec![Affine { divisor: unit, shift: 0.0 }] };
        let kept = distinct.rows();
        let values = kept.iter().flat_map(|&row| {
            kept.iter().map(move |&column| at(row as usize, column as usize) / unit)
        });
        let points = Points::new(values.collect::<Vec<_>>(), kept.len())?;
        let kept_columns = (kept.len() < size).then(|| kept.to_vec());
        let features = Features { columns: size, kept_columns, affine, ..Features::default() };
        Ok(Self::new(
            &distinct,
            unit,
            Some(Space { features, points, metric: Metric::Precomputed }),
            None,
        ))
    }

    fn of_graph(
        settings: &Request,
        nodes: usize,
        mut edges: Vec<Entry>,
        context: &Context,
    ) -> Result<Self, Error> {
        check_shape(settings, nodes, nodes)?;
        context.require_memory(
            BYTES_PER_NODE * nodes as f64,
            &format!("a graph of {nodes} nodes"),
            "check its size",
        )?;
        edges.retain(|edge| edge.0 != edge.1);
        for &(row, column, length) in &edges {
            if row.max(column) >= nodes.min(u32::MAX as usize) {
                return Err(
                    StageError::OutOfRange { index: row.max(column), samples: nodes }.into()
                );
            }
            check_pair(row, column, length, length, 0.0)?;
        }
        edges.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        for &(row, column, forward) in edges.iter().filter(|edge| edge.0 < edge.1) {
            if let Ok(mirror) = edges.binary_search_by_key(&(column, row), |edge| (edge.0, edge.1))
            {
                check_pair(row, column, forward, edges[mirror].2, 0.0)?;
            }
        }
        let copies =
            edges.iter().filter(|edge| edge.2 == 0.0).map(|edge| (edge.0 as u32, edge.1 as u32));
        let distinct = Distinct::of_pairs(nodes, copies)?;
        let unit = unit_for(edges.iter().map(|edge| edge.2).fold(0.0, f64::max));
        let merged = edges
            .iter()
            .map(|&(a, b, length)| (distinct.samples()[a], distinct.samples()[b], length / unit));
        Ok(Self::new(
            &distinct,
            unit,
            None,
            Some(Graph::from_edges(distinct.rows().len(), merged)?),
        ))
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

/// Checks a distance and its mirror image. Next to distances as large as `scale`, rounding is forgiven.
fn check_pair(
    row: usize,
    column: usize,
    forward: f64,
    backward: f64,
    scale: f64,
) -> Result<(), StageError> {
    for (row, column, value) in [(row, column, forward), (column, row, backward)] {
        if !(value >= 0.0 && value.is_finite()) {
            return Err(StageError::BadDistance { row, column, value });
        }
    }
    if (forward - backward).abs() > ASYMMETRY * forward.max(backward).max(ASYMMETRY * scale) {
        return Err(StageError::Asymmetric { row, column, forward, backward });
    }
    Ok(())
}
