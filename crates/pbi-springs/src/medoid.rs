//! Finds where most of a sample's neighbours lie, and brings strays there.

use crate::CHUNK;
use crate::levels::Level;
use crate::slots::Slots;
use pbi_graph::parallel::*;

/// The nearest neighbours that have a say. With the sample's own, they fill a vector.
pub(crate) const VOTERS: usize = 15;
/// A stray is farther than this from every one of them, in widths of the kernel.
const STRAY: f32 = 6.0;

/// Buffers for [`of`](Self::of).
pub(crate) struct Medoid<'a> {
    map: &'a [f32],
    columns: Vec<[f32; VOTERS + 1]>,
}

impl<'a> Medoid<'a> {
    pub(crate) fn new(map: &'a [f32], dimensions: usize) -> Self {
        Self { map, columns: vec![[0.0; VOTERS + 1]; dimensions] }
    }

    /// Of from one to sixteen `rows` of the map, the first with the least sum of distances to the others.
    #[inline]
    pub(crate) fn of(&mut self, rows: impl Iterator<Item = u32>) -> u32 {
        let (dimensions, mut chosen, mut count) = (self.columns.len(), [0; VOTERS + 1], 0);
        for (at, row) in rows.enumerate() {
            (chosen[at], count) = (row, at + 1);
            let place = &self.map[row as usize * dimensions..];
            self.columns.iter_mut().zip(place).for_each(|(column, &value)| column[at] = value);
        }
        let mut sums = [0.0f32; VOTERS + 1];
        for other in 0..count {
            let mut squares = [0.0f32; VOTERS + 1];
            for column in &self.columns {
                (0..=VOTERS).for_each(|at| {
                    squares[at] += (column[at] - column[other]) * (column[at] - column[other])
                });
            }
            (0..=VOTERS).for_each(|at| sums[at] += squares[at].sqrt());
        }
        chosen[(0..count).min_by_key(|&at| sums[at].to_bits()).unwrap_or(0)]
    }
}

/// Moves each stray of `map`, which has a row for each slot, to one kernel width from the medoid of its neighbours.
///
/// The attraction fades with distance, so a sample that set out for another cluster is still in the gap when the
/// steps end. So is one that no other lists, as round the hubs of data whose rows have unequal noise.
pub(crate) fn gather_strays(map: &mut [f32], level: &Level, slots: &Slots) {
    let dimensions = map.len() / slots.blocks().as_flattened().len();
    let place = |slot: u32| &map[slot as usize * dimensions..][..dimensions];
    let apart = |a: u32, b: u32| {
        place(a).iter().zip(place(b)).map(|(a, b)| (a - b) * (a - b)).sum::<f32>().sqrt()
    };
    let moved = |medoid: &mut Medoid, sample: usize| {
        let (own, voters) = (
            slots.of(sample as u32),
            level.nearest.of(sample).0.iter().take(VOTERS).map(|&id| slots.of(id)),
        );
        let is_stray = voters.len() > 0 && voters.clone().all(|other| apart(own, other) > STRAY);
        let goal = is_stray.then(|| medoid.of(voters))?;
        let row = place(goal)
            .iter()
            .zip(place(own))
            .map(|(to, from)| to + (from - to) / apart(own, goal));
        Some((own, Vec::from_iter(row)))
    };
    let all = (0..level.samples()).into_par_iter().with_min_len(CHUNK);
    for (slot, row) in all
        .map_init(|| Medoid::new(map, dimensions), moved)
        .filter_map(|row| row)
        .collect::<Vec<_>>()
    {
        map[slot as usize * dimensions..][..dimensions].copy_from_slice(&row);
    }
}
