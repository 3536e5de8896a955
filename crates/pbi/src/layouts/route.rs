use crate::choices::Coarsening;
use crate::error::Error;
use pbi_graph::Context;
use pbi_rigidity::Rigidity;
use pbi_solve::{Frames, Refiner, Solver, Start};
use pbi_sspc::Cover;
use std::sync::Arc;

/// Where the solver's first map comes from.
#[derive(Clone)]
pub(crate) enum FirstGuess {
    /// The frames, unrolled along the shortest paths from one root.
    Tree,
    Stage(Arc<dyn Start>),
    None,
}

/// The stages that a layout draws on.
#[derive(Clone)]
pub(crate) struct Route {
    pub(crate) coarsening: Coarsening,
    pub(crate) frames: Option<Arc<dyn Frames>>,
    pub(crate) start: FirstGuess,
    pub(crate) cover: Option<Arc<dyn Cover>>,
    pub(crate) rigidity: Option<Arc<dyn Rigidity>>,
    pub(crate) solver: Option<Arc<dyn Solver>>,
    pub(crate) charts: bool,
    pub(crate) tangents: bool,
    pub(crate) refiner: Option<Arc<dyn Refiner>>,
    /// Whether the report gives the paper's R(n) and λ.
    pub(crate) reports_decay: bool,
}

impl Route {
    pub(crate) const EMPTY: Self = Self {
        coarsening: Coarsening::Off,
        frames: None,
        start: FirstGuess::None,
        cover: None,
        rigidity: None,
        solver: None,
        charts: false,
        tangents: false,
        refiner: None,
        reports_decay: false,
    };

    /// Refuses at once what cannot run, or cannot fit.
    pub(crate) fn admit(&self, samples: usize, context: &Context) -> Result<(), Error> {
        let has_paths = self.cover.is_some() && self.solver.is_some();
        if matches!(self.start, FirstGuess::None) && !has_paths {
            return Err(Error::Unsupported(
                "no stage is left to make a map; keep a start, or both a cover and a solver",
            ));
        }
        if self.coarsening == Coarsening::Off {
            if let FirstGuess::Stage(start) = &self.start {
                start.admit(samples, context)?;
            }
            self.solver.iter().try_for_each(|solver| solver.admit(samples, context))?;
        }
        Ok(())
    }
}
