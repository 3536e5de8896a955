//! The trait of a layout, what it is given, and what it returns.

use super::route::Route;
use crate::choices::Coarsening;
use crate::error::Error;
use crate::report::Report;
use crate::run::Run;
use pbi_graph::{Context, Coordinates, Edge, Graph, Metric, Points};
use pbi_levels::{Level, Survey};

/// The stage that draws the map of one connected piece of the data.
///
/// The built-in ones are [`FlatLayout`](crate::stages::FlatLayout), [`CutLayout`](crate::stages::CutLayout) and
/// [`Springs`](crate::stages::Springs), and the default method chooses among them. Yours may call them.
///
/// ```
/// use pbi::stages::{FlatLayout, Layout, Outcome, Piece};
///
/// /// The flat layout, at twice the size.
/// struct Doubled;
///
/// impl Layout for Doubled {
///     fn lay_out(&self, piece: &Piece) -> Result<Outcome, pbi::Error> {
///         let mut map = FlatLayout.lay_out(piece)?.into_coordinates();
///         map.values_mut().iter_mut().for_each(|value| *value *= 2.0);
///         Ok(Outcome::new(map).with_reason("the flat map, doubled"))
///     }
/// }
///
/// let model = pbi::Pbi::new().layout(Doubled).fit(&[[0.0, 0.0], [3.0, 0.0], [0.0, 4.0]])?;
/// assert!((model.coordinates().distance(1, 2) - 10.0).abs() < 1e-6);
/// # Ok::<(), pbi::Error>(())
/// ```
pub trait Layout: Send + Sync {
    /// Returns a row of coordinates for each sample of `piece`, in its dimensions.
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

/// What a [`Layout`] is given. It also carries the fit's other stages, for the built-in layouts.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub(crate) level: Level<'a>,
    pub(crate) dimensions: usize,
    pub(crate) route: &'a Route,
    pub(crate) survey: &'a Survey,
    pub(crate) run: Run<'a>,
}

impl<'a> Piece<'a> {
    /// The neighbour graph, which is connected.
    pub fn graph(&self) -> &'a Graph {
        self.level.graph
    }

    /// The row of each sample after any standardising and PCA, and the metric. `None` if the input is a graph.
    ///
    /// Angles and places on Earth come as Euclidean points on circles and on a sphere.
    pub fn points(&self) -> Option<(&'a Points<'a>, &'a Metric)> {
        self.level.points
    }

    /// The columns of the map.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The seed, the observer and the memory limit.
    pub fn context(&self) -> &Context<'a> {
        &self.run.context
    }

    /// The samples per cell. `None` to lay out every sample.
    pub(super) fn cell_size(&self) -> Option<f64> {
        let samples = self.level.graph.samples() as f64;
        match self.route.coarsening {
            Coarsening::Off => None,
            Coarsening::Auto => self.survey.cell_size(),
            Coarsening::Cells(cells) => Some(samples / cells.max(1) as f64),
        }
    }

    /// Whether a map on so many `cells` is worth making, and has enough to hold its shape.
    pub(super) fn accepts(&self, cells: usize) -> bool {
        (2 * self.dimensions + 2..self.level.graph.samples() * 3 / 4).contains(&cells)
    }

    /// The samples that a neighbourhood needs to stand out from the noise, if noise is allowed for.
    pub(super) fn noise_ball(&self) -> Option<usize> {
        self.survey.noise_ball().filter(|_| self.route.tangents)
    }
}

/// Which candidate a map is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Fixed,
    Custom,
    Flat,
    Cut,
    Distances,
    Detail,
    Free,
}

impl Kind {
    /// Its name as a route in the report.
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A map, and the account of it that goes into the [`Report`].
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) map: Coordinates,
    /// The samples along each path.
    pub(crate) paths: Vec<Vec<u32>>,
    /// The parts of the report that the stages fill in.
    pub(crate) report: Report,
    pub(crate) kind: Kind,
    /// The mean distortion of the edges that the map was fitted to, if they differ from the graph's.
    pub(crate) strain: Option<f64>,
    /// The recall of this very map, if the choice of layout measured it.
    pub(crate) recall: Option<f64>,
    /// The edges that were cut.
    pub(crate) seam: Vec<Edge>,
    /// Whether the data is flat in fewer dimensions than were asked for.
    pub(crate) is_narrow: bool,
    /// Whether the map is so true that more samples would not change it.
    pub(crate) is_settled: bool,
}

impl Outcome {
    /// A map with nothing to report.
    pub fn new(map: Coordinates) -> Self {
        let (paths, report, seam) = Default::default();
        Self {
            map,
            paths,
            report,
            kind: Kind::Custom,
            strain: None,
            recall: None,
            seam,
            is_narrow: false,
            is_settled: false,
        }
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
