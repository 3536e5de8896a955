//! Finds hyper-pyramids in a network: K + 1 samples of which every two share a path.

use crate::growth::Growth;
use crate::pins::Pins;
use crate::volume::Simplex;
use pbi_sspc::{Incidence, PathCover};

/// Steps allowed in all, per sample and path, and from one first corner. Clique search is exponential in
/// the worst case; these keep it linear, and are ample for a network small enough to draw.
const BASE_STEPS: usize = 400_000;
const STEPS_PER_ITEM: usize = 16;
const STEPS_PER_START: usize = 50_000;

/// The largest part that grows from any pyramid found. The search stops once one has `enough` paths.
pub(crate) fn largest_rigid_part<'a>(
    cover: &'a PathCover,
    incidence: &'a Incidence,
    dimensions: usize,
    enough: usize,
) -> Option<Growth<'a>> {
    let size = cover.samples() + cover.len();
    let mut budget = BASE_STEPS + STEPS_PER_ITEM * size;
    let mut best: Option<Growth> = None;
    for start in 0..cover.samples() as u32 {
        if dimensions == 0
            || budget == 0
            || best.as_ref().is_some_and(|best| best.path_count() >= enough)
        {
            break;
        } else if best.as_ref().is_some_and(|best| best.is_fixed(start)) {
            continue;
        }
        let allowed = budget.min(STEPS_PER_START);
        let mut clique = Clique {
            cover,
            incidence,
            dimensions,
            corners: Vec::new(),
            edges: Vec::new(),
            steps: allowed,
        };
        let found = clique.start_at(start);
        budget -= allowed - clique.steps;
        if found {
            let growth = Growth::new(cover, incidence, clique.corners, &clique.edges);
            budget = budget.saturating_sub(size / 8 + growth.fixed().len());
            if best.as_ref().is_none_or(|best| growth.path_count() > best.path_count()) {
                best = Some(growth);
            }
        }
    }
    best
}

struct Clique<'a> {
    cover: &'a PathCover,
    incidence: &'a Incidence,
    dimensions: usize,
    corners: Vec<u32>,
    edges: Vec<u32>,
    steps: usize,
}

impl Clique<'_> {
    fn start_at(&mut self, start: u32) -> bool {
        let cover = self.cover;
        let through = |sample: u32| self.incidence.through(sample as usize);
        if through(start).len() < self.dimensions {
            return false;
        }
        let collinear =
            through(start).iter().flat_map(|&(path, _)| cover.path(path as usize).samples());
        let mut candidates: Vec<u32> = collinear.copied().take(self.steps / 2).collect();
        self.steps -= candidates.len();
        candidates.retain(|&sample| sample != start && through(sample).len() >= self.dimensions);
        candidates.sort_unstable();
        candidates.dedup();
        self.corners.push(start);
        Simplex::default().extended(&[]).is_some_and(|point| self.extend(&point, &candidates))
    }

    /// The first path that the two samples hold, and their distance along it.
    fn link(&mut self, a: u32, b: u32) -> Option<(u32, f64)> {
        let mut lists = [a, b].map(|sample| self.incidence.through(sample as usize));
        lists.sort_by_key(|list| list.len());
        self.steps = self.steps.saturating_sub(1 + lists[0].len() / 4);
        lists[0].iter().find_map(|&(path, from)| {
            let at = lists[1].binary_search_by_key(&path, |entry| entry.0).ok()?;
            let to = lists[1][at].1;
            Pins::at([from, to])
                .hold_path(self.cover.path(path as usize))
                .then(|| (path, (to - from).abs()))
        })
    }

    /// Tries each of `candidates`, which share a path with every corner so far, as the next corner.
    fn extend(&mut self, simplex: &Simplex, candidates: &[u32]) -> bool {
        let (corners, edges) = (self.corners.len(), self.edges.len());
        if corners > self.dimensions {
            return true;
        }
        for (at, &candidate) in candidates.iter().enumerate() {
            if self.steps == 0 || corners + candidates.len() - at <= self.dimensions {
                break;
            }
            let mut distances = Vec::new();
            for corner in 0..corners {
                let link = self.link(self.corners[corner], candidate);
                if let Some((path, distance)) = link.filter(|link| !self.edges.contains(&link.0)) {
                    self.edges.push(path);
                    distances.push(distance);
                }
            }
            if let Some(larger) =
                (distances.len() == corners).then(|| simplex.extended(&distances)).flatten()
            {
                let wanted = if corners < self.dimensions { &candidates[at + 1..] } else { &[] };
                let rest: Vec<u32> = wanted
                    .iter()
                    .copied()
                    .filter(|&other| self.link(candidate, other).is_some())
                    .collect();
                self.corners.push(candidate);
                if self.extend(&larger, &rest) {
                    return true;
                }
                self.corners.pop();
            }
            self.edges.truncate(edges);
        }
        false
    }
}
