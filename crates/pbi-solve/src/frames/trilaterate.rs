//! Lays out a small graph node by node, each from its edges to those before it.

use crate::small::solve;
use crate::{add_scaled, dot};
use pbi_graph::kernels::squared;
use pbi_graph::{Coordinates, Graph};

/// What one non-neighbour at a node's own place costs, in squares of its usual edge. It decides only where the edges do not.
const CROWDING: f64 = 0.01;
/// Gauss-Newton steps on each place, and their damping, which holds a node whose edges lie in a line.
const STEPS: usize = 2;
const DAMPING: f64 = 0.05;
/// An offset shorter than this share of a node's usual edge gives no direction.
const NOTHING: f64 = 1e-6;

/// A map of `graph` with node 0 at the origin. It is exact if the lengths are, and if they pin each node down.
pub(super) fn trilaterate(graph: &Graph, dimensions: usize) -> Coordinates {
    let mut placer = Placer::new(graph, dimensions);
    // The next node is the one with the most edges to placed ones, and of those the nearest.
    let (mut holds, mut frontier) = (vec![(0u32, 0.0); graph.samples()], vec![0u32]);
    while !frontier.is_empty() {
        let key = |&at: &usize| {
            let (count, sum): (u32, f64) = holds[frontier[at] as usize];
            u64::from(count) << 32 | !sum.to_bits() >> 32
        };
        let next = (0..frontier.len()).max_by_key(key).unwrap_or(0);
        let node = frontier.swap_remove(next) as usize;
        // The common dimensions get a copy of the code with its inner loops unrolled.
        match dimensions {
            2 => placer.place(node, 2),
            size => placer.place(node, size),
        }
        let (ids, lengths) = graph.neighbors(node);
        for (&id, length) in ids.iter().zip(lengths).filter(|e| !placer.is_placed[*e.0 as usize]) {
            let hold = &mut holds[id as usize];
            frontier.extend((hold.0 == 0).then_some(id));
            *hold = (hold.0 + 1, hold.1 + length);
        }
    }
    placer.map
}

struct Placer<'a> {
    graph: &'a Graph,
    map: Coordinates,
    is_placed: Vec<bool>,
    /// The placed neighbours of the node in hand, nearest first, and the few of them that span the others.
    anchors: Vec<(usize, f64)>,
    pivots: Vec<usize>,
    scratch: Vec<f64>,
}

impl<'a> Placer<'a> {
    fn new(graph: &'a Graph, size: usize) -> Self {
        Self {
            graph,
            map: Coordinates::zeros(graph.samples(), size),
            is_placed: vec![false; graph.samples()],
            anchors: Vec::new(),
            pivots: Vec::new(),
            scratch: vec![0.0; size * (size + 3)],
        }
    }

    #[inline(always)]
    fn row(&self, node: usize, size: usize) -> &[f64] {
        &self.map.values()[node * size..][..size]
    }

    #[inline(always)]
    fn place(&mut self, node: usize, size: usize) {
        let (ids, lengths) = self.graph.neighbors(node);
        let edges = ids.iter().zip(lengths).map(|(&id, &length)| (id as usize, length));
        self.anchors.clear();
        self.anchors.extend(edges.filter(|edge| self.is_placed[edge.0]));
        if !self.anchors.is_empty() {
            let (mut scratch, usual) = (std::mem::take(&mut self.scratch), lengths[ids.len() / 2]);
            let (place, rest) = scratch.split_at_mut(size);
            let (mirror, rest) = rest.split_at_mut(size);
            let (offset, matrix) = rest.split_at_mut(size);
            self.intersect(usual, matrix, offset, [&mut *place, &mut *mirror]);
            if self.prefers(node, usual, mirror, place) {
                place.copy_from_slice(mirror);
            }
            (0..STEPS).for_each(|_| self.improve(place, matrix, offset));
            self.map.row_mut(node).copy_from_slice(place);
            self.scratch = scratch;
        }
        self.is_placed[node] = true;
    }

    /// Chooses the pivots, and writes the two `places` that lie at the right distances from them, the outer one first.
    #[inline(always)]
    fn intersect(
        &mut self,
        usual: f64,
        axes: &mut [f64],
        offset: &mut [f64],
        [outer, inner]: [&mut [f64]; 2],
    ) {
        let (size, (base, reach)) = (offset.len(), self.anchors[0]);
        let (map, least) = (self.map.values(), (NOTHING * usual).powi(2));
        let row = |node: usize| &map[node * size..][..size];
        // Removes from `offset` what lies along `axes`, and returns the square of the rest.
        let rest = |offset: &mut [f64], axes: &[f64]| {
            axes.chunks_exact(size).for_each(|axis| add_scaled(offset, -dot(offset, axis), axis));
            dot(offset, offset)
        };
        let from_base = |offset: &mut [f64], node: usize| {
            (0..size).for_each(|i| offset[i] = row(node)[i] - row(base)[i]);
        };
        self.pivots.clear();
        self.pivots.push(base);
        outer.fill(0.0);
        let mut used = 0;
        while self.pivots.len() < size {
            let mut widest = (least, None);
            for &anchor in &self.anchors[1..] {
                from_base(offset, anchor.0);
                let square = rest(offset, &axes[..used]);
                widest = if square > widest.0 { (square, Some(anchor)) } else { widest };
            }
            let (square, Some((pivot, length))) = widest else { break };
            from_base(offset, pivot);
            let along = (reach * reach - length * length + dot(offset, offset)) / 2.0;
            let along = (along - dot(outer, offset)) / square.sqrt();
            rest(offset, &axes[..used]);
            (0..size).for_each(|i| axes[used + i] = offset[i] / square.sqrt());
            add_scaled(outer, along.clamp(-reach, reach), &axes[used..used + size]);
            self.pivots.push(pivot);
            used += size;
        }

        // The rest of the way leads off the pivots, away from the base's placed neighbours if they show a side.
        offset.fill(0.0);
        for &other in self.graph.neighbors(base).0.iter().filter(|&&id| self.is_placed[id as usize])
        {
            (0..size).for_each(|i| offset[i] += row(base)[i] - row(other as usize)[i]);
        }
        let mut square = rest(offset, &axes[..used]);
        for axis in 0..size {
            if square <= least {
                (0..size).for_each(|i| offset[i] = if i == axis { usual } else { 0.0 });
                square = rest(offset, &axes[..used]);
            }
        }
        let height = (reach * reach - dot(outer, outer)).max(0.0).sqrt() / square.max(least).sqrt();
        for i in 0..size {
            let foot = row(base)[i] + outer[i];
            (outer[i], inner[i]) = (foot + height * offset[i], foot - height * offset[i]);
        }
    }

    /// Whether `node` is better at `this` place than at `that`: its edges fit, and it keeps clear of non-neighbours.
    #[inline(always)]
    fn prefers(&self, node: usize, usual: f64, this: &[f64], that: &[f64]) -> bool {
        let square = |place: &[f64], other: usize| squared(place, self.row(other, this.len()));
        let misfit = |place: &[f64]| -> f64 {
            let miss = |&(other, length): &(usize, f64)| square(place, other).sqrt() - length;
            self.anchors.iter().map(|anchor| (miss(anchor) / usual).powi(2)).sum()
        };
        let crowding = |place: &[f64]| -> f64 {
            let around = self.pivots.iter().flat_map(|&pivot| self.graph.neighbors(pivot).0);
            let is_unjoined =
                |&&id: &&u32| self.is_placed[id as usize] && !self.graph.has_edge(node as u32, id);
            let nearness =
                |&id: &u32| 1.0 / (1.0 + (square(place, id as usize) / (usual * usual)).powi(2));
            CROWDING * around.filter(is_unjoined).map(nearness).sum::<f64>()
        };
        let gain = misfit(that) - misfit(this);
        // A crowd seldom counts for more than a few nodes.
        gain > if gain.abs() < 4.0 * CROWDING { crowding(this) - crowding(that) } else { 0.0 }
    }

    /// One Gauss-Newton step on the edges to all anchors.
    #[inline(always)]
    fn improve(&self, place: &mut [f64], normal: &mut [f64], step: &mut [f64]) {
        let size = place.len();
        (0..size * size)
            .for_each(|at| normal[at] = if at % (size + 1) == 0 { DAMPING } else { 0.0 });
        step.fill(0.0);
        for &(anchor, length) in &self.anchors {
            let there = self.row(anchor, size);
            let square = (0..size).map(|i| (place[i] - there[i]).powi(2)).sum::<f64>();
            if square.is_normal() {
                let inverse = square.recip();
                let miss = length * square.sqrt() * inverse - 1.0;
                for i in 0..size {
                    let away = place[i] - there[i];
                    step[i] += miss * away;
                    (0..size).for_each(|j| {
                        normal[i * size + j] += away * (place[j] - there[j]) * inverse
                    });
                }
            }
        }
        solve(normal, step, size);
        add_scaled(place, 1.0, step);
    }
}
