//! The three stage traits of this crate, and what passes through them.

use crate::UnfoldedPaths;
use pbi_graph::{Context, Coordinates, Graph, StageError};
use pbi_sspc::PathCover;

/// The stage that lays out a graph without paths. Alone, it is a method such as Isomap.
pub trait Start: Send + Sync {
    /// Returns a row of `dimensions` coordinates for each sample of the connected `graph`.
    ///
    /// # Errors
    ///
    /// If the work would not fit in memory, the arithmetic breaks down, or the observer cancels.
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError>;

    /// Is asked about the size of the graph before any long work starts.
    ///
    /// # Errors
    ///
    /// If a graph of so many samples is too large.
    fn admit(&self, _samples: usize, _context: &Context) -> Result<(), StageError> {
        Ok(())
    }

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Start {
    fn start(&self, graph: &Graph, dimensions: usize, context: &Context) -> Result<Coordinates, StageError>;
    fn admit(&self, samples: usize, context: &Context) -> Result<(), StageError>;
    fn name(&self) -> &str;
});

/// The stage that places the paths so that they agree where they cross.
pub trait Solver: Send + Sync {
    /// Returns a row of coordinates for each sample, in the problem's dimensions.
    ///
    /// # Errors
    ///
    /// If the work would not fit in memory, the arithmetic breaks down, or the observer cancels.
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError>;

    /// Is asked about the size of the graph before any long work starts.
    ///
    /// # Errors
    ///
    /// If a graph of so many samples is too large.
    fn admit(&self, _samples: usize, _context: &Context) -> Result<(), StageError> {
        Ok(())
    }

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Solver {
    fn solve(&self, problem: &Problem, context: &Context) -> Result<Solution, StageError>;
    fn admit(&self, samples: usize, context: &Context) -> Result<(), StageError>;
    fn name(&self) -> &str;
});

/// The stage that improves a finished map.
pub trait Refiner: Send + Sync {
    /// Returns a map of the same shape as `map`, which has a row for each sample of `graph`.
    ///
    /// # Errors
    ///
    /// If the work would not fit in memory, the arithmetic breaks down, or the observer cancels.
    fn refine(
        &self,
        graph: &Graph,
        map: &Coordinates,
        context: &Context,
    ) -> Result<Solution, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Refiner {
    fn refine(&self, graph: &Graph, map: &Coordinates, context: &Context) -> Result<Solution, StageError>;
    fn name(&self) -> &str;
});

/// What a [`Solver`] is given.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    graph: &'a Graph,
    cover: &'a PathCover,
    dimensions: usize,
    start: Option<&'a Coordinates>,
    unfolded: Option<&'a UnfoldedPaths>,
}

impl<'a> Problem<'a> {
    /// The problem of placing the paths of `cover`, taken to be straight.
    ///
    /// # Errors
    ///
    /// Unless `cover` reaches every sample of `graph`, and there is a sample and a dimension.
    pub fn new(
        graph: &'a Graph,
        cover: &'a PathCover,
        dimensions: usize,
    ) -> Result<Self, StageError> {
        graph.check_size(dimensions)?;
        cover.check_covers(graph.samples())?;
        Ok(Self { graph, cover, dimensions, start: None, unfolded: None })
    }

    /// Adds a first guess.
    ///
    /// # Errors
    ///
    /// Unless it has the shape of the solution.
    pub fn with_start(self, start: &'a Coordinates) -> Result<Self, StageError> {
        start.check(self.graph.samples(), self.dimensions)?;
        Ok(Self { start: Some(start), ..self })
    }

    /// Gives the paths their bends.
    ///
    /// # Errors
    ///
    /// Unless `unfolded` has a place for each sample of each path.
    pub fn with_unfolded(self, unfolded: &'a UnfoldedPaths) -> Result<Self, StageError> {
        unfolded.check(self.cover, self.dimensions)?;
        Ok(Self { unfolded: Some(unfolded), ..self })
    }

    /// The shape of each path, if frames gave one. Without it, a path is taken to be straight.
    pub fn unfolded(&self) -> Option<&'a UnfoldedPaths> {
        self.unfolded
    }

    /// The neighbour graph.
    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// The paths.
    pub fn cover(&self) -> &'a PathCover {
        self.cover
    }

    /// The dimensions of the map, the paper's K.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The first guess, if a [`Start`] ran.
    pub fn start(&self) -> Option<&'a Coordinates> {
        self.start
    }
}

/// Why a solver or refiner stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The objective no longer fell by more than the tolerance.
    Converged,
    /// It used all the steps that it was allowed.
    StepLimit,
    /// The solution needed no iteration.
    ClosedForm,
}

/// How a solver or refiner ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The last value of what the stage minimises.
    pub objective: f64,
    /// The steps taken.
    pub steps: usize,
    /// Why it stopped.
    pub stop: Stop,
}

/// A map, and how it was reached.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    coordinates: Coordinates,
    convergence: Option<Convergence>,
}

impl Solution {
    /// A map with nothing to report.
    pub fn new(coordinates: Coordinates) -> Self {
        Self { coordinates, convergence: None }
    }

    /// Adds the final objective, the number of steps and the reason for stopping.
    #[must_use]
    pub fn with_convergence(self, objective: f64, steps: usize, stop: Stop) -> Self {
        Self { convergence: Some(Convergence { objective, steps, stop }), ..self }
    }

    /// The map.
    pub fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }

    /// The map, owned.
    pub fn into_coordinates(self) -> Coordinates {
        self.coordinates
    }

    /// How the stage ended, if it says.
    pub fn convergence(&self) -> Option<Convergence> {
        self.convergence
    }
}
