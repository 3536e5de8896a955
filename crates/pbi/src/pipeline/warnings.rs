//! What the user should know of a map, in words.

use super::candidate::Candidate;
use crate::choices::{Cut, Stage};
use crate::error::list_sizes;
use crate::layouts::{FirstGuess, Route};
use crate::report::Report;
use crate::run::{Run, Use};
use crate::settings::Pbi;
use pbi_graph::Graph;
use pbi_quality::faults;
use pbi_springs::Springs;

/// A map that no test has judged is bad above this warp or this overlap. The paper's on a clean roll has about half.
const BAD_WARP: f64 = 0.2;
const BAD_OVERLAP: f64 = 0.1;
/// A graph raises lengths to nearly this.
const VANISHING: f64 = 1e-59;

/// Less stretch than this rounds to 0%.
const SLIGHT_STRETCH: f64 = 0.005;
/// From this correlation on, a map shows which groups are denser.
const SHOWS_DENSITY: f64 = 0.6;
/// An approximate search that finds a smaller share of the neighbours is worth a warning.
const LEAST_FOUND: f64 = 0.8;

/// The doubts about a map that no test has judged, and about stages of the user's that did not shape it.
pub(super) fn of_winner(
    settings: &Pbi,
    run: Run,
    graph: &Graph,
    winner: &Candidate,
) -> Vec<String> {
    let (outcome, mut warnings) = (&winner.outcome, Vec::new());
    let is_springs = matches!(outcome.route, Route::Distances | Route::Detail);
    // The warnings on the finished map say all about the others.
    let is_unjudged = outcome.report.flat.is_none()
        && !(is_springs || matches!(outcome.route, Route::Cut | Route::Free));
    if is_unjudged
        && let warp = faults::warp(graph, &outcome.map, &run.context)
        && (warp > BAD_WARP || winner.overlap > BAD_OVERLAP)
    {
        warnings.push(format!("the map changes distances by {:.0}%, and {:.0}% of a sample's nearest in it are far from it in the data, so it is stretched or folded; the method `auto` or more dimensions may do better", 100.0 * warp, 100.0 * winner.overlap));
    }
    if settings.swapped.shapes_paths() && is_springs {
        warnings.push("the map is made of springs, so the frames, cover, rigidity and solver that were set did not shape it; the method `paths` always uses them".into());
    } else if settings.swapped.paths && !settings.stages.has_paths() {
        warnings.push("the cover, rigidity stage or solver that was set did not run, since paths need both a cover and a solver; set the one that is missing".into());
    }
    if outcome.route == Route::Free && settings.given.stage_before_fallback {
        warnings.push("the fallback drew the map, and a stage that was swapped before it was set is not used in it; swap the stage after setting the fallback".into());
    }
    if is_springs && has_own_start(settings) && settings.earlier.is_some() {
        warnings.push(
            "the start stage is not used, since the springs begin from the map that was given"
                .into(),
        );
    }
    warnings
}

fn has_own_start(settings: &Pbi) -> bool {
    settings.swapped.ends && matches!(settings.stages.start, FirstGuess::Stage(_))
}

/// The settings that the user's own layout never read.
pub(super) fn of_unread(settings: &Pbi, run: Run, route: Route) -> Vec<String> {
    let (swapped, lacks) = (settings.swapped, |stage| !run.clock.has_used(Use::Stage(stage)));
    let (has_start, is_springs) =
        (has_own_start(settings), matches!(route, Route::Distances | Route::Detail));
    let cases = [
        (
            settings.detail.springs != Springs::new() && !run.clock.has_used(Use::Springs),
            "the detail and the other settings of the springs",
        ),
        (
            settings.detail.shapes_attraction() && lacks(Stage::Affinities),
            "the labels, the density and the affinities",
        ),
        (!is_springs && swapped.frames && lacks(Stage::Frames), "the frames"),
        (
            !is_springs
                && swapped.paths
                && [Stage::Cover, Stage::Rigidity, Stage::Solver].into_iter().all(lacks),
            "the cover, the rigidity stage and the solver",
        ),
        (has_start && lacks(Stage::Start), "the start stage"),
        (settings.cut == Cut::Never && route == Route::Cut, "the ban on cuts"),
    ];
    let unread = cases.into_iter().filter(|case| case.0 && settings.layout.is_some());
    unread.map(|case| format!("the layout that was set made no use of {}", case.1)).collect()
}

/// What was done about the islands.
pub(super) fn mend_of_islands(has_rows: bool, is_grouped: bool) -> &'static str {
    match has_rows {
        true if is_grouped => {
            "they lie close enough together to be joined through groups of samples"
        }
        true => {
            "they are joined by links between their nearest rows, so distances between them are rough. More neighbours or a larger radius may connect them"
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
pub(super) fn of_map(settings: &Pbi, report: &Report, route: Route, graph: &Graph) -> Vec<String> {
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
    if let Some(found) = report.neighbor_recall.filter(|&found| found < LEAST_FOUND) {
        warnings.push(format!("the search found only {:.0}% of the true neighbours, so the finest detail is rough; an exact search finds all, in far more time", 100.0 * found));
    }
    if report.flat == Some(false) || route == Route::Cut {
        let is_slight = route == Route::Curved && report.quality.distortion < SLIGHT_STRETCH;
        warnings.extend((!is_slight).then(|| not_flat(report, route)));
    } else if route == Route::Distances {
        warnings.push("a map of springs keeps distances only roughly".into());
    } else if route == Route::Detail && (settings.layout.is_some() || settings.forces_springs()) {
        warnings.push(format!(
            "a map of springs keeps distances only roughly. {}",
            how_to_read(report)
        ));
    } else if route == Route::Detail {
        warnings.push("with so many dimensions the data is taken to be curved, and distances are kept only roughly; if it is flat, use the method `paths`".into());
    }
    if let Some(rows) = report.guided_rows {
        warnings.push(format!("the labels of {rows} rows guided the map, so its groups are no evidence that the data has them; judge it by rows that were placed without labels"));
    }
    warnings
}

fn how_to_read(report: &Report) -> String {
    let both =
        "Read from this one which samples are neighbours, and roughly how far apart groups are";
    match report
        .quality
        .density
        .filter(|&correlation| report.density.is_some() && correlation >= SHOWS_DENSITY)
    {
        Some(correlation) => format!(
            "{both}, and which groups are denser, since those are drawn smaller (r = {correlation:.2}); do not read by how much, or the width of a gap"
        ),
        None => {
            format!("{both}; do not read density, the size of a cluster, or the width of a gap")
        }
    }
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
        Route::Detail => format!("so no map keeps all its distances. {}", how_to_read(report)),
        _ => "so no map keeps all its distances. This one keeps them roughly".into(),
    };
    format!(
        "the data is not flat in {dimensions} dimension{} ({cause}), {reading}",
        if dimensions == 1 { "" } else { "s" },
    )
}
