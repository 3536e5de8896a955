use crate::add_scaled;
use pbi_graph::{Coordinates, StageError};
use pbi_sspc::{Incidence, PathCover};

/// One straight line per path of a cover: the unknowns of the paper's problem 12.
#[derive(Clone, Debug)]
pub struct Lines {
    incidence: Incidence,
    samples: usize,
    origins: Coordinates,
    directions: Coordinates,
}

impl Lines {
    /// Takes, for each path, its point at arc length 0 (the paper's ξ) and its direction (v).
    ///
    /// # Errors
    ///
    /// Unless both have a finite row for each path, in the same dimensions.
    pub fn new(
        cover: &PathCover,
        origins: Coordinates,
        directions: Coordinates,
    ) -> Result<Self, StageError> {
        origins.check(cover.len(), directions.dimensions())?;
        directions.check(cover.len(), origins.dimensions())?;
        Ok(Self { incidence: Incidence::new(cover), samples: cover.samples(), origins, directions })
    }

    /// Each sample at the mean of its places on its lines (equation 19). A sample on no line is at the origin.
    pub fn place(&self) -> Coordinates {
        let mut map = Coordinates::zeros(self.samples, self.origins.dimensions());
        for sample in 0..self.samples {
            let through = self.incidence.through(sample);
            let weight = 1.0 / through.len() as f64;
            for &(path, arc_length) in through {
                add_scaled(map.row_mut(sample), weight, self.origins.row(path as usize));
                add_scaled(
                    map.row_mut(sample),
                    weight * arc_length,
                    self.directions.row(path as usize),
                );
            }
        }
        map
    }

    /// The paper's J (equation 12): half the summed variance of each sample's places on its lines.
    pub fn objective(&self) -> f64 {
        let map = self.place();
        let variance = |sample: usize| {
            let through = self.incidence.through(sample);
            let square = |&(path, arc_length): &(u32, f64)| {
                let line =
                    self.origins.row(path as usize).iter().zip(self.directions.row(path as usize));
                line.zip(map.row(sample))
                    .map(|((origin, v), y)| (origin + arc_length * v - y).powi(2))
                    .sum::<f64>()
            };
            through.iter().map(square).sum::<f64>() / through.len().max(1) as f64
        };
        (0..self.samples).map(variance).sum::<f64>() / 2.0
    }
}
