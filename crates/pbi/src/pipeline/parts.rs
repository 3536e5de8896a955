//! Splits the samples into the parts that get maps of their own, and joins those maps and their accounts.

use crate::error::Error;
use crate::layouts::{Outcome, Route};
use crate::run::Run;
use pbi_graph::links::subset;
use pbi_graph::parallel::*;
use pbi_graph::{Components, Graph, Neighbors};
use pbi_levels::Level;
use pbi_levels::components::far_parts;
use pbi_levels::join::{Island, arrange};

/// Smaller parts pass on this many of their own warnings. The others are counted.
const PASSED_ON: usize = 2;

/// The components that no short link joins, and the far outliers.
pub(super) struct Parts<'a> {
    run: Run<'a>,
    whole: Level<'a>,
    pub(super) components: Components,
    outliers: usize,
    /// The samples and the graph of each, and each sample's place in its part. Empty if there is only one.
    split: Vec<(Vec<u32>, Graph)>,
    positions: Vec<u32>,
}

impl<'a> Parts<'a> {
    /// `unlinked` are the components that the graph of `whole` has without any links.
    pub(super) fn new(run: Run<'a>, whole: Level<'a>, unlinked: &Components) -> Self {
        let far = whole.points.map(|_| run.timed("graph", || far_parts(whole, unlinked)));
        let (components, outliers) = far.unwrap_or_else(|| (unlinked.clone(), 0));
        let (split, positions) = match components.sizes() {
            [_] => Default::default(),
            _ => run.timed("graph", || (components.split(whole.graph), components.members().1)),
        };
        Self { run, whole, components, outliers, split, positions }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.split.is_empty()
    }

    /// Calls `work` with each part, largest first.
    pub(super) fn map<T: Send>(
        &self,
        work: impl Fn(Run, Level) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        self.map_with(vec![(); self.components.sizes().len()], |(), run, level| work(run, level))
    }

    /// The same, with an item for each.
    pub(super) fn map_with<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        work: impl Fn(I, Run, Level) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let (whole, context) = (self.whole, &self.run.context);
        if self.is_whole() {
            return items.into_iter().map(|item| work(item, self.run, whole)).collect();
        }
        let ticker = context.ticker("mapping components", whole.graph.samples());
        let one = |(item, (members, graph)): (I, &(Vec<u32>, Graph))| {
            let rows = whole.points.map(|points| subset(points, members, context)).transpose()?;
            let start = whole.start.map(|start| start.select(members));
            let nearest = whole.nearest.map(|all| {
                Neighbors::from(all.lists().of_part(members, &self.components, &self.positions))
            });
            let points = rows.as_ref().zip(whole.points.map(|points| points.1));
            let level = Level { graph, points, nearest: nearest.as_ref(), start: start.as_ref() };
            let result = work(item, self.run.with_rows(&context.rows_of(members)), level)?;
            ticker.tick(members.len())?;
            Ok(result)
        };
        items.into_par_iter().zip(&self.split).map(one).collect()
    }

    /// Moves the maps of the parts into one.
    pub(super) fn join(&self, mut outcomes: Vec<Outcome>) -> Result<Outcome, Error> {
        if self.is_whole() {
            return Ok(outcomes.swap_remove(0));
        }
        let (whole, run) = (self.whole, self.run);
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
