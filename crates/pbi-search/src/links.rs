use crate::driver::{self, Finder, Groups, Job};
use crate::{Edge, Reach};
use pbi_core::parallel::*;
use pbi_core::union_find::UnionFind;
use pbi_core::{Context, StageError, comparable};
use std::sync::atomic::AtomicU64;

/// One sample in so many is a scout. An approximate search has the second number of scouts in each group.
const SCOUT_SPACING: usize = 128;
const SCOUTS: usize = 48;
/// How often an approximate link may move its near end closer to its far end, and ask again from there.
const APPROACHES: usize = 4;

fn key(&(a, b, length): &Edge) -> (u64, u32, u32) {
    (comparable(length).to_bits(), a.min(b), a.max(b))
}

/// Borůvka's algorithm: in each round every group takes its shortest way out.
///
/// The group of the largest component never asks, which spares most of the queries.
pub(crate) fn spanning(
    finder: &dyn Finder,
    job: &Job,
    (labels, count): (&[u32], usize),
    context: &Context,
) -> Result<Vec<Edge>, StageError> {
    let (mut sets, mut links) = (UnionFind::new(count), Vec::new());
    while links.len() + 1 < count {
        let of_sample: Vec<u32> = labels.iter().map(|&label| sets.find(label)).collect();
        let largest = sets.find(0);
        let asking: Vec<u32> = (0..labels.len() as u32)
            .filter(|&sample| of_sample[sample as usize] != largest)
            .collect();
        let bounds: Vec<AtomicU64> = (0..count).map(|_| f64::INFINITY.to_bits().into()).collect();
        let groups = Groups {
            of_sample: &of_sample,
            of_region: &finder.region_groups(&of_sample),
            shortest: &bounds,
        };
        let job = Job { groups: Some(groups), ..*job };
        let mut round =
            Round { finder, job, of_sample: &of_sample, context, shortest: vec![None; count] };
        if finder.is_exact() {
            // A few scouts go first, so that all others start with a tight bound.
            round.ask(&Vec::from_iter(asking.iter().copied().step_by(SCOUT_SPACING)))?;
            round.ask(&asking)?;
        } else {
            round.approach(asking)?;
        }
        for (a, b, length) in round.shortest.into_iter().flatten() {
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

struct Round<'a> {
    finder: &'a dyn Finder,
    job: Job<'a>,
    of_sample: &'a [u32],
    context: &'a Context<'a>,
    /// For each group, its shortest way out so far.
    shortest: Vec<Option<Edge>>,
}

impl Round<'_> {
    fn ask(&mut self, samples: &[u32]) -> Result<(), StageError> {
        let found =
            driver::run(self.finder, &self.job, Some(samples), Reach::Nearest(1), self.context)?;
        for (at, &sample) in samples.iter().enumerate() {
            let link = (sample, found.of(at).0[0], found.of(at).1[0]);
            let best = &mut self.shortest[self.of_sample[sample as usize] as usize];
            if best.is_none_or(|best| key(&link) < key(&best)) {
                *best = Some(link);
            }
        }
        Ok(())
    }

    /// Finds short ways out in linear time: the scouts ask, and then the member nearest to what they found.
    fn approach(&mut self, mut asking: Vec<u32>) -> Result<(), StageError> {
        let (job, group_of) = (self.job, |sample: u32| self.of_sample[sample as usize] as usize);
        asking.sort_by_key(|&sample| group_of(sample));
        let mut groups: Vec<&[u32]> =
            asking.chunk_by(|&a, &b| group_of(a) == group_of(b)).collect();
        let scouts = groups
            .iter()
            .flat_map(|members| members.iter().step_by(members.len().div_ceil(SCOUTS)));
        self.ask(&Vec::from_iter(scouts.copied()))?;
        groups.retain(|members| members.len() > SCOUTS);
        for _ in 0..APPROACHES {
            let closer = |members: &[u32]| {
                let (near, far, _) = self.shortest[self.of_sample[members[0] as usize] as usize]?;
                let far = job.points.row(far as usize);
                let apart =
                    |&member: &u32| (job.metric.reduced(far, job.points, member as usize), member);
                let nearest = members.iter().map(apart).min_by(|a, b| a.0.total_cmp(&b.0))?.1;
                (nearest != near).then_some(nearest)
            };
            let movers: Vec<u32>;
            (movers, groups) =
                groups.par_iter().filter_map(|&members| Some((closer(members)?, members))).unzip();
            self.ask(&movers)?;
        }
        Ok(())
    }
}
