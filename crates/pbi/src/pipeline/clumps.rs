//! Maps near-copies and scan lines through groups of samples, where their own graph gave a wrong map.

use super::islands::map_each;
use crate::choices::Coarsening;
use crate::error::Error;
use crate::layouts::{Kind, Outcome};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::Components;
use pbi_levels::Level;
use pbi_levels::regroup::{Flat, Regrouped, regroup};
use pbi_quality::seam;

/// The map of the groups if it is truer than the `first`, and whether it is.
pub(super) fn mend(
    settings: &Pbi,
    run: Run,
    whole: Level,
    components: &Components,
    first: Outcome,
) -> Result<(Outcome, bool), Error> {
    fn view(outcome: &Outcome) -> Flat<'_> {
        Flat { map: &outcome.map, is_narrow: outcome.is_narrow, is_cut: outcome.kind == Kind::Cut }
    }
    let is_allowed = settings.route.coarsening == Coarsening::Auto && settings.layout.is_none();
    let Some((points, _)) = whole.vectors().filter(|_| is_allowed) else {
        return Ok((first, false));
    };
    let found = regroup(
        whole,
        components,
        view(&first),
        |groups, pieces| map_each(settings, run, groups, pieces),
        |outcome| {
            (outcome.report.flat == Some(true) || outcome.kind == Kind::Cut).then(|| view(outcome))
        },
        &run.context,
    )?;
    let Some(Regrouped { cells, outcome, map }) = found else { return Ok((first, false)) };
    let mut outcome = outcome.lifted(map, |cell| cells.central_sample(points, cell));
    if outcome.kind == Kind::Cut {
        // A seam that runs between two scan lines tears no edge of the samples' own graph.
        let sample = |cell: u32| cells.central_sample(points, cell as usize);
        let between = outcome.seam.iter().map(|&(a, b, length)| (sample(a), sample(b), length));
        let between = between.filter(|&(a, b, _)| !whole.graph.has_edge(a, b));
        outcome.seam =
            seam::torn_edges(whole.graph, &outcome.map).into_iter().chain(between).collect();
    }
    outcome.report.reason = "the samples come in clumps, and groups of them show the shape".into();
    (outcome.recall, outcome.report.removed_edges) = (None, 0);
    Ok((outcome, true))
}
