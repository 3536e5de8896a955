//! Maps a component by paths. The repair and the dimensions are settled on unrolled cells, before any solve.

use super::verdict::{FLAT_STRAIN, Verdict};
use crate::choices::Cut;
use crate::error::Error;
use crate::layouts::{Piece, Route, Sheet, TRUE_STRAIN};
use crate::pipeline::candidate::Candidate;
use crate::pipeline::component::Component;
use crate::report::Attempt;
use crate::settings::Fallback;
use pbi_levels::short_circuits;

/// The gain in recall that is worth a seam, and the most strain that a cut may leave.
const GAIN: f64 = 0.05;
const CUT_STRAIN: f64 = 0.5;
/// The overlap of flaps that a cut may have, if the sheet folds without it. Springs would crumple such a sheet.
const FLAPS: f64 = 0.125;
/// Less strain than this is rounding, and a map that keeps less than this share of another's spread has curled up.
const EXACT: f64 = 1e-9;
const UNCURLED: f64 = 0.995;

/// The best map that paths give, and the piece that it was drawn on. A cut map counts as stretched.
pub(super) struct ByPaths<'a> {
    pub(super) best: Candidate,
    pub(super) verdict: Verdict,
    pub(super) piece: Piece<'a>,
}

/// Lays the sheet out whole, and also cuts it open if that leaves neighbours to gain.
///
/// It is `None` for a loop that twists out of the map's dimensions, if springs can draw it. Frames carried round such a
/// loop make it cross itself, and a cut would make it a line.
pub(super) fn by_paths<'a>(
    component: &'a Component,
    attempts: &mut Vec<Attempt>,
) -> Result<Option<ByPaths<'a>>, Error> {
    let (own_piece, own_sheet) = best_repair(component)?;
    let wider = wider(component, &own_piece, &own_sheet)?;
    let has_springs =
        component.settings.falls_back_on_springs() && !component.settings.swapped.shapes_paths();
    if has_springs && wider.as_ref().is_some_and(|wide| wide.is_twisted) {
        return Ok(None);
    }
    let (piece, sheet) =
        wider.as_ref().map_or((own_piece, &own_sheet), |wide| (wide.piece, &wide.sheet));

    let mut uncut = component.finished(&piece, sheet.flatten(&piece)?)?;
    let verdict = match uncut.verdict(&piece, component.whole.graph) {
        // A loop is not flat, however well it fits a map of more dimensions.
        Verdict::Flat | Verdict::Loose if wider.as_ref().is_some_and(|wide| wide.is_loop) => {
            Verdict::Stretched
        }
        verdict => verdict,
    };
    uncut.outcome.route = match verdict {
        Verdict::Flat | Verdict::Loose => Route::Flat,
        _ if uncut.outcome.route == Route::Fixed => Route::Fixed,
        _ => Route::Curved,
    };
    attempts.push(uncut.attempt());

    let to_beat = if verdict == Verdict::Torn { 0.0 } else { uncut.recall + GAIN };
    if uncut.outcome.route != Route::Flat && to_beat < 1.0 && may_cut(component) {
        let cut = component.finished(&own_piece, own_sheet.cut_open(&own_piece)?)?;
        attempts.push(cut.attempt());
        let allowed = if verdict == Verdict::Folded { FLAPS } else { 0.0 };
        let unfolds = cut.is_unfolded() || cut.overlap <= allowed.max(uncut.overlap / 2.0);
        if !cut.outcome.seam.is_empty()
            && cut.recall > to_beat
            && unfolds
            && cut.strain <= CUT_STRAIN
        {
            return Ok(Some(ByPaths { best: cut, verdict: Verdict::Stretched, piece: own_piece }));
        }
    }
    Ok(Some(ByPaths { best: uncut, verdict, piece }))
}

fn may_cut(Component { settings, survey, .. }: &Component) -> bool {
    let has_the_stages = match settings.fallback {
        Fallback::Springs => true,
        Fallback::None => settings.stages.frames.is_some(),
        Fallback::Stages(_) => false,
    };
    settings.cut == Cut::Auto && has_the_stages && survey.is_sheet()
}

/// The sheet, in the dimensions that the data fills, on the first graph on which it unrolls true. Failing that, on
/// the one that keeps the most neighbours among those on which it lies flat, and failing that on the first.
fn best_repair<'a>(component: &'a Component) -> Result<(Piece<'a>, Sheet), Error> {
    let Component { settings, whole, survey, repairs, run, .. } = component;
    let unroll = |graph| {
        let piece = component.piece(graph, survey.dimensions());
        Sheet::new(&piece).map(|sheet| (piece, sheet))
    };
    let first = unroll(repairs.get(0)?)?;
    // Short circuits can be counted only where they are the exception, and elsewhere any edge may be one.
    let is_resolved = survey.is_smooth() || whole.points.is_none();
    let count = || run.timed("choose", || short_circuits::count(*whole, &run.context));
    let may_gain = repairs.len() > 1
        && (first.1.strain > TRUE_STRAIN || !is_resolved)
        && (settings.swapped.repair || survey.is_sheet() && (!is_resolved || count()? > 0));
    if !may_gain {
        return Ok(first);
    }
    let score = |(piece, sheet): &(Piece, Sheet)| {
        let mut score = (false, 0.0);
        if sheet.strain <= FLAT_STRAIN {
            let unrolled = Candidate::new(sheet.unrolled(piece)?, piece, whole.graph)?;
            if unrolled.verdict(piece, whole.graph) == Verdict::Flat {
                score = (unrolled.strain <= TRUE_STRAIN, unrolled.recall);
            }
        }
        Ok::<_, Error>(score)
    };
    let mut best = (score(&first)?, first);
    for index in 1..repairs.len() {
        if let ((true, _), _) = best {
            break;
        }
        let graph = repairs.get(index)?;
        if (0..index).all(|earlier| repairs.get(earlier).is_ok_and(|tried| tried != graph)) {
            let next = unroll(graph)?;
            let score = score(&next)?;
            best = if score > best.0 { (score, next) } else { best };
        }
    }
    Ok(best.1)
}

struct Wider<'a> {
    piece: Piece<'a>,
    sheet: Sheet,
    /// Whether the data does not lie flat in its own dimensions.
    is_loop: bool,
    /// Whether it is a closed curve that does not close in the map's dimensions.
    is_twisted: bool,
}

/// The sheet in all the map's dimensions, if the `narrow` one has fewer and they do not hold it.
///
/// What the survey took for a curve may be a loop, or a thin strip. A strip fits better in more dimensions without
/// using the room to curl up.
fn wider<'a>(
    component: &'a Component,
    piece: &Piece<'a>,
    narrow: &Sheet,
) -> Result<Option<Wider<'a>>, Error> {
    let (dimensions, whole) = (component.settings.dimensions, component.whole.graph);
    if piece.dimensions == dimensions {
        return Ok(None);
    }
    let unrolled = |piece, sheet: &Sheet| Candidate::new(sheet.unrolled(piece)?, piece, whole);
    let line = (narrow.strain <= FLAT_STRAIN && !narrow.is_torn())
        .then(|| unrolled(piece, narrow))
        .transpose()?;
    let verdict = line.as_ref().map(|line| line.verdict(piece, whole));
    if verdict != Some(Verdict::Torn) && line.as_ref().is_some_and(|line| line.strain <= EXACT) {
        return Ok(None);
    }
    // One long edge is all that a repair need drop to open a loop.
    let is_closed = piece.dimensions == 1 && (verdict == Some(Verdict::Torn) || narrow.is_torn());
    let graph = if is_closed { component.repairs.fullest()? } else { component.repairs.get(0)? };
    let wide_piece = component.piece(graph, dimensions);
    let wide = Sheet::new(&wide_piece)?;
    let line = line.filter(|_| verdict == Some(Verdict::Flat));
    if let Some(line) = &line {
        let strip = unrolled(&wide_piece, &wide)?;
        let is_uncurled = strip.outcome.map.spread() >= UNCURLED * line.outcome.map.spread();
        if !is_uncurled || strip.strain >= line.strain / 2.0 {
            return Ok(None);
        }
    }
    let is_twisted = is_closed && wide.is_torn();
    Ok(Some(Wider { piece: wide_piece, sheet: wide, is_loop: line.is_none(), is_twisted }))
}
