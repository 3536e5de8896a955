//! `pbi._native`, the bridge between the Python package and the library. `_native.pyi` lists its names.
//!
//! Only the package calls it, with arrays that are already in the right layout.

mod distances;
mod geodesics;
mod job;
mod metric;
mod model;
mod page;
mod questions;
mod rows;
mod sampling;
mod settings;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<job::Job>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<questions::Clusters>()?;
    module.add_class::<sampling::Draft>()?;
    module.add_class::<settings::Settings>()?;
    module.add_function(wrap_pyfunction!(geodesics::distance_matrix, module)?)?;
    module.add_function(wrap_pyfunction!(geodesics::reconstruction_error, module)?)?;
    module.add_function(wrap_pyfunction!(page::page_html, module)?)?;
    module.add_function(wrap_pyfunction!(page::write_whole, module)?)?;
    module.add_function(wrap_pyfunction!(questions::edges, module)?)?;
    module.add_function(wrap_pyfunction!(questions::geodesic_distances, module)?)?;
    module.add_function(wrap_pyfunction!(questions::nearest, module)?)?;
    module.add_function(wrap_pyfunction!(questions::path, module)?)?;
    module.add_function(wrap_pyfunction!(sampling::sample, module)?)?;
    module.add_function(wrap_pyfunction!(sampling::misfits, module)?)?;
    module.add_function(wrap_pyfunction!(sampling::merge_samples, module)?)?;
    module.add_function(wrap_pyfunction!(sampling::merge_misfits, module)?)
}
