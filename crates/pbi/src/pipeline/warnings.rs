//! What the user should know of a map, in words.

use super::candidates::Standing;
use super::entry::{Entry, Grade};
use crate::error::list_sizes;
use crate::layouts::Kind;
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

/// The doubts about one island's map that the verdict `flat` does not carry.
pub(super) fn of_winner(
    &Standing { settings, whole, survey, context, .. }: &Standing,
    entry: &Entry,
    grade: Grade,
    flat: Option<bool>,
) -> Vec<String> {
    let (kind, mut warnings) = (entry.outcome.kind, Vec::new());
    let (strain, overlap) = (100.0 * entry.strain, 100.0 * entry.overlap);
    if grade == Grade::Loose {
        warnings.push("the graph has too few edges to pin its map down, so parts may be flipped or bent; give each node more neighbours".into());
    } else if flat == Some(true) && whole.points.is_none() && entry.strain > GRAPH_STRAIN {
        warnings.push(format!("the map misfits the given edges by {strain:.1}%, so they are inexact or a part is flipped; more neighbours would settle it"));
    } else if grade == Grade::Flat
        && survey.noise_ball().is_none()
        && entry.removed as f64 > MUCH_REPAIR * whole.graph.edge_count() as f64
    {
        warnings.push(format!("the map is flat only without {} of the edges, and misfits the others by {strain:.1}%, so parts may be bent; the samples are too sparse for the shape", entry.removed));
    } else if flat.is_none() && !survey.is_made() && kind == Kind::Detail {
        warnings.push("with so many dimensions the data is taken to be curved, and distances are kept only roughly; if it is flat, use the method `paths`".into());
    } else if flat.is_none()
        && let warp = faults::warp(whole.graph, &entry.outcome.map, context)
        && (warp > BAD_WARP || entry.overlap > BAD_OVERLAP)
    {
        warnings.push(format!("the map changes distances by {:.0}%, and {overlap:.0}% of a sample's nearest in it are strangers, so it is stretched or folded; the method `auto` or more dimensions may do better", 100.0 * warp));
    }
    if settings.swapped.paths && matches!(kind, Kind::Distances | Kind::Detail) {
        warnings.push("the map is made of springs, so the frames, cover, rigidity and solver that were set did not shape it; the method `paths` always uses them".into());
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

/// The warnings on the finished map, whose largest island took the route `kind`.
pub(super) fn of_map(report: &Report, kind: Kind, graph: &Graph) -> Vec<String> {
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
    warnings.extend((report.flat == Some(false)).then(|| not_flat(report, kind)));
    warnings
}

fn not_flat(report: &Report, kind: Kind) -> String {
    let dimensions = report.dimensions;
    let estimate =
        report.intrinsic_dimension.filter(|&estimate| estimate > dimensions as f64 + 0.5);
    let cause = match estimate {
        _ if kind == Kind::Cut => "it is closed".into(),
        Some(estimate) => format!("it has about {estimate:.1}"),
        None => "it is curved, closed or branched, or needs more neighbours".into(),
    };
    let reading = match kind {
        Kind::Cut => format!("so it was cut open across {} edges. The two banks of a seam are neighbours in the data, and distances hold only where they do not cross it", report.cut_edges),
        Kind::Detail => "so no map keeps all its distances. Read from this one which samples are neighbours, and roughly how far apart groups are; do not read density, the size of a cluster, or the width of a gap".into(),
        _ => "so no map keeps all its distances. This one keeps them roughly".into(),
    };
    format!(
        "the data is not flat in {dimensions} dimension{} ({cause}), {reading}; the map keeps {:.0}% of each sample's nearest neighbours",
        if dimensions == 1 { "" } else { "s" },
        100.0 * report.quality.recall
    )
}
