//! The optional steps after any layout: charts and the refiner. The default has neither.

use super::{Outcome, Piece, calls, legacy};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::Components;
use pbi_quality::{faults, seam};

pub(crate) fn finish(piece: &Piece, outcome: &mut Outcome) -> Result<(), Error> {
    if !piece.stages.charts && piece.stages.refiner.is_none() {
        return Ok(());
    }
    // What was cut must not be sewn up again.
    let opened = (!outcome.seam.is_empty())
        .then(|| seam::untorn(piece.graph(), &outcome.map))
        .filter(|graph| Components::of(graph).sizes().len() == 1);
    let graph = opened.as_ref().unwrap_or(piece.graph());
    if piece.stages.charts {
        legacy::try_charts(piece, graph, outcome)?;
    }
    let mut measured = None;
    if let Some(refiner) = &piece.stages.refiner {
        measured = legacy::along_tangents(piece, graph)?;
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
