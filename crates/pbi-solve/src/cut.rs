//! Ways to cut a closed shape open.

use crate::{Development, Hops};
use pbi_graph::parallel::*;
use pbi_graph::typical::median;
use pbi_graph::union_find::UnionFind;
use pbi_graph::{Context, Coordinates, Edge, StageError};
use std::collections::HashSet;

/// Roots tried. Each puts the cuts on its far side.
const ROOTS: usize = 24;
/// How far branches may disagree and still be sewn, in units of a node's reach. Less cuts more, and stretches less.
const SLACK: f64 = 0.25;

/// A hop lies across the seam of an earlier map if that makes it this many times as long as it does most.
const TORN: f64 = 1.2;

/// One way to cut: the hops that are left, and the map that was unrolled along them.
pub struct Cutting {
    /// Connected, and with no loop round the shape.
    pub hops: Hops,
    /// From the root that gave the cut.
    pub development: Development,
}

/// The cut that `cost` likes best, among those that the shortest paths from a few roots find.
pub fn cheapest_cut(
    hops: &Hops,
    cost: impl Fn(&Cutting) -> Result<f64, StageError> + Sync,
    context: &Context,
) -> Result<Cutting, StageError> {
    let roots = context.sample(hops.graph().samples(), ROOTS, "roots");
    let ticker = context.ticker("cutting", roots.len());
    let cut = |root: u32| {
        let development = Development::new(hops, root, 0.0, context)?;
        Ok::<_, StageError>(Cutting { hops: development.cut(hops, SLACK), development })
    };
    let costs = roots.par_iter().map(|&root| ticker.tick(1).and_then(|()| cost(&cut(root)?)));
    let costs = costs.collect::<Result<Vec<f64>, _>>()?;
    let best = (0..roots.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
    cut(roots[best])
}

/// The cut along the seam of an `earlier` map of the nodes, which may have any size. `None` if it has no seam, or
/// keeps too few lengths to show one.
pub fn inherited_cut(
    hops: &Hops,
    earlier: &Coordinates,
    context: &Context,
) -> Result<Option<Cutting>, StageError> {
    let scale = |(a, b, length): Edge| earlier.distance(a as usize, b as usize) / length;
    let usual = median(hops.graph().edges().map(scale)).unwrap_or(0.0);
    let (limit, lengths) = (TORN * usual, usual / TORN..TORN * usual);
    let misfits = hops.graph().edges().filter(|&edge| !lengths.contains(&scale(edge))).count();
    if 3 * misfits > hops.graph().edge_count() {
        return Ok(None);
    }
    // The least stretched of the torn hops stay where the sheet would fall apart without them.
    let (mut edges, mut sets) =
        (Vec::from_iter(hops.graph().edges()), UnionFind::new(earlier.samples()));
    edges.sort_by(|&a, &b| scale(a).total_cmp(&scale(b)));
    edges.retain(|&edge| !sets.union(edge.0, edge.1) && scale(edge) > limit);
    let torn: HashSet<_> = edges.into_iter().map(|edge| (edge.0, edge.1)).collect();
    if torn.is_empty() {
        return Ok(None);
    }
    let kept = hops.filter(|(a, b, _)| !torn.contains(&(a, b)));
    Ok(Some(Cutting { development: Development::from_centre(&kept, context)?, hops: kept }))
}
