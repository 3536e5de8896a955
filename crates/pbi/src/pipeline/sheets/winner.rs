//! The account of a map of paths that has won.

use super::paths::ByPaths;
use super::verdict::{UNFOLDED_OVERLAP, Verdict};
use crate::error::Error;
use crate::layouts::{Outcome, Route, TRUE_STRAIN, spread_stretch};
use crate::pipeline::candidate::Candidate;
use crate::pipeline::component::{Component, Trials};
use pbi_quality::seam;

/// The edges of a graph can be fitted exactly, so more strain than this may hide a part that is flipped over.
const GRAPH_STRAIN: f64 = 0.004;
/// Without this share of its edges, a graph holds its shape too weakly to excuse any strain.
const MUCH_REPAIR: f64 = 0.2;

pub(super) fn paths(
    component: &Component,
    paths: ByPaths,
    mut trials: Trials,
) -> Result<Outcome, Error> {
    let ByPaths { mut best, verdict, piece } = paths;
    let Component { settings, whole, survey, .. } = component;
    best.outcome = spread_stretch(&piece, best.outcome)?;
    trials.warnings.extend(doubt(component, &best, verdict));
    let Outcome { map, seam, route, report, is_narrow, is_settled, .. } = &mut best.outcome;
    // Too few samples of a tight roll look closed too, but their seam leaves the sheet.
    let runs_along = |points| seam::is_cut_open(points, whole.graph, map, seam);
    let is_resolved = verdict == Verdict::Stretched && survey.cell_size().is_some();
    let reason;
    (reason, *is_settled) = match route {
        Route::Flat => {
            ("the paths kept the lengths of the edges, without folding", best.strain <= TRUE_STRAIN)
        }
        Route::Cut => (
            "the sheet is closed, and cutting it open keeps far more neighbours",
            is_resolved && whole.points.is_some_and(runs_along),
        ),
        _ => (
            "the data does not lie flat, so the paths stretch it",
            is_resolved && survey.is_smooth(),
        ),
    };
    // Straight paths stretch even flat data.
    let is_judged = verdict != Verdict::Loose && *route != Route::Fixed;
    report.flat = is_judged.then_some(verdict == Verdict::Flat);
    *is_narrow = verdict == Verdict::Flat && piece.dimensions < settings.dimensions;
    Ok(component.account(best, reason, trials))
}

/// The doubt about a map of paths that the report's `flat` does not carry.
fn doubt(
    Component { whole, survey, .. }: &Component,
    best: &Candidate,
    verdict: Verdict,
) -> Option<String> {
    let &Candidate { strain, removed, overlap, .. } = best;
    let percent = 100.0 * strain;
    let is_weak = strain > TRUE_STRAIN
        && survey.noise_ball().is_none()
        && removed as f64 > MUCH_REPAIR * whole.graph.edge_count() as f64;
    match verdict {
        Verdict::Loose => Some("the graph has too few edges to pin its map down, so parts may be flipped or bent; give each node more neighbours".into()),
        Verdict::Flat if whole.points.is_none() && strain > GRAPH_STRAIN => Some(format!("the map misfits the given edges by {percent:.1}%, so they are inexact or a part is flipped; more neighbours would settle it")),
        Verdict::Flat if is_weak => Some(format!("the map is flat only without {removed} of the edges, and misfits the others by {percent:.1}%, so parts may be bent; the samples are too sparse for the shape")),
        _ if best.outcome.route == Route::Cut && overlap > UNFOLDED_OVERLAP => Some(format!("flaps of the cut sheet lie on each other, so {:.0}% of a sample's nearest on the map are far from it in the data", 100.0 * overlap)),
        _ => None,
    }
}
