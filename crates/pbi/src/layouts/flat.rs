//! Frames, a start along the tree, cover, rigidity, unfolded paths, and the paper's problem 12.

use super::piece::{Layout, Outcome, Piece};
use super::route::FirstGuess;
use super::{calls, straight};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Coordinates, Graph, Net};
use pbi_quality::faults;
use pbi_solve::{Development, Framed, Frames, Framing, Hops};

/// The layout for data that lies flat: shortest paths, unfolded by the frames, and placed to agree where they cross.
///
/// It runs the stages of the fit. Without frames its paths are straight, as in the paper.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlatLayout;

impl Layout for FlatLayout {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        let Some(frames) = &piece.route.frames else { return straight::lay_out(piece) };
        let sheet = Sheet::new(piece, &**frames)?;
        let hops = &sheet.framed.hops;
        let development =
            piece.run.timed("unfold", || Development::from_centre(hops, piece.context()))?;
        let cells = solve(piece, hops, &development)?;
        let mut outcome = sheet.lift(piece, hops, cells)?;
        if piece.points().is_none() {
            // Charts that were fitted to few edges are rough at their rims.
            relax(piece, piece.graph(), &mut outcome.map)?;
            outcome.strain = None;
        }
        Ok(outcome)
    }
}

/// The cells of a piece, each with its frame.
pub(super) struct Sheet {
    pub(super) net: Net,
    pub(super) framed: Framed,
}

impl Sheet {
    pub(super) fn new(piece: &Piece, frames: &dyn Frames) -> Result<Self, Error> {
        let (graph, dimensions) = (piece.graph(), piece.dimensions);
        let coarse = |size| {
            piece.run.timed("coarsen", || Net::new(graph, size, dimensions, piece.context()))
        };
        let net = piece.cell_size().map(coarse).transpose()?;
        let net = net
            .filter(|net| piece.accepts(net.centres().len()))
            .unwrap_or_else(|| Net::whole(graph));
        let framing = Framing {
            graph,
            points: piece.points(),
            net: &net,
            dimensions,
            noise_ball: piece.noise_ball(),
        };
        let framed = piece
            .run
            .stage(Stage::Frames, frames.name(), |context| framing.run(frames, context))?;
        Ok(Self { net, framed })
    }

    /// Places each sample in the frame of its cell, given the `outcome` for the cells.
    pub(super) fn lift(
        &self,
        piece: &Piece,
        hops: &Hops,
        mut outcome: Outcome,
    ) -> Result<Outcome, Error> {
        outcome.strain = Some(faults::strain(hops.graph(), &outcome.map)?);
        if !self.net.is_coarse() {
            return Ok(outcome);
        }
        let map = piece.run.timed("lift", || self.framed.lift(&self.net, hops, &outcome.map));
        Ok(outcome.lifted(map, |cell| self.net.centres()[cell]))
    }
}

/// Evens out what is left between `map` and the edges of `graph`.
pub(super) fn relax(piece: &Piece, graph: &Graph, map: &mut Coordinates) -> Result<(), Error> {
    Ok(piece.run.timed("relax", || pbi_solve::relax(graph, map, piece.context()))?)
}

/// Lays out the nodes of `hops` by the stages of the fit.
pub(super) fn solve(
    piece: &Piece,
    hops: &Hops,
    development: &Development,
) -> Result<Outcome, Error> {
    let (route, graph) = (piece.route, hops.graph());
    let guess = match &route.start {
        FirstGuess::Tree => Some(development.map().clone()),
        FirstGuess::Stage(stage) => Some(calls::start(piece, &**stage, graph)?),
        FirstGuess::None => None,
    };
    let Some((cover, solver)) = route.cover.as_ref().zip(route.solver.as_ref()) else {
        return Ok(Outcome::new(guess.unwrap_or_else(|| development.map().clone())));
    };
    let network = calls::network(piece, &**cover, graph)?;
    let unfolded = piece.run.timed("unfold", || development.unfold(hops, &network.cover))?;
    calls::solve(piece, &**solver, graph, network, Some(&unfolded), guess)
}
