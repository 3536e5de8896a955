//! The settings that only springs read.

use crate::choices::Coarsening;
use pbi_springs::{Affinities, Density, Guide, Springs};
use std::sync::Arc;

/// At this weight the labels part their classes, and the data still orders the rows within each.
const DEFAULT_GUIDANCE: f64 = 0.5;

#[derive(Clone, Default)]
pub(crate) struct Detail {
    pub(crate) springs: Springs,
    pub(crate) affinities: Option<Arc<dyn Affinities>>,
    pub(crate) density: f64,
    /// One for each row of the input.
    pub(crate) labels: Option<Arc<[Option<u32>]>>,
    pub(crate) guidance: Option<f64>,
}

impl Detail {
    /// The springs of a fit with this `coarsening`.
    pub(crate) fn springs(&self, coarsening: Coarsening) -> Springs {
        self.springs.or(Springs::new().levels(coarsening != Coarsening::Off))
    }

    /// The labels and their weight, if they guide the map.
    pub(crate) fn guide(&self) -> Option<(&Arc<[Option<u32>]>, f64)> {
        Some((self.labels.as_ref()?, self.guidance.unwrap_or(DEFAULT_GUIDANCE)))
            .filter(|guide| guide.1 > 0.0)
    }

    /// Whether the attraction differs from the default's.
    pub(crate) fn shapes_attraction(&self) -> bool {
        self.affinities.is_some() || self.density > 0.0 || self.guide().is_some()
    }

    /// The user's affinities or else the `default` ones, as changed by the labels and the density.
    pub(crate) fn affinities(&self, default: impl Affinities + 'static) -> Arc<dyn Affinities> {
        let mut affinities = self.affinities.clone().unwrap_or_else(|| Arc::new(default));
        if let Some((labels, weight)) = self.guide() {
            affinities = Arc::new(Guide::new(affinities, labels.clone(), weight));
        }
        if self.density > 0.0 {
            Arc::new(Density::new(affinities, self.density))
        } else {
            affinities
        }
    }
}
