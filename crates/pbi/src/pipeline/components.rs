//! Chooses a layout for each connected component, and joins their maps and accounts.

use super::choose::{Wanted, choose};
use super::component::Component;
use super::winner::Choice;
use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::report::Attempt;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use pbi_graph::parallel::*;
use pbi_graph::{Components, Coordinates, Graph};
use pbi_levels::components::{detach_outliers, linked, subset};
use pbi_levels::join::{Island, arrange};
use pbi_levels::{Level, Survey};
use std::borrow::Cow;

/// Smaller components pass on this many of their own warnings. The others are counted.
const PASSED_ON: usize = 2;

/// The layouts that won.
pub(super) enum Plan<'a> {
    /// The maps of all components were made in choosing them, and this is their joint map.
    Drawn(Box<Outcome>),
    /// Some component still needs its springs.
    Pending(Box<Parts<'a>>, Vec<Choice>),
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        settings: &'a Pbi,
        run: Run<'a>,
        whole: Level<'a>,
        components: &'a Components,
        wanted: Wanted,
    ) -> Result<Self, Error> {
        let (parts, survey) = Parts::new(settings, run, whole, components)?;
        let choices = parts.map(vec![(); parts.components.sizes().len()], |(), level| {
            if level.graph.samples() == 1 {
                let origin = Outcome::new(Coordinates::zeros(1, settings.dimensions));
                let origin = origin
                    .with_route(Route::Fixed)
                    .with_reason("a single sample lies at the origin");
                return Ok(Choice::Drawn(Box::new(Outcome { is_settled: true, ..origin })));
            }
            let known =
                survey.as_ref().filter(|_| 2 * level.graph.samples() > whole.graph.samples());
            choose(&Component::new(settings, run, level, known)?, wanted)
        })?;
        let is_drawn = choices.iter().all(|choice| matches!(choice, Choice::Drawn(_)));
        let plan = Self::Pending(Box::new(parts), choices);
        Ok(if is_drawn { Self::Drawn(Box::new(plan.lay_out()?)) } else { plan })
    }

    pub(super) fn drawn(&self) -> Option<&Outcome> {
        if let Self::Drawn(outcome) = self { Some(outcome) } else { None }
    }

    /// The attempts so far on the largest component.
    pub(super) fn attempts(&mut self) -> &mut Vec<Attempt> {
        match self {
            Self::Drawn(outcome) => &mut outcome.report.attempts,
            Self::Pending(_, choices) => match &mut choices[0] {
                Choice::Drawn(outcome) => &mut outcome.report.attempts,
                Choice::Springs { trials, .. } => &mut trials.attempts,
            },
        }
    }

    /// Runs the springs that are left to run, and returns the map of all components.
    pub(super) fn lay_out(self) -> Result<Outcome, Error> {
        match self {
            Self::Drawn(outcome) => Ok(*outcome),
            Self::Pending(parts, choices) => {
                let lay_out =
                    |choice: Choice, level: Level| choice.lay_out(parts.settings, parts.run, level);
                parts.join(parts.map(choices, lay_out)?)
            }
        }
    }
}

/// The components that are mapped one by one.
///
/// Those of a sheet keep the maps that they would get alone. Those with more dimensions than the map are linked, and
/// share one. Far outliers are components of their own.
pub(super) struct Parts<'a> {
    settings: &'a Pbi,
    run: Run<'a>,
    whole: Level<'a>,
    graph: Cow<'a, Graph>,
    components: Cow<'a, Components>,
    outliers: usize,
    /// The samples and the graph of each. Empty if there is only one.
    split: Vec<(Vec<u32>, Graph)>,
}

impl<'a> Parts<'a> {
    /// Also returns the survey from before any linking, since a new one would take clusters for the points of a curve.
    fn new(
        settings: &'a Pbi,
        run: Run<'a>,
        whole: Level<'a>,
        components: &'a Components,
    ) -> Result<(Self, Option<Survey>), Error> {
        let (mut graph, mut components) = (Cow::Borrowed(whole.graph), Cow::Borrowed(components));
        let may_link = components.sizes().len() > 1
            && settings.layout.is_none()
            && matches!(settings.fallback, Fallback::Springs);
        let survey =
            || run.timed("survey", || Survey::new(whole, settings.dimensions, false, &run.context));
        let mut known = None;
        if may_link
            && let Some(survey) = Some(survey()?).filter(|survey| !survey.has_few_dimensions())
            && let Some(joined) = run.timed("join", || linked(whole, &components, &run.context))?
        {
            (components, known) = (Cow::Owned(Components::of(&joined)), Some(survey));
            graph = Cow::Owned(joined);
        }
        let mut outliers = 0;
        if let Some(detached) =
            whole.points.and_then(|_| run.timed("graph", || detach_outliers(&graph)))
            && detached.1.sizes().len() > 1
        {
            outliers = detached.1.sizes().len() - components.sizes().len();
            (graph, components) = (Cow::Owned(detached.0), Cow::Owned(detached.1));
        }
        let split =
            if components.sizes().len() > 1 { components.split(&graph) } else { Vec::new() };
        Ok((Self { settings, run, whole, graph, components, outliers, split }, known))
    }

    /// Calls `work` with each component and its item.
    fn map<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        work: impl Fn(I, Level) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let (whole, context) = (Level { graph: &self.graph, ..self.whole }, &self.run.context);
        if self.split.is_empty() {
            return items.into_iter().map(|item| work(item, whole)).collect();
        }
        let ticker = context.ticker("mapping components", whole.graph.samples());
        let one = |(item, (members, graph)): (I, &(Vec<u32>, Graph))| {
            let rows = whole.points.map(|points| subset(points, members, context)).transpose()?;
            let points = rows.as_ref().zip(whole.points.map(|points| points.1));
            let start = whole.start.map(|start| start.select(members));
            let result = work(item, Level { start: start.as_ref(), ..Level::new(graph, points) })?;
            ticker.tick(members.len())?;
            Ok(result)
        };
        items.into_par_iter().zip(&self.split).map(one).collect()
    }

    /// Moves the maps of the components into one.
    fn join(&self, mut outcomes: Vec<Outcome>) -> Result<Outcome, Error> {
        if self.split.is_empty() {
            return Ok(outcomes.swap_remove(0));
        }
        let (whole, run) = (Level { graph: &self.graph, ..self.whole }, self.run);
        let members = || self.split.iter().map(|part| &part.0[..]);
        let islands = members().zip(&outcomes).map(|(members, outcome)| Island {
            members,
            map: &outcome.map,
            is_flat: outcome.report.flat != Some(false),
        });
        let islands: Vec<_> = islands.collect();
        let map = run.timed("join", || arrange(whole, &self.components, &islands, &run.context))?;
        let mut merged = Outcome { map, recall: None, ..merge(members().zip(outcomes)) };
        merged.report.warnings.extend((self.outliers > 0).then(|| format!(
            "outliers lie very far from the rest of the data in {} place(s); they are placed by their shortest links and do not shape the map",
            self.outliers
        )));
        Ok(merged)
    }
}

/// Sums the components' counts, keeps their verdicts and warnings, and takes all else from the largest.
fn merge<'a>(islands: impl Iterator<Item = (&'a [u32], Outcome)>) -> Outcome {
    let mut islands = islands.map(|(members, mut outcome)| {
        outcome.paths.iter_mut().flatten().for_each(|at| *at = members[*at as usize]);
        outcome.seam.iter_mut().for_each(|edge| {
            (edge.0, edge.1) = (members[edge.0 as usize], members[edge.1 as usize])
        });
        (members.len(), outcome)
    });
    let mut merged = islands.next().expect("there are several islands").1;
    let (mut curved, mut doubts) = (Vec::new(), Vec::new());
    for (samples, Outcome { paths, seam, report, route, is_settled, .. }) in islands {
        merged.paths.extend(paths);
        merged.seam.extend(seam);
        merged.is_settled &= is_settled;
        let total = &mut merged.report;
        total.rigid &= report.rigid || report.paths == 0;
        total.paths += report.paths;
        total.added_paths += report.added_paths;
        total.removed_edges += report.removed_edges;
        curved.extend((report.flat == Some(false)).then_some((samples, route)));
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
        let cut = curved.iter().filter(|island| island.1 == Route::Cut).count();
        report.flat = Some(false);
        report.warnings.push(format!(
            "{} of the smaller islands, with {samples} samples, are not flat, and {cut} of those were cut open; the largest is not affected",
            curved.len()
        ));
    }
    merged
}
