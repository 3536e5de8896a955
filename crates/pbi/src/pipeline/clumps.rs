//! Maps near-copies and scan lines through groups of samples, where their own graph misses the sheet.

use super::choose::Wanted;
use super::components::Plan;
use crate::choices::{Coarsening, Method};
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::Components;
use pbi_levels::Level;
use pbi_levels::regroup::{Flat, Regrouped, regroup};
use pbi_quality::seam;

/// The map of the groups, if they are a sheet and it is truer than what the `plan` for the samples has.
pub(super) fn through_groups(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
    plan: &mut Plan,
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
    let is_allowed = settings.stages.coarsening == Coarsening::Auto
        && settings.layout.is_none()
        && settings.method != Method::Springs;
    let Some((points, _)) = whole.vectors().filter(|_| is_allowed) else { return Ok(None) };
    let mut attempts = Vec::new();
    let map_groups = |groups: Level, components: &Components| {
        let mut plan = Plan::new(settings, run, groups, components, Wanted::OnlySheets)?;
        attempts.append(plan.attempts());
        Ok::<_, Error>(if let Plan::Drawn(outcome) = plan { Some(*outcome) } else { None })
    };
    let (first, context) = (plan.drawn().map(view), &run.context);
    let found = run.timed("clumps", || {
        regroup(whole, components, settings.dimensions, first, map_groups, as_flat, context)
    })?;
    plan.attempts().append(&mut attempts);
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
    outcome.report.attempts = std::mem::take(plan.attempts());
    (outcome.recall, outcome.report.removed_edges) = (None, 0);
    Ok(Some(outcome))
}
