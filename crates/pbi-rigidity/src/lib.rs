//! Decides whether a network of straight paths can move, and adds paths until it cannot: Appendix A of the paper.
//!
//! A rigid network has a [`Certificate`]: a hyper-pyramid with volume (Theorem 1), and an order in which
//! every other path passes two samples that are already fixed (Theorem 2). The condition is sufficient,
//! not necessary: a network without a certificate may still be rigid.
//!
//! ```
//! use pbi_rigidity::{Verdict, check, verify};
//! use pbi_sspc::PathCover;
//!
//! // A triangle with sides 3, 4 and 5.
//! let mut network = PathCover::new(3);
//! network.push(&[(0, 0.0), (1, 3.0)])?;
//! network.push(&[(1, 0.0), (2, 4.0)])?;
//! assert!(!check(&network, 2).is_rigid());
//!
//! network.push(&[(0, 0.0), (2, 5.0)])?;
//! let Verdict::Rigid(certificate) = check(&network, 2) else { panic!("a triangle is rigid") };
//! verify(&network, &certificate)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod augment;
mod certificate;
mod corners;
mod growth;
mod pins;
mod search;
mod volume;

pub use augment::Augment;
pub use certificate::{Certificate, Flaw, verify};
pub use {pbi_graph, pbi_sspc};

use pbi_graph::{Context, Graph, StageError};
use pbi_sspc::{Incidence, PathCover};

/// Whether a network is known to be rigid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is, and here is why.
    Rigid(Certificate),
    /// No proof was found, which does not show that it can move.
    ///
    /// These paths lie outside the largest rigid part found. The list is empty if the only fault is a
    /// sample on no path.
    Loose(Vec<u32>),
}

impl Verdict {
    /// Whether there is a certificate.
    pub fn is_rigid(&self) -> bool {
        matches!(self, Self::Rigid(_))
    }
}

/// Looks for a certificate that `cover` is rigid in `dimensions`.
///
/// The search for hyper-pyramids is given work in proportion to the size of the network, so it always ends.
/// It passes over a pyramid with a height below 2% of its longest edge, which the mere bends of a line can give.
/// So [`Verdict::Loose`] means "not proved": a right triangle with legs of 1 and 100 is rigid, and gets it.
/// [`verify`] accepts your own certificate for such a network, down to a height of a millionth.
pub fn check(cover: &PathCover, dimensions: usize) -> Verdict {
    let incidence = Incidence::new(cover);
    match search::largest_rigid_part(cover, &incidence, dimensions, cover.len()) {
        Some(growth) => growth.verdict(),
        None => Verdict::Loose((0..cover.len() as u32).collect()),
    }
}

/// The stage that makes a cover rigid.
pub trait Rigidity: Send + Sync {
    /// Returns the paths of `cover` followed by any new ones, and the verdict on them all.
    ///
    /// A certificate in fewer than `dimensions` says that the data has only those.
    ///
    /// # Errors
    ///
    /// If the cover and the graph have different samples, the graph is not connected, or the run is cancelled.
    fn make_rigid(
        &self,
        graph: &Graph,
        cover: &PathCover,
        dimensions: usize,
        context: &Context,
    ) -> Result<(PathCover, Verdict), StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_graph::forward_to_pointee!(Rigidity {
    fn make_rigid(&self, graph: &Graph, cover: &PathCover, dimensions: usize, context: &Context) -> Result<(PathCover, Verdict), StageError>;
    fn name(&self) -> &str;
});
