//! Ways to cut a closed shape open.

use crate::{Development, Hops};
use pbi_graph::typical::median;
use pbi_graph::{Components, Context, Coordinates, Edge, StageError};
use rayon::prelude::*;

/// Roots tried. Each puts the cuts on its far side.
const ROOTS: usize = 24;
/// How far branches may disagree and still be sewn, in units of a node's reach. Less cuts more, and stretches less.
const SLACK: f64 = 0.25;

/// A hop lies across the seam of an earlier map if that makes it this many times as long as it does most.
const TORN: f64 = 1.5;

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

/// The cut along the seam of an `earlier` map of the nodes, which may have any size. `None` if it has no seam, or one
/// that would take the sheet apart.
pub fn inherited_cut(
    hops: &Hops,
    earlier: &Coordinates,
    context: &Context,
) -> Result<Option<Cutting>, StageError> {
    let scale = |(a, b, length): Edge| earlier.distance(a as usize, b as usize) / length;
    let limit = TORN * median(hops.graph().edges().map(scale)).unwrap_or(0.0);
    let kept = hops.filter(|edge| scale(edge) <= limit);
    let has_seam = kept.graph().edge_count() < hops.graph().edge_count();
    if !has_seam || Components::of(kept.graph()).sizes().len() > 1 {
        return Ok(None);
    }
    // Any loop that the earlier map left closed is cut as well.
    let development = Development::from_centre(&kept, context)?;
    Ok(Some(Cutting { hops: development.cut(&kept, TORN), development }))
}
