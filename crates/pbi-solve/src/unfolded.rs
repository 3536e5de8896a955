use pbi_graph::{Coordinates, StageError};
use pbi_sspc::PathCover;

/// The shape of each path of a cover, laid flat: a place `u` for each of its samples, in axes of the path's own.
///
/// The paper takes a path for a straight line, `u = (l, 0, ...)`. A graph's shortest path zigzags and bends round
/// holes, and these places keep that. All paths must have the same handedness, since a solver only rotates them.
///
/// On a sheet that has to stretch, a path also has a width: the samples [beside](Self::beside) it. It is then a *ribbon*.
#[derive(Clone, Debug, PartialEq)]
pub struct UnfoldedPaths {
    places: Coordinates,
    starts: Vec<usize>,
    /// For each path, the samples beside it and their places. Empty if no path has a width.
    pub(crate) beside: Vec<(Vec<u32>, Vec<f64>)>,
}

impl UnfoldedPaths {
    /// Takes a row for each sample of each path, path after path.
    ///
    /// # Errors
    ///
    /// If `places` has another number of rows, or a value that is not finite.
    pub fn new(cover: &PathCover, places: Coordinates) -> Result<Self, StageError> {
        let starts = starts(cover);
        places.check(starts[cover.len()], places.dimensions())?;
        Ok(Self { places, starts, beside: Vec::new() })
    }

    /// The places along path `index`, row after row. Panics if there is no such path.
    pub fn path(&self, index: usize) -> &[f64] {
        let dimensions = self.places.dimensions();
        &self.places.values()[self.starts[index] * dimensions..self.starts[index + 1] * dimensions]
    }

    /// The samples beside path `index`, and their places in its axes, row after row. Both are empty if it has no width.
    pub fn beside(&self, index: usize) -> (&[u32], &[f64]) {
        self.beside.get(index).map_or((&[], &[]), |(samples, places)| (samples, places))
    }

    pub(crate) fn has_width(&self) -> bool {
        !self.beside.is_empty()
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
