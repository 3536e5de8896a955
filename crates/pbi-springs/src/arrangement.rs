//! The result of the layout.

use pbi_graph::Coordinates;

/// What [`Springs::arrange`](crate::Springs::arrange) made.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrangement {
    pub(crate) coordinates: Coordinates,
    pub(crate) steps: usize,
    pub(crate) landmarks: usize,
    pub(crate) levels: Vec<usize>,
    pub(crate) paths: Vec<Vec<u32>>,
}

impl Arrangement {
    /// The map: centred, and in the units of the graph's lengths.
    pub fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }

    /// The map, without a copy.
    pub fn into_coordinates(self) -> Coordinates {
        self.coordinates
    }

    /// The number of steps taken, on all levels together.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The number of landmarks.
    pub fn landmarks(&self) -> usize {
        self.landmarks
    }

    /// The number of samples on each coarser level, finest first. Empty if all were laid out at once.
    pub fn levels(&self) -> &[usize] {
        &self.levels
    }

    /// Up to about a hundred shortest paths in the graph of the coarsest level, each as the samples along it.
    pub fn paths(&self) -> &[Vec<u32>] {
        &self.paths
    }
}
