//! The samples that stand best for a cluster.

use super::Members;
use super::network::Network;
use crate::model::Parts;

const TYPICAL: usize = 3;
/// The samples that may be chosen, and those to which their distances are measured.
const CANDIDATES: usize = 256;
const WITNESSES: usize = 48;

/// Those with the least sum of distances to the others. Of a graph, they are those with the strongest edges.
pub(super) fn samples(parts: &Parts, network: &Network, members: Members) -> Vec<u32> {
    let cost = |sample: u32| match &parts.space {
        Some(space) => {
            let others = members.some(WITNESSES).filter(|&other| other != sample);
            let row = space.points.row(sample as usize);
            let sum: f64 = others
                .clone()
                .map(|other| space.metric.distance(row, &space.points, other as usize))
                .sum();
            sum / others.count().max(1) as f64
        }
        None => -network.strengths[sample as usize],
    };
    let mut costs = Vec::from_iter(members.some(CANDIDATES).map(|sample| (cost(sample), sample)));
    costs.sort_by(|a, b| a.0.total_cmp(&b.0));
    costs.into_iter().take(TYPICAL).map(|own| own.1).collect()
}
