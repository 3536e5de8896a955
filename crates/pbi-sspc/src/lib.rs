//! Covers a neighbour graph with shortest paths: section 4 of the paper.
//!
//! ```
//! use pbi_graph::{Context, Graph};
//! use pbi_sspc::{Cover, Sspc};
//!
//! let chain = Graph::from_edges(50, (0..49).map(|sample| (sample, sample + 1, 1.0)))?;
//! let cover = Sspc.cover(&chain, 1, &Context::new(7))?;
//! assert!(cover.len() <= 3);
//! assert_eq!(cover.uncovered_curve().last(), Some(&0));
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod cover;
mod greedy;
mod incidence;

pub use cover::{Path, PathCover};
pub use incidence::Incidence;
pub use pbi_graph;

use pbi_graph::{Context, Graph, StageError};

/// The stage that covers a graph with paths.
pub trait Cover: Send + Sync {
    /// Returns paths that together hold every sample of the connected `graph`, for a map in `dimensions`.
    ///
    /// # Errors
    ///
    /// If the run is cancelled, or for a reason of the stage's own.
    fn cover(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<PathCover, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Cover {
    fn cover(&self, graph: &Graph, dimensions: usize, context: &Context) -> Result<PathCover, StageError>;
    fn name(&self) -> &str;
});

/// The paper's Stochastic Shortest Path Covering.
///
/// From a random uncovered sample it takes the shortest path that holds the most uncovered samples, until
/// none is left. Each of the P paths costs a search of the whole graph: O(P N log N).
#[derive(Clone, Copy, Debug, Default)]
pub struct Sspc;

impl Cover for Sspc {
    fn cover(&self, graph: &Graph, _: usize, context: &Context) -> Result<PathCover, StageError> {
        greedy::cover(graph, usize::MAX, 1, context)
    }
}

/// SSPC with each search stopped early, several times over: short paths in all directions, in O(N) time.
///
/// Short paths do not bend round holes or merge into highways, as long ones do.
#[derive(Clone, Copy, Debug)]
pub struct BoundedCover {
    limit: Option<usize>,
    passes: usize,
}

impl Default for BoundedCover {
    fn default() -> Self {
        // One pass alone is far from rigid.
        Self { limit: None, passes: 3 }
    }
}

impl BoundedCover {
    /// Three passes, with searches of 128 samples, or 512 for three or more dimensions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops each search at `samples` settled samples, at least 2.
    #[must_use]
    pub fn limit(self, samples: usize) -> Self {
        Self { limit: Some(samples.max(2)), ..self }
    }

    /// Covers the graph `passes` times, at least once.
    #[must_use]
    pub fn passes(self, passes: usize) -> Self {
        Self { passes: passes.max(1), ..self }
    }
}

impl Cover for BoundedCover {
    fn cover(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<PathCover, StageError> {
        let limit = self.limit.unwrap_or(if dimensions < 3 { 128 } else { 512 });
        greedy::cover(graph, limit, self.passes, context)
    }
}
