//! The optional steps after any layout: charts and the refiner. The default has neither.

use super::calls;
use super::cut::untorn;
use super::piece::{Outcome, Piece};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Components, Context, Graph, Metric, tangent_lengths};
use pbi_quality::faults;
use pbi_solve::{chart_map, edge_chart_map};

/// The largest ball for a tangent space, which bounds the time.
const TANGENT_BALL: usize = 128;

pub(crate) fn finish(piece: &Piece, outcome: &mut Outcome) -> Result<(), Error> {
    let route = piece.route;
    if !route.charts && route.refiner.is_none() {
        return Ok(());
    }
    // What was cut must not be sewn up again.
    let opened = (!outcome.seam.is_empty())
        .then(|| untorn(piece.graph(), &outcome.map))
        .filter(|graph| Components::of(graph).sizes().len() == 1);
    let graph = opened.as_ref().unwrap_or(piece.graph());
    if route.charts {
        try_charts(piece, graph, outcome)?;
    }
    let mut measured = None;
    if let Some(refiner) = &route.refiner {
        if let (Some((points, Metric::Euclidean)), Some(ball)) =
            (piece.level.vectors(), piece.noise_ball())
        {
            let measure = |context: &Context| {
                tangent_lengths(points, graph, piece.dimensions, ball.min(TANGENT_BALL), context)
            };
            measured = Some(piece.run.stage(Stage::Tangents, "tangent_lengths", measure)?);
        }
        let solution = piece.run.stage(Stage::Refiner, refiner.name(), |context| {
            let solution =
                refiner.refine(measured.as_ref().unwrap_or(graph), &outcome.map, context)?;
            calls::checked(solution, graph.samples(), piece.dimensions)
        })?;
        calls::accept(outcome, Stage::Refiner, solution);
    }
    outcome.strain = Some(faults::strain(measured.as_ref().unwrap_or(graph), &outcome.map)?);
    Ok(())
}

/// Puts a map made of charts in place of the layout's, if it fits the edges better.
fn try_charts(piece: &Piece, graph: &Graph, outcome: &mut Outcome) -> Result<(), Error> {
    let charted = piece.run.stage(Stage::Charts, "chart_map", |context| match piece.points() {
        Some((points, metric)) => {
            let distance = |a: usize, b: usize| metric.distance(points.row(a), points, b);
            chart_map(graph, piece.dimensions, distance, context)
        }
        None => edge_chart_map(graph, piece.dimensions, context),
    })?;
    if faults::strain(graph, &charted)? < faults::strain(graph, &outcome.map)? {
        *outcome = Outcome { seam: std::mem::take(&mut outcome.seam), ..Outcome::new(charted) };
    }
    Ok(())
}
