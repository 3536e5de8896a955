use super::Remoteness;
use crate::prepare::Space;
use crate::report::Report;
use crate::table::Encoder;
use pbi_graph::{Coordinates, NeighborSearch};
use pbi_levels::Slopes;
use pbi_levels::pose::Pose;
use std::sync::Arc;

/// All that a model consists of but for its embedding. Samples are the distinct rows that were laid out.
#[derive(Clone)]
pub(crate) struct Parts {
    /// By sample, in the stages' units.
    pub(crate) map: Coordinates,
    /// The length of the stages' unit in the user's. A power of two.
    pub(crate) unit: f64,
    /// Each row's own sample, or its nearest. Empty in a model without rows.
    pub(crate) sample_of_row: Vec<u32>,
    /// In a model of a sample, each row's distance from that sample. Files before format 4 have none.
    pub(crate) offsets: Vec<f32>,
    /// By sample.
    pub(crate) components: Vec<u32>,
    /// By sample.
    pub(crate) distortion: Vec<f64>,
    /// Of rows.
    pub(crate) paths: Vec<Vec<u32>>,
    /// Each sample on a seam, in rising order, with the nearest row on the other bank.
    pub(crate) seam: Vec<(u32, u32)>,
    /// `None` if the input was a graph.
    pub(crate) space: Option<Space>,
    /// The search of the fit. `None` in a model that was read from a file.
    pub(crate) search: Option<Arc<dyn NeighborSearch>>,
    pub(crate) rule: Rule,
    pub(crate) remoteness: Remoteness,
    /// `None` if every row was laid out.
    pub(crate) sampled: Option<Sampled>,
    /// The radius of the neighbour graph, in the stages' units.
    pub(crate) radius: Option<f64>,
    pub(crate) refuses_islands: bool,
    pub(crate) column_names: Option<Vec<String>>,
    /// What takes a new row to the columns of `space`, if it may have gaps or categories.
    pub(crate) encoder: Option<Arc<Encoder>>,
    /// For each row, its cells that were filled. Empty if none was, and in a model without rows.
    pub(crate) filled: Vec<u32>,
    pub(crate) report: Report,
}

impl Parts {
    /// The columns that a new row has. `None` for a graph.
    pub(super) fn columns(&self) -> Option<usize> {
        let of_space = self.space.as_ref().map(|space| space.features.columns);
        self.encoder.as_ref().map(|encoder| encoder.columns()).or(of_space)
    }

    /// For each of so many `rows`, its `filled` cells as a share of all. `filled` may be empty.
    pub(super) fn filled_shares(&self, filled: &[u32], rows: usize) -> Vec<f64> {
        let (mut shares, columns) = (vec![0.0; rows], self.columns().unwrap_or(1) as f64);
        shares
            .iter_mut()
            .zip(filled)
            .for_each(|(share, &cells)| *share = f64::from(cells) / columns);
        shares
    }

    /// Has the report say that its figures are those of the rows that were laid out, if that is not all.
    pub(crate) fn note_sample(&mut self) {
        let Report { laid_out_rows: Some(rows), samples, measured_on, .. } = &mut self.report
        else {
            return;
        };
        let sample = format!("the sample of {rows} rows that was laid out, not all {samples}");
        *measured_on = Some(
            measured_on
                .take()
                .map_or(sample.clone(), |projected| format!("{sample}, and {projected}")),
        );
    }

    /// Takes `places` on the map of the samples to the map that the user sees, but for its unit.
    pub(super) fn pose(&self, places: &mut Coordinates) {
        self.sampled.iter().flat_map(|own| &own.pose).for_each(|pose| pose.apply(places));
    }
}

/// The rule of out-of-sample placement.
#[derive(Clone)]
pub(crate) enum Rule {
    /// By the weights that make it from its nearest samples.
    Interpolate,
    /// Where its nearest samples lie densest on the map.
    Mode,
    /// The same end by the rule of format 2.
    Agree,
    /// Through the chart of its nearest sample. Only a sampled model has them.
    Slopes(Slopes),
}

/// What a model of a sample of the rows also needs.
#[derive(Clone)]
pub(crate) struct Sampled {
    /// In a draft, the samples round which more rows should be laid out, in rising order.
    pub(crate) wanting: Vec<u32>,
    /// Takes a place on the map to the principal axes of all rows. A draft has none.
    pub(crate) pose: Option<Pose>,
}

/// Rows on the map of the samples, before any pose and in the stages' units.
pub(crate) struct Placed {
    pub(crate) places: Coordinates,
    /// Each row's nearest sample, and its distance.
    pub(crate) nearest: Vec<(u32, f64)>,
    /// In spacings, before the scale that allows for many dimensions.
    pub(crate) remoteness: Vec<f64>,
    /// Empty unless the model has a [usual reach](super::UsualReach).
    pub(crate) reaches: Vec<f64>,
}
