use crate::{Components, Context, Graph, StageError, comparable};
use pbi_core::parallel::*;
use pbi_core::union_find::UnionFind;

/// With fewer neighbours than this, good edges often share none, so overlap says nothing.
const OVERLAP_NEIGHBORS: usize = 6;
/// Overlap is judged on at most this many nearest neighbours, which bounds its cost per edge.
const OVERLAP_LIMIT: usize = 64;
const TASK: &str = "repairing the graph";

/// The stage that removes short circuits from a neighbour graph.
pub trait Repair: Send + Sync {
    /// Returns a graph on the same samples, connected if `graph` is.
    ///
    /// # Errors
    ///
    /// If the run is cancelled, or for a reason of the stage's own.
    fn repair(&self, graph: &Graph, context: &Context) -> Result<Graph, StageError>;

    /// The stage's name in errors.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }
}

pbi_core::forward_to_pointee!(Repair {
    fn repair(&self, graph: &Graph, context: &Context) -> Result<Graph, StageError>;
    fn name(&self) -> &str;
});

/// Drops edges that are long for their place, or whose ends have few neighbours in common.
///
/// The shortest dropped edges are put back where the graph would fall apart. Time is O(N k²).
#[derive(Clone, Copy, Debug)]
pub struct Prune {
    stretch: f64,
    overlap: f64,
}

impl Default for Prune {
    fn default() -> Self {
        // These cure most short-circuited Swiss rolls, and leave a clean one rigid.
        Self { stretch: 1.25, overlap: 0.1 }
    }
}

impl Prune {
    /// The default: a stretch of 1.25 and an overlap of 0.1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops an edge longer than `stretch` times the smaller k-th-neighbour distance of its ends.
    #[must_use]
    pub fn stretch(self, stretch: f64) -> Self {
        Self { stretch, ..self }
    }

    /// Drops an edge if the Jaccard index of its ends' neighbour sets is below `overlap`.
    #[must_use]
    pub fn overlap(self, overlap: f64) -> Self {
        Self { overlap, ..self }
    }
}

impl Repair for Prune {
    fn repair(&self, graph: &Graph, context: &Context) -> Result<Graph, StageError> {
        let ticker = context.ticker(TASK, 2 * graph.samples());
        let tick = |samples| ticker.tick(samples);
        let radii: Vec<f64> = (0..graph.samples()).map(|sample| graph.radius(sample)).collect();
        let k = graph.nearest().min(OVERLAP_LIMIT);
        let nearest = |sample: u32| {
            let ids = graph.neighbors(sample as usize).0;
            &ids[..k.min(ids.len())]
        };
        let is_short = |a: u32, b: u32, length: f64| {
            comparable(length)
                <= comparable(self.stretch * radii[a as usize].min(radii[b as usize]))
        };
        let mut keep = graph.mask(tick, |a| {
            let own = Set::new(nearest(a));
            move |b, length| {
                is_short(a, b, length)
                    && (k < OVERLAP_NEIGHBORS || own.overlaps(nearest(b), self.overlap))
            }
        })?;
        reconnect(graph, &mut keep);
        tick(0)?;
        graph.masked(tick, &keep)
    }
}

/// A neighbour set in blocks of one size, each searched by a few SIMD comparisons.
struct Set {
    blocks: [[u32; 16]; OVERLAP_LIMIT / 16],
    size: usize,
}

impl Set {
    fn new(ids: &[u32]) -> Self {
        let mut blocks = [[u32::MAX; 16]; OVERLAP_LIMIT / 16];
        blocks.as_flattened_mut()[..ids.len()].copy_from_slice(ids);
        Self { blocks, size: ids.len() }
    }

    /// Whether its Jaccard index with `others` reaches `least`.
    #[inline]
    fn overlaps(&self, others: &[u32], least: f64) -> bool {
        let needed = least * (self.size + others.len()) as f64;
        let mut shared = 0;
        // The nearest few mostly settle it.
        others.chunks(4).any(|few| {
            for block in &self.blocks[..self.size.div_ceil(16)] {
                few.iter().for_each(|id| {
                    shared += u32::from(block.iter().fold(false, |found, own| found | (own == id)))
                });
            }
            f64::from(shared) * (1.0 + least) >= needed
        })
    }
}

/// Kruskal's algorithm over the dropped edges, between the components that the kept ones leave.
fn reconnect(graph: &Graph, keep: &mut [bool]) {
    let components = Components::through(graph, |_, at| keep[at]);
    if components.sizes().len() == 1 {
        return;
    }
    let (labels, lists) = (components.labels(), &graph.lists);
    // Every edge between two components has an end outside the largest, which is component 0.
    let outside = (0..graph.samples()).into_par_iter().filter(|&sample| labels[sample] > 0);
    let mut crossing: Vec<(u64, usize, usize)> = outside
        .flat_map_iter(|a| {
            let leaving =
                lists.range(a).filter(move |&at| labels[lists.ids[at] as usize] < labels[a]);
            leaving.map(move |at| (comparable(lists.lengths[at]).to_bits(), a, at))
        })
        .collect();
    crossing.par_sort_unstable();
    let mut sets = UnionFind::new(components.sizes().len());
    for (length, a, at) in crossing {
        let b = lists.ids[at] as usize;
        if sets.union(labels[a], labels[b]) {
            keep[at] = true;
            let (ids, lengths) = lists.get(b);
            let back = bisect(ids.len(), |at| {
                (comparable(lengths[at]).to_bits(), ids[at]) < (length, a as u32)
            });
            keep[lists.offsets[b] + back] = true;
        }
    }
}

/// The first position below `size` that is not `before` the one sought.
fn bisect(size: usize, before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, size);
    while low < high {
        let middle = (low + high) / 2;
        if before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
