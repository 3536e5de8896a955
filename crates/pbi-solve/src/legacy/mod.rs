//! Stages that no preset runs. They are here for the programs that name them.

mod atlas;
mod charts;
mod edge_stress;
mod fit_edges;
mod free_speed;
mod gauss_newton;
mod line_fits;
mod patches;
mod stress;
mod synchronize;

pub use charts::{chart_map, edge_chart_map};
pub use free_speed::FreeSpeed;
pub use patches::Patches;
pub use stress::StressMajorization;
