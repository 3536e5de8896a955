//! The values that settings choose between.

use serde::{Deserialize, Serialize};

/// A preset of stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// [`Paths`](Self::Paths) where the data is a sheet of the map's dimensions, and [`Springs`](Self::Springs) otherwise.
    #[default]
    Auto,
    /// For flat, curved and closed sheets: repair, frames, a cover, rigidity, and unfolded paths placed by problem 12.
    Paths,
    /// The paper's method: SSPC, Appendix A and the balanced closed form, on the unpruned graph.
    Paper,
    /// Landmark Isomap.
    Landmark,
    /// Exact Isomap.
    Isomap,
    /// For any data: shortest paths from landmarks hold the whole, and neighbours set the detail.
    Springs,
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
    /// A map made of small charts, in place of the layout's.
    Charts,
    /// Measuring noisy data in the local tangent space.
    Tangents,
    /// [`Refiner`](crate::stages::Refiner).
    Refiner,
    /// [`Frames`](crate::stages::Frames).
    Frames,
    /// [`Layout`](crate::stages::Layout).
    Layout,
    /// [`Affinities`](crate::stages::Affinities).
    Affinities,
}

/// Whether a sample of the rows, and cells of samples, may stand for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coarsening {
    /// Many rows of a sheet are [sampled](crate::sampling). Paths run on cells as large as the curvature allows, clumps
    /// such as near-copies or scan lines are merged, and springs work from coarse levels to fine.
    Auto,
    /// Never.
    Off,
    /// All rows, in about this many cells, if that is under three quarters of the samples.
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

/// Whether a closed shape may be cut open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cut {
    /// If the data has about the map's dimensions, and cutting keeps clearly more neighbours than stretching does.
    #[default]
    Auto,
    /// Never.
    Never,
}

/// What to do with a gap in a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Fail, and name the cell.
    #[default]
    Error,
    /// Fill it from the nearest rows, in the fit and in new rows. A row with nothing known is placed and flagged, and
    /// so is one that has no direction under the cosine or correlation metric.
    Fill,
}
