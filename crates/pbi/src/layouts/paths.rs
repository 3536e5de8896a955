//! The layout for sheets: frames, a start, a cover, rigidity, unfolded paths, and the paper's problem 12.
//!
//! A flat sheet is the case with nothing to stretch, and a closed one the case with edges to tear.

use super::{FirstGuess, Layout, Outcome, Piece, Route, calls, straight};
use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Coordinates, Graph, Net};
use pbi_quality::{faults, seam};
use pbi_solve::{
    Cutting, Development, Framed, Framing, Hops, Landmarks, LocalFrames, Start, cheapest_cut,
    inherited_cut,
};

/// A map with no more strain than this is true: nothing has to stretch, and no other graph or sample would improve it.
pub(crate) const TRUE_STRAIN: f64 = 0.012;
/// Enough landmarks for a start that the solver goes on to mend.
const LANDMARKS: usize = 24;

/// The layout for open sheets: shortest paths, unfolded by the frames, and placed to agree where they cross.
///
/// A flat sheet keeps all its distances, and a curved one is stretched. It runs the stages of the fit. Without frames
/// its paths are straight, as in the paper.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlatLayout;

impl Layout for FlatLayout {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        match piece.frames() {
            Some(_) => spread_stretch(piece, Sheet::new(piece)?.flatten(piece)?),
            None => straight::lay_out(piece),
        }
    }
}

/// The layout for closed sheets, such as cylinders, tori and spheres. It cuts them open, and then lays them flat.
#[derive(Clone, Copy, Debug, Default)]
pub struct CutLayout;

impl Layout for CutLayout {
    fn lay_out(&self, piece: &Piece) -> Result<Outcome, Error> {
        spread_stretch(piece, Sheet::new(piece)?.cut_open(piece)?)
    }
}

/// The cells of a piece with their frames, unrolled along the shortest paths from the middle.
pub(crate) struct Sheet {
    net: Net,
    framed: Framed,
    tree: Development,
    /// The strain of the tree's map. It is near zero only if the sheet lies flat.
    pub(crate) strain: f64,
}

impl Sheet {
    pub(crate) fn new(piece: &Piece) -> Result<Self, Error> {
        let (graph, dimensions, run) = (piece.graph(), piece.dimensions, piece.run);
        let coarse =
            |size| run.timed("coarsen", || Net::new(graph, size, dimensions, &run.context));
        let net = piece.cell_size().map(coarse).transpose()?;
        let net = net
            .filter(|net| piece.accepts(net.centres().len()))
            .unwrap_or_else(|| Net::whole(graph));
        let (points, noise_ball) = (piece.points(), piece.noise_ball());
        let framing = Framing { graph, points, net: &net, dimensions, noise_ball };
        let mut framed = match piece.frames() {
            Some(own) => {
                run.stage(Stage::Frames, own.name(), |context| framing.run(own, context))?
            }
            None => run.timed("choose", || framing.run(&LocalFrames, &run.context))?,
        };
        let unroll =
            |hops: &Hops| run.timed("unfold", || Development::from_centre(hops, &run.context));
        let mut tree = unroll(framed.best_fitting.as_ref().unwrap_or(&framed.hops))?;
        let strain = faults::strain(framed.hops.graph(), tree.map())?;
        match framed.best_fitting.take() {
            Some(hops) if strain <= TRUE_STRAIN => framed.hops = hops,
            Some(_) => tree = unroll(&framed.hops)?,
            None => {}
        }
        Ok(Self { net, framed, tree, strain })
    }

    /// Whether branches of the tree that are neighbours land apart, as they do round a loop.
    pub(crate) fn is_torn(&self) -> bool {
        !seam::torn_edges(self.framed.hops.graph(), self.tree.map()).is_empty()
    }

    /// The tree's map of the samples. It costs no solve, and shows whether the sheet lies flat.
    pub(crate) fn unrolled(&self, piece: &Piece) -> Result<Outcome, Error> {
        self.lift(piece, &self.framed.hops, Outcome::new(self.tree.map().clone()))
    }

    /// Lays the sheet out in one piece: as it is if it lies flat, and else by ribbons that stretch it.
    pub(crate) fn flatten(&self, piece: &Piece) -> Result<Outcome, Error> {
        if piece.frames().is_none() {
            return straight::lay_out(piece);
        }
        let hops = &self.framed.hops;
        let route = if self.strain <= TRUE_STRAIN { Route::Flat } else { Route::Curved };
        let mut outcome = self.lift(piece, hops, self.solve(piece, hops, &self.tree, route)?)?;
        // What kept the tree's map from closing may have been noise, which the solver has averaged out.
        let is_stretched = outcome.strain > Some(2.0 * TRUE_STRAIN);
        outcome.route = if is_stretched { Route::Curved } else { Route::Flat };
        if piece.points().is_none() && !is_stretched {
            // Charts that were fitted to few edges are rough at their rims.
            let relax = || pbi_solve::relax(piece.graph(), &mut outcome.map, piece.context());
            piece.run.timed("relax", relax)?;
            outcome.strain = None;
        }
        Ok(outcome)
    }

    /// Cuts the sheet along the seam of any start, or else where the shortest paths from some root meet, and lays
    /// out what is left.
    pub(crate) fn cut_open(&self, piece: &Piece) -> Result<Outcome, Error> {
        let (whole, context) = (&self.framed.hops, piece.context());
        let cost = |cut: &Cutting| {
            faults::cost_of_cut(whole.graph(), cut.hops.graph(), cut.development.map(), context)
        };
        let cut = piece.run.timed("cut", || {
            let earlier = piece.start().map(|start| start.select(self.net.centres()));
            let kept = earlier.map(|map| inherited_cut(whole, &map, context)).transpose()?;
            kept.flatten().map_or_else(|| cheapest_cut(whole, cost, context), Ok)
        })?;
        let cells = self.solve(piece, &cut.hops, &cut.development, Route::Cut)?;
        let outcome = self.lift(piece, &cut.hops, cells)?;
        let torn = seam::torn_edges(piece.graph(), &outcome.map);
        Ok(outcome.with_seam(torn))
    }

    fn solve(
        &self,
        piece: &Piece,
        hops: &Hops,
        tree: &Development,
        route: Route,
    ) -> Result<Outcome, Error> {
        solve(&piece.on_cells(&piece.context().rows_of(self.net.centres())), hops, tree, route)
    }

    /// Places each sample in the frame of its cell, given the `outcome` for the cells.
    fn lift(&self, piece: &Piece, hops: &Hops, mut outcome: Outcome) -> Result<Outcome, Error> {
        outcome.strain = Some(faults::strain(hops.graph(), &outcome.map)?);
        if !self.net.is_coarse() {
            return Ok(outcome);
        }
        let map = piece.run.timed("lift", || self.framed.lift(&self.net, hops, &outcome.map));
        Ok(outcome.lifted(map, |cell| self.net.centres()[cell]))
    }
}

/// Lays out the nodes of `hops` by the stages of the fit.
fn solve(piece: &Piece, hops: &Hops, tree: &Development, route: Route) -> Result<Outcome, Error> {
    let graph = hops.graph();
    let guess = match &piece.stages.start {
        FirstGuess::Tree if route == Route::Curved => Some(curved_start(piece, graph, tree)?),
        FirstGuess::Tree => Some(tree.map().clone()),
        FirstGuess::Stage(stage) => Some(calls::start(piece, &**stage, graph)?),
        FirstGuess::None => None,
    };
    let Some((cover, solver)) = piece.cover().zip(piece.solver()) else {
        return Ok(Outcome::new(guess.unwrap_or_else(|| tree.map().clone())).with_route(route));
    };
    let network = calls::network(piece, cover, graph)?;
    // Where nothing stretches, a width would only cost time.
    let ribbons =
        (route != Route::Flat).then(|| pbi_solve::shortened(&network.cover)).transpose()?;
    let unfolded = piece.run.timed("unfold", || match &ribbons {
        Some(ribbons) => tree.ribbons(hops, ribbons),
        None => tree.unfold(hops, &network.cover),
    })?;
    let paths = (ribbons.as_ref().unwrap_or(&network.cover), &unfolded);
    Ok(calls::solve(piece, solver, graph, &network, Some(paths), guess)?.with_route(route))
}

/// The start that keeps more neighbours. Curvature tears the tree's map, and a thin arm folds Landmark Isomap's.
fn curved_start(piece: &Piece, graph: &Graph, tree: &Development) -> Result<Coordinates, Error> {
    let context = piece.context();
    piece.run.timed("start", || {
        let global = Landmarks::new().count(LANDMARKS).start(graph, piece.dimensions, context)?;
        let cost = |map| faults::cost_of_cut(graph, graph, map, context);
        Ok(if cost(&global)? < cost(tree.map())? { global } else { tree.map().clone() })
    })
}

/// Spreads the stretch that the cells of a curved or cut sheet leave over its samples.
pub(crate) fn spread_stretch(piece: &Piece, mut outcome: Outcome) -> Result<Outcome, Error> {
    // The edges between noisy samples say little of the sheet, and a refiner has the last word.
    let is_wanted = piece.noise_ball().is_none() && piece.stages.refiner.is_none();
    let is_stretched = match outcome.route {
        Route::Curved => outcome.strain > Some(TRUE_STRAIN),
        route => route == Route::Cut,
    };
    if !is_wanted || piece.frames().is_none() || !is_stretched {
        return Ok(outcome);
    }
    let (kept, context) = (seam::untorn(piece.graph(), &outcome.map), piece.context());
    if outcome.route == Route::Cut {
        // A cut leaves so little stretch that the edges can nearly be met.
        piece.run.timed("relax", || pbi_solve::relax(&kept, &mut outcome.map, context))?;
        outcome.seam = seam::torn_edges(piece.graph(), &outcome.map);
    } else {
        let spread = || pbi_solve::spread_stretch(&kept, piece.points(), outcome.map, context);
        outcome.map = piece.run.timed("relax", spread)?;
    }
    Ok(Outcome { recall: None, ..outcome })
}
