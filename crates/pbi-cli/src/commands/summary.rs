//! What is said of a finished map.

use crate::console::Console;
use pbi::{Model, Quality};

/// The warnings, and a few lines on the result.
pub(super) fn tell(model: &Model, console: Console) {
    let (report, quality) = (model.report(), &model.report().quality);
    report.encoding.iter().for_each(|encoding| console.say(encoding));
    report.warnings.iter().for_each(|warning| console.warn(warning));
    let mut line = format!("mapped {} samples in {:.2} s", report.samples, report.seconds["total"]);
    if let Some(rows) = report.laid_out_rows {
        line += &format!(", by laying out {rows} of them");
    }
    if report.guided_rows.is_some() {
        line += ", guided by labels";
    }
    if report.cut_edges > 0 {
        line += &format!("; the shape was cut open across {} edges", report.cut_edges);
    }
    // The figures would only say how well the map keeps that column.
    if let Some(dominant) = &report.dominant_column {
        let name = dominant
            .name
            .as_ref()
            .map_or("one column".into(), |name| format!("the column {name:?}"));
        console.say(format_args!("{line}; the map shows little but {name}"));
        return tell_full_quality(quality, console);
    }
    // Without edges there is nothing to keep or change.
    if report.edges > 0 {
        line += &format!("; the map keeps {:.1}% of nearest neighbours", 100.0 * quality.recall);
        if report.landmarks.is_none() {
            line += &format!(
                ", and changes their distances by a median of {:.2}%",
                100.0 * quality.distortion
            );
        }
    }
    if let Some(geodesic) = quality.geodesic.filter(|_| report.edges > 0) {
        line += &format!("; its geodesic correlation is {geodesic:.3}");
    }
    if let Some(density) = quality.density.filter(|_| report.density.is_some()) {
        line += &format!("; its density correlation is {density:.3}");
    }
    if let Some(rows) = &report.measured_on {
        line += &format!("; these figures describe {rows}");
    }
    console.say(line);
    tell_full_quality(quality, console);
}

fn tell_full_quality(quality: &Quality, console: Console) {
    if let Some(scores) = quality.trustworthiness.zip(quality.continuity) {
        console.say(format_args!("trustworthiness {:.4}, continuity {:.4}", scores.0, scores.1));
    }
    if let Some(residual) = quality.residual_variance {
        console.say(format_args!("residual variance {residual:.4}"));
    }
}
