//! A layout for data with more dimensions than the map. It keeps neighbours as t-SNE does, and geodesic distances
//! as Isomap does.
//!
//! ```text
//! neighbour lists -> Affinities -> descent on the coarsest level -> prolongation and descent, level by level
//! ```
//!
//! [`Springs`] holds the settings, and [`Hints`] all that is known of the samples beside their graph.
//!
//! ```
//! use pbi_graph::{AutoSearch, Context, Graph, Metric, NeighborSearch, Points, Reach};
//! use pbi_springs::{Hints, Perplexity, Springs};
//!
//! // Two lattices of 64 points, 20 apart.
//! let row = |at: u32| [at % 4, at / 4 % 4, at / 16 % 4, at / 64 * 20].map(f64::from);
//! let points = Points::new(Vec::from_iter((0..128).flat_map(row)), 4)?;
//!
//! let (search, metric, context) = (AutoSearch::new(), Metric::Euclidean, Context::new(0));
//! let nearest = search.search(&points, &metric, Reach::Nearest(30), &context)?;
//! let graph = Graph::from_neighbors(nearest.shortened(12), &context)?;
//!
//! let affinities = Perplexity::new(10.0);
//! let hints = Hints::default().nearest(&nearest).affinities(&affinities).search(&search, &points, &metric);
//! let map = Springs::new().arrange_with(&graph, 2, hints, &context)?.into_coordinates();
//! assert!(map.distance(0, 64) > 2.0 * map.distance(0, 63));
//! # Ok::<(), pbi_graph::StageError>(())
//! ```

mod affinities;
mod arrangement;
mod attraction;
mod descent;
mod fit;
mod forces;
mod hints;
mod lanes;
mod lengths;
mod levels;
mod line;
mod medoid;
mod paths;
mod place;
mod prolongation;
mod repulsion;
mod schedule;
mod short_paths;
mod slots;
mod spacing;
mod springs;
mod symmetry;
mod tree;

pub use affinities::{Affinities, Density, Guide, Perplexity, Ranks, Weights};
pub use arrangement::Arrangement;
pub use hints::Hints;
#[doc(hidden)]
pub use lengths::{fit_lengths, principal_coordinates};
pub use pbi_graph;
#[doc(hidden)]
pub use place::{MODE_ANCHORS, place_at_mode};
pub use springs::{DEFAULT_DETAIL, Springs};

use pbi_graph::kernels::add_scaled;

/// Samples, and blocks of samples, that one task handles. They are fixed, so that sums do not depend on the thread count.
const CHUNK: usize = 1024;
const BLOCKS_PER_TASK: usize = 32;
