use super::atlas::{Atlas, Layout};
use crate::{Landmarks, Start};
use pbi_graph::{Context, Coordinates, Graph, StageError};

/// Samples per patch and dimension: wide enough to average out the zigzag of shortest paths, and narrow
/// enough not to reach round a hole.
const SIZE_PER_DIMENSION: usize = 64;

/// A start that does not fold: small overlapping balls of the graph, each laid out alone and then
/// turned and shifted to agree with the others.
///
/// The turns come from the leading eigenvectors of the patches' pairwise Procrustes rotations, and the shifts
/// from least squares. Time is near-linear.
#[derive(Clone, Copy, Debug, Default)]
pub struct Patches {
    size: Option<usize>,
}

impl Patches {
    /// Patches of 64 samples per dimension.
    pub fn new() -> Self {
        Self::default()
    }

    /// Patches of `samples` samples, at least 8.
    #[must_use]
    pub fn size(self, samples: usize) -> Self {
        Self { size: Some(samples.max(8)) }
    }
}

impl Start for Patches {
    fn start(
        &self,
        graph: &Graph,
        dimensions: usize,
        context: &Context,
    ) -> Result<Coordinates, StageError> {
        graph.check_size(dimensions)?;
        let size = self.size.unwrap_or(SIZE_PER_DIMENSION * dimensions);
        if graph.samples() <= size {
            return Landmarks::new().start(graph, dimensions, context);
        }
        Atlas::new(graph, dimensions, size, Layout::Geodesic, context)?.assemble(graph, context)
    }
}
