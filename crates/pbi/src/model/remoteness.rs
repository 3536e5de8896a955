//! How far a new row is from the training data.

use super::parts::Placed;
use crate::prepare::Space;
use pbi_graph::Graph;
use pbi_graph::typical::{fence, probes};
use pbi_levels::support;
use pbi_springs::MODE_ANCHORS;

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
    /// Only in a map of detail, from format 4 on.
    pub(crate) usual_reach: Option<UsualReach>,
}

/// A row's *reach* is its mean distance to its nearest samples.
///
/// In many dimensions a row of an unseen kind lands among the strays, where the spacing is wide. So its reach is held
/// against that of all samples.
#[derive(Clone, Copy)]
pub(crate) struct UsualReach {
    pub(super) nearest: usize,
    /// 99 samples in 100 have no more.
    pub(super) limit: f64,
}

impl UsualReach {
    /// Measured at about so many samples.
    const PROBES: usize = 20_000;
    /// A row whose nearest sample is within this share of its reach is nearly a copy, and its reach counts less.
    const COPY: f64 = 0.25;

    pub(crate) fn of(graph: &Graph) -> Option<Self> {
        let nearest = graph.nearest().min(MODE_ANCHORS);
        let probes = (0..graph.samples()).step_by(graph.samples().div_ceil(Self::PROBES));
        let lists =
            probes.map(|sample| graph.neighbors(sample).1).filter(|lengths| !lengths.is_empty());
        let mut reaches = Vec::from_iter(lists.map(|lengths| mean_of_first(lengths, nearest)));
        reaches.sort_unstable_by(f64::total_cmp);
        let limit = *reaches.get(reaches.len().saturating_sub(1) * 99 / 100)?;
        (nearest > 0 && limit.is_normal()).then_some(Self { nearest, limit })
    }

    /// The reach of a row with these `distances` to its nearest. It is 0 for a copy of a sample.
    pub(super) fn of_row(&self, distances: &[f64]) -> f64 {
        mean_of_first(distances, self.nearest).min(distances[0] / Self::COPY)
    }
}

fn mean_of_first(lengths: &[f64], most: usize) -> f64 {
    lengths.iter().take(most).sum::<f64>() / lengths.len().min(most) as f64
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
        Self { spacings, scale, usual_residual, usual_reach: None }
    }

    /// The figure that the user gets for a `placed` row.
    pub(super) fn of_row(&self, placed: &Placed, row: usize) -> f64 {
        let in_spacings = placed.remoteness[row];
        let score = match self.usual_reach.zip(placed.reaches.get(row)) {
            // The spacing still tells of a row beside a group that is far denser than the others.
            Some((usual, reach)) => (REMOTE * reach / usual.limit).max(in_spacings),
            None => in_spacings * self.scale,
        };
        score.min(f64::MAX)
    }

    /// How much more a projection took from a row, its `residual`, than it takes from the data round its nearest sample.
    pub(super) fn excess(&self, residual: f64, of_sample: f64) -> f64 {
        (residual - of_sample.max(self.usual_residual)).max(0.0)
    }
}
