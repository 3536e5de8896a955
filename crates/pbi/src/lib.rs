//! Unrolls high-dimensional data into a few dimensions while keeping its distances.
//!
//! This is Path-Based Isomap (Najafi, Joudaki and Fatemizadeh): cover the neighbour graph with shortest
//! paths, and place the paths so that they agree where they cross.
//!
//! ```
//! use pbi::{Pbi, datasets::Shape};
//!
//! let points = Shape::SwissRoll.samples(2000).generate()?.points;
//! let model = Pbi::new().neighbors(12).dimensions(2).fit(&points)?;
//! assert_eq!(model.embedding().shape(), (2000, 2));
//!
//! let more = model.transform(&[[0.0, 10.0, 7.85]])?;
//! assert_eq!(more.shape(), (1, 2));
//! # Ok::<(), pbi::Error>(())
//! ```
//!
//! [`Pbi`] holds the settings, [`Input`] lists what can be fitted, and [`Model`] is the result, with its
//! [`Report`]. To swap a stage for your own, see [`stages`]. For more rows than fit in memory, see [`sampling`].

mod choices;
mod conflicts;
mod error;
mod fit;
mod geodesics;
mod getters;
mod input;
mod inspect;
mod layouts;
mod legacy;
mod memory;
mod model;
mod names;
mod pipeline;
mod prepare;
mod report;
mod run;
pub mod sampling;
mod settings;
mod steady;

pub use choices::{Coarsening, Cut, Islands, Method, Stage};
pub use error::Error;
pub use geodesics::Geodesics;
pub use input::Input;
pub use inspect::Inspection;
pub use memory::available as available_memory;
pub use model::{Model, NeighborGraph, Placement, Placer, Restoration};
pub use nalgebra;
pub use pbi_datasets as datasets;
pub use pbi_graph::{Coordinates, Distance, Metric, Observer, Points, StageError, Values};
pub use pbi_quality as quality;
pub use report::{Attempt, Iteration, Quality, Report};
pub use settings::Pbi;

/// The stage traits, the built-in stages, and the data that passes between them.
///
/// ```text
/// points -> NeighborSearch -> Repair -> Layout -> Refiner
///
/// FlatLayout and CutLayout:  Frames -> Start -> Cover -> Rigidity -> Solver
/// Springs:                   Affinities, on each level
/// ```
///
/// Each stage sees one connected component of the neighbour graph at a time, and what it returns is validated.
/// [`Context::row`](stages::Context::row) tells it which row of the input a sample is. A `Box` or an `Arc` of a stage
/// is a stage too.
pub mod stages {
    pub use crate::layouts::{CutLayout, FlatLayout, Layout, OutOfSample, Outcome, Piece, Route};
    pub use pbi_graph::{
        AutoSearch, BlockedSearch, Components, Context, Dijkstra, Edge, Graph, KdTreeSearch,
        NeighborIndex, NeighborSearch, Neighbors, Prune, RTreeSearch, Reach, Repair, Row,
        ScanSearch, Ticker, Tree,
    };
    pub use pbi_rigidity::{Augment, Certificate, Flaw, Rigidity, Verdict, check, verify};
    pub use pbi_solve::{
        Ball, ClosedForm, Convergence, Frames, FreeSpeed, Isomap, Landmarks, Lines, LocalFrames,
        Patches, PathMatrices, Problem, Refiner, Solution, Solver, Start, Stop, StressMajorization,
        UnfoldedPaths, UnitSpeed,
    };
    pub use pbi_springs::{
        Affinities, Arrangement, Density, Guide, Hints, Perplexity, Ranks, Springs, Weights,
    };
    pub use pbi_sspc::{BoundedCover, Cover, Incidence, Path, PathCover, Sspc};
}

/// Compiles and runs the README's program.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
