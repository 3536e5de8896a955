use crate::Shape;
use nalgebra::DMatrix;
use pbi_graph::{Coordinates, Points, StageError, dense};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// The most numbers that a recipe may ask for: 16 GB of them.
const MOST_VALUES: usize = 2_000_000_000;

/// Samples of a manifold, with the coordinates that a perfect map would give them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dataset {
    /// The samples.
    pub points: Points<'static>,
    /// Their flat coordinates, before any noise.
    pub truth: Coordinates,
}

/// How to sample a [`Shape`]. Made by [`Shape::samples`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Recipe {
    shape: Shape,
    samples: usize,
    noise: f64,
    seed: u64,
    ambient: Option<usize>,
}

impl Shape {
    /// Starts a recipe for this many samples.
    pub fn samples(self, samples: usize) -> Recipe {
        Recipe { shape: self, samples, noise: 0.0, seed: 0, ambient: None }
    }
}

impl Recipe {
    /// Adds Gaussian noise of this standard deviation to every coordinate.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// Seeds the draw. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Turns the shape at random into this many columns, before the noise.
    pub fn ambient(self, columns: usize) -> Self {
        Self { ambient: Some(columns), ..self }
    }

    /// Draws the samples.
    ///
    /// # Errors
    ///
    /// If a setting is out of its range, such as a negative noise.
    pub fn generate(self) -> Result<Dataset, StageError> {
        let Self { shape, samples, noise, .. } = self;
        let (own, columns) = (shape.columns(), self.ambient.unwrap_or(shape.columns()));
        let invalid = |text: String| Err(StageError::Invalid(text));
        if !(noise >= 0.0 && noise.is_finite()) {
            return invalid(format!(
                "the noise is {noise}; give a finite standard deviation of at least 0"
            ));
        } else if own == 0 || columns < own {
            return invalid(format!(
                "a shape of {own} columns cannot lie in {columns}; give it at least 1, and room for them all"
            ));
        } else if samples == 0 || samples.max(own).saturating_mul(columns) > MOST_VALUES {
            return invalid(format!(
                "cannot draw {samples} samples of {columns} columns; ask for 1 to {MOST_VALUES} numbers"
            ));
        }
        let mut generator = Pcg64::seed_from_u64(self.seed);
        let (mut points, mut truth) = (Vec::with_capacity(samples * own), Vec::new());
        while points.len() < samples * own {
            shape.draw(&mut generator, &mut points, &mut truth);
        }
        if self.ambient.is_some() {
            let frame = dense::orthonormal(DMatrix::from_fn(columns, own, |_, _| {
                generator.sample(StandardNormal)
            }));
            points = (frame * DMatrix::from_vec(own, samples, points)).data.into();
        }
        if noise > 0.0 {
            points
                .iter_mut()
                .for_each(|value| *value += noise * generator.sample::<f64, _>(StandardNormal));
        }
        Ok(Dataset {
            points: Points::new(points, columns)?,
            truth: Coordinates::new(truth, shape.dimensions())?,
        })
    }
}
