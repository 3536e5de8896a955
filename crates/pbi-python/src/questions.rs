//! What a model can tell beyond its map. Each answer ends with its warnings.

use crate::job::{Job, observe};
use crate::metric::{is_chord, one_minus_cosine};
use crate::model::Model;
use crate::rows::{Rows, Table};
use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

type Integers<'py> = Bound<'py, PyArray1<i64>>;

fn integers(py: Python<'_>, values: impl IntoIterator<Item = usize>) -> Integers<'_> {
    PyArray1::from_iter(py, values.into_iter().map(|value| value as i64))
}

#[pyfunction]
pub(crate) fn path<'py>(
    py: Python<'py>,
    model: &Model,
    first: usize,
    last: usize,
    job: &Job,
) -> PyResult<(Integers<'py>, Vec<String>)> {
    let path = job.run(py, || model.fitted.placer().observer(observe).path(first, last))?;
    Ok((integers(py, path.rows), path.warnings))
}

#[pyfunction]
pub(crate) fn geodesic_distances(
    py: Python,
    model: &Model,
    rows: Vec<usize>,
    job: &Job,
) -> PyResult<(Table, Vec<String>)> {
    job.run(py, || {
        let found = model.fitted.placer().observer(observe).geodesic_distances(&rows)?;
        Ok((Table::of(&found.distances), found.warnings))
    })
}

/// The distances as scikit-learn measures them, and the rows, row after row. Without `rows` it is for the fitted ones.
#[pyfunction]
pub(crate) fn nearest<'py>(
    py: Python<'py>,
    model: &Model,
    rows: Option<Rows>,
    count: usize,
    job: &Job,
) -> PyResult<(Table, Integers<'py>, Vec<String>)> {
    let rows = rows.as_ref().map(Rows::borrow).transpose()?;
    let mut found = job.run(py, || {
        let placer = model.fitted.placer().observer(observe);
        rows.map_or_else(
            || placer.nearest_of_fitted(count),
            |rows| placer.nearest(rows.input(), count),
        )
    })?;
    if is_chord(&model.fitted.metric()) {
        found.distances.apply(|distance| *distance = one_minus_cosine(*distance));
    }
    Ok((
        Table::of(&found.distances),
        integers(py, found.rows.transpose().iter().copied()),
        found.warnings,
    ))
}

/// The two ends of each edge, and the lengths.
#[pyfunction]
pub(crate) fn edges<'py>(
    py: Python<'py>,
    model: &Model,
    with_links: bool,
    job: &Job,
) -> PyResult<(Integers<'py>, Integers<'py>, Bound<'py, PyArray1<f64>>)> {
    let edges = job.run(py, || model.fitted.placer().observer(observe).edges(with_links))?;
    let lengths = PyArray1::from_iter(py, edges.iter().map(|edge| edge.2));
    Ok((
        integers(py, edges.iter().map(|edge| edge.0)),
        integers(py, edges.iter().map(|edge| edge.1)),
        lengths,
    ))
}

#[pyclass(frozen, module = "pbi._native")]
pub(crate) struct Clusters {
    pub(crate) found: pbi::Clusters,
    model: Py<Model>,
}

#[pymethods]
impl Clusters {
    /// `columns` are named texts that add marks.
    #[new]
    fn new(
        py: Python,
        model: Py<Model>,
        resolution: f64,
        columns: Vec<(String, Vec<String>)>,
        job: &Job,
    ) -> PyResult<Self> {
        let found = job.run(py, || {
            let mut found = model.get().fitted.placer().observer(observe).clusters(resolution)?;
            columns.iter().try_for_each(|(name, cells)| found.describe(name, cells)).map(|()| found)
        })?;
        Ok(Self { found, model })
    }

    /// Those of new `rows`, or else of the fitted ones.
    fn labels<'py>(
        &self,
        py: Python<'py>,
        rows: Option<Rows>,
        job: &Job,
    ) -> PyResult<Integers<'py>> {
        let rows = rows.as_ref().map(Rows::borrow).transpose()?;
        let labels = job.run(py, || match rows {
            Some(rows) => Ok(self.found.labels_of(
                &self.model.get().fitted.placer().observer(observe).place(rows.input())?,
            )),
            None => Ok(self.found.labels.clone()),
        })?;
        Ok(integers(py, labels.into_iter().map(|label| label as usize)))
    }

    /// As JSON.
    fn report(&self) -> PyResult<String> {
        serde_json::to_string(&self.found)
            .map_err(|cause| PyRuntimeError::new_err(cause.to_string()))
    }
}
