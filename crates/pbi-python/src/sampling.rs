//! The steps of a fit over partitions. What travels between processes is bytes.

use crate::job::{Job, observe};
use crate::model::Model;
use crate::rows::Rows;
use crate::settings::Settings;
use pbi::sampling::{Misfits, Sample};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::ops::ControlFlow;

/// The share of a partition in the sample. `total` is at most the rows of all partitions.
#[pyfunction]
pub(crate) fn sample(
    py: Python,
    settings: &Settings,
    total: u64,
    first_row: u64,
    rows: Rows,
    job: &Job,
) -> PyResult<Vec<u8>> {
    let rows = rows.borrow()?;
    job.run(py, || {
        let mut sample = settings.for_maps().sample().expecting(total);
        sample.add(first_row, rows.input())?;
        Ok(sample.to_bytes())
    })
}

/// The rows of a partition that `model` serves badly.
#[pyfunction]
pub(crate) fn misfits(
    py: Python,
    model: &Model,
    first_row: u64,
    rows: Rows,
    job: &Job,
) -> PyResult<Vec<u8>> {
    let rows = rows.borrow()?;
    job.run(py, || {
        Ok(model.fitted.placer().observer(observe).check(first_row, rows.input())?.to_bytes())
    })
}

#[pyfunction]
pub(crate) fn merge_samples(py: Python, first: &[u8], second: &[u8]) -> PyResult<Vec<u8>> {
    Job::PLAIN.run(py, || {
        let mut merged = Sample::from_bytes(first)?;
        merged.merge(Sample::from_bytes(second)?)?;
        Ok(merged.to_bytes())
    })
}

#[pyfunction]
pub(crate) fn merge_misfits(py: Python, first: &[u8], second: &[u8]) -> PyResult<Vec<u8>> {
    Job::PLAIN.run(py, || {
        let mut merged = Misfits::from_bytes(first)?;
        merged.merge(Misfits::from_bytes(second)?)?;
        Ok(merged.to_bytes())
    })
}

/// A fit that may still be revised.
#[pyclass(module = "pbi._native")]
pub(crate) struct Draft {
    /// `None` once a revision has failed or ended the fit.
    open: Option<pbi::sampling::Draft>,
    measure: Py<PyAny>,
}

#[pymethods]
impl Draft {
    #[new]
    fn new(py: Python, settings: &Settings, sample: &[u8], job: &Job) -> PyResult<Self> {
        let draft = job.run(py, || settings.for_maps().draft(Sample::from_bytes(sample)?))?;
        Ok(Self { open: Some(draft), measure: settings.measure.clone_ref(py) })
    }

    fn model(&self, py: Python) -> PyResult<Model> {
        let draft = self.open.as_ref().ok_or_else(closed)?;
        Ok(Model::new(draft.model().clone(), self.measure.clone_ref(py)))
    }

    /// The final model, or `None` if the partitions must be checked again.
    fn revise(&mut self, py: Python, misfits: &[u8], job: &Job) -> PyResult<Option<Model>> {
        let draft = self.open.take().ok_or_else(closed)?;
        Ok(match job.run(py, || draft.revise(Misfits::from_bytes(misfits)?))? {
            ControlFlow::Break(fitted) => Some(Model::new(fitted, self.measure.clone_ref(py))),
            ControlFlow::Continue(next) => {
                self.open = Some(next);
                None
            }
        })
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("this fit has ended; start a new one")
}
