//! Maps samples that come in clumps through groups of them, where their own graph gave a wrong map.

use super::levels::{self, Fit};
use super::{Level, Outcome, Run, choose, islands, outreaches};
use crate::{Coarsening, Coordinates, Error, Points};
use pbi_graph::{Clumps, Components, Span};

/// A map that fits the groups' edges this well is right already. Strain alone would miss a fold between two lines.
const RIGHT: Fit = Fit { strain: 0.002, recall: 0.99 };
/// Long edges between groups cut across bends. Where the two maps differ by less than this, that may be all.
const ALIKE: f64 = 0.008;
/// A gain in recall that is more than chance.
const GAIN: f64 = 0.02;
/// The share of the first map's recall that the new one must keep. Less means that the clumps had shapes of their
/// own to unroll.
const KEPT_RECALL: f64 = 0.7;
/// An edge this many times the reach of one end leads to an outlier, and would spoil that end's fit.
const DISTANT: f64 = 4.0;

/// Returns `first`, the map of `whole`, unless groups of its samples have a flat map that fits them better.
pub(super) fn mend(
    run: &Run,
    whole: Level,
    components: &Components,
    first: Outcome,
) -> Result<Outcome, Error> {
    let (context, dimensions) = (&run.context, run.settings.dimensions);
    let vectors = levels::vectors(whole).filter(|_| run.settings.coarsening == Coarsening::Auto);
    let Some((points, metric)) = vectors else { return Ok(first) };
    let span = Span::of(points, whole.graph, components);
    // A curve is what it seems. Thinned far enough, any spiral would pass for a disc.
    if span.suffices_for(dimensions) || (span != Span::Pieces && first.is_narrow) {
        return Ok(first);
    }
    let mut next =
        run.timed("coarsen", || Clumps::new(points, metric, whole.graph, span, context))?;
    let mut may_be_curve = span < Span::Lines;
    // The layers of a solid span areas before they are well joined, so it gets a second try.
    let mut tries = if dimensions > 2 { 2 } else { 1 };
    while let Some(mut clumps) = next {
        if clumps.span == Span::Patchy && dimensions > 1 {
            clumps = run.timed("coarsen", || clumps.without_lines(points, metric, context))?;
        }
        // Where the samples' own graph was no worse, the lines that remain belong to the shape.
        if clumps.span == Span::Patchy && span == Span::Patchy {
            break;
        }
        let suffices = clumps.span.suffices_for(dimensions) || clumps.span == Span::Patchy;
        if suffices || (may_be_curve && clumps.span == Span::Lines) {
            let cells = &clumps.cells;
            let level = Level { graph: cells.graph(), points: Some((cells.centroids(), metric)) };
            let before = cells.means(&first.map);
            if Fit::of(run, level.graph, &before)?.reaches(RIGHT) {
                break;
            }
            let map_one = |island: Level| choose::best_map(run, island);
            let grouped = islands::map_each(run, level, &clumps.pieces, map_one)?;
            may_be_curve = false;
            tries -= usize::from(suffices);
            if grouped.report.flat == Some(true) && (suffices || grouped.is_narrow) {
                let mended = lifted(run, points, clumps, &before, grouped)?;
                return better(run, whole, first, mended);
            } else if tries == 0 {
                break;
            }
        }
        next = run.timed("coarsen", || clumps.coarser(points, metric, context))?;
    }
    Ok(first)
}

/// The samples' map, if that of the groups fits them far better than `before`.
fn lifted(
    run: &Run,
    points: &Points,
    clumps: Clumps,
    before: &Coordinates,
    mut grouped: Outcome,
) -> Result<Option<Outcome>, Error> {
    let graph = clumps.cells.graph();
    let sound = graph
        .filter(|edge| levels::agrees(&grouped.map, edge) && !outreaches(graph, edge, DISTANT));
    let (old, new) = (Fit::of(run, &sound, before)?, Fit::of(run, &sound, &grouped.map)?);
    let is_better =
        old.strain > RIGHT.strain.max(2.0 * new.strain) || new.recall > old.recall + GAIN;
    // An outlier would outweigh any difference in the rest.
    let pieces = Components::of(&sound);
    let main: Vec<u32> =
        (0..sound.samples() as u32).filter(|&group| pieces.labels()[group as usize] == 0).collect();
    if !is_better
        || pbi_quality::shape_error(&before.select(&main), &grouped.map.select(&main))? < ALIKE
    {
        return Ok(None);
    }
    levels::lift(run, &clumps.cells.with_graph(sound), points, &mut grouped)?;
    Ok(Some(grouped))
}

fn better(
    run: &Run,
    whole: Level,
    first: Outcome,
    mended: Option<Outcome>,
) -> Result<Outcome, Error> {
    let Some(mut mended) = mended else { return Ok(first) };
    let recall = |map| run.timed("choose", || choose::recall(run, whole.graph, map));
    let kept = recall(&mended.map)?;
    if kept < KEPT_RECALL * first.recall.map_or_else(|| recall(&first.map), Ok)? {
        return Ok(first);
    }
    (mended.recall, mended.is_grouped) = (Some(kept), true);
    let reason = &mut mended.report.reason;
    reason.insert_str(0, "the samples come in clumps, so groups of them were mapped; ");
    Ok(mended)
}
