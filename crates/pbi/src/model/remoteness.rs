//! How far a new row is from the training data.

use crate::prepare::Space;
use pbi_graph::Graph;
use pbi_graph::typical::{fence, probes};
use pbi_levels::support;

/// Above this remoteness a row counts as far from the data. Fresh samples of a sheet seldom pass 2.
pub(crate) const REMOTE: f64 = 3.0;

/// What a model knows of how close its own samples lie.
#[derive(Clone)]
pub(crate) struct Remoteness {
    /// By sample: the usual distance between the samples there. Some files of earlier formats have none.
    pub(super) spacings: Vec<f64>,
    /// The remoteness of a row at one spacing. In many dimensions all distances are alike, so it is above 1.
    pub(super) scale: f64,
    /// A projection seldom takes more than this length from a training row.
    pub(super) usual_residual: f64,
}

impl Remoteness {
    /// Measures the samples of `graph`, which have the intrinsic `dimension`.
    pub(crate) fn of(graph: &Graph, space: Option<&Space>, dimension: Option<f64>) -> Self {
        let mut spacings = support::spacings(graph);
        // Single precision halves them in a file.
        for spacing in spacings.iter_mut().filter(|spacing| (**spacing as f32).is_normal()) {
            *spacing = f64::from(*spacing as f32);
        }
        let own = probes(graph.samples()).filter_map(|sample| {
            let (others, lengths) = graph.neighbors(sample);
            Some(lengths.first()? / spacings[others[0] as usize])
        });
        // A ball of this radius holds as many samples as one of REMOTE spacings does on a surface.
        let by_volume = REMOTE.powf(2.0 / dimension.map_or(1.0, f64::round));
        let scale = (REMOTE / fence(own).max(by_volume)).max(1.0);
        let residuals = space.map_or(&[][..], |space| &space.residuals);
        let usual_residual = fence(probes(residuals.len()).map(|sample| residuals[sample]));
        Self { spacings, scale, usual_residual }
    }

    /// How much more a projection took from a row, its `residual`, than it takes from the data round its nearest sample.
    pub(super) fn excess(&self, residual: f64, of_sample: f64) -> f64 {
        (residual - of_sample.max(self.usual_residual)).max(0.0)
    }
}
