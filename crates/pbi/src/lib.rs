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
//! [`Report`]. It also finds [paths](Model::path), [nearest rows](Model::nearest) and [clusters](Model::clusters).
//! A [`Table`] may have gaps and categories. To swap a stage for your own, see [`stages`]. For more rows than fit in memory, see [`sampling`].
//!
//! # Features
//!
//! | feature | default | what it adds |
//! |---|---|---|
//! | `datasets` | yes | `pbi::datasets`: shapes whose true map is known, and the digits |
//! | `petgraph` | yes | petgraph's graphs as input |
//! | `rstar` | yes | `stages::RTreeSearch` |
//! | `sparse` | yes | the matrices of sprs and nalgebra-sparse as input, and those of `stages::PathMatrices` |
//! | `system` | yes | `Model::save`, and the free memory as the default [limit](Pbi::memory_limit) |
//! | `ndarray` | no | arrays of ndarray 0.16 and 0.17 as input, and `ToNdarray` for the map |
//! | `linfa` | no | that, and linfa's `Fit` and `Transformer` |
//! | `proptest` | no | `pbi::testing`: strategies and checks for a stage of your own |
//!
//! No feature changes a map. In a debug build, set `opt-level = 2` under `[profile.dev.package."*"]`.

mod choices;
mod clusters;
mod conflicts;
mod error;
mod fit;
mod geodesics;
mod getters;
mod input;
mod inspect;
mod interop;
mod layouts;
mod legacy;
#[cfg(feature = "system")]
mod memory;
mod model;
mod names;
mod pipeline;
mod prepare;
mod questions;
mod report;
mod run;
pub mod sampling;
mod settings;
mod steady;
mod table;

pub use choices::{Coarsening, Cut, Islands, Method, Missing, Stage};
pub use clusters::{CategoryMark, Cluster, Clusters, ColumnMark, WordMark};
pub use error::Error;
pub use geodesics::Geodesics;
pub use input::Input;
pub use inspect::Inspection;
pub use layouts::Route;
#[cfg(feature = "system")]
pub use memory::available as available_memory;
pub use model::{Model, NeighborGraph, Placement, Placer, Restoration};
pub use nalgebra;
#[cfg(feature = "ndarray")]
pub use pbi_core::ToNdarray;
#[cfg(feature = "datasets")]
pub use pbi_datasets as datasets;
pub use pbi_graph::{
    AsCoordinates, Coordinates, Distance, Metric, Observer, Points, Setting, StageError, Values,
};
#[cfg(feature = "proptest")]
pub use pbi_proptest as testing;
pub use pbi_quality as quality;
#[doc(hidden)]
pub use questions::Sweep;
pub use questions::{NearestRows, RowDistances, ShortestPath};
pub use report::{Attempt, DominantColumn, Iteration, Quality, Report};
pub use settings::Pbi;
pub use table::{Categories, Encoding, LeftOut, Table};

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
    #[cfg(feature = "rstar")]
    pub use pbi_graph::RTreeSearch;
    pub use pbi_graph::{
        AutoSearch, BlockedSearch, Components, Context, Dijkstra, Edge, Graph, KdTreeSearch,
        NeighborIndex, NeighborSearch, Neighbors, Prune, Reach, Repair, Row, ScanSearch, Ticker,
        Tree,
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
