//! Runs the neighbour search, and validates its result.

use super::Wanted;
use crate::choices::Stage;
use crate::error::Error;
use crate::prepare::{DEFAULT_NEIGHBORS, Samples};
use crate::report::Report;
use crate::run::Run;
use crate::settings::{Fallback, Pbi};
use pbi_graph::{Graph, Metric, Neighbors, Reach, StageError, estimate_search_recall};
use pbi_solve::Springs;

/// A search is costly from this many columns and this many numbers on: a second one would take tenths of a second.
const COSTLY: (usize, usize) = (9, 1 << 22);

/// The graph of the distinct samples, and the parts of the report that describe the search.
pub(crate) fn neighbor_graph(
    settings: &Pbi,
    run: Run,
    samples: &mut Samples,
) -> Result<(Graph, Report), Error> {
    graph_and_lists(settings, run, samples, Wanted::OnlySheets).map(|found| (found.0, found.1))
}

/// Also the longer lists that springs want, if they may be `wanted` and searching again would be costly.
pub(super) fn graph_and_lists(
    settings: &Pbi,
    run: Run,
    samples: &mut Samples,
    wanted: Wanted,
) -> Result<(Graph, Report, Option<Neighbors>), Error> {
    let (count, asked, mut report) = (samples.count(), settings.reach, Report::default());
    report.warnings = samples.warnings.clone();
    let Some(space) = &samples.space else {
        return Ok((samples.graph.take().expect("an input is a space or a graph"), report, None));
    };
    asked.map_or(Ok(()), |reach| reach.check(samples.of_row.len()))?;
    if count == 1 {
        return Ok((Graph::from_edges(1, [])?, report, None));
    }
    let reach = match asked.unwrap_or(Reach::Nearest(DEFAULT_NEIGHBORS)) {
        Reach::Nearest(k) => {
            if asked.is_some() && k >= count {
                report.warnings.push(format!(
                    "only {count} rows are distinct, so each has {} neighbours, not {k}",
                    count - 1
                ));
            }
            Reach::Nearest(*report.neighbors.insert(k.min(count - 1)))
        }
        Reach::Radius(radius) => {
            Reach::Radius((radius / samples.unit).clamp(f64::MIN_POSITIVE, f64::MAX))
        }
        other => other,
    };

    let columns = space.points.columns();
    let is_costly = matches!(space.metric, Metric::Custom(_))
        || (columns >= COSTLY.0 && count * columns >= COSTLY.1);
    let springs =
        Springs::new().detail(settings.detail).neighbors_wanted(count, settings.dimensions);
    let may_spring = wanted == Wanted::AnyMap && matches!(settings.fallback, Fallback::Springs);
    let wider =
        springs.zip(report.neighbors).filter(|(more, k)| is_costly && may_spring && more > k);
    let reach = wider.map_or(reach, |(more, _)| Reach::Nearest(more));

    // A bad distance is named by the user's rows, not by the merged samples.
    let in_rows = |error| match error {
        StageError::BadDistance { row, column, value } if row.max(column) < count => {
            StageError::BadDistance {
                row: samples.first_rows[row] as usize,
                column: samples.first_rows[column] as usize,
                value,
            }
        }
        other => other,
    };
    let search = &settings.search;
    let (graph, lists) = run.stage(Stage::Search, search.name(), |context| {
        let found = search.search(&space.points, &space.metric, reach, context).map_err(in_rows)?;
        if found.queries() != count {
            return Err(StageError::Invalid(format!(
                "it returned {} lists for {count} samples; return one each",
                found.queries()
            )));
        }
        if !found.is_exact() {
            let estimate =
                || estimate_search_recall(&space.points, &space.metric, reach, &found, context);
            report.neighbor_recall = Some(found.recall().map_or_else(estimate, Ok)?);
        }
        let Some((_, k)) = wider else {
            return Ok((Graph::from_neighbors(found, context).map_err(in_rows)?, None));
        };
        let first = |at| found.of(at).0.iter().copied().zip(found.of(at).1.iter().copied()).take(k);
        let graph = Graph::from_neighbors(Neighbors::from_lists((0..count).map(first)), context);
        Ok((graph.map_err(in_rows)?, Some(found)))
    })?;
    Ok((graph, report, lists))
}
