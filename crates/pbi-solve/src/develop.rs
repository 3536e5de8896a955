//! Unrolls a sheet outwards along the shortest paths from one root, and unfolds paths on it.
//!
//! Both carry frames from node to node by parallel transport, as in Budninskiy, Yin, Feng, Tong and Desbrun,
//! "Parallel transport unfolding" (2019).

use crate::hops::{Hop, Hops};
use crate::small::{Turns, add_image, add_product, identity, mirrors, nearest_turn, transpose};
use crate::{UnfoldedPaths, add_scaled};
use pbi_graph::kernels::squared;
use pbi_graph::{Context, Coordinates, Dijkstra, StageError, Tree};
use pbi_sspc::PathCover;
use std::ops::ControlFlow;

/// A place and a set of axes for each node, which all have the same handedness.
///
/// Each node is placed from those placed neighbours that agree with its parent. So on a closed shape, branches
/// that went round opposite ways land apart, and the edges between them show where to cut.
#[derive(Clone, Debug)]
pub struct Development {
    map: Coordinates,
    /// For each node, the turn from its own axes to the map's.
    axes: Vec<f64>,
    parents: Vec<u32>,
}

impl Development {
    /// Unrolls the connected `hops` from a central node.
    pub fn from_centre(hops: &Hops, context: &Context) -> Result<Self, StageError> {
        /// On flat data only a wrong hop misses by this much.
        const SLACK: f64 = 1.0;
        let (mut dijkstra, mut tree) = (Dijkstra::new(hops.graph()), Tree::default());
        dijkstra.grow(0, usize::MAX, &mut tree);
        dijkstra.grow(tree.samples()[tree.samples().len() - 1], usize::MAX, &mut tree);
        let across = tree.path(tree.samples().len() - 1);
        Self::new(hops, across[across.len() / 2].0, SLACK, context)
    }

    /// Unrolls the connected `hops` from `root`. Estimates agree within `slack` times a node's reach.
    ///
    /// With no slack, each node follows its parent alone, so curvature opens the branches and does not stretch them.
    pub fn new(hops: &Hops, root: u32, slack: f64, context: &Context) -> Result<Self, StageError> {
        let (graph, size) = (hops.graph(), hops.dimensions());
        let mut tree = Tree::default();
        Dijkstra::new(graph).grow(root, usize::MAX, &mut tree);
        if tree.samples().len() < graph.samples() {
            return Err(StageError::Disconnected);
        }
        let mut placed = Self {
            map: Coordinates::zeros(graph.samples(), size),
            axes: identity(size).repeat(graph.samples()),
            parents: vec![u32::MAX; graph.samples()],
        };
        placed.parents[root as usize] = root;
        let (mut guess, mut estimate, mut sum) =
            (Pose::new(size), Pose::new(size), Pose::new(size));
        for (at, &node) in tree.samples().iter().enumerate().skip(1) {
            if at % 4096 == 1 {
                context.progress("unrolling", at, graph.samples())?;
            }
            let (node, parent) = (node as usize, tree.samples()[tree.parents()[at] as usize]);
            let hop = hops.between(node, parent as usize).ok_or(StageError::Disconnected)?;
            placed.estimate(parent as usize, hop, &mut guess);
            let (reach, mut count) = (slack * graph.radius(node), 0.0);
            sum.clear();
            for (other, hop) in hops.from(node).filter(|hop| placed.parents[hop.0] != u32::MAX) {
                placed.estimate(other, hop, &mut estimate);
                if other == parent as usize || estimate.agrees(&guess.place, &guess.axes, reach) {
                    add_scaled(&mut sum.place, 1.0, &estimate.place);
                    add_scaled(&mut sum.axes, 1.0, &estimate.axes);
                    count += 1.0;
                }
            }
            nearest_turn(&mut sum.axes, size, Turns::AlsoMirrors);
            add_scaled(placed.map.row_mut(node), 1.0 / count, &sum.place);
            placed.axes[node * size * size..][..size * size].copy_from_slice(&sum.axes);
            placed.parents[node] = parent;
        }
        Ok(placed)
    }

    /// The place of each node.
    pub fn map(&self) -> &Coordinates {
        &self.map
    }

    fn axes(&self, node: usize) -> &[f64] {
        let size = self.map.dimensions().pow(2);
        &self.axes[node * size..][..size]
    }

    /// Where a node would be, given the place of `other` and the node's `hop` to it.
    fn estimate(&self, other: usize, hop: Hop, pose: &mut Pose) {
        let size = hop.step.len();
        pose.back.copy_from_slice(hop.turn);
        transpose(&mut pose.back, size);
        pose.axes.fill(0.0);
        add_product(&mut pose.axes, self.axes(other), &pose.back, size);
        pose.place.copy_from_slice(self.map.row(other));
        add_image(&mut pose.place, -1.0, &pose.axes, hop.step);
    }

    /// The hops that are left once the shape is cut where branches meet and disagree by more than `slack` times a
    /// node's reach. They are still connected.
    ///
    /// Branches that overlap, as they do on a saddle, stay sewn for longer, since a slit would only let them overlap more.
    pub fn cut(&self, hops: &Hops, slack: f64) -> Hops {
        /// How many times as far they may then disagree.
        const OVERLAP: f64 = 4.0;
        hops.filter(|(a, b, _)| {
            let (mut pose, ends) = (Pose::new(hops.dimensions()), [a as usize, b as usize]);
            let reach = slack * hops.graph().radius(ends[0]).max(hops.graph().radius(ends[1]));
            hops.between(ends[0], ends[1])
                .into_iter()
                .for_each(|hop| self.estimate(ends[1], hop, &mut pose));
            let places = self.map.row(ends[0]).iter().zip(self.map.row(ends[1])).zip(&pose.place);
            let outwards: f64 = places.map(|((own, other), due)| (own - due) * (due - other)).sum();
            let reach = if outwards < 0.0 { OVERLAP * reach } else { reach };
            self.parents[ends[0]] == b
                || self.parents[ends[1]] == a
                || pose.agrees(self.map.row(ends[0]), self.axes(ends[0]), reach)
        })
    }

    /// Gives each path its true bends, by carrying the axes of its first node along it.
    pub fn unfold(&self, hops: &Hops, cover: &PathCover) -> Result<UnfoldedPaths, StageError> {
        let mut places = Vec::new();
        self.walk(hops, cover, |_, _, pose| places.extend_from_slice(&pose.place));
        UnfoldedPaths::new(cover, Coordinates::new(places, hops.dimensions())?)
    }

    /// As [`unfold`](Self::unfold), and gives each path a width: the far ends of the hops of its nodes.
    pub fn ribbons(&self, hops: &Hops, cover: &PathCover) -> Result<UnfoldedPaths, StageError> {
        let size = hops.dimensions();
        let mut beside = vec![(Vec::new(), Vec::new()); cover.len()];
        self.walk(hops, cover, |path, node, pose| {
            let (samples, places) = &mut beside[path];
            for (other, hop) in hops.from(node).map(|(other, hop)| (other as u32, hop)) {
                if !samples.contains(&other) && !cover.path(path).samples().contains(&other) {
                    samples.push(other);
                    places.extend_from_slice(&pose.place);
                    add_image(&mut places[(samples.len() - 1) * size..], 1.0, &pose.axes, hop.step);
                }
            }
        });
        let mut unfolded = self.unfold(hops, cover)?;
        unfolded.beside = beside;
        Ok(unfolded)
    }

    /// Calls `visit` with each path's number, each of its nodes, and the pose that parallel transport gives there.
    fn walk(&self, hops: &Hops, cover: &PathCover, mut visit: impl FnMut(usize, usize, &Pose)) {
        let mut pose = Pose::new(hops.dimensions());
        let (mut dijkstra, mut tree) = (Dijkstra::new(hops.graph()), Tree::default());
        for (index, path) in cover.paths().enumerate() {
            pose.place.fill(0.0);
            pose.axes.copy_from_slice(self.axes(path.samples()[0] as usize));
            visit(index, path.samples()[0] as usize, &pose);
            for pair in path.samples().windows(2) {
                if let Some(hop) = hops.between(pair[0] as usize, pair[1] as usize) {
                    pose.advance(hop);
                } else {
                    // A path may skip samples, and then takes the shortest way between those that it names.
                    let watch = |tree: &Tree| match tree.samples().last() == Some(&pair[1]) {
                        true => ControlFlow::Break(()),
                        false => ControlFlow::Continue(()),
                    };
                    dijkstra.grow_with(pair[0], usize::MAX, |_| true, &mut tree, watch);
                    let way = tree.path(tree.samples().len() - 1);
                    let hop =
                        |pair: &[(u32, f64)]| hops.between(pair[0].0 as usize, pair[1].0 as usize);
                    way.windows(2).filter_map(hop).for_each(|hop| pose.advance(hop));
                }
                visit(index, pair[1] as usize, &pose);
            }
        }
    }
}

/// A place in the map, and the turn from a node's axes to the map's.
struct Pose {
    place: Vec<f64>,
    axes: Vec<f64>,
    /// Scratch space.
    back: Vec<f64>,
}

impl Pose {
    fn new(size: usize) -> Self {
        Self { place: vec![0.0; size], axes: vec![0.0; size * size], back: vec![0.0; size * size] }
    }

    fn clear(&mut self) {
        self.place.fill(0.0);
        self.axes.fill(0.0);
    }

    fn advance(&mut self, hop: Hop) {
        add_image(&mut self.place, 1.0, &self.axes, hop.step);
        self.back.fill(0.0);
        add_product(&mut self.back, &self.axes, hop.turn, hop.step.len());
        std::mem::swap(&mut self.axes, &mut self.back);
    }

    fn agrees(&self, place: &[f64], axes: &[f64], reach: f64) -> bool {
        squared(&self.place, place) <= reach * reach
            && mirrors(&self.axes, place.len()) == mirrors(axes, place.len())
    }
}
