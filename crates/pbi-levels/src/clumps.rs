//! Thins samples that come in clumps: near-copies, scan lines, tracks.
//!
//! A sample's nearest neighbours then all lie in its own clump, so the graph misses the manifold. Merging
//! close samples frees those places for the clumps around.

use pbi_graph::typical::{median, probes};
use pbi_graph::{
    AutoSearch, Cells, Components, Context, Graph, Metric, NeighborSearch, Points, Reach,
    StageError, comparable,
};

/// Neighbours in the graph of the groups.
const NEIGHBORS: usize = 12;
/// Fewer groups than this do not show whether they lie on a manifold.
const FEWEST_GROUPS: usize = 60;
/// A graph is shattered if its few largest pieces leave out more than this share of the samples.
const LARGE_PIECES: usize = 4;
const LEFT_OUT: f64 = 0.02;
/// The least dimension of neighbourhoods that span a curve, and a surface. Random samples give 0.9 and 1.9.
const SPANS: [f64; 2] = [0.7, 1.55];
/// Parts are lines if this share of the samples has so many neighbours within this share of its reach of one line.
const ON_LINES: f64 = 0.02;
const FEWEST_ON_LINE: usize = 8;
const LINE_WIDTH: f64 = 0.25;
/// Samples merge within this share of their reach, which thins a line threefold and a surface little.
const MERGED_REACH: f64 = 1.0 / 3.0;
/// A round must leave at most this share of the groups, which keeps all rounds together linear.
const PROGRESS: f64 = 0.85;
const SPARE_ROUNDS: usize = 2;

/// What the neighbourhoods of a graph see of the manifold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Span {
    /// The graph is in many pieces.
    Pieces,
    /// Neighbours are mostly near-copies of each other.
    Spots,
    /// Neighbours lie along one line.
    Lines,
    /// They do so only in some parts.
    Patchy,
    /// Neighbours surround a sample.
    Areas,
}

impl Span {
    /// The span of the `graph` of some `points`, whose components are `pieces`.
    pub(crate) fn of(points: &Points, graph: &Graph, pieces: &Components) -> Self {
        let left_out: usize = pieces.sizes().iter().skip(LARGE_PIECES).sum();
        if left_out as f64 > LEFT_OUT * graph.samples() as f64 {
            return Self::Pieces;
        }
        match local_dimension(graph) {
            Some(dimension) if dimension < SPANS[0] => Self::Spots,
            Some(dimension) if dimension < SPANS[1] => Self::Lines,
            _ if has_lines(points, graph) => Self::Patchy,
            _ => Self::Areas,
        }
    }

    /// Whether a graph of this span can hold a map of so many dimensions in shape.
    pub(crate) fn suffices_for(self, dimensions: usize) -> bool {
        self >= if dimensions == 1 { Self::Lines } else { Self::Areas }
    }
}

/// Whether more samples than chance allows have all their neighbours on the line to the farthest.
fn has_lines(points: &Points, graph: &Graph) -> bool {
    let squared = |a: usize, b: u32| Metric::Euclidean.reduced(points.row(a), points, b as usize);
    let is_on_line = |&sample: &usize| {
        let ids = graph.neighbors(sample).0;
        let Some((&far, rest)) =
            ids.get(..graph.nearest().max(FEWEST_ON_LINE)).and_then(<[u32]>::split_last)
        else {
            return false;
        };
        let reach = squared(sample, far);
        rest.iter().all(|&id| {
            let away = squared(sample, id) / reach;
            let along = (1.0 + away - squared(far as usize, id) / reach) / 2.0;
            away - along * along < LINE_WIDTH * LINE_WIDTH
        })
    };
    let probes = probes(graph.samples());
    let count = probes.len() as f64;
    probes.filter(is_on_line).count() as f64 > ON_LINES * count
}

/// How fast the distance grows from the nearest quarter of the neighbours to the last. It is a median, since a
/// few near-copies would sink a mean.
fn local_dimension(graph: &Graph) -> Option<f64> {
    let (last, quarter) = (graph.nearest(), graph.nearest() / 4);
    let growth = |sample: usize| {
        let lengths = graph.neighbors(sample).1;
        Some(lengths.get(last.checked_sub(1)?)? / lengths[quarter.checked_sub(1)?])
    };
    let median = median(probes(graph.samples()).filter_map(growth))?;
    Some((last as f64 / quarter as f64).ln() / median.ln().max(0.0))
}

/// Groups of close samples, with a neighbour graph of their own.
#[derive(Debug)]
pub(crate) struct Clumps {
    /// The groups. Unlike Voronoi cells, their graph may be in pieces and may hold short circuits.
    pub(crate) cells: Cells,
    /// The components of that graph.
    pub(crate) pieces: Components,
    /// Its span.
    pub(crate) span: Span,
}

impl Clumps {
    /// Merges the samples of `graph`, which has this `span`. `None` if few would merge, or too few be left.
    pub(crate) fn new(
        points: &Points,
        metric: &Metric,
        graph: &Graph,
        span: Span,
        context: &Context,
    ) -> Result<Option<Self>, StageError> {
        let merged = merge(graph, span, context)?;
        merged.map(|(of, count)| Self::of_groups(points, metric, of, count, context)).transpose()
    }

    /// Merges these groups once more, as [`new`](Self::new) merged the `points`.
    pub(crate) fn coarser(
        &self,
        points: &Points,
        metric: &Metric,
        context: &Context,
    ) -> Result<Option<Self>, StageError> {
        let regroup = |(parents, count): (Vec<u32>, usize)| {
            let of = self.cells.cell_of().iter().map(|&group| parents[group as usize]).collect();
            Self::of_groups(points, metric, of, count, context)
        };
        merge(self.cells.graph(), self.span, context)?.map(regroup).transpose()
    }

    /// Larger groups whose graph has no lines left, if a few more rounds give such, or else these.
    pub(crate) fn without_lines(
        self,
        points: &Points,
        metric: &Metric,
        context: &Context,
    ) -> Result<Self, StageError> {
        let mut next = self.coarser(points, metric, context)?;
        for _ in 1..SPARE_ROUNDS {
            match &next {
                Some(clumps) if clumps.span != Span::Areas => {
                    next = clumps.coarser(points, metric, context)?
                }
                _ => break,
            }
        }
        Ok(next.filter(|clumps| clumps.span == Span::Areas).unwrap_or(self))
    }

    fn of_groups(
        points: &Points,
        metric: &Metric,
        group_of: Vec<u32>,
        count: usize,
        context: &Context,
    ) -> Result<Self, StageError> {
        let cells = Cells::of_groups(points, group_of, count, |centroids| {
            let reach = Reach::Nearest(NEIGHBORS);
            let found = AutoSearch::exact().search(centroids, metric, reach, context)?;
            Graph::from_neighbors(found, context)
        })?;
        let pieces = Components::of(cells.graph());
        Ok(Self { span: Span::of(cells.centroids(), cells.graph(), &pieces), pieces, cells })
    }
}

/// Each node that is still free takes its free close neighbours. Returns each node's group, and their number.
fn merge(
    graph: &Graph,
    span: Span,
    context: &Context,
) -> Result<Option<(Vec<u32>, usize)>, StageError> {
    const FREE: u32 = u32::MAX;
    // In a noisy piece or an even layer, all neighbours are about equally far, so the nearer half count as close.
    let half =
        if matches!(span, Span::Pieces | Span::Areas) { graph.nearest().div_ceil(2) } else { 0 };
    let close = |node: usize| {
        let nearer = graph.neighbors(node).1.iter().take(half).next_back();
        comparable(nearer.map_or(0.0, |&length| length).max(MERGED_REACH * graph.radius(node)))
    };
    let (mut group_of, mut count) = (vec![FREE; graph.samples()], 0);
    for node in 0..graph.samples() {
        if node % (1 << 14) == 0 {
            context.progress("merging clumps", node, graph.samples())?;
        }
        if group_of[node] != FREE {
            continue;
        }
        group_of[node] = count;
        let ((ids, lengths), limit) = (graph.neighbors(node), close(node));
        for (&id, &length) in ids.iter().zip(lengths) {
            // Both ends must agree, or an outlier would take its distant neighbours.
            if group_of[id as usize] == FREE && comparable(length) <= limit.min(close(id as usize))
            {
                group_of[id as usize] = count;
            }
        }
        count += 1;
    }
    let (count, most) = (count as usize, PROGRESS * graph.samples() as f64);
    Ok((count >= FEWEST_GROUPS && count as f64 <= most).then_some((group_of, count)))
}
