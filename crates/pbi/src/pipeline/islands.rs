//! Maps the pieces of a graph one by one.
//!
//! A path across a single long link says nothing about the shapes at its ends, and straightening it would
//! bend them. So each island keeps the map that it would get alone, and is then moved rigidly into place.

use super::{Level, Outcome, Run, join, outreaches};
use crate::stages::{Edge, Graph};
use crate::{Error, Islands, Metric, Pbi, Points};
use pbi_graph::Components;
use rayon::prelude::*;

/// An edge this many times the usual reach, both overall and at one of its ends, leads to an outlier.
const DISTANT: f64 = 10.0;

pub(crate) fn row_counts(components: &Components, sample_of_row: &[u32]) -> Vec<usize> {
    let mut counts = vec![0; components.sizes().len()];
    sample_of_row
        .iter()
        .for_each(|&sample| counts[components.labels()[sample as usize] as usize] += 1);
    counts.sort_by(|a, b| b.cmp(a));
    counts
}

pub(super) fn permit(
    settings: &Pbi,
    components: &Components,
    sample_of_row: &[u32],
) -> Result<(), Error> {
    if settings.islands == Islands::Refuse && components.sizes().len() > 1 {
        return Err(Error::Islands { sizes: row_counts(components, sample_of_row) });
    }
    Ok(())
}

/// One island's samples, and their map.
pub(super) struct Island {
    pub(super) members: Vec<u32>,
    pub(super) outcome: Outcome,
}

pub(super) fn map_each(
    run: &Run,
    whole: Level,
    components: &Components,
    map_one: impl Fn(Level) -> Result<Outcome, Error> + Sync,
) -> Result<Outcome, Error> {
    let detached = whole.points.and_then(|_| run.timed("graph", || detach_outliers(whole.graph)));
    let (graph, pieces) =
        detached.as_ref().map_or((whole.graph, components), |(graph, pieces)| (graph, pieces));
    if pieces.sizes().len() == 1 {
        return map_one(whole);
    }
    let ticker = run.context.ticker("mapping islands", graph.samples());
    let map_piece = |(members, graph): (Vec<u32>, Graph)| {
        let points = whole
            .points
            .map(|(points, metric)| subset(points, metric, &members).map(|points| (points, metric)))
            .transpose()?;
        let outcome = map_one(Level {
            graph: &graph,
            points: points.as_ref().map(|(points, metric)| (points, *metric)),
        })?;
        ticker.tick(members.len())?;
        Ok(Island { members, outcome })
    };
    let islands =
        pieces.split(graph).into_par_iter().map(map_piece).collect::<Result<Vec<_>, Error>>()?;
    let map =
        run.timed("join", || join::arrange(run, Level { graph, ..whole }, pieces, &islands))?;

    let mut merged = merge(islands, Outcome::new(map));
    if pieces.sizes().len() > components.sizes().len() {
        let count = pieces.sizes().len() - components.sizes().len();
        merged.report.warnings.push(format!(
            "outliers lie very far from the rest of the data in {count} place(s); they are placed by their shortest links and do not shape the map"
        ));
    }
    Ok(merged)
}

/// Cuts off groups of samples that are too small to be islands, but only because k forces their long edges.
fn detach_outliers(graph: &Graph) -> Option<(Graph, Components)> {
    let far = DISTANT * graph.typical_radius();
    let is_distant = |edge: Edge| edge.2 > far && outreaches(graph, edge, DISTANT);
    let has_distant = |a: usize| {
        let (ids, lengths) = graph.neighbors(a);
        lengths.last().is_some_and(|&length| is_distant((a as u32, ids[ids.len() - 1], length)))
    };
    if !(0..graph.samples()).into_par_iter().with_min_len(4096).any(has_distant) {
        return None;
    }
    let near = Components::of(&graph.filter(|edge| !is_distant(edge)));
    let is_small =
        |sample: u32| near.sizes()[near.labels()[sample as usize] as usize] <= graph.nearest();
    let cut = graph.filter(|edge| !(is_distant(edge) && (is_small(edge.0) || is_small(edge.1))));
    let pieces = Components::of(&cut);
    Some((cut, pieces))
}

fn subset(points: &Points, metric: &Metric, members: &[u32]) -> Result<Points<'static>, Error> {
    if !matches!(metric, Metric::Precomputed) {
        return Ok(points.select(members));
    }
    let values = members.iter().flat_map(|&row| {
        members.iter().map(move |&column| points.row(row as usize).get(column as usize))
    });
    Ok(Points::new(values.collect::<Vec<_>>(), members.len())?)
}

/// Sums the islands' counts, and takes all else from the largest.
fn merge(islands: Vec<Island>, mut merged: Outcome) -> Outcome {
    for (rank, Island { members, outcome }) in islands.into_iter().enumerate() {
        let (total, report) = (&mut merged.report, outcome.report);
        merged.paths.extend(
            outcome
                .paths
                .into_iter()
                .map(|path| path.into_iter().map(|at| members[at as usize]).collect()),
        );
        if rank == 0 {
            (*total, merged.is_narrow) = (report, outcome.is_narrow);
            continue;
        }
        total.rigid &= report.rigid || report.paths == 0;
        total.paths += report.paths;
        total.added_paths += report.added_paths;
        total.removed_edges += report.removed_edges;
    }
    merged
}
