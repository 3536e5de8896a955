use crate::choices::Method;
use crate::layouts::Route;
use crate::table::Encoding;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// What a fit did, and how well. Serialised, it leaves out the figures that are `None`.
///
/// With several islands, counts are sums, `flat` and the warnings cover them all, and the rest describes the largest.
/// If a [sample](crate::sampling) was laid out, `samples` and `quality` describe all rows, unless `measured_on` says
/// otherwise, and the other figures describe the sample.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The preset that the settings began from.
    pub method: Method,
    /// The rows of the input.
    pub samples: usize,
    /// The rows that were laid out, if that is not all. The others were placed on their map.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub laid_out_rows: Option<usize>,
    /// Those of them that were added to the random sample because they fitted its map badly.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub added_rows: Option<usize>,
    /// The rows left, of those laid out, once copies are merged.
    pub distinct_samples: usize,
    /// What was filled and encoded, if the input was a [`Table`](crate::Table) or the settings were for one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    /// The column that holds nearly all of the variance, if one does. The figures below then describe little else.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dominant_column: Option<DominantColumn>,
    /// The standard deviation of the noise in each column, if a floor of noise was projected away.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// The principal components that stood above that floor, and were kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signal_dimensions: Option<usize>,
    /// What the figures below describe, if that is not all rows as given: the projected rows after PCA or denoising, or
    /// the sample of a fit in batches.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_on: Option<String>,
    /// The columns of the map.
    pub dimensions: usize,
    /// The columns of the map that are not all zero.
    pub filled_dimensions: usize,
    /// The k of the neighbour graph, if it is a k-nearest graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub neighbors: Option<usize>,
    /// The estimated share of true neighbours found, if the search was approximate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub neighbor_recall: Option<f64>,
    /// The edges of the neighbour graph.
    pub edges: usize,
    /// The edges that repair removed.
    pub removed_edges: usize,
    /// The edges across the seam, if the shape was cut open.
    pub cut_edges: usize,
    /// The connected pieces of the neighbour graph.
    pub components: usize,
    /// The cells at each level of coarsening, finest first. Empty if there was none.
    pub cells: Vec<usize>,
    /// The samples on each coarser level of a map of springs, finest first. Empty if it has one level.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<usize>,
    /// The rows whose labels [guided](crate::Pbi::guide) the map, if any did. Its groups then prove nothing about the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guided_rows: Option<usize>,
    /// The weight of those labels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guidance: Option<f64>,
    /// The [density](crate::Pbi::density) that was asked for, if it is above 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<f64>,
    /// The landmarks whose shortest paths hold a map of springs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub landmarks: Option<usize>,
    /// The paths of the cover, before augmentation. For springs, the landmarks' paths that the model keeps to draw.
    pub paths: usize,
    /// The paths that augmentation added.
    pub added_paths: usize,
    /// Whether the paths have a verified certificate of rigidity. False if there are no paths.
    pub rigid: bool,
    /// The paper's R(n): the samples or cells still uncovered after n paths. Only for the method `paper`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uncovered: Vec<usize>,
    /// The paper's λ, the decay rate of R(n). Only for the method `paper`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_rate: Option<f64>,
    /// The paper's estimate of dimension from λ. See [`dimension_from_decay`](crate::quality::dimension_from_decay).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_dimension: Option<usize>,
    /// The maximum-likelihood estimate. See [`intrinsic_dimension`](crate::quality::intrinsic_dimension).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intrinsic_dimension: Option<f64>,
    /// Whether the data has a flat map in the dimensions asked for, if the method judges that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flat: Option<bool>,
    /// The route taken: `flat`, `curved`, `cut`, `distances`, `detail`, `free` (your fallback), `custom` (your layout),
    /// or `fixed` where there was nothing to choose. To match on it, call [`route`](Self::route()).
    pub route: String,
    /// Why, in words.
    pub reason: String,
    /// Every map of these samples that was made to choose from. Springs that keep distances only are tried on cells.
    pub attempts: Vec<Attempt>,
    /// How the solver and the refiner ended on the route taken, in the order in which they ran.
    pub iterations: Vec<Iteration>,
    /// How good the map is.
    pub quality: Quality,
    /// What the user should know, in plain words.
    pub warnings: Vec<String>,
    /// Seconds by stage, and the `total`. Stages may overlap. Times are not saved with a model.
    pub seconds: BTreeMap<String, f64>,
}

impl Report {
    /// The route taken, as a value to match on.
    pub fn route(&self) -> Route {
        route_named(&self.route)
    }

    /// Changes any dominant column, and the warning of it.
    pub(crate) fn change_dominant(
        &mut self,
        change: impl FnOnce(DominantColumn) -> DominantColumn,
    ) {
        let Some(old) = self.dominant_column.take() else { return };
        let (text, new) = (old.to_string(), change(old));
        self.warnings
            .iter_mut()
            .filter(|warning| **warning == text)
            .for_each(|warning| *warning = new.to_string());
        self.dominant_column = Some(new);
    }
}

/// A column that decides the map all by itself. It prints as the warning of that.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DominantColumn {
    /// Its place among the [columns](crate::Model::columns) of the model, from 0.
    pub column: usize,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its share of the variance.
    pub share: f64,
}

impl fmt::Display for DominantColumn {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "the column {name:?}")?,
            None => write!(f, "column {} of the features (counting from 1)", self.column + 1)?,
        }
        write!(
            f,
            " holds {:.1}% of the variance, so the map shows little else; if the columns have different units, use --standardize or --mixed (in code, `standardize` or `mixed`)",
            (1000.0 * self.share).floor() / 10.0
        )
    }
}

impl Attempt {
    /// The route of this map, as a value to match on.
    pub fn route(&self) -> Route {
        route_named(&self.route)
    }
}

fn route_named(name: &str) -> Route {
    // Models of format 1 say `start` where the fallback's start alone drew the map.
    name.parse().unwrap_or(if name == "start" { Route::Free } else { Route::Custom })
}

/// One candidate map.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Attempt {
    /// As [`Report::route`](field@Report::route).
    pub route: String,
    /// The edges that repair removed for it. Zero for the whole graph.
    pub removed_edges: usize,
    /// As [`Quality::recall`].
    pub recall: f64,
    /// The mean distortion of the edges that it was fitted to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strain: Option<f64>,
    /// The share of the samples' nearest in the map that are far from them in the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overlap: Option<f64>,
}

/// How a solver or refiner ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Iteration {
    /// `solver` or `refiner`.
    pub stage: String,
    /// The samples or cells that it worked on.
    pub samples: usize,
    /// The last value of what it minimises.
    pub objective: f64,
    /// The steps taken.
    pub steps: usize,
    /// Why it stopped: `converged`, `step limit` or `closed form`.
    pub stop: String,
}

/// Measures of the map, over the distinct samples. [`quality`](crate::quality) defines them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Quality {
    /// The share of each sample's 10 nearest neighbours that the map keeps, on a seeded sample.
    pub recall: f64,
    /// The median of [`Model::distortion`](crate::Model::distortion). Where rows were placed, it is measured among all rows.
    pub distortion: f64,
    /// The correlation of distances in the map with those along the graph, whose components are linked for this. For a flat map, which is truer than
    /// the graph's zigzags, it is given only with [`Pbi::full_quality`](crate::Pbi::full_quality).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geodesic: Option<f64>,
    /// The [correlation of densities](crate::quality::density_correlation), for a map of springs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<f64>,
    /// With [`Pbi::full_quality`](crate::Pbi::full_quality), unless the input is a graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trustworthiness: Option<f64>,
    /// With [`Pbi::full_quality`](crate::Pbi::full_quality), unless the input is a graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub continuity: Option<f64>,
    /// With [`Pbi::full_quality`](crate::Pbi::full_quality).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_variance: Option<f64>,
}
