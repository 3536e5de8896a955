//! A fitted model.

use crate::job::{Job, observe};
use crate::metric::{Measure, is_chord, one_minus_cosine};
use crate::rows::{Rows, Table};
use numpy::PyArray1;
use pbi::Metric;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::path::PathBuf;

#[pyclass(frozen, module = "pbi._native")]
pub(crate) struct Model {
    pub(crate) fitted: pbi::Model,
    /// The metric, which the bytes of a model leave out if it is not the library's own.
    measure: Py<PyAny>,
}

impl Model {
    pub(crate) fn new(fitted: pbi::Model, measure: Py<PyAny>) -> Self {
        Self { fitted, measure }
    }
}

#[pymethods]
impl Model {
    /// Reads the bytes of a model file.
    #[new]
    fn read(py: Python, bytes: &[u8], measure: Bound<PyAny>) -> PyResult<Self> {
        let metric = measure.extract::<Measure>()?.into_metric()?;
        let fitted = Job::PLAIN.run(py, || match metric {
            Metric::Custom(own) => {
                pbi::Model::read_with_distance(bytes, move |a: &[f64], b: &[f64]| {
                    own.distance(a, b)
                })
            }
            _ => pbi::Model::read_from(bytes),
        })?;
        Ok(Self::new(fitted, measure.unbind()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let mut bytes = Vec::new();
        Job::PLAIN.run(py, || self.fitted.write_to(&mut bytes))?;
        (py.get_type::<Self>(), (bytes, &self.measure)).into_pyobject(py)
    }

    fn save(&self, py: Python, path: PathBuf, names: Option<Vec<String>>) -> PyResult<()> {
        Job::PLAIN.run(py, || {
            match names
                .filter(|_| self.fitted.columns().is_some() && self.fitted.column_names().is_none())
            {
                Some(names) => {
                    let mut named = self.fitted.clone();
                    named.set_column_names(names).and_then(|()| named.save(path))
                }
                None => self.fitted.save(path),
            }
        })
    }

    /// All that placing rows of features needs.
    fn without_rows(&self, py: Python) -> Self {
        Self::new(self.fitted.clone().without_rows(), self.measure.clone_ref(py))
    }

    fn embedding(&self, py: Python) -> PyResult<Table> {
        Job::PLAIN.run(py, || Ok(Table::of(self.fitted.embedding())))
    }

    fn components<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(py, self.fitted.components().into_iter().map(i64::from))
    }

    fn distortion<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.fitted.distortion())
    }

    /// -1 for a row that has none.
    fn seam_partners<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        let partners = self.fitted.seam_partners().into_iter();
        PyArray1::from_iter(py, partners.map(|partner| partner.map_or(-1, i64::from)))
    }

    fn filled<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_vec(py, self.fitted.filled())
    }

    /// What was filled and encoded, in words.
    fn encoding(&self) -> Option<String> {
        self.fitted.report().encoding.as_ref().map(ToString::to_string)
    }

    /// As JSON.
    fn report(&self) -> PyResult<String> {
        serde_json::to_string(self.fitted.report())
            .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
    }

    /// The metric's name, and the radius as scikit-learn measures it.
    fn metric(&self) -> (String, Option<f64>) {
        let (metric, radius) = (self.fitted.metric(), self.fitted.radius());
        (metric.to_string(), if is_chord(&metric) { radius.map(one_minus_cosine) } else { radius })
    }

    /// A model of a graph takes distances to its rows.
    fn columns(&self) -> usize {
        self.fitted.columns().unwrap_or(self.fitted.report().samples)
    }

    fn column_names(&self) -> Option<Vec<String>> {
        self.fitted.column_names().map(<[String]>::to_vec)
    }

    /// The rows' places, the rows that are far from the data, and those with an unseen category.
    fn place(
        &self,
        py: Python,
        rows: Rows,
        job: &Job,
    ) -> PyResult<(Table, Vec<usize>, Vec<usize>)> {
        let rows = rows.borrow()?;
        job.run(py, || {
            let placed = self.fitted.placer().observer(observe).place(rows.input())?;
            Ok((Table::of(&placed.coordinates), placed.remote_rows, placed.unseen_rows))
        })
    }

    fn remoteness<'py>(
        &self,
        py: Python<'py>,
        rows: Rows,
        job: &Job,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let rows = rows.borrow()?;
        let placed = job.run(py, || self.fitted.placer().observer(observe).place(rows.input()))?;
        Ok(PyArray1::from_vec(py, placed.remoteness))
    }

    /// The rows at some places, and the places that are off the map.
    fn restore(&self, py: Python, places: Rows, job: &Job) -> PyResult<(Table, Vec<usize>)> {
        let places = places.borrow()?;
        job.run(py, || {
            let restored = self.fitted.placer().observer(observe).restore(places.input())?;
            Ok((Table::of(&restored.rows), restored.off_map))
        })
    }
}
