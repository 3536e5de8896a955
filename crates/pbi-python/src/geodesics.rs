//! `dist_matrix_` and `reconstruction_error`.

use crate::job::{Job, observe};
use crate::metric::one_minus_cosine;
use crate::rows::{Borrowed, Rows, Table};
use crate::settings::Settings;
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pbi::{Coordinates, Error, Input, Pbi};
use pyo3::prelude::*;

/// The geodesics of `rows`, in scikit-learn's measure or else in that of the map.
fn geodesics(
    settings: &Settings,
    rows: Borrowed,
    as_chords: bool,
) -> Result<pbi::Geodesics, Error> {
    let found = settings.library.geodesics(rows.input())?;
    if as_chords || !settings.is_chord() {
        return Ok(found);
    }
    let edges = found.edges().chain(found.links());
    let edges = edges.map(|(a, b, chord)| (a, b, one_minus_cosine(chord)));
    Pbi::new().observer(observe).geodesics(Input::edges(found.rows(), edges))
}

#[pyfunction]
pub(crate) fn distance_matrix(
    py: Python,
    settings: &Settings,
    rows: Rows,
    job: &Job,
) -> PyResult<Table> {
    let rows = rows.borrow()?;
    job.run(py, || geodesics(settings, rows, false)?.distances().map(Table::of_columns))
}

#[pyfunction]
pub(crate) fn reconstruction_error(
    py: Python,
    settings: &Settings,
    rows: Rows,
    map: PyReadonlyArray2<f64>,
    job: &Job,
) -> PyResult<f64> {
    let (rows, values, dimensions) = (rows.borrow()?, map.as_slice()?, map.shape()[1]);
    job.run(py, || {
        let map = Coordinates::new(values.to_vec(), dimensions)?;
        geodesics(settings, rows, settings.maps_chords())?.reconstruction_error(&map)
    })
}
