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
    /// The frames, unrolled along the shortest paths from one root, or Landmark Isomap where that suits a curved sheet.
    Tree,
    Stage(Arc<dyn Start>),
    None,
}

/// The stages that a layout draws on.
#[derive(Clone)]
pub(crate) struct Stages {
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

impl Stages {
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

    pub(crate) fn has_paths(&self) -> bool {
        self.cover.is_some() && self.solver.is_some()
    }

    /// Refuses at once what cannot run, or cannot fit.
    pub(crate) fn admit(&self, samples: usize, context: &Context) -> Result<(), Error> {
        if matches!(self.start, FirstGuess::None) && !self.has_paths() {
            return Err(Error::Unsupported(
                "no stage is left to make a map; keep a start, or both a cover and a solver (setting: method)",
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
