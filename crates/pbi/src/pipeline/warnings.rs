//! What the user should know of a map, in words.

use super::component::Component;
use super::evidence::{Candidate, Verdict};
use crate::choices::Method;
use crate::error::list_sizes;
use crate::layouts::{Route, TRUE_STRAIN};
use crate::report::Report;
use pbi_graph::Graph;
use pbi_quality::faults;

/// A map that no test has judged is bad above this warp or this overlap. The paper's on a clean roll has about half.
const BAD_WARP: f64 = 0.2;
const BAD_OVERLAP: f64 = 0.1;
/// The edges of a graph can be fitted exactly, so more strain than this may hide a part that is flipped over.
const GRAPH_STRAIN: f64 = 0.004;
/// Without this share of its edges, a graph holds its shape too weakly to excuse any strain.
const MUCH_REPAIR: f64 = 0.2;
/// A graph raises lengths to nearly this.
const VANISHING: f64 = 1e-59;

const HOW_TO_READ_SPRINGS: &str = "Read from this one which samples are neighbours, and roughly how far apart groups are; do not read density, the size of a cluster, or the width of a gap";

/// The doubt about a map of paths that the report's `flat` does not carry.
pub(super) fn of_sheet(
    Component { whole, survey, .. }: &Component,
    &Candidate { strain, removed, .. }: &Candidate,
    verdict: Verdict,
) -> Option<String> {
    let percent = 100.0 * strain;
    let is_weak = strain > TRUE_STRAIN
        && survey.noise_ball().is_none()
        && removed as f64 > MUCH_REPAIR * whole.graph.edge_count() as f64;
    match verdict {
        Verdict::Loose => Some("the graph has too few edges to pin its map down, so parts may be flipped or bent; give each node more neighbours".into()),
        Verdict::Flat if whole.points.is_none() && strain > GRAPH_STRAIN => Some(format!("the map misfits the given edges by {percent:.1}%, so they are inexact or a part is flipped; more neighbours would settle it")),
        Verdict::Flat if is_weak => Some(format!("the map is flat only without {removed} of the edges, and misfits the others by {percent:.1}%, so parts may be bent; the samples are too sparse for the shape")),
        _ => None,
    }
}

/// The doubts about a map that no test has judged, and about stages of the user's that did not shape it.
pub(super) fn of_winner(component: &Component, winner: &Candidate) -> Vec<String> {
    let Component { settings, whole, survey, run, .. } = component;
    let (outcome, mut warnings) = (&winner.outcome, Vec::new());
    let is_springs = matches!(outcome.route, Route::Distances | Route::Detail);
    let is_forced = settings.layout.is_some() || settings.method == Method::Springs;
    if outcome.report.flat.is_some() || matches!(outcome.route, Route::Cut | Route::Free) {
        // The warnings on the finished map say it all.
    } else if outcome.route == Route::Detail && (is_forced || survey.is_made()) {
        warnings
            .push(format!("a map of springs keeps distances only roughly. {HOW_TO_READ_SPRINGS}"));
    } else if outcome.route == Route::Detail {
        warnings.push("with so many dimensions the data is taken to be curved, and distances are kept only roughly; if it is flat, use the method `paths`".into());
    } else if let warp = faults::warp(whole.graph, &outcome.map, &run.context)
        && (warp > BAD_WARP || winner.overlap > BAD_OVERLAP)
    {
        warnings.push(format!("the map changes distances by {:.0}%, and {:.0}% of a sample's nearest in it are far from it in the data, so it is stretched or folded; the method `auto` or more dimensions may do better", 100.0 * warp, 100.0 * winner.overlap));
    }
    if settings.swapped.shapes_paths() && is_springs {
        warnings.push("the map is made of springs, so the frames, cover, rigidity and solver that were set did not shape it; the method `paths` always uses them".into());
    } else if settings.swapped.paths && !settings.stages.has_paths() {
        warnings.push("the cover, rigidity stage or solver that was set did not run, since paths need both a cover and a solver; set the one that is missing".into());
    }
    warnings
}

/// What was done about the islands.
pub(super) fn mend_of_islands(has_rows: bool, is_grouped: bool) -> &'static str {
    match has_rows {
        true if is_grouped => {
            "they lie close enough together to be joined through groups of samples"
        }
        true => {
            "they are joined by their shortest links, so distances between them are rough. More neighbours or a larger radius may connect them"
        }
        false => "they are laid side by side, so distances between them mean nothing",
    }
}

pub(super) fn of_islands(sizes: &[usize], mend: &str) -> Option<String> {
    let (count, sizes) = (sizes.len(), list_sizes(sizes));
    (count > 1).then(|| {
        format!("the graph falls into {count} components (islands) of sizes {sizes}; {mend}")
    })
}

/// The warnings on the finished map, whose largest component took the `route`.
pub(super) fn of_map(report: &Report, route: Route, graph: &Graph) -> Vec<String> {
    let Report { dimensions, filled_dimensions, .. } = *report;
    let mut warnings = Vec::new();
    if let Some((noise, kept)) = report.noise.zip(report.signal_dimensions) {
        warnings.push(format!("noise of about {noise:.2e} in every column was projected away, leaving {kept} principal components, so the report's figures describe the projected rows and not those given; turn denoising off to keep it"));
    }
    if graph.edge_count() > 0 && graph.typical_radius() < VANISHING {
        warnings.push("the distances between most rows vanish beside the largest values, so the map does not show them; remove rows that hold fill values".into());
    }
    if report.distinct_samples == 1 {
        warnings.push(match report.samples {
            1 => "there is only one row, so it lies at the origin".into(),
            rows => format!("all {rows} rows are identical, so they all lie at the origin"),
        });
    } else if filled_dimensions < dimensions {
        warnings.push(format!("the data fills only {filled_dimensions} of the {dimensions} dimensions asked for; the other columns are zero"));
    }
    warnings.extend(
        (report.flat == Some(false) || route == Route::Cut).then(|| not_flat(report, route)),
    );
    warnings
}

fn not_flat(report: &Report, route: Route) -> String {
    let dimensions = report.dimensions;
    let estimate =
        report.intrinsic_dimension.filter(|&estimate| estimate > dimensions as f64 + 0.5);
    let cause = match estimate {
        _ if route == Route::Cut => "it is closed".into(),
        _ if route == Route::Curved => "it is curved, or closed on itself".into(),
        Some(estimate) => format!("it has about {estimate:.1}"),
        None => "it is curved, closed or branched, or needs more neighbours".into(),
    };
    let reading = match route {
        Route::Cut => format!(
            "so it was cut open across {} edges. The two banks of a seam are neighbours in the data, and distances hold only where they do not cross it",
            report.cut_edges
        ),
        Route::Curved => format!(
            "so it was stretched. A typical sample's distances to its neighbours change by {:.0}%, and each row's distortion shows where",
            100.0 * report.quality.distortion
        ),
        Route::Detail => format!("so no map keeps all its distances. {HOW_TO_READ_SPRINGS}"),
        _ => "so no map keeps all its distances. This one keeps them roughly".into(),
    };
    format!(
        "the data is not flat in {dimensions} dimension{} ({cause}), {reading}; the map keeps {:.0}% of each sample's nearest neighbours",
        if dimensions == 1 { "" } else { "s" },
        100.0 * report.quality.recall
    )
}
