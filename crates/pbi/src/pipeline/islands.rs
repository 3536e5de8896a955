//! Maps the pieces of a graph, one by one or in common, and merges their accounts.

use super::contest::best_map;
use crate::choices::Islands;
use crate::error::Error;
use crate::layouts::{Kind, Outcome};
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use pbi_graph::{Components, Graph};
use pbi_levels::islands::{detach_outliers, linked, row_counts, subset};
use pbi_levels::join::{Island, arrange};
use pbi_levels::{Level, Survey};
use rayon::prelude::*;

/// Smaller islands pass on this many of their own warnings. The others are counted.
const PASSED_ON: usize = 2;

pub(super) fn permit(
    settings: &Pbi,
    components: &Components,
    sample_of_row: &[u32],
) -> Result<(), Error> {
    if settings.islands == Islands::Refuse && components.sizes().len() > 1 {
        return Err(Error::Islands { sizes: row_counts(components, sample_of_row) });
    }
    Ok(())
}

/// Islands of a sheet keep the maps that they would get alone. Those with more dimensions than the map share one.
pub(super) fn map_each(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
) -> Result<Outcome, Error> {
    let may_link = components.sizes().len() > 1
        && settings.layout.is_none()
        && matches!(settings.fallback, Fallback::BuiltIn);
    let survey =
        || run.timed("survey", || Survey::new(whole, settings.dimensions, false, &run.context));
    if may_link
        && let Some(survey) = Some(survey()?).filter(|survey| !survey.has_few_dimensions())
        && let Some(graph) = run.timed("join", || linked(whole, components, &run.context))?
    {
        // A new survey would cross the links, and take the clusters for the points of a curve.
        let pieces = Components::of(&graph);
        return map_apart(settings, run, Level { graph: &graph, ..whole }, &pieces, Some(&survey));
    }
    map_apart(settings, run, whole, components, None)
}

/// A `known` survey of the whole serves the piece that holds most of it.
fn map_apart(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
    known: Option<&Survey>,
) -> Result<Outcome, Error> {
    let detached = whole.points.and_then(|_| run.timed("graph", || detach_outliers(whole.graph)));
    let (graph, pieces) =
        detached.as_ref().map_or((whole.graph, components), |(graph, pieces)| (graph, pieces));
    if pieces.sizes().len() == 1 {
        return best_map(settings, run, whole, known);
    }
    let ticker = run.context.ticker("mapping islands", graph.samples());
    let map_piece = |(members, graph): (Vec<u32>, Graph)| {
        let rows = whole.points.map(|points| subset(points, &members, &run.context)).transpose()?;
        let points = rows.as_ref().zip(whole.points.map(|points| points.1));
        let known = known.filter(|_| 2 * members.len() > whole.graph.samples());
        let outcome = best_map(settings, run, Level { graph: &graph, points }, known)?;
        ticker.tick(members.len())?;
        Ok((members, outcome))
    };
    let mapped =
        pieces.split(graph).into_par_iter().map(map_piece).collect::<Result<Vec<_>, Error>>()?;
    let islands: Vec<Island> = mapped
        .iter()
        .map(|(members, outcome)| Island {
            members,
            map: &outcome.map,
            is_flat: outcome.report.flat != Some(false),
        })
        .collect();
    let map =
        run.timed("join", || arrange(Level { graph, ..whole }, pieces, &islands, &run.context))?;

    let mut merged = Outcome { map, recall: None, ..merge(mapped) };
    if pieces.sizes().len() > components.sizes().len() {
        let count = pieces.sizes().len() - components.sizes().len();
        merged.report.warnings.push(format!(
            "outliers lie very far from the rest of the data in {count} place(s); they are placed by their shortest links and do not shape the map"
        ));
    }
    Ok(merged)
}

/// Sums the islands' counts, keeps their verdicts and warnings, and takes all else from the largest.
fn merge(islands: Vec<(Vec<u32>, Outcome)>) -> Outcome {
    let mut islands = islands.into_iter().map(|(members, mut outcome)| {
        outcome.paths.iter_mut().flatten().for_each(|at| *at = members[*at as usize]);
        outcome.seam.iter_mut().for_each(|edge| {
            (edge.0, edge.1) = (members[edge.0 as usize], members[edge.1 as usize])
        });
        (members.len(), outcome)
    });
    let mut merged = islands.next().expect("there are several islands").1;
    let (mut curved, mut doubts) = (Vec::new(), Vec::new());
    for (samples, Outcome { paths, seam, report, kind, is_settled, .. }) in islands {
        merged.paths.extend(paths);
        merged.seam.extend(seam);
        merged.is_settled &= is_settled;
        let total = &mut merged.report;
        total.rigid &= report.rigid || report.paths == 0;
        total.paths += report.paths;
        total.added_paths += report.added_paths;
        total.removed_edges += report.removed_edges;
        curved.extend((report.flat == Some(false)).then_some((samples, kind)));
        let is_new = |warning: &String| !total.warnings.contains(warning);
        let own = report.warnings.into_iter().filter(is_new);
        doubts.extend(own.map(|warning| format!("on an island of {samples} samples, {warning}")));
    }
    let (report, more) = (&mut merged.report, doubts.len().saturating_sub(PASSED_ON));
    report.warnings.extend(doubts.into_iter().take(PASSED_ON));
    report.warnings.extend(
        (more > 0).then(|| format!("smaller islands have {more} more warnings of that kind")),
    );
    if !curved.is_empty() && report.flat != Some(false) {
        let samples: usize = curved.iter().map(|island| island.0).sum();
        let cut = curved.iter().filter(|island| island.1 == Kind::Cut).count();
        report.flat = Some(false);
        report.warnings.push(format!(
            "{} of the smaller islands, with {samples} samples, are not flat, and {cut} of those were cut open; the largest is not affected",
            curved.len()
        ));
    }
    merged
}
