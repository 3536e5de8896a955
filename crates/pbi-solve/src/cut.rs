//! Ways to cut a closed shape open.

use crate::{Development, Hops};
use pbi_graph::{Context, StageError};
use rayon::prelude::*;

/// Roots tried. Each puts the cuts on its far side.
const ROOTS: usize = 24;
/// How far branches may disagree and still be sewn, in units of a node's reach. Less cuts more, and stretches less.
const SLACK: f64 = 0.25;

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
