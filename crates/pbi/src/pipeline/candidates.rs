//! The table of layouts: when each is tried, and the test that its map must pass.

use super::entry::{Entry, Grade};
use crate::choices::Cut;
use crate::error::Error;
use crate::layouts::{CutLayout, Direct, FlatLayout, Kind, Layout, Mesh};
use crate::settings::{Fallback, Pbi};
use pbi_graph::{Context, Graph};
use pbi_levels::{Level, Survey, short_circuits};
use pbi_quality::{faults, pins, seam};
use pbi_solve::{Springs, common_length};
use std::sync::Arc;

/// The most strain in a flat map, and in one that ends the search.
const FLAT_STRAIN: f64 = 0.06;
const TRUE_STRAIN: f64 = 0.012;
/// A map with more strain than this is crushed.
const CRUSHED: f64 = 0.2;
/// The most overlap in a flat map, and in one that is stretched but not folded.
const FLAT_OVERLAP: f64 = 0.015;
const UNFOLDED_OVERLAP: f64 = 0.04;
/// The share of all edges that may be dropped by repair and then misfit a flat map.
const MISFITS: f64 = 0.003;
/// The share of a graph's nodes that its edges must pin down.
const PINNED: f64 = 0.96;
/// The least recall of a map of distances only.
const LEAST_RECALL: f64 = 0.5;
/// A clear gain in recall.
const GAIN: f64 = 0.1;
/// The most strain that a cut may leave.
const CUT_STRAIN: f64 = 0.5;
/// Less strain than this is rounding, and a map that keeps less than this share of another's spread has curled up.
const EXACT: f64 = 1e-9;
const UNCURLED: f64 = 0.995;

/// What is known when a candidate's turn comes.
pub(super) struct Standing<'a> {
    pub(super) settings: &'a Pbi,
    pub(super) whole: Level<'a>,
    pub(super) survey: &'a Survey,
    pub(super) context: &'a Context<'a>,
    /// The best map so far.
    pub(super) leader: Option<(Entry, Grade, &'static str)>,
}

pub(super) struct Candidate {
    pub(super) kind: Kind,
    pub(super) applies: fn(&Standing) -> bool,
    pub(super) layout: fn(&Pbi) -> Arc<dyn Layout>,
    /// Whether it is tried on each repair of the graph, in the dimensions that the data fills.
    pub(super) is_thorough: bool,
    /// The grade of a map of some graph, if it is better than the leader.
    pub(super) test: fn(&Standing, &Entry, &Graph) -> Result<Option<Grade>, Error>,
    pub(super) reason: &'static str,
}

/// In the order in which they are tried.
pub(super) const CANDIDATES: [Candidate; 10] = [
    Candidate {
        kind: Kind::Custom,
        applies: |now| now.settings.layout.is_some(),
        layout: |settings| settings.layout.clone().unwrap_or_else(|| Arc::new(FlatLayout)),
        is_thorough: false,
        test: |_, _, _| Ok(Some(Grade::True)),
        reason: "the layout was given",
    },
    Candidate {
        kind: Kind::Fixed,
        applies: |now| now.leader.is_none() && has_one_route(now.settings),
        layout: |_| Arc::new(FlatLayout),
        is_thorough: false,
        test: |_, _, _| Ok(Some(Grade::True)),
        reason: "the method has one route",
    },
    Candidate {
        kind: Kind::Fixed,
        applies: |now| now.leader.is_none() && now.is_complete(),
        layout: |_| Arc::new(Direct),
        is_thorough: false,
        test: |_, _, _| Ok(Some(Grade::True)),
        reason: "every pair of samples is joined, so there is nothing to unroll",
    },
    Candidate {
        kind: Kind::Flat,
        applies: |now| {
            now.is_below(Grade::True) && (now.survey.may_be_flat() || now.must_run_paths())
        },
        layout: |_| Arc::new(FlatLayout),
        is_thorough: true,
        test: test_flat,
        reason: "the flat route kept the lengths of the edges, without folding",
    },
    Candidate {
        kind: Kind::Flat,
        applies: |now| {
            now.leads(|entry| entry.dimensions < now.settings.dimensions && entry.strain > EXACT)
        },
        layout: |_| Arc::new(FlatLayout),
        is_thorough: false,
        test: test_wide,
        reason: "the flat route needed all dimensions to keep the lengths of the edges",
    },
    Candidate {
        kind: Kind::Free,
        applies: |now| {
            now.is_below(Grade::Flat) && matches!(now.settings.fallback, Fallback::Route(_))
        },
        layout: |_| Arc::new(FlatLayout),
        is_thorough: false,
        test: |now, entry, _| Ok(now.grant(Grade::Rough, entry)),
        reason: "the data is not flat, and the fallback's map keeps the most neighbours",
    },
    Candidate {
        kind: Kind::Distances,
        applies: |now| now.falls_back() && now.survey.has_few_dimensions(),
        layout: |_| Arc::new(Springs::new().detail(0.0)),
        is_thorough: false,
        test: test_distances,
        reason: "the data is not flat, but has about the map's dimensions and does not overlap itself",
    },
    Candidate {
        kind: Kind::Distances,
        applies: |now| now.is_mesh(),
        layout: |_| Arc::new(Mesh),
        is_thorough: false,
        test: test_mesh,
        reason: "the graph has no lengths and about the map's dimensions, so short paths straighten the map of the long ones",
    },
    Candidate {
        kind: Kind::Cut,
        applies: |now| now.may_cut() && now.leads(|entry| entry.recall <= 1.0 - GAIN),
        layout: |_| Arc::new(CutLayout),
        is_thorough: false,
        test: test_cut,
        reason: "the shape is closed, and cutting it open keeps far more neighbours",
    },
    Candidate {
        kind: Kind::Detail,
        applies: |now| now.falls_back() && now.is_below(Grade::Loose),
        layout: |settings| Arc::new(Springs::new().detail(settings.detail)),
        is_thorough: false,
        test: test_detail,
        reason: "the data has more dimensions than the map, so paths hold the whole and neighbours set the detail",
    },
];

fn has_one_route(settings: &Pbi) -> bool {
    settings.route.frames.is_none()
        && settings.repairs.is_empty()
        && matches!(settings.fallback, Fallback::None)
}

impl Standing<'_> {
    fn is_below(&self, grade: Grade) -> bool {
        self.leader.as_ref().is_none_or(|leader| leader.1 < grade)
    }

    fn leads(&self, holds: impl Fn(&Entry) -> bool) -> bool {
        self.leader.as_ref().is_some_and(|leader| holds(&leader.0))
    }

    /// Whether every pair is joined, and no stage of the user's waits to run.
    fn is_complete(&self) -> bool {
        let (samples, swapped) = (self.whole.graph.samples(), self.settings.swapped);
        self.whole.graph.edge_count() == samples * (samples - 1) / 2
            && !(swapped.paths || swapped.ends)
    }

    /// A map that is crushed has met a short circuit or a closed shape, and another repair can mend only the first.
    pub(super) fn may_gain_by_repair(&self) -> Result<bool, Error> {
        let is_crushed = self.leads(|entry| entry.strain > CRUSHED) && self.may_cut();
        // Short circuits can be counted only where they are the exception.
        Ok(!is_crushed
            || !self.survey.is_smooth()
            || self.settings.swapped.repair
            || short_circuits::count(self.whole, self.context)? > 0)
    }

    fn must_run_paths(&self) -> bool {
        self.settings.swapped.paths || matches!(self.settings.fallback, Fallback::None)
    }

    /// Whether the input is a graph without lengths, which a map of hop counts or a loose one unfolds.
    fn is_mesh(&self) -> bool {
        let is_open = |grade| matches!(grade, Grade::Loose | Grade::Unfolded);
        matches!(self.settings.fallback, Fallback::BuiltIn)
            && self.leader.as_ref().is_some_and(|leader| is_open(leader.1))
            && self.whole.points.is_none()
            && common_length(self.whole.graph).is_some()
    }

    fn may_cut(&self) -> bool {
        let is_allowed =
            self.settings.cut == Cut::Auto && matches!(self.settings.fallback, Fallback::BuiltIn);
        is_allowed && self.survey.may_be_flat() && self.is_below(Grade::Flat)
    }

    fn falls_back(&self) -> bool {
        matches!(self.settings.fallback, Fallback::BuiltIn) && self.is_below(Grade::Unfolded)
    }

    /// `grade`, if that is above the leader's, or the same and `entry` keeps more neighbours.
    fn grant(&self, grade: Grade, entry: &Entry) -> Option<Grade> {
        let is_better =
            |leader: &(Entry, Grade, _)| (grade, entry.recall) > (leader.1, leader.0.recall);
        self.leader.as_ref().is_none_or(is_better).then_some(grade)
    }
}

fn unfolded_or_rough(entry: &Entry) -> Grade {
    if entry.overlap <= UNFOLDED_OVERLAP { Grade::Unfolded } else { Grade::Rough }
}

/// A flat map keeps the edges that it was fitted to, and also stands up to evidence that it was not fitted to.
fn test_flat(now: &Standing, entry: &Entry, graph: &Graph) -> Result<Option<Grade>, Error> {
    let (whole, map) = (now.whole, &entry.outcome.map);
    let is_cut_open =
        |points| seam::is_cut_open(points, whole.graph, map, &seam::torn_edges(whole.graph, map));
    // A map rightly shortens the edges of a noisy or stray row, which leave the sheet.
    let fits_dropped =
        || faults::misfit_of_dropped(whole.graph, graph, map, whole.points.is_none()) <= MISFITS;
    let is_pinned = || {
        whole.points.is_some()
            || entry.dimensions == 1
            || pins::pinned_share(graph, entry.dimensions, now.context) >= PINNED
    };
    let is_flat = entry.strain <= FLAT_STRAIN
        && entry.overlap <= FLAT_OVERLAP
        && (entry.removed == 0 || fits_dropped());
    let grade = match is_flat {
        _ if entry.removed > 0 && whole.points.is_some_and(is_cut_open) => Grade::Torn,
        false => Grade::Rough,
        true if !is_pinned() => Grade::Loose,
        true if entry.strain > TRUE_STRAIN => Grade::Flat,
        true => Grade::True,
    };
    Ok(now.grant(grade, entry))
}

/// Data that the survey took for a curve may be a thin ribbon, or a loop.
///
/// A ribbon's map in all dimensions fits better without using the room to curl up. A loop is not flat, however well
/// its map fits.
fn test_wide(now: &Standing, entry: &Entry, _: &Graph) -> Result<Option<Grade>, Error> {
    Ok(match &now.leader {
        Some((narrow, grade, _)) if *grade >= Grade::Flat => {
            let is_uncurled = entry.outcome.map.spread() >= UNCURLED * narrow.outcome.map.spread();
            (is_uncurled && entry.strain < narrow.strain / 2.0).then_some(*grade)
        }
        _ if entry.strain <= FLAT_STRAIN => now.grant(unfolded_or_rough(entry), entry),
        _ => now.grant(Grade::Rough, entry),
    })
}

/// A map that fits the edges of a loose graph stays, if it keeps more neighbours than the paths' lengths do.
///
/// Clusters and noisy branches have few dimensions from afar, but there distances alone lose most neighbours.
fn test_distances(now: &Standing, entry: &Entry, _: &Graph) -> Result<Option<Grade>, Error> {
    let stays = !now.is_below(Grade::Loose) && now.leads(|loose| loose.recall > entry.recall);
    let grade = if entry.recall < LEAST_RECALL { Grade::Rough } else { unfolded_or_rough(entry) };
    Ok(now.grant(grade, entry).filter(|_| !stays))
}

/// Straightening must keep as many neighbours. A bent lattice may already keep them all.
fn test_mesh(now: &Standing, entry: &Entry, _: &Graph) -> Result<Option<Grade>, Error> {
    let keeps = now.leads(|bent| entry.recall >= bent.recall);
    Ok((keeps && entry.overlap <= UNFOLDED_OVERLAP).then_some(Grade::Unfolded))
}

/// A cut must clearly gain neighbours. Unless the uncut map overlaps itself, it must also leave the shape flat.
fn test_cut(now: &Standing, entry: &Entry, _: &Graph) -> Result<Option<Grade>, Error> {
    let helps = |uncut: &Entry| {
        let unfolds = uncut.overlap > UNFOLDED_OVERLAP && entry.overlap <= uncut.overlap / 2.0;
        entry.recall >= uncut.recall + GAIN
            && entry.strain <= if unfolds { CUT_STRAIN } else { FLAT_STRAIN }
    };
    Ok((!entry.outcome.seam.is_empty() && now.leads(helps)).then_some(Grade::Unfolded))
}

/// The last resort gives way only to a map of paths that keeps clearly more neighbours.
fn test_detail(now: &Standing, entry: &Entry, _: &Graph) -> Result<Option<Grade>, Error> {
    let is_better =
        |other: &Entry| other.outcome.kind == Kind::Flat && other.recall >= entry.recall + GAIN;
    Ok((now.is_below(Grade::Rough) || !now.leads(is_better)).then_some(Grade::Rough))
}
