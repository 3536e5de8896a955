use pbi_graph::{Coordinates, StageError};
use pbi_sspc::PathCover;

/// The shape of each path of a cover, laid flat: a place `u` for each of its samples, in axes of the path's own.
///
/// The paper takes a path for a straight line, `u = (l, 0, ...)`. A graph's shortest path zigzags and bends round
/// holes, and these places keep that. All paths must have the same handedness, since a solver only rotates them.
#[derive(Clone, Debug, PartialEq)]
pub struct UnfoldedPaths {
    places: Coordinates,
    starts: Vec<usize>,
}

impl UnfoldedPaths {
    /// Takes a row for each sample of each path, path after path.
    pub fn new(cover: &PathCover, places: Coordinates) -> Result<Self, StageError> {
        let starts = starts(cover);
        places.check(starts[cover.len()], places.dimensions())?;
        Ok(Self { places, starts })
    }

    /// The places along path `index`, row after row. Panics if there is no such path.
    pub fn path(&self, index: usize) -> &[f64] {
        let dimensions = self.places.dimensions();
        &self.places.values()[self.starts[index] * dimensions..self.starts[index + 1] * dimensions]
    }

    pub(crate) fn check(&self, cover: &PathCover, dimensions: usize) -> Result<(), StageError> {
        if self.starts == starts(cover) && self.places.dimensions() == dimensions {
            return Ok(());
        }
        Err(StageError::Invalid(
            "these paths were unfolded from another cover, or in other dimensions; give the problem's own".into(),
        ))
    }
}

fn starts(cover: &PathCover) -> Vec<usize> {
    let mut starts = vec![0];
    cover.paths().for_each(|path| starts.push(starts[starts.len() - 1] + path.samples().len()));
    starts
}
