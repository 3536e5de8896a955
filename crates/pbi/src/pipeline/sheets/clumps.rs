//! Maps near-copies and scan lines through groups of samples, where their own graph misses the sheet.

use super::choose::Answer;
use crate::choices::Coarsening;
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::Components;
use pbi_levels::Level;
use pbi_levels::regroup::{Flat, Regrouped, regroup};
use pbi_quality::seam;

/// The map of the groups, if they are a sheet and it is truer than the samples' `own`. `map` asks about any level.
pub(super) fn through_groups(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
    own: &mut Answer<Outcome>,
    map: impl Fn(&Pbi, Run, Level, &Components) -> Result<Answer<Outcome>, Error>,
) -> Result<Option<Outcome>, Error> {
    fn view(outcome: &Outcome) -> Flat<'_> {
        Flat {
            map: &outcome.map,
            is_narrow: outcome.is_narrow,
            is_cut: outcome.route == Route::Cut,
        }
    }
    fn as_flat(outcome: &Option<Outcome>) -> Option<Flat<'_>> {
        outcome
            .as_ref()
            .filter(|own| own.report.flat == Some(true) || own.route == Route::Cut)
            .map(view)
    }
    let is_allowed = settings.stages.coarsening == Coarsening::Auto && settings.layout.is_none();
    let Some((points, _)) = whole.vectors().filter(|_| is_allowed) else { return Ok(None) };
    let mut attempts = Vec::new();
    let map_groups = |groups: Level, centres: &[u32], components: &Components| {
        let mut answer =
            map(settings, run.with_rows(&run.context.rows_of(centres)), groups, components)?;
        attempts.append(answer.attempts());
        Ok::<_, Error>(answer.sheet())
    };
    let first = if let Answer::Sheet(outcome) = &*own { Some(outcome) } else { None };
    let (first, context) =
        (first.filter(|own| own.route != Route::Distances).map(view), &run.context);
    let found = run.timed("clumps", || {
        regroup(whole, components, settings.dimensions, first, map_groups, as_flat, context)
    })?;
    own.attempts().append(&mut attempts);
    let Some(Regrouped { cells, outcome: Some(outcome), map }) = found else { return Ok(None) };
    let mut outcome = outcome.lifted(map, |cell| cells.central_sample(points, cell));
    if outcome.route == Route::Cut {
        // A seam that runs between two scan lines tears no edge of the samples' own graph.
        let sample = |cell: u32| cells.central_sample(points, cell as usize);
        let between = outcome.seam.iter().map(|&(a, b, length)| (sample(a), sample(b), length));
        let between = between.filter(|&(a, b, _)| !whole.graph.has_edge(a, b));
        outcome.seam =
            seam::torn_edges(whole.graph, &outcome.map).into_iter().chain(between).collect();
    }
    outcome.report.reason = "the samples come in clumps, and groups of them show the shape".into();
    outcome.report.attempts = std::mem::take(own.attempts());
    (outcome.recall, outcome.report.removed_edges, outcome.is_grouped) = (None, 0, true);
    Ok(Some(outcome))
}
