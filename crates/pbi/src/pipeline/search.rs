//! Runs the neighbour search, and validates its result.

use crate::choices::Stage;
use crate::error::Error;
use crate::prepare::{DEFAULT_NEIGHBORS, Samples};
use crate::report::Report;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::{Graph, Reach, StageError, estimate_search_recall};

/// The graph of the distinct samples, and the parts of the report that describe the search.
pub(crate) fn neighbor_graph(
    settings: &Pbi,
    run: Run,
    samples: &mut Samples,
) -> Result<(Graph, Report), Error> {
    let (count, asked, mut report) = (samples.count(), settings.reach, Report::default());
    report.warnings = samples.warnings.clone();
    let Some(space) = &samples.space else {
        return Ok((samples.graph.take().expect("an input is a space or a graph"), report));
    };
    asked.map_or(Ok(()), |reach| reach.check(samples.of_row.len()))?;
    if count == 1 {
        return Ok((Graph::from_edges(1, [])?, report));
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
    let graph = run.stage(Stage::Search, search.name(), |context| {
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
        Graph::from_neighbors(found, context).map_err(in_rows)
    })?;
    Ok((graph, report))
}
