use crate::pins::Pins;
use crate::volume::{ROUNDING_HEIGHT, Simplex};
use pbi_sspc::PathCover;

/// A proof that a network is rigid, which [`verify`] checks.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    corners: Vec<u32>,
    order: Vec<u32>,
}

impl Certificate {
    /// A claim, not yet verified. See [`corners`](Self::corners) and [`order`](Self::order).
    pub fn new(corners: Vec<u32>, order: Vec<u32>) -> Self {
        Self { corners, order }
    }

    /// The K + 1 samples at the corners of the hyper-pyramid.
    pub fn corners(&self) -> &[u32] {
        &self.corners
    }

    /// Every path once: first the pyramid's edges, between corners (1, 0), (2, 0), (2, 1), (3, 0) and so on,
    /// then the others in the order in which they joined.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The dimensions in which it claims rigidity.
    pub fn dimensions(&self) -> usize {
        self.corners.len().saturating_sub(1)
    }
}

/// Why a certificate proves nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// The order is not a permutation of the paths.
    #[error("the certificate must list every path exactly once")]
    NotEveryPath,
    /// Two corners are not both on the path listed for them.
    #[error("samples {0} and {1} are not on the path that the certificate lists for them")]
    MissingEdge(u32, u32),
    /// The pyramid is flat, or has fewer than two corners.
    #[error("the hyper-pyramid has no volume")]
    NoVolume,
    /// This path is not held at two places when its turn comes.
    #[error("path {0} does not pass two distinct samples that are fixed before it")]
    NotHeld(u32),
    /// This sample lies on no path.
    #[error("sample {0} lies on no path")]
    Uncovered(u32),
}

/// Checks a certificate against Theorems 1 and 2, in linear time and without any search.
///
/// The pyramid has volume if each height is above a millionth of its longest edge, which rounding cannot give.
/// For the same reason, two samples hold a path only if more than a billionth of its length lies between them.
///
/// # Errors
///
/// The first [`Flaw`] found in the certificate.
pub fn verify(cover: &PathCover, certificate: &Certificate) -> Result<(), Flaw> {
    let Certificate { corners, order } = certificate;
    let mut listed = vec![false; cover.len()];
    let is_new = |&path: &u32| {
        listed.get_mut(path as usize).is_some_and(|seen| !std::mem::replace(seen, true))
    };
    if order.len() != cover.len() || !order.iter().all(is_new) {
        return Err(Flaw::NotEveryPath);
    } else if corners.len() < 2 {
        return Err(Flaw::NoVolume);
    }

    let (mut edges, mut simplex) = (order.iter(), Simplex::default());
    for (at, &corner) in corners.iter().enumerate() {
        let mut distances = Vec::new();
        for &other in &corners[..at] {
            let path = edges.next().map(|&path| cover.path(path as usize));
            let arc = |sample: u32| {
                path?.iter().find(|step| step.0 == sample as usize).map(|step| step.1)
            };
            let (from, to) = arc(corner).zip(arc(other)).ok_or(Flaw::MissingEdge(corner, other))?;
            distances.push((from - to).abs());
        }
        simplex = simplex.extended_above(ROUNDING_HEIGHT, &distances).ok_or(Flaw::NoVolume)?;
    }

    let mut fixed = vec![false; cover.samples()];
    corners.iter().for_each(|&corner| fixed[corner as usize] = true);
    for &index in order {
        let path = cover.path(index as usize);
        let pins = Pins::at(path.iter().filter(|step| fixed[step.0]).map(|step| step.1));
        if !pins.hold_path(path) {
            return Err(Flaw::NotHeld(index));
        }
        path.iter().for_each(|(sample, _)| fixed[sample] = true);
    }
    fixed
        .iter()
        .position(|&fixed| !fixed)
        .map_or(Ok(()), |sample| Err(Flaw::Uncovered(sample as u32)))
}
