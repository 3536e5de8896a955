//! Runs the neighbour search, and validates its result.

use crate::choices::Stage;
use crate::error::Error;
use crate::prepare::{DEFAULT_NEIGHBORS, Samples};
use crate::report::Report;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::{Graph, Metric, Neighbors, Reach, StageError, estimate_search_recall};

/// Up to this many columns a k-d tree serves, whose time grows with the length of the lists. That of other searches hardly does.
const TREE_COLUMNS: usize = 8;

/// Whether the search also finds the longer lists that springs want.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lists {
    Short,
    /// For data that may turn out to be a sheet, which has no use for them.
    LongIfCheap,
    Long,
}

/// The graph of the distinct samples, any longer lists, and the parts of the report that describe the search.
pub(crate) fn find_neighbors(
    settings: &Pbi,
    run: Run,
    samples: &mut Samples,
    lists: Lists,
) -> Result<(Graph, Option<Neighbors>, Report), Error> {
    let (count, asked, mut report) = (samples.count(), settings.reach, Report::default());
    report.warnings = samples.warnings.clone();
    let Some(space) = &samples.space else {
        let unused = "the search that was set is not used, since the input is a graph";
        report.warnings.extend(settings.search.as_ref().map(|_| unused.into()));
        return Ok((samples.graph.take().expect("an input is a space or a graph"), None, report));
    };
    asked.map_or(Ok(()), |reach| reach.check(samples.of_row.len()))?;
    if count == 1 {
        return Ok((Graph::from_edges(1, [])?, None, report));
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

    let is_cheap =
        space.points.columns() > TREE_COLUMNS || matches!(space.metric, Metric::Custom(_));
    let may_spring = settings.falls_back_on_springs();
    let is_long = !settings.swapped.repair
        && (lists == Lists::Long || (lists == Lists::LongIfCheap && is_cheap && may_spring));
    let wanted = settings.springs_stage().neighbors_wanted(count, settings.dimensions);
    let longer = wanted.zip(report.neighbors).filter(|(more, k)| is_long && more > k);
    let reach = longer.map_or(reach, |(more, _)| Reach::Nearest(more));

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
    let search = settings.search_stage();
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
        let (short, long) = match longer {
            Some((_, k)) => (found.shortened(k), Some(found)),
            None => (found, None),
        };
        let graph = Graph::from_neighbors(short, context).map_err(in_rows)?;
        Ok((graph, long.map(|lists| lists.checked_ids(count)).transpose()?))
    })?;
    if settings.is_exact && report.neighbor_recall.is_some() {
        report.warnings.push(
            "exact neighbours were asked for, but the search that was set gave approximate ones"
                .into(),
        );
    }
    Ok((graph, lists, report))
}
