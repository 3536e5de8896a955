//! The result of the choice, and the account of it that goes into the report.

use super::component::Component;
use super::evidence::{Candidate, Verdict};
use super::sheet::ByPaths;
use super::warnings;
use crate::choices::Method;
use crate::error::Error;
use crate::layouts::{Outcome, Route, TRUE_STRAIN, spread_stretch};
use crate::report::Attempt;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_levels::{Level, Survey};
use pbi_quality::seam;

pub(super) enum Choice {
    /// The winner's map was made in choosing it.
    Drawn(Box<Outcome>),
    /// Springs won, and have yet to run on the samples.
    Springs { route: Route, survey: Survey, trials: Trials },
}

impl Choice {
    /// The map of the component `whole`.
    pub(super) fn lay_out(self, settings: &Pbi, run: Run, whole: Level) -> Result<Outcome, Error> {
        let (route, survey, mut trials) = match self {
            Self::Drawn(outcome) => return Ok(*outcome),
            Self::Springs { route, survey, trials } => (route, survey, trials),
        };
        let component = Component::new(settings, run, whole, Some(&survey))?;
        let springs = component.draw_springs(route)?;
        if trials.attempts.last().is_none_or(|last| last.route != route.to_string()) {
            trials.attempts.push(springs.attempt());
        }
        trials.drawn_by_springs(&component, springs).lay_out(settings, run, whole)
    }
}

/// The maps that were made to choose from, and the layouts that failed to make one.
#[derive(Default)]
pub(super) struct Trials {
    pub(super) attempts: Vec<Attempt>,
    pub(super) warnings: Vec<String>,
}

impl Trials {
    pub(super) fn springs(self, component: &Component, route: Route) -> Choice {
        Choice::Springs { route, survey: component.survey.clone(), trials: self }
    }

    pub(super) fn drawn_by_springs(self, component: &Component, mut springs: Candidate) -> Choice {
        let is_chosen = component.settings.method != Method::Springs;
        let reason = match springs.outcome.route {
            _ if !is_chosen => "springs were asked for",
            Route::Distances => {
                "the data is no sheet, but has about the map's dimensions and does not overlap itself"
            }
            _ => {
                "the data is no sheet of the map's dimensions, so paths hold the whole and neighbours set the detail"
            }
        };
        springs.outcome.report.flat = (is_chosen && component.survey.is_made()).then_some(false);
        self.drawn(component, springs, reason)
    }

    pub(super) fn paths(mut self, component: &Component, paths: ByPaths) -> Result<Choice, Error> {
        let ByPaths { mut best, verdict, piece } = paths;
        let Component { settings, whole, survey, .. } = component;
        best.outcome = spread_stretch(&piece, best.outcome)?;
        self.warnings.extend(warnings::of_sheet(component, &best, verdict));
        let Outcome { map, seam, route, report, is_narrow, is_settled, .. } = &mut best.outcome;
        // Too few samples of a tight roll look closed too, but their seam leaves the sheet.
        let runs_along = |points| seam::is_cut_open(points, whole.graph, map, seam);
        let is_resolved = verdict == Verdict::Stretched && survey.cell_size().is_some();
        let reason;
        (reason, *is_settled) = match route {
            Route::Flat => (
                "the paths kept the lengths of the edges, without folding",
                best.strain <= TRUE_STRAIN,
            ),
            Route::Cut => (
                "the sheet is closed, and cutting it open keeps far more neighbours",
                is_resolved && whole.points.is_some_and(runs_along),
            ),
            _ => (
                "the data does not lie flat, so the paths stretch it",
                is_resolved && survey.is_smooth(),
            ),
        };
        // Straight paths stretch even flat data.
        let is_judged = verdict != Verdict::Loose && *route != Route::Fixed;
        report.flat = is_judged.then_some(verdict == Verdict::Flat);
        *is_narrow = verdict == Verdict::Flat && piece.dimensions < settings.dimensions;
        Ok(self.drawn(component, best, reason))
    }

    /// Writes the account of the `winner`. The `reason` gives way to one of the layout's own.
    pub(super) fn drawn(
        mut self,
        component: &Component,
        winner: Candidate,
        reason: &str,
    ) -> Choice {
        self.warnings.extend(warnings::of_winner(component, &winner));
        let Candidate { mut outcome, removed, .. } = winner;
        outcome.map = outcome.map.with_dimensions(component.settings.dimensions);
        outcome.is_settled |= outcome.route == Route::Fixed;
        outcome.is_settled &= self.warnings.is_empty();
        let report = &mut outcome.report;
        if outcome.route == Route::Free && component.survey.is_made() {
            report.flat = Some(false);
        }
        if report.reason.is_empty() {
            report.reason = reason.into();
        }
        (report.removed_edges, report.attempts) = (removed, self.attempts);
        report.warnings.extend(self.warnings);
        Choice::Drawn(Box::new(outcome))
    }
}
