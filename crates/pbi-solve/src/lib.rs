//! From a cover of paths to coordinates: section 5 of the paper, and what improves on it.
//!
//! [`Frames`] tell how each path bends, a [`Start`] lays out a graph roughly, a [`Solver`] makes the paths agree,
//! and a [`Refiner`] fits the lengths of the graph's edges.
//!
//! ```
//! use pbi_graph::{Context, Graph};
//! use pbi_solve::{ClosedForm, Problem, Solver};
//! use pbi_sspc::PathCover;
//!
//! let sides = [(0, 1, 3.0), (1, 2, 4.0), (0, 2, 5.0)];
//! let graph = Graph::from_edges(3, sides)?;
//! let mut cover = PathCover::new(3);
//! for (from, to, length) in sides {
//!     cover.push(&[(from, 0.0), (to, length)])?;
//! }
//! let solution = ClosedForm::balanced().solve(&Problem::new(&graph, &cover, 2)?, &Context::new(0))?;
//! assert!((solution.coordinates().distance(0, 2) - 5.0).abs() < 1e-6);
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod accelerate;
mod cholesky;
mod closed_form;
mod cut;
mod develop;
mod frames;
mod handedness;
mod hops;
mod isomap;
mod krylov;
mod landmarks;
mod legacy;
mod lines;
mod matrices;
mod path_fits;
mod relax;
mod ribbons;
mod small;
mod stage;
mod turning;
mod unfolded;
mod unit_speed;

use pbi_graph::kernels::{add_scaled, inline_dot as dot};

pub use closed_form::ClosedForm;
pub use frames::{Ball, Frames, LocalFrames};
pub use isomap::Isomap;
pub use landmarks::Landmarks;
pub use legacy::{FreeSpeed, Patches, StressMajorization, chart_map, edge_chart_map};
pub use lines::Lines;
pub use matrices::PathMatrices;
// These live in `pbi-springs`, and keep the paths under which they were released.
pub use pbi_springs::{Arrangement, DEFAULT_DETAIL, Hints, Springs};
pub use stage::{Convergence, Problem, Refiner, Solution, Solver, Start, Stop};
pub use unfolded::UnfoldedPaths;
pub use unit_speed::UnitSpeed;
// The steps between the stages, which the layouts of the `pbi` crate call.
#[doc(hidden)]
pub use {
    cut::{Cutting, cheapest_cut, inherited_cut},
    develop::Development,
    frames::{Framed, Framing},
    hops::Hops,
    relax::relax,
    ribbons::{shortened, spread_stretch},
};
pub use {pbi_graph, pbi_sspc};

/// Rows handled by one task. It is fixed, so that sums do not depend on the thread count.
const CHUNK: usize = 1024;

/// Scales `vector` to length 1. A zero vector becomes the first axis.
#[inline]
fn normalize(vector: &mut [f64]) {
    let length = dot(vector, vector).sqrt();
    if length > 0.0 {
        vector.iter_mut().for_each(|value| *value /= length);
    } else {
        vector[0] = 1.0;
    }
}
