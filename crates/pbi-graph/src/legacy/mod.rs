//! Graph Voronoi cells and tangent spaces. They stay for the programs and settings that ask for them.

mod cells;
mod tangent;
mod voronoi;

pub use cells::Cells;
pub use tangent::tangent_lengths;
