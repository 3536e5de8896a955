use super::driver::{self, Finder, Groups, Job};
use crate::{Components, Context, Edge, Reach, StageError, comparable};
use petgraph::unionfind::UnionFind;
use std::sync::atomic::AtomicU64;

const SCOUT_SPACING: usize = 128;

/// Borůvka's algorithm: in each round every group takes its shortest way out.
///
/// The group of the largest component never asks, which spares most of the queries.
pub(super) fn spanning(
    finder: &dyn Finder,
    job: &Job,
    components: &Components,
    context: &Context,
) -> Result<Vec<Edge>, StageError> {
    let (count, labels) = (components.sizes().len(), components.labels());
    let key = |&(a, b, length): &Edge| (comparable(length).to_bits(), a.min(b), a.max(b));
    let (mut sets, mut links) = (UnionFind::<u32>::new(count), Vec::new());
    while links.len() + 1 < count {
        let of_sample: Vec<u32> = labels.iter().map(|&label| sets.find_mut(label)).collect();
        let largest = sets.find_mut(0);
        let asking: Vec<u32> = (0..labels.len() as u32)
            .filter(|&sample| of_sample[sample as usize] != largest)
            .collect();
        let bounds: Vec<AtomicU64> = (0..count).map(|_| f64::INFINITY.to_bits().into()).collect();
        let groups = Groups {
            of_sample: &of_sample,
            of_region: &finder.region_groups(&of_sample),
            shortest: &bounds,
        };
        let ask = |rows: &[u32]| {
            driver::run(
                finder,
                &Job { groups: Some(groups), ..*job },
                Some(rows),
                Reach::Nearest(1),
                context,
            )
        };
        // A few scouts go first, so that all others start with a tight bound.
        ask(&asking.iter().copied().step_by(SCOUT_SPACING).collect::<Vec<_>>())?;
        let found = ask(&asking)?;
        let mut shortest: Vec<Option<Edge>> = vec![None; count];
        for (at, &sample) in asking.iter().enumerate() {
            let link = (sample, found.of(at).0[0], found.of(at).1[0]);
            let best = &mut shortest[of_sample[sample as usize] as usize];
            if best.is_none_or(|best| key(&link) < key(&best)) {
                *best = Some(link);
            }
        }
        for (a, b, length) in shortest.into_iter().flatten() {
            if !length.is_finite() {
                return Err(StageError::BadDistance {
                    row: a as usize,
                    column: b as usize,
                    value: length,
                });
            }
            if sets.union(labels[a as usize], labels[b as usize]) {
                links.push((a, b, length));
            }
        }
    }
    Ok(links)
}
