//! Frames, a start along the tree, cover, rigidity, unfolded paths, and the paper's problem 12.

use super::piece::{Layout, Outcome, Piece};
use super::route::FirstGuess;
use super::{calls, straight};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::Net;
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
        sheet.place(piece, hops, &development)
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

    /// Lays out the cells along `hops`, and each sample in the frame of its cell.
    pub(super) fn place(
        &self,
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
        let mut outcome = match route.cover.as_ref().zip(route.solver.as_ref()) {
            Some((cover, solver)) => {
                let network = calls::network(piece, &**cover, graph)?;
                let unfolded =
                    piece.run.timed("unfold", || development.unfold(hops, &network.cover))?;
                calls::solve(piece, &**solver, graph, network, Some(&unfolded), guess)?
            }
            None => Outcome::new(guess.unwrap_or_else(|| development.map().clone())),
        };
        outcome.strain = Some(faults::strain(graph, &outcome.map)?);
        if !self.net.is_coarse() {
            return Ok(outcome);
        }
        let map = piece.run.timed("lift", || self.framed.lift(&self.net, hops, &outcome.map));
        Ok(outcome.lifted(map, |cell| self.net.centres()[cell]))
    }
}
