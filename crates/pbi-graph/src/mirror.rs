//! Turns lists of directed edges into those of an undirected graph.

use crate::points::PARALLEL_ROWS;
use crate::{Context, StageError};
use pbi_core::parallel::*;
use pbi_search::lists::{Lists, sort_list};
use prefetch_index::prefetch_index;

/// A list up to this long is scanned. A longer one is ordered by index, and bisected.
const SCANNED_LIST: usize = 64;
/// A list is fetched this many edges before it is read, which hides the wait for memory.
const AHEAD: usize = 12;

type Directed = (u32, u32, f64);
/// An edge, and the other length that its way back has.
pub(crate) type Mismatch = (Directed, f64);

/// Lists each edge under its first end. `counts` says how many each sample gets.
pub(crate) fn by_source(mut counts: Vec<usize>, edges: impl Iterator<Item = Directed>) -> Lists {
    let mut lists = Lists::zeroed(counts.iter().copied());
    counts.copy_from_slice(&lists.offsets[..lists.count()]);
    edges.for_each(|(from, to, length)| {
        let at = &mut counts[from as usize];
        (lists.ids[*at], lists.lengths[*at]) = (to, length);
        *at += 1;
    });
    lists
}

/// Lists every edge once at both ends, with the shortest length given for it, nearest first. Also returns the first
/// edge whose two directions do not `agree`. The lists may hold no loop and no index out of range.
pub(crate) fn both_ways(
    lists: Lists,
    agree: impl Fn(f64, f64) -> bool + Sync,
    context: &Context,
) -> Result<(Lists, Option<Mismatch>), StageError> {
    let reached = |step| context.progress("building the graph", step, 4);
    let mut lists = searchable(lists);
    let samples = lists.count();
    let starts: Vec<usize> = (0..samples).step_by(PARALLEL_ROWS).collect();
    let examine = |&start: &usize| {
        let found = Lacking::among(&lists, start..samples.min(start + PARALLEL_ROWS), &agree);
        reached(1).map(|()| found)
    };
    let lacking: Vec<Lacking> = starts.par_iter().map(examine).collect::<Result<_, _>>()?;

    for &(at, length) in lacking.iter().flat_map(|part| &part.shorter) {
        lists.lengths[at] = length;
    }
    let back = lacking.iter().flat_map(|part| &part.edges).copied();
    let mut extra = vec![0u32; samples];
    back.clone().for_each(|edge| extra[edge.0 as usize] += 1);
    let added = by_source(extra.iter().map(|&count| count as usize).collect(), back);
    reached(2)?;
    lists.widen(&extra);
    lists.try_for_each_mut(
        |_| reached(3),
        |sample, ids, lengths| {
            let (more_ids, more_lengths) = added.get(sample);
            let own = ids.len() - more_ids.len();
            ids[own..].copy_from_slice(more_ids);
            lengths[own..].copy_from_slice(more_lengths);
            sort_list(ids, lengths);
        },
    )?;
    Ok((lists, lacking.iter().find_map(|part| part.mismatch)))
}

/// What the other ends of some samples' edges lack.
#[derive(Default)]
struct Lacking {
    edges: Vec<Directed>,
    /// The place of a length, and the shorter one that the way back has.
    shorter: Vec<(usize, f64)>,
    mismatch: Option<Mismatch>,
}

impl Lacking {
    fn among(
        lists: &Lists,
        samples: std::ops::Range<usize>,
        agree: impl Fn(f64, f64) -> bool,
    ) -> Self {
        let mut lacking = Self::default();
        for sample in samples {
            for at in lists.range(sample) {
                if let Some(&later) = lists.ids.get(at + 2 * AHEAD) {
                    prefetch_index(&lists.offsets, later as usize);
                    let start = lists.offsets[lists.ids[at + AHEAD] as usize];
                    [0, 11].into_iter().for_each(|step| prefetch_index(&lists.ids, start + step));
                    [0, 8]
                        .into_iter()
                        .for_each(|step| prefetch_index(&lists.lengths, start + step));
                }
                let (own, other, length) = (sample as u32, lists.ids[at], lists.lengths[at]);
                let (ids, lengths) = lists.get(other as usize);
                match position(ids, own).map(|place| lengths[place]) {
                    None => lacking.edges.push((other, own, length)),
                    Some(back) if back == length => {}
                    Some(back) => {
                        lacking.shorter.extend((back < length).then_some((at, back)));
                        if lacking.mismatch.is_none() && !agree(length, back) {
                            lacking.mismatch = Some(((own, other, length), back));
                        }
                    }
                }
            }
        }
        lacking
    }
}

#[inline]
fn position(ids: &[u32], wanted: u32) -> Option<usize> {
    if ids.len() > SCANNED_LIST {
        return ids.binary_search(&wanted).ok();
    }
    // Without a branch on each index, since the place cannot be predicted.
    let from_one = ids.iter().zip(1u32..).map(|(&id, place)| u32::from(id == wanted) * place);
    (from_one.sum::<u32>() as usize).checked_sub(1)
}

/// The same edges without repeats, and in the order that `position` needs.
fn searchable(lists: Lists) -> Lists {
    let is_ready = |sample: usize| {
        let ids = lists.get(sample).0;
        let is_new = |(at, id): (usize, &u32)| {
            !ids[..at].iter().fold(false, |seen, other| seen | (other == id))
        };
        ids.is_sorted_by(|a, b| a < b)
            || (ids.len() <= SCANNED_LIST && ids.iter().enumerate().all(is_new))
    };
    let all = || (0..lists.count()).into_par_iter().with_min_len(PARALLEL_ROWS);
    let ordered = |sample: usize| {
        let (ids, lengths) = lists.get(sample);
        let mut list: Vec<(u32, f64)> = ids.iter().copied().zip(lengths.iter().copied()).collect();
        list.sort_unstable_by_key(|&(id, length)| (id, length.to_bits()));
        list.dedup_by_key(|entry| entry.0);
        (sample, list)
    };
    let redone: Vec<_> = all().filter(|&sample| !is_ready(sample)).map(ordered).collect();
    if redone.is_empty() {
        return lists;
    }
    let mut sizes: Vec<usize> = all().map(|sample| lists.range(sample).len()).collect();
    redone.iter().for_each(|(sample, list)| sizes[*sample] = list.len());
    let mut ready = Lists::zeroed(sizes.into_iter());
    ready.for_each_mut(|sample, ids, lengths| {
        match redone.binary_search_by_key(&sample, |redone| redone.0) {
            Ok(at) => (0..ids.len()).for_each(|to| (ids[to], lengths[to]) = redone[at].1[to]),
            Err(_) => {
                ids.copy_from_slice(lists.get(sample).0);
                lengths.copy_from_slice(lists.get(sample).1);
            }
        }
    });
    ready
}
