//! The estimator's parameters, as the library's settings.

use crate::job::{Job, exception, observe};
use crate::metric::{self, Measure, OneMinusCosine};
use crate::model::Model;
use crate::rows::Rows;
use pbi::{Method, Pbi};
use pyo3::prelude::*;

#[pyclass(frozen, module = "pbi._native")]
pub(crate) struct Settings {
    pub(crate) library: Pbi,
    /// What a model needs to be pickled with.
    pub(crate) measure: Py<PyAny>,
}

/// The keys of the dictionary that `Settings` takes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Parameters {
    method: String,
    neighbors: Option<usize>,
    radius: Option<f64>,
    dimensions: usize,
    detail: Option<f64>,
    cut: String,
    seed: u64,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(parameters: Parameters, measure: Bound<PyAny>) -> PyResult<Self> {
        let Parameters { method, neighbors, radius, dimensions, detail, cut, seed } = parameters;
        let metric = measure.extract::<Measure>()?.into_metric()?;
        let radius = radius.map(|radius| match metric::is_chord(&metric) {
            true => metric::chord(radius).min(f64::MAX),
            false => radius.min(f64::MAX),
        });
        let mut base = Pbi::preset(method.parse().map_err(exception)?);
        base = base.metric(metric).dimensions(dimensions).seed(seed).observer(observe);
        base = detail.into_iter().fold(base, Pbi::detail).cut(cut.parse().map_err(exception)?);
        base =
            radius.into_iter().fold(neighbors.into_iter().fold(base, Pbi::neighbors), Pbi::radius);
        Ok(Self { library: base, measure: measure.unbind() })
    }

    fn fit(&self, py: Python, rows: Rows, job: &Job) -> PyResult<Model> {
        let rows = rows.borrow()?;
        let fitted = job.run(py, || self.for_maps().fit(rows.input()))?;
        Ok(Model::new(fitted, self.measure.clone_ref(py)))
    }

    fn uses_every_row(&self) -> bool {
        self.for_maps().uses_every_row()
    }
}

impl Settings {
    pub(crate) fn for_maps(&self) -> Pbi {
        match self.is_chord() && !self.maps_chords() {
            true => self.library.clone().search(OneMinusCosine),
            false => self.library.clone(),
        }
    }

    pub(crate) fn is_chord(&self) -> bool {
        metric::is_chord(self.library.get_metric())
    }

    /// Whether the map is in chords, which unlike `1 - cos` add up along a path. Exact Isomap is the exception,
    /// since it is there to give scikit-learn's own map.
    pub(crate) fn maps_chords(&self) -> bool {
        self.is_chord() && self.library.get_method() != Method::Isomap
    }
}
