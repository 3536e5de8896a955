//! Evenly spread samples that stand for all, so that paths are cheap.

use crate::{Context, Dijkstra, Edge, Graph, StageError, Tree};
use pbi_core::parallel::*;
use std::ops::ControlFlow;

/// A centre claims this many times the samples that it ends up with, since later centres take the rim.
const CLAIMED: f64 = 2.5;
/// Where samples are sparse, a claim stops at this multiple of the usual width, so that it stays nearly flat.
const WIDEST: f64 = 1.5;
const UNCLAIMED: u32 = u32::MAX;

/// Centres chosen among the samples of a connected graph, and the cell of nearest samples round each.
#[derive(Clone, Debug)]
pub struct Net {
    centres: Vec<u32>,
    homes: Vec<u32>,
    /// The samples, cell after cell, and where each cell starts.
    members: Vec<u32>,
    starts: Vec<usize>,
    links: Vec<Edge>,
}

impl Net {
    /// Every sample as a centre of its own.
    pub fn whole(graph: &Graph) -> Self {
        let all: Vec<u32> = (0..graph.samples() as u32).collect();
        let (starts, links) = ((0..=all.len()).collect(), graph.edges().collect());
        Self { centres: all.clone(), homes: all.clone(), members: all, starts, links }
    }

    /// Cells of about `size` samples on a manifold of so many `dimensions`. Time is O(N k log size).
    ///
    /// # Errors
    ///
    /// If the run is cancelled.
    pub fn new(
        graph: &Graph,
        size: f64,
        dimensions: usize,
        context: &Context,
    ) -> Result<Self, StageError> {
        let claimed = (CLAIMED * size).ceil();
        let growth = (claimed / graph.nearest().max(1) as f64).powf((dimensions as f64).recip());
        let widest = WIDEST * graph.typical_radius() * growth;
        let (mut dijkstra, mut tree) = (Dijkstra::new(graph), Tree::default());
        let (mut centres, mut claims) = (Vec::new(), vec![(f64::MAX, UNCLAIMED); graph.samples()]);
        for sample in 0..graph.samples() {
            if claims[sample].1 != UNCLAIMED {
                continue;
            }
            context.progress("coarsening", sample, graph.samples())?;
            let watch = |tree: &Tree| match tree.distances().last() > Some(&widest) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            dijkstra.grow_with(sample as u32, claimed as usize, |_| true, &mut tree, watch);
            for (&member, &away) in tree.samples().iter().zip(tree.distances()) {
                let claim = &mut claims[member as usize];
                if away <= widest && crate::comparable(away) < claim.0 {
                    *claim = (crate::comparable(away), centres.len() as u32);
                }
            }
            centres.push(sample as u32);
        }
        let homes: Vec<u32> = claims.iter().map(|claim| claim.1).collect();
        let (members, starts) = by_cell(&homes, centres.len());
        let mut net = Self { centres, homes, members, starts, links: Vec::new() };
        let links_of = |cell: usize| {
            let mut links: Vec<Edge> = Vec::new();
            for &member in net.members(cell) {
                let (ids, lengths) = graph.neighbors(member as usize);
                for (&id, length) in ids.iter().zip(lengths) {
                    let (away, other) = claims[id as usize];
                    if other as usize > cell {
                        links.push((cell as u32, other, claims[member as usize].0 + length + away));
                    }
                }
            }
            links.sort_unstable_by_key(|link| (link.1, link.2.to_bits()));
            links.dedup_by_key(|link| link.1);
            links
        };
        let cells = (0..net.centres.len()).into_par_iter().with_min_len(64);
        net.links = cells.flat_map_iter(links_of).collect();
        Ok(net)
    }

    /// The sample at the centre of each cell.
    pub fn centres(&self) -> &[u32] {
        &self.centres
    }

    /// The cell of each sample.
    pub fn homes(&self) -> &[u32] {
        &self.homes
    }

    /// The samples of `cell`.
    pub fn members(&self, cell: usize) -> &[u32] {
        &self.members[self.starts[cell]..self.starts[cell + 1]]
    }

    /// The pairs of cells that an edge joins, each with the length of the way between their centres.
    pub fn links(&self) -> &[Edge] {
        &self.links
    }

    /// Whether there are fewer cells than samples.
    pub fn is_coarse(&self) -> bool {
        self.centres.len() < self.homes.len()
    }
}

/// The samples, cell after cell, and where each cell starts.
pub(crate) fn by_cell(cell_of: &[u32], count: usize) -> (Vec<u32>, Vec<usize>) {
    let mut starts = vec![0; count + 1];
    cell_of.iter().for_each(|&cell| starts[cell as usize + 1] += 1);
    (0..count).for_each(|cell| starts[cell + 1] += starts[cell]);
    let (mut members, mut next) = (vec![0; cell_of.len()], starts.clone());
    for (sample, &cell) in cell_of.iter().enumerate() {
        members[next[cell as usize]] = sample as u32;
        next[cell as usize] += 1;
    }
    (members, starts)
}
