//! Chooses between the repaired and the whole graph, and between the flat route and the fallback.

use super::levels::{self, Descent, Fit};
use super::{Level, Outcome, Run, outreaches, route, seam};
use crate::settings::Route;
use crate::stages::Graph;
use crate::{Attempt, Coarsening, Coordinates, Error};
use pbi_graph::Survey;

/// A map this good ends the search, and one this good still counts as flat.
const CLEARLY_FLAT: Fit = Fit { strain: 0.012, recall: 0.9 };
const FLAT: Fit = Fit { strain: 0.06, recall: 0.8 };
/// Rows on which candidates are compared. Their recall then has a standard error near 0.003.
const RECALL_SAMPLE: usize = 4000;
/// Above this many samples, attempts that seldom win are left out.
const THOROUGH: usize = 20_000;
/// Above this many dimensions no sample is dense enough to unroll, and surveying would be slow.
const MOST_FLAT_DIMENSIONS: usize = 10;

struct Candidate {
    outcome: Outcome,
    attempt: Attempt,
    /// If it came from the flat route, in the data's own dimensions.
    fit: Option<Fit>,
}

struct Contest<'a> {
    run: &'a Run<'a>,
    whole: Level<'a>,
    /// The repairs made so far.
    repaired: Vec<Graph>,
    attempts: Vec<Attempt>,
    /// Only the best flat candidate and the best other one are kept.
    flat: Option<Candidate>,
    other: Option<Candidate>,
}

pub(super) fn recall(run: &Run, graph: &Graph, map: &Coordinates) -> Result<f64, Error> {
    Ok(pbi_quality::graph_recall(graph, map, RECALL_SAMPLE, &run.context)?)
}

/// The best map of one connected graph that the settings allow.
pub(super) fn best_map(run: &Run, whole: Level) -> Result<Outcome, Error> {
    let (settings, samples) = (run.settings, whole.graph.samples());
    let dimensions = settings.dimensions;
    let fixed = |mut outcome: Outcome, reason: &str| {
        (outcome.report.route, outcome.report.reason) = ("fixed".into(), reason.into());
        outcome
    };
    if samples == 1 {
        return Ok(fixed(
            Outcome::new(Coordinates::zeros(1, dimensions)),
            "a single sample lies at the origin",
        ));
    }
    if settings.fallback.is_none()
        && settings.repairs.is_empty()
        && settings.coarsening == Coarsening::Off
        && !settings.charts
        && !settings.tangents
    {
        let solved = Descent { run, route: &settings.route, dimensions, flat: false }.solve(
            whole,
            whole.graph,
            None,
        )?;
        return Ok(fixed(solved.outcome, "the method has one route"));
    }
    if whole.graph.edge_count() == samples * (samples - 1) / 2
        && let Some(start) = settings.fallback.as_ref().unwrap_or(&settings.route).start.as_ref()
    {
        let map = route::start(run, &**start, whole.graph, dimensions)?;
        return Ok(fixed(
            Outcome::new(map),
            "every pair of samples is joined, so there is nothing to unroll",
        ));
    }
    Contest { run, whole, repaired: Vec::new(), attempts: Vec::new(), flat: None, other: None }
        .hold()
}

impl Contest<'_> {
    fn hold(mut self) -> Result<Outcome, Error> {
        let (run, settings) = (self.run, self.run.settings);
        let (dimensions, unrepaired) = (settings.dimensions, settings.repairs.len());
        self.repair_up_to(0)?;
        let survey = if dimensions <= MOST_FLAT_DIMENSIONS {
            levels::survey(run, self.level(0), dimensions)?
        } else {
            None
        };
        let (survey, own) =
            (survey.as_ref(), survey.as_ref().map_or(dimensions, Survey::dimensions));
        let may_be_flat = survey.map_or_else(
            || dimensions <= MOST_FLAT_DIMENSIONS && self.has_few_dimensions(),
            Survey::may_be_flat,
        );

        let tries_flat = may_be_flat || settings.fallback.is_none();
        for choice in (0..=unrepaired).filter(|_| tries_flat) {
            if self.repair_up_to(choice)? {
                self.try_route(&settings.route, "flat", choice, own, survey)?;
            }
            if self
                .flat
                .as_ref()
                .and_then(|best| best.fit)
                .is_some_and(|fit| fit.reaches(CLEARLY_FLAT))
            {
                if choice < unrepaired && self.has_dense_spots() {
                    self.try_route(&settings.route, "flat", unrepaired, own, survey)?;
                }
                break;
            }
        }
        if let Some(mut winner) = self.flat.take() {
            winner.outcome.is_narrow = own < dimensions;
            if own < dimensions && self.whole.graph.samples() <= THOROUGH {
                winner = self.widened(winner, survey)?;
            }
            return Ok(self.announce(
                winner,
                Some(true),
                "the flat route kept the lengths of the edges, without folding",
            ));
        }

        if own < dimensions {
            self.try_route(&settings.route, "flat", unrepaired, dimensions, survey)?;
        }
        if let Some(fallback) = &settings.fallback {
            let is_repaired = unrepaired > 0 && self.repair_up_to(0)?;
            if is_repaired {
                self.try_route(fallback, "free", 0, dimensions, survey)?;
            }
            if !is_repaired || may_be_flat || self.whole.graph.samples() <= THOROUGH {
                self.try_route(fallback, "free", unrepaired, dimensions, survey)?;
            }
        }
        let mut winner = self.other.take().expect("some route always runs");
        if !tries_flat && dimensions > MOST_FLAT_DIMENSIONS {
            winner.outcome.report.warnings.push(format!("above {MOST_FLAT_DIMENSIONS} dimensions the data is taken to be curved, and distances are kept only roughly; if it is flat, use the method `paths`"));
            return Ok(self.announce(
                winner,
                None,
                "the map has too many dimensions to test for flatness",
            ));
        }
        // A route that does not fit the edges stretches even flat data.
        let judges = settings.fallback.is_some() || settings.route.refiner.is_some();
        let reason = match tries_flat {
            true => {
                "the flat route stretched or folded the data, and this map keeps the most neighbours"
            }
            false => {
                "the data has too many dimensions for the flat route, and this map keeps the most neighbours"
            }
        };
        Ok(self.announce(winner, judges.then_some(false), reason))
    }

    /// Data that the survey took for a curve may be a thin ribbon. Its map in all dimensions wins if it fits
    /// better without using the room to curl up.
    fn widened(&mut self, narrow: Candidate, survey: Option<&Survey>) -> Result<Candidate, Error> {
        /// Less strain than this is rounding, and less spread than this share is curling.
        const EXACT: f64 = 1e-9;
        const UNCURLED: f64 = 0.995;
        let (settings, strain) = (self.run.settings, narrow.attempt.strain.unwrap_or(0.0));
        if strain > EXACT {
            let descent = Descent {
                run: self.run,
                route: &settings.route,
                dimensions: settings.dimensions,
                flat: true,
            };
            let wide = descent.solve(self.level(0), self.whole.graph, survey)?;
            if wide.fit.strain < strain / 2.0
                && wide.outcome.map.spread() >= UNCURLED * narrow.outcome.map.spread()
            {
                let removed =
                    self.whole.graph.edge_count().saturating_sub(self.level(0).graph.edge_count());
                self.enter(wide.outcome, "flat", removed, Some(wide.fit))?;
            }
        }
        Ok(self.flat.take().unwrap_or(narrow))
    }

    /// Repair cuts most ties of a dense spot to the sparse samples round it. The spot may then swing aside, and the
    /// repaired graph does not show that.
    fn has_dense_spots(&self) -> bool {
        /// A tie is this many times the reach of its denser end. Even samples have far fewer than this share.
        const TIE: f64 = 2.5;
        const TIES_PER_SAMPLE: f64 = 0.005;
        let graph = self.whole.graph;
        graph.samples() <= THOROUGH
            && graph.edges().filter(|&edge| outreaches(graph, edge, TIE)).count() as f64
                > TIES_PER_SAMPLE * graph.samples() as f64
    }

    /// An intrinsic dimension above K + 1 rules out the flat route.
    fn has_few_dimensions(&self) -> bool {
        let estimate = pbi_quality::intrinsic_dimension(self.whole.graph, &self.run.context);
        estimate.is_some_and(|estimate| estimate <= self.run.settings.dimensions as f64 + 1.0)
    }

    /// Makes repair number `choice`, if there is one. Returns false if it changed nothing, so is not worth trying.
    fn repair_up_to(&mut self, choice: usize) -> Result<bool, Error> {
        let Some(stage) = self.run.settings.repairs.get(choice) else { return Ok(true) };
        if self.repaired.len() == choice {
            self.repaired.push(route::repair(self.run, &**stage, self.whole.graph)?);
        }
        Ok(&self.repaired[choice] != self.whole.graph)
    }

    /// The graph of repair number `choice`, or the whole graph after the last repair.
    fn level(&self, choice: usize) -> Level<'_> {
        Level { graph: self.repaired.get(choice).unwrap_or(self.whole.graph), ..self.whole }
    }

    fn try_route(
        &mut self,
        route: &Route,
        name: &str,
        choice: usize,
        dimensions: usize,
        survey: Option<&Survey>,
    ) -> Result<(), Error> {
        let (level, flat) = (self.level(choice), name == "flat");
        let removed = self.whole.graph.edge_count().saturating_sub(level.graph.edge_count());
        let solved = Descent { run: self.run, route, dimensions, flat }.solve(
            level,
            self.whole.graph,
            survey,
        )?;
        // A curve that needs two dimensions is closed, however well its map fits.
        let fit = Some(solved.fit)
            .filter(|_| flat && survey.is_none_or(|survey| survey.dimensions() == dimensions));
        let is_cut_open = || {
            self.run
                .timed("choose", || seam::is_cut_open(self.whole, level.graph, &solved.outcome.map))
        };
        let fit = fit.filter(|fit| removed == 0 || !fit.reaches(FLAT) || !is_cut_open());
        self.run.context.progress("choosing", 0, 1)?;
        self.enter(solved.outcome, name, removed, fit)?;
        solved
            .start
            .filter(|_| !flat)
            .map_or(Ok(()), |start| self.enter(Outcome::new(start), "start", removed, None))
    }

    fn enter(
        &mut self,
        mut outcome: Outcome,
        route: &str,
        removed_edges: usize,
        fit: Option<Fit>,
    ) -> Result<(), Error> {
        let run = self.run;
        let recall = run.timed("choose", || recall(run, self.whole.graph, &outcome.map))?;
        outcome.map = outcome.map.with_dimensions(run.settings.dimensions);
        let attempt = Attempt {
            route: route.into(),
            removed_edges,
            recall,
            strain: fit.map(|fit| fit.strain),
        };
        self.attempts.push(attempt.clone());
        let best =
            if fit.is_some_and(|fit| fit.reaches(FLAT)) { &mut self.flat } else { &mut self.other };
        if best.as_ref().is_none_or(|best| recall > best.attempt.recall) {
            *best = Some(Candidate { outcome, attempt, fit });
        }
        Ok(())
    }

    fn announce(
        self,
        Candidate { mut outcome, attempt, .. }: Candidate,
        flat: Option<bool>,
        reason: &str,
    ) -> Outcome {
        let report = &mut outcome.report;
        (report.route, report.reason, report.flat) = (attempt.route, reason.into(), flat);
        (report.removed_edges, report.attempts) = (attempt.removed_edges, self.attempts);
        outcome.recall = Some(attempt.recall);
        outcome
    }
}
