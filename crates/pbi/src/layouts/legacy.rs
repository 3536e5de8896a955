//! Steps that no preset takes: charts, tangent lengths for a refiner, and Voronoi cells for straight paths.

use super::{Outcome, Piece};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Cells, Context, Graph, Metric, tangent_lengths};
use pbi_quality::faults;
use pbi_solve::{chart_map, edge_chart_map};

/// The largest ball for a tangent space, which bounds the time.
const TANGENT_BALL: usize = 128;

/// Puts a map made of charts in place of the layout's, if it fits the edges better.
pub(super) fn try_charts(piece: &Piece, graph: &Graph, outcome: &mut Outcome) -> Result<(), Error> {
    let charted = piece.run.stage(Stage::Charts, "chart_map", |context| match piece.points() {
        Some((points, metric)) => {
            let distance = |a: usize, b: usize| metric.distance(points.row(a), points, b);
            chart_map(graph, piece.dimensions, distance, context)
        }
        None => edge_chart_map(graph, piece.dimensions, context),
    })?;
    if faults::strain(graph, &charted)? < faults::strain(graph, &outcome.map)? {
        let seam = std::mem::take(&mut outcome.seam);
        *outcome = Outcome::new(charted).with_route(outcome.route).with_seam(seam);
    }
    Ok(())
}

/// `graph` with its edges measured in the local tangent spaces, if the data is noisy.
pub(super) fn along_tangents(piece: &Piece, graph: &Graph) -> Result<Option<Graph>, Error> {
    let (Some((points, Metric::Euclidean)), Some(ball)) =
        (piece.level.vectors(), piece.noise_ball())
    else {
        return Ok(None);
    };
    let measure = |context: &Context| {
        tangent_lengths(points, graph, piece.dimensions, ball.min(TANGENT_BALL), context)
    };
    piece.run.stage(Stage::Tangents, "tangent_lengths", measure).map(Some)
}

/// Has `solve` lay out Voronoi cells in place of the samples, if the fit is coarsened.
pub(super) fn on_voronoi_cells(
    piece: &Piece,
    solve: impl Fn(&Piece, &Graph) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    if let Some(((points, metric), size)) = piece.level.vectors().zip(piece.cell_size()) {
        let (run, context) = (piece.run, piece.context());
        let cells = run.timed("coarsen", || {
            Cells::new(points, metric, piece.graph(), size, piece.dimensions, context)
        })?;
        if piece.accepts(cells.graph().samples()) {
            let centres = Vec::from_iter(
                (0..cells.graph().samples()).map(|cell| cells.central_sample(points, cell)),
            );
            let outcome = solve(&piece.on_cells(&context.rows_of(&centres)), cells.graph())?;
            let map = run.timed("lift", || cells.lift(points, &outcome.map, context))?;
            return Ok(outcome.lifted(map, |cell| centres[cell]));
        }
    }
    solve(piece, piece.graph())
}
