//! Gives the frames of a sheet one handedness.
//!
//! The turn of a hop says whether the frames at its ends are of the same hand. The signs s that agree best with all
//! hops minimise `Σ (s_a - det(turn) s_b)²`, and are read off its lowest eigenvector (Singer and Wu, "Orientability
//! and diffusion maps", 2011). Signs that were only passed along a tree would carry one mistake to a whole branch.

use crate::hops::{Hop, Hops};
use crate::normalize;
use crate::small::mirrors;
use pbi_graph::sparse::{STEP_TOLERANCE, SparseSolver};
use pbi_graph::{Context, Dijkstra, Edge, StageError, Tree};

/// Rounds of inverse iteration, from signs that already agree along a tree.
const ROUNDS: usize = 16;
/// A way round a hop counts as short if it stays among this many nodes.
const NEARBY: usize = 32;

impl Hops {
    /// These hops without those that are mirrored by mistake.
    ///
    /// A mistake has a short way round. Hops that have none show a one-sided sheet, such as a Möbius band. They
    /// stay, so that the sheet remains closed.
    pub(crate) fn of_one_hand(self, context: &Context) -> Result<Self, StageError> {
        let graph = self.graph();
        let hand = |hop: Hop| if mirrors(hop.turn, self.dimensions()) { -1.0 } else { 1.0 };
        let agreement = |a: u32, b: u32| self.between(a as usize, b as usize).map_or(1.0, hand);
        let agrees = |signs: &[f64], (a, b, _): Edge| {
            signs[a as usize].signum() * signs[b as usize].signum() == agreement(a, b)
        };
        let (mut tree, mut signs) = (Tree::default(), vec![1.0; graph.samples()]);
        Dijkstra::new(graph).grow(0, usize::MAX, &mut tree);
        for (&node, &parent) in tree.samples().iter().zip(tree.parents()).skip(1) {
            let parent = tree.samples()[parent as usize];
            signs[node as usize] = agreement(node, parent) * signs[parent as usize];
        }
        if graph.edges().all(|edge| agrees(&signs, edge)) {
            return Ok(self);
        }

        // Some loop of hops mirrors, so this signed Laplacian is definite.
        let degrees = (0..graph.samples()).map(|node| graph.neighbors(node).0.len() as f64);
        let entries = graph.edges().map(|(a, b, _)| (a as usize, b as usize, -agreement(a, b)));
        let mut solver = SparseSolver::new(degrees.collect(), entries, context)?;
        for _ in 0..ROUNDS {
            solver.solve(&mut signs, STEP_TOLERANCE, context)?;
            normalize(&mut signs);
        }

        let agreeing = graph.filter(|edge| agrees(&signs, edge));
        let mut dijkstra = Dijkstra::new(&agreeing);
        let is_mistake = |&edge: &Edge| {
            !agrees(&signs, edge) && {
                dijkstra.grow(edge.0, NEARBY, &mut tree);
                tree.samples().contains(&edge.1)
            }
        };
        let mut mistakes: Vec<_> = graph.edges().filter(is_mistake).map(|e| (e.0, e.1)).collect();
        mistakes.sort_unstable();
        Ok(self.filter(|(a, b, _)| mistakes.binary_search(&(a, b)).is_err()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The hops of a strip of 3 by 40 nodes whose ends are joined, with a mirror on those that `is_mirrored` names.
    fn ring(is_mirrored: impl Fn(u32, u32) -> bool) -> Hops {
        let steps = |at: u32| [(0, 1), (1, 0), (1, 1)].map(|(x, y)| (at, at / 3 + x, at % 3 + y));
        let inside = (0..120).flat_map(steps).filter(|step| step.2 < 3);
        let ends =
            inside.map(|(at, x, y)| (at, 3 * (x % 40) + y)).map(|(a, b)| (a.min(b), a.max(b)));
        let hop = |(a, b)| match is_mirrored(a, b) {
            true => ((a, b), &[1.0, 0.0, 1.0, 0.0, 0.0, -1.0][..]),
            false => ((a, b), &[1.0, 0.0, 1.0, 0.0, 0.0, 1.0][..]),
        };
        let mut pairs: Vec<_> = ends.map(hop).collect();
        pairs.sort_by_key(|pair| pair.0);
        Hops::new(120, 2, &pairs).unwrap()
    }

    #[test]
    fn mistakes_are_dropped_even_on_the_first_hop_and_the_twist_of_a_one_sided_band_stays() {
        let (all, context) = (ring(|_, _| false).graph().edge_count(), Context::new(0));
        let mended =
            ring(|a, b| [(0, 3), (61, 64)].contains(&(a, b))).of_one_hand(&context).unwrap();
        assert_eq!(mended.graph().edge_count(), all - 2);
        assert!(!mended.graph().has_edge(0, 3) && !mended.graph().has_edge(61, 64));
        let band = ring(|a, b| a < 3 && b >= 117).of_one_hand(&context).unwrap();
        assert_eq!(band.graph().edge_count(), all);
    }
}
