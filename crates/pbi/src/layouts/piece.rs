//! The trait of a layout, and what it is given.

use super::{Detail, FirstGuess, Outcome, Stages};
use crate::choices::{Coarsening, Stage};
use crate::error::Error;
use crate::run::{Run, Use};
use pbi_graph::{
    AutoSearch, Context, Coordinates, Graph, Metric, NeighborSearch, Neighbors, Points, Reach,
};
use pbi_levels::{Level, Survey};
use pbi_rigidity::Rigidity;
use pbi_solve::{Frames, Solver, Start};
use pbi_springs::{Affinities, Springs};
use pbi_sspc::Cover;
use std::borrow::Cow;
use std::sync::Arc;

/// The stage that draws the map of one connected component of the neighbour graph.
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
    ///
    /// # Errors
    ///
    /// Whatever it returns ends the fit. A fault in the data is given the layout's name.
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Layout {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error>;
    fn name(&self) -> &str;
});

/// What a [`Layout`] is given: one connected component, and the fit's other stages.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub(crate) level: Level<'a>,
    pub(crate) dimensions: usize,
    pub(crate) stages: &'a Stages,
    pub(crate) detail: &'a Detail,
    /// `None` if a radius or the user's repair decides who is a neighbour.
    pub(crate) search: Option<&'a dyn NeighborSearch>,
    /// Whether that search is the default's, which may be rough on subsets.
    pub(crate) is_default_search: bool,
    /// Whether it holds every distinct row of the fit.
    pub(crate) is_whole: bool,
    /// Whether the user chose the layout, and did not leave it to the fit.
    pub(crate) is_chosen: bool,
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

    /// The place that each sample should stay close to, from [`Pbi::like`](crate::Pbi::like) or
    /// [`Pbi::start_from`](crate::Pbi::start_from). It has the dimensions that were asked for, and any size.
    ///
    /// The fit moves the finished map rigidly onto it, so a layout need not.
    pub fn start(&self) -> Option<&'a Coordinates> {
        self.level.start
    }

    /// The columns of the map.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The seed, the observer, the memory limit, and the [row of the input](Context::row) that each sample is.
    pub fn context(&self) -> &Context<'a> {
        &self.run.context
    }

    /// Lists of each sample's nearest, in place of its edges in the graph: `count` of them, as far as they can be had.
    ///
    /// They are the lists of the fit's own search, which runs again only if it has kept none. After a repair of yours
    /// they are the edges that it left, without the links. `None` if the graph's edges are all that is known.
    ///
    /// # Errors
    ///
    /// If the search fails, or the observer cancels.
    pub fn nearest(&self, count: usize) -> Result<Option<Cow<'a, Neighbors>>, Error> {
        let (graph, count) = (self.graph(), count.min(self.graph().samples() - 1));
        let search = self.search.filter(|search| self.is_whole || search.takes_subsets());
        let (None, Some(search), Some((points, metric))) =
            (self.level.nearest, search, self.points())
        else {
            return Ok(self.level.nearest.map(Cow::Borrowed));
        };
        let found = |context: &Context| {
            search
                .search(points, metric, Reach::Nearest(count), context)?
                .checked(graph.samples(), graph.samples())
        };
        let is_longer = count > graph.nearest();
        is_longer
            .then(|| self.run.stage(Stage::Search, search.name(), found).map(Cow::Owned))
            .transpose()
    }

    /// The fit's search, for coarser levels: the default's is [rough](AutoSearch::rough). `None` if a radius, or a repair of yours, decides who is a neighbour.
    ///
    /// Ask it about [`points`](Self::points), or some of them, only if it [takes subsets](NeighborSearch::takes_subsets).
    pub fn search(&self) -> Option<&'a dyn NeighborSearch> {
        static ROUGH: AutoSearch = AutoSearch::rough();
        self.search.map(|own| if self.is_default_search { &ROUGH } else { own })
    }

    /// The fit's settings for springs, such as its [detail](crate::Pbi::detail).
    pub fn springs(&self) -> Springs {
        self.run.clock.note_use(Use::Springs);
        self.detail.springs(self.stages.coarsening)
    }

    /// The fit's affinities, or else the `default` ones, as its labels and its density change them.
    pub fn affinities(&self, default: impl Affinities + 'static) -> Arc<dyn Affinities> {
        self.run.clock.note_use(Use::Stage(Stage::Affinities));
        self.detail.affinities(default)
    }

    /// The same piece, for stages that work on cells: `rows` has the row of the input at the centre of each.
    pub(crate) fn on_cells<'b>(&self, rows: &'b [u64]) -> Piece<'b>
    where
        'a: 'b,
    {
        Piece { run: self.run.with_rows(rows), ..*self }
    }

    /// The fit's frames, unless they were left out. So too for the other stages.
    pub fn frames(&self) -> Option<&'a dyn Frames> {
        self.run.clock.note_use(Use::Stage(Stage::Frames));
        self.stages.frames.as_deref()
    }

    /// The fit's start, if one was set.
    pub fn start_stage(&self) -> Option<&'a dyn Start> {
        self.run.clock.note_use(Use::Stage(Stage::Start));
        if let FirstGuess::Stage(stage) = &self.stages.start { Some(&**stage) } else { None }
    }

    /// The fit's cover.
    pub fn cover(&self) -> Option<&'a dyn Cover> {
        self.run.clock.note_use(Use::Stage(Stage::Cover));
        self.stages.cover.as_deref()
    }

    /// The fit's rigidity stage.
    pub fn rigidity(&self) -> Option<&'a dyn Rigidity> {
        self.run.clock.note_use(Use::Stage(Stage::Rigidity));
        self.stages.rigidity.as_deref()
    }

    /// The fit's solver.
    pub fn solver(&self) -> Option<&'a dyn Solver> {
        self.run.clock.note_use(Use::Stage(Stage::Solver));
        self.stages.solver.as_deref()
    }

    /// The samples per cell that the fit's coarsening and the curvature allow. `None` to lay out every sample.
    pub fn cell_size(&self) -> Option<f64> {
        let samples = self.level.graph.samples() as f64;
        match self.stages.coarsening {
            Coarsening::Off => None,
            Coarsening::Auto => self.survey.cell_size(),
            Coarsening::Cells(cells) => Some(samples / cells.max(1) as f64),
        }
    }

    /// Whether a map on so many `cells` is worth making, and has enough to hold its shape.
    pub(crate) fn accepts(&self, cells: usize) -> bool {
        (2 * self.dimensions + 2..self.level.graph.samples() * 3 / 4).contains(&cells)
    }

    /// The samples that a neighbourhood needs to stand out from the noise. `None` if the data shows no noise.
    pub fn noise_ball(&self) -> Option<usize> {
        self.survey.noise_ball().filter(|_| self.stages.tangents)
    }
}
