//! The values that settings choose between.

use serde::{Deserialize, Serialize};

/// A preset of stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// [`Paths`](Self::Paths) where the data is flat, and landmarks with free-speed paths where it is not.
    #[default]
    Auto,
    /// The flat route: repair, coarsening, a bounded cover, patches, unit-speed paths and refinement.
    Paths,
    /// The paper's method: SSPC, Appendix A and the balanced closed form, on the unpruned graph.
    Paper,
    /// Landmark Isomap.
    Landmark,
    /// Exact Isomap.
    Isomap,
}

/// A step of the pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// [`NeighborSearch`](crate::stages::NeighborSearch).
    Search,
    /// [`Repair`](crate::stages::Repair).
    Repair,
    /// [`Cover`](crate::stages::Cover).
    Cover,
    /// [`Rigidity`](crate::stages::Rigidity).
    Rigidity,
    /// [`Start`](crate::stages::Start).
    Start,
    /// [`Solver`](crate::stages::Solver).
    Solver,
    /// Mending the solver's crumples with small charts.
    Charts,
    /// Measuring the edges of noisy data in the local tangent space, for the refiner.
    Tangents,
    /// [`Refiner`](crate::stages::Refiner).
    Refiner,
}

/// Whether to solve on cells of samples instead of on the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coarsening {
    /// Where the data is large or noisy, with cells as large as its curvature and thickness allow, and where it
    /// comes in clumps such as near-copies or scan lines.
    Auto,
    /// Never.
    Off,
    /// Into about this many cells, if that is under three quarters of the samples.
    Cells(usize),
}

/// What to do when the neighbour graph is in pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Islands {
    /// Map each piece alone, join the maps along the shortest links, and warn.
    Join,
    /// Fail with [`Error::Islands`](crate::Error::Islands).
    Refuse,
}
