//! What a layout returns.

use crate::report::Report;
use pbi_graph::{Coordinates, Edge};

/// The kind of map that a layout drew. It prints as in [`Report::route`](field@Report::route).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Paths on a sheet that lies flat. It keeps all distances.
    Flat,
    /// Paths on a sheet that had to stretch.
    Curved,
    /// Paths on a sheet that was cut open.
    Cut,
    /// Springs that keep distances only.
    Distances,
    /// Springs that also keep neighbours.
    Detail,
    /// The stages of a [fallback](crate::Pbi::fallback).
    Free,
    /// The only map that the method or the data allows.
    Fixed,
    /// A layout of your own.
    Custom,
}

/// How a row that was not laid out is placed on a map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutOfSample {
    /// Between its nearest samples, as it lies between them in the data. This suits a map that keeps short distances.
    #[default]
    Interpolation,
    /// Among those of its nearest samples that lie together on the map, so never between two clusters.
    Consensus,
}

/// A map, and all that the fit needs to know of it.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) map: Coordinates,
    pub(crate) route: Route,
    pub(crate) out_of_sample: OutOfSample,
    /// The samples along each path.
    pub(crate) paths: Vec<Vec<u32>>,
    pub(crate) seam: Vec<Edge>,
    pub(crate) report: Report,
    /// The mean distortion of the edges that the map was fitted to, if they differ from the graph's.
    pub(crate) strain: Option<f64>,
    /// The recall of this very map, if the choice of layout measured it.
    pub(crate) recall: Option<f64>,
    /// Whether the data is flat in fewer dimensions than were asked for.
    pub(crate) is_narrow: bool,
    /// Whether the map is so true that more samples would not change it.
    pub(crate) is_settled: bool,
    /// Whether it was drawn through groups of samples.
    pub(crate) is_grouped: bool,
}

impl Outcome {
    /// A map of the route [`Custom`](Route::Custom), with no seam and nothing to report.
    pub fn new(map: Coordinates) -> Self {
        let (out_of_sample, paths, seam, report) = Default::default();
        let (strain, recall, is_narrow, is_settled, is_grouped) = Default::default();
        let route = Route::Custom;
        Self {
            map,
            route,
            out_of_sample,
            paths,
            seam,
            report,
            strain,
            recall,
            is_narrow,
            is_settled,
            is_grouped,
        }
    }

    /// Says what kind of map this is. The report then lists it so among its attempts, and warns accordingly.
    #[must_use]
    pub fn with_route(self, route: Route) -> Self {
        Self { route, ..self }
    }

    /// Says how new rows are placed on the map.
    #[must_use]
    pub fn with_out_of_sample(self, out_of_sample: OutOfSample) -> Self {
        Self { out_of_sample, ..self }
    }

    /// Gives the edges that the map tears apart, for [`Model::seam_partners`](crate::Model::seam_partners).
    #[must_use]
    pub fn with_seam(self, seam: Vec<Edge>) -> Self {
        Self { seam, ..self }
    }

    /// Says how the map was made, as [`Report::reason`].
    #[must_use]
    pub fn with_reason(mut self, reason: impl Into<String>) -> Self {
        self.report.reason = reason.into();
        self
    }

    /// Adds to [`Report::warnings`].
    #[must_use]
    pub fn with_warning(mut self, warning: impl Into<String>) -> Self {
        self.report.warnings.push(warning.into());
        self
    }

    /// Gives the samples along each path that shaped the map, as [`Model::paths`](crate::Model::paths).
    #[must_use]
    pub fn with_paths(mut self, paths: Vec<Vec<u32>>) -> Self {
        (self.report.paths, self.paths) = (paths.len(), paths);
        self
    }

    /// The layout's share of the report: its cells, landmarks, paths, rigidity, iterations, reason and warnings.
    /// The fit fills in the rest.
    pub fn report_mut(&mut self) -> &mut Report {
        &mut self.report
    }

    /// See [`with_route`](Self::with_route).
    pub fn route(&self) -> Route {
        self.route
    }

    /// See [`with_out_of_sample`](Self::with_out_of_sample).
    pub fn out_of_sample(&self) -> OutOfSample {
        self.out_of_sample
    }

    /// See [`with_seam`](Self::with_seam).
    pub fn seam(&self) -> &[Edge] {
        &self.seam
    }

    /// See [`with_paths`](Self::with_paths).
    pub fn paths(&self) -> &[Vec<u32>] {
        &self.paths
    }

    /// The map.
    pub fn coordinates(&self) -> &Coordinates {
        &self.map
    }

    /// The map, owned.
    pub fn into_coordinates(self) -> Coordinates {
        self.map
    }

    /// Turns the outcome for some cells into that for their samples, which lie at `map`.
    pub(crate) fn lifted(mut self, map: Coordinates, sample_of: impl Fn(usize) -> u32) -> Self {
        let mut samples = vec![None; self.map.samples()];
        for node in self.paths.iter_mut().flatten() {
            *node = *samples[*node as usize].get_or_insert_with(|| sample_of(*node as usize));
        }
        self.report.cells.insert(0, self.map.samples());
        Self { map, ..self }
    }
}
