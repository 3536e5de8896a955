//! The estimator's parameters, as the library's settings.

use crate::job::{Job, exception, observe};
use crate::metric::{self, Measure, OneMinusCosine};
use crate::model::Model;
use crate::rows::Rows;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pbi::{Coordinates, Method, Metric, Pbi, StageError};
use pyo3::prelude::*;
use std::str::FromStr;

#[pyclass(frozen, module = "pbi._native")]
pub(crate) struct Settings {
    pub(crate) library: Pbi,
    /// What a model needs to be pickled with.
    pub(crate) measure: Py<PyAny>,
}

/// The keys of the dictionary that `Settings` takes.
///
/// A key with a default may be missing, as in an older pickle. The method's own setting then holds.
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
    #[pyo3(default)]
    standardize: bool,
    #[pyo3(default)]
    mixed: bool,
    #[pyo3(default)]
    missing: Option<String>,
    #[pyo3(default)]
    pca: Option<usize>,
    #[pyo3(default)]
    denoise: Option<bool>,
    #[pyo3(default)]
    exact: bool,
    #[pyo3(default)]
    coarsening: Option<String>,
    #[pyo3(default)]
    islands: Option<String>,
    #[pyo3(default)]
    without: Vec<String>,
    #[pyo3(default)]
    full_quality: bool,
    #[pyo3(default)]
    memory_limit: Option<u64>,
    #[pyo3(default)]
    sample: Option<usize>,
    #[pyo3(default)]
    density: f64,
    #[pyo3(default)]
    signs_by_shape: bool,
}

impl Parameters {
    fn into_library(self, metric: Metric) -> Result<Pbi, StageError> {
        let radius = self.radius.map(|radius| match metric::is_chord(&metric) {
            true => metric::chord(radius).min(f64::MAX),
            false => radius.min(f64::MAX),
        });
        let mut pbi = Pbi::preset(self.method.parse()?)
            .metric(metric)
            .dimensions(self.dimensions)
            .standardize(self.standardize)
            .mixed(self.mixed)
            .cut(self.cut.parse()?)
            .full_quality(self.full_quality)
            .density(self.density)
            .signs_by_shape(self.signs_by_shape)
            .seed(self.seed)
            .observer(observe);
        pbi = self.neighbors.into_iter().fold(pbi, Pbi::neighbors);
        pbi = radius.into_iter().fold(pbi, Pbi::radius);
        pbi = self.detail.into_iter().fold(pbi, Pbi::detail);
        pbi = self.sample.into_iter().fold(pbi, Pbi::sample_size);
        pbi = self.pca.into_iter().fold(pbi, Pbi::pca);
        pbi = self.denoise.into_iter().fold(pbi, Pbi::denoise);
        pbi = self.memory_limit.into_iter().fold(pbi, Pbi::memory_limit);
        pbi = with_named(pbi, self.coarsening, Pbi::coarsening)?;
        pbi = with_named(pbi, self.missing, Pbi::missing)?;
        pbi = with_named(pbi, self.islands, Pbi::islands)?;
        pbi = with_named(pbi, self.without, Pbi::without)?;
        Ok(if self.exact { pbi.exact() } else { pbi })
    }
}

/// Sets each of the choices that `names` stand for.
fn with_named<T: FromStr<Err = StageError>>(
    pbi: Pbi,
    names: impl IntoIterator<Item = String>,
    set: fn(Pbi, T) -> Pbi,
) -> Result<Pbi, StageError> {
    names.into_iter().try_fold(pbi, |pbi, name| Ok(set(pbi, name.parse()?)))
}

#[pymethods]
impl Settings {
    #[new]
    fn new(parameters: Parameters, measure: Bound<PyAny>) -> PyResult<Self> {
        let metric = measure.extract::<Measure>()?.into_metric()?;
        let library = parameters.into_library(metric).map_err(exception)?;
        Ok(Self { library, measure: measure.unbind() })
    }

    /// `names` are those of the columns, if they have any.
    fn fit(&self, py: Python, rows: Rows, names: Vec<String>, job: &Job) -> PyResult<Model> {
        let rows = rows.borrow()?;
        let fitted = job.run(py, || {
            let mut model = self.for_maps().fit(rows.input())?;
            if model.column_names().is_none() && model.columns() == Some(names.len()) {
                model.set_column_names(names)?;
            }
            Ok(model)
        })?;
        Ok(Model::new(fitted, self.measure.clone_ref(py)))
    }

    /// The same settings, with these columns as categories.
    fn categories(&self, py: Python, names: Vec<String>) -> Self {
        Self {
            library: self.library.clone().categories(names),
            measure: self.measure.clone_ref(py),
        }
    }

    /// The same settings, staying close to the map of an earlier model.
    fn like(&self, py: Python, model: &Model) -> Self {
        Self {
            library: self.library.clone().like(&model.fitted),
            measure: self.measure.clone_ref(py),
        }
    }

    /// The same settings, staying close to these coordinates.
    fn start_from(&self, py: Python, map: PyReadonlyArray2<f64>) -> PyResult<Self> {
        let map = map.as_array();
        let map =
            Coordinates::new(map.iter().copied().collect(), map.ncols()).map_err(exception)?;
        Ok(Self {
            library: self.library.clone().start_from(map),
            measure: self.measure.clone_ref(py),
        })
    }

    /// The same settings, guided by a class for each row. A negative one is none.
    fn guide(&self, py: Python, classes: PyReadonlyArray1<i64>, weight: f64) -> Self {
        let classes = classes.as_array();
        let labels = classes.iter().map(|&class| u32::try_from(class).ok());
        Self {
            library: self.library.clone().guide(labels).guidance(weight),
            measure: self.measure.clone_ref(py),
        }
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
