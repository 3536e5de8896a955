use pbi_graph::StageError;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use std::f64::consts::{PI, TAU};
use std::fmt;
use std::str::FromStr;

/// A manifold to draw samples from.
///
/// The four sheets are parts of the square [-1, 1]², wrapped without stretching through 4 radians of a cylinder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// `(t cos t, h, t sin t)` for t uniform in [1.5π, 4.5π] and h in [0, 21]. The truth is (arc length, h).
    SwissRoll,
    /// The roll without `2.5π < t < 3.5π, 7 < h < 14`.
    SwissHole,
    /// A one-dimensional S in the plane: two three-quarter circles of radius 1.
    SCurve,
    /// The S drawn out to a height of 2.
    SSurface,
    /// The sheet between radius 0.6 and 1.
    Ring,
    /// The ring without the angles within 0.4 of zero.
    C,
    /// The sheet with `x < -0.4` or `y < -0.4`.
    L,
    /// The sheet with `y < -0.5` or `floor(2.5 (x + 1))` even: three teeth on a back.
    Comb,
    /// The flat unit cube in this many dimensions.
    Cube(usize),
    /// The unit circle. It has no flat map, and its truth is the angle.
    Circle,
    /// The unit sphere. It has no flat map, and its truth is longitude and latitude.
    Sphere,
    /// `(cos u, sin u, h)` for h in [-1, 1]. It is flat once cut, and its truth is (u, h).
    Cylinder,
    /// The ring of radius 2 with a tube of radius 0.7, uniform in its two angles, which are its truth.
    Torus,
    /// `(cos u, sin u, cos v, sin v)`. It is flat once cut twice, and its truth is (u, v).
    FlatTorus,
}

const NAMES: [(&str, Shape); 16] = [
    ("roll", Shape::SwissRoll),
    ("hole", Shape::SwissHole),
    ("s-curve", Shape::SCurve),
    ("s-surface", Shape::SSurface),
    ("ring", Shape::Ring),
    ("c", Shape::C),
    ("l", Shape::L),
    ("comb", Shape::Comb),
    ("line", Shape::Cube(1)),
    ("square", Shape::Cube(2)),
    ("cube", Shape::Cube(3)),
    ("circle", Shape::Circle),
    ("sphere", Shape::Sphere),
    ("cylinder", Shape::Cylinder),
    ("torus", Shape::Torus),
    ("flat-torus", Shape::FlatTorus),
];

impl fmt::Display for Shape {
    /// Writes the name that [`str::parse`] takes.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match NAMES.iter().find(|entry| entry.1 == *self) {
            Some(entry) => f.write_str(entry.0),
            None => write!(f, "cube-{}", self.dimensions()),
        }
    }
}

impl FromStr for Shape {
    type Err = StageError;

    /// Reads one of [`Shape::names`], in any case and with or without `swiss-`, or `cube-K`.
    fn from_str(name: &str) -> Result<Self, StageError> {
        let plain = name.to_lowercase().replace(['_', ' '], "-");
        let plain = plain.trim_start_matches("swiss").trim_start_matches('-');
        let cube = || plain.strip_prefix("cube-")?.parse().ok().map(Self::Cube);
        NAMES.iter().find(|entry| entry.0 == plain).map(|entry| entry.1).or_else(cube).ok_or_else(
            || {
                let known = Self::names().collect::<Vec<_>>().join(", ");
                StageError::Invalid(format!(
                    "there is no shape called {name:?}; choose from {known}, or cube-K"
                ))
            },
        )
    }
}

impl Shape {
    /// The names that [`str::parse`] takes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|entry| entry.0)
    }

    /// The dimensions of the manifold itself.
    pub fn dimensions(self) -> usize {
        match self {
            Self::SCurve | Self::Circle => 1,
            Self::Cube(dimensions) => dimensions,
            _ => 2,
        }
    }

    /// Whether the shape unrolls without stretching or cutting, so that a map can match its truth.
    pub fn is_flat(self) -> bool {
        !matches!(
            self,
            Self::Circle | Self::Sphere | Self::Cylinder | Self::Torus | Self::FlatTorus
        )
    }

    pub(crate) fn columns(self) -> usize {
        match self {
            Self::SCurve | Self::Circle => 2,
            Self::Cube(dimensions) => dimensions,
            Self::FlatTorus => 4,
            _ => 3,
        }
    }

    /// Appends one sample and its truth, unless the draw falls outside the outline.
    pub(crate) fn draw(self, generator: &mut Pcg64, points: &mut Vec<f64>, truth: &mut Vec<f64>) {
        let mut emit = |point: &[f64], flat: &[f64]| {
            points.extend(point);
            truth.extend(flat);
        };
        match self {
            Self::SwissRoll | Self::SwissHole => {
                let (t, h) =
                    (generator.random_range(1.5 * PI..4.5 * PI), generator.random_range(0.0..21.0));
                if self == Self::SwissRoll
                    || !((2.5 * PI..3.5 * PI).contains(&t) && (7.0..14.0).contains(&h))
                {
                    emit(
                        &[t * t.cos(), h, t * t.sin()],
                        &[(t * t.hypot(1.0) + t.asinh()) / 2.0, h],
                    );
                }
            }
            Self::SCurve | Self::SSurface => {
                let (t, h) =
                    (generator.random_range(-1.5 * PI..1.5 * PI), generator.random_range(0.0..2.0));
                emit(
                    &[t.sin(), t.signum() * (t.cos() - 1.0), h][..self.columns()],
                    &[t, h][..self.dimensions()],
                );
            }
            Self::Ring | Self::C | Self::L | Self::Comb => {
                let [x, y]: [f64; 2] = [(); 2].map(|()| generator.random_range(-1.0..1.0));
                if self.holds(x, y) {
                    emit(&[(2.0 * x).sin() / 2.0, y, (2.0 * x).cos() / 2.0], &[x, y]);
                }
            }
            Self::Cube(dimensions) => {
                for value in (0..dimensions).map(|_| generator.random_range(0.0..1.0)) {
                    emit(&[value], &[value]);
                }
            }
            Self::Circle => {
                let angle = generator.random_range(0.0..TAU);
                emit(&[angle.cos(), angle.sin()], &[angle]);
            }
            Self::Cylinder => {
                let (u, h) = (generator.random_range(0.0..TAU), generator.random_range(-1.0..1.0));
                emit(&[u.cos(), u.sin(), h], &[u, h]);
            }
            Self::Torus => {
                let [u, v]: [f64; 2] = [(); 2].map(|()| generator.random_range(0.0..TAU));
                let out = 2.0 + 0.7 * v.cos();
                emit(&[out * u.cos(), out * u.sin(), 0.7 * v.sin()], &[u, v]);
            }
            Self::FlatTorus => {
                let [u, v]: [f64; 2] = [(); 2].map(|()| generator.random_range(0.0..TAU));
                emit(&[u.cos(), u.sin(), v.cos(), v.sin()], &[u, v]);
            }
            Self::Sphere => {
                let [x, y, z]: [f64; 3] = [(); 3].map(|()| generator.sample(StandardNormal));
                let radius = x.hypot(y).hypot(z);
                emit(&[x / radius, y / radius, z / radius], &[y.atan2(x), z.atan2(x.hypot(y))]);
            }
        }
    }

    fn holds(self, x: f64, y: f64) -> bool {
        let in_ring = (0.6..=1.0).contains(&x.hypot(y));
        match self {
            Self::Ring => in_ring,
            Self::C => in_ring && y.atan2(x).abs() > 0.4,
            Self::L => x < -0.4 || y < -0.4,
            _ => y < -0.5 || ((2.5 * (x + 1.0)) as u32).is_multiple_of(2),
        }
    }
}
