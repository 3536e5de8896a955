//! Ways to cut a closed shape open.

use crate::{Development, Hops};
use pbi_graph::{Context, StageError};
use rayon::prelude::*;

/// Roots tried. Each puts the cuts on its far side.
const ROOTS: usize = 12;
/// How far branches may disagree and still be sewn, in units of a node's reach. Less cuts more, and stretches less.
const SLACKS: [f64; 3] = [0.2, 0.4, 0.8];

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
    let ticker = context.ticker("cutting", roots.len() * SLACKS.len());
    let cut = |(root, slack): (u32, f64)| {
        let development = Development::new(hops, root, 0.0, context)?;
        Ok::<_, StageError>(Cutting { hops: development.cut(hops, slack), development })
    };
    let trials: Vec<(u32, f64)> =
        roots.iter().flat_map(|&root| SLACKS.iter().map(move |&slack| (root, slack))).collect();
    let costs = trials.par_iter().map(|&trial| ticker.tick(1).and_then(|()| cost(&cut(trial)?)));
    let costs = costs.collect::<Result<Vec<f64>, _>>()?;
    let best = (0..trials.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
    cut(trials[best])
}
