//! From the package's description of a metric to the library's.

use crate::distances;
use crate::job::{call_python, exception};
use numpy::PyArray1;
use pbi::stages::{AutoSearch, Context, NeighborSearch, Neighbors, Reach};
use pbi::{Metric, Points, StageError};
use pyo3::prelude::*;

/// The fields of `pbi._metric.Measure`.
#[derive(FromPyObject)]
pub(crate) struct Measure {
    name: String,
    p: f64,
    weights: Vec<f64>,
    function: Option<Py<PyAny>>,
}

impl Measure {
    pub(crate) fn into_metric(self) -> PyResult<Metric> {
        if let Some(function) = self.function {
            return Ok(Metric::custom(move |a: &[f64], b: &[f64]| {
                call_python(|py| {
                    let rows = (PyArray1::from_slice(py, a), PyArray1::from_slice(py, b));
                    function.bind(py).call1(rows)?.extract::<f64>()
                })
            }));
        }
        Ok(match &*self.name {
            "minkowski" if self.weights.is_empty() => Metric::Minkowski(self.p),
            "minkowski" => Metric::custom(distances::weighted(self.p, self.weights)),
            "mahalanobis" => Metric::custom(distances::mahalanobis(self.weights)),
            name => match distances::named(name) {
                Some(distance) => Metric::custom(distance),
                None => name.parse().map_err(exception)?,
            },
        })
    }
}

/// Whether the library measures the chord `sqrt(2 - 2 cos)` where scikit-learn measures `1 - cos`.
pub(crate) fn is_chord(metric: &Metric) -> bool {
    matches!(metric, Metric::Cosine | Metric::Correlation)
}

pub(crate) fn one_minus_cosine(chord: f64) -> f64 {
    chord * chord / 2.0
}

pub(crate) fn chord(one_minus_cosine: f64) -> f64 {
    (2.0 * one_minus_cosine).sqrt()
}

/// Finds neighbours by their chords, and gives each the length `1 - cos`.
pub(crate) struct OneMinusCosine;

impl NeighborSearch for OneMinusCosine {
    fn search(
        &self,
        points: &Points,
        metric: &Metric,
        reach: Reach,
        context: &Context,
    ) -> Result<Neighbors, StageError> {
        let found = AutoSearch::exact().search(points, metric, reach, context)?;
        Ok(Neighbors::from_lists((0..found.queries()).map(|query| {
            let (samples, chords) = found.of(query);
            samples.iter().copied().zip(chords.iter().copied().map(one_minus_cosine))
        })))
    }
}
