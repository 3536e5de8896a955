//! The nearest samples to eight places at once, one in each SIMD lane.
//!
//! The places lie together, so they share one walk. Each keeps its ranking as short keys, which a chain of
//! minima and maxima updates without a branch.

use super::kdtree::{KdTree, LEAF, squares};
use crate::best::Best;
use pulp::{Simd, WithSimd};

/// A key is a squared distance in single precision, whose last bits give way to the number of the visit and
/// the slot in that leaf. So keys rise with distances, but may tie where those do not.
type Keys = [u32; LEAF];
const TAG_BITS: u32 = 12;
const TAG: u32 = (1 << TAG_BITS) - 1;
const MOST_VISITS: usize = (1 << TAG_BITS) / LEAF;
/// Keys farther apart than this belong to distances that [`Best`] does not tie.
const CLEAR: u32 = 2 << TAG_BITS;
/// Longer rankings are faster to keep by insertion.
pub(super) const MOST_RANKS: usize = 96;

#[derive(Default)]
pub(super) struct Packet {
    /// Rising, in each lane. The last rank is a spare that shows whether the one before it is tied.
    ranks: Vec<Keys>,
    /// The leaves that changed the ranks.
    visits: Vec<u32>,
    pending: Vec<usize>,
}

#[inline(always)]
fn keys(squares: [f64; LEAF], tag: u32) -> Keys {
    let mut keys = [0; LEAF];
    for lane in 0..LEAF {
        // NaN, which pads a leaf, has the largest keys whatever its sign.
        keys[lane] = (squares[lane] as f32).to_bits() & !TAG | tag;
    }
    keys
}

/// Ranks the `count` nearest samples to `places`. Its result is false if they are too spread out to share a walk.
pub(super) struct Rank<'a> {
    pub(super) packet: &'a mut Packet,
    pub(super) tree: &'a KdTree,
    pub(super) places: &'a [[f64; LEAF]],
    /// A leaf near the places, where the walk starts.
    pub(super) home: usize,
    pub(super) count: usize,
}

impl WithSimd for Rank<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Self { packet, tree, places, home, count } = self;
        packet.ranks.clear();
        packet.ranks.resize(count + 1, [u32::MAX; LEAF]);
        packet.visits.clear();
        // The siblings of the home's ancestors hold all other samples. The nearest is taken first.
        let start = tree.leaves + home;
        packet.pending.clear();
        packet.pending.extend((0..start.ilog2()).rev().map(|level| start >> level ^ 1));
        packet.pending.push(start);
        while let Some(node) = packet.pending.pop() {
            if !is_wanted(tree.sides(node), places, &packet.ranks[count - 1]) {
                continue;
            } else if node < tree.leaves {
                let split = tree.splits[node];
                let near = 2 * node + usize::from(places[split.axis as usize][0] > split.low);
                packet.pending.extend([near ^ 1, near]);
            } else if packet.visits.len() == MOST_VISITS {
                return false;
            } else {
                packet.visit(tree, node - tree.leaves, places);
            }
        }
        true
    }
}

/// Whether a box comes as near to any of the places as its `last` neighbour, or nearly.
#[inline(always)]
fn is_wanted(sides: &[[f64; 2]], places: &[[f64; LEAF]], last: &Keys) -> bool {
    let mut squares = [0.0; LEAF];
    for (&[low, high], place) in sides.iter().zip(places) {
        for lane in 0..LEAF {
            let above = if place[lane] < low { low } else { place[lane] };
            let gap = place[lane] - if above > high { high } else { above };
            squares[lane] += gap * gap;
        }
    }
    let (keys, mut wanted) = (keys(squares, 0), false);
    for lane in 0..LEAF {
        wanted |= (keys[lane].max(CLEAR) - CLEAR <= last[lane]) & !places[0][lane].is_nan();
    }
    wanted
}

impl Packet {
    #[inline(always)]
    fn visit(&mut self, tree: &KdTree, leaf: usize, places: &[[f64; LEAF]]) {
        let (lanes, mut offered) = (tree.lanes(leaf), [[0; LEAF]; LEAF]);
        for (slot, offer) in offered.iter_mut().enumerate() {
            let tag = (self.visits.len() * LEAF + slot) as u32;
            *offer = keys(squares(places, lanes.iter().map(|lane| lane[slot])), tag);
        }
        let (last, mut is_nearer) = (self.ranks[self.ranks.len() - 1], [0u32; LEAF]);
        for offer in &offered {
            (0..LEAF).for_each(|lane| is_nearer[lane] |= last[lane] - last[lane].min(offer[lane]));
        }
        if is_nearer == [0; LEAF] {
            return;
        }
        self.visits.push(leaf as u32);
        for rank in &mut self.ranks {
            let mut held = *rank;
            for offer in &mut offered {
                for lane in 0..LEAF {
                    (held[lane], offer[lane]) =
                        (held[lane].min(offer[lane]), held[lane].max(offer[lane]));
                }
            }
            *rank = held;
        }
    }

    /// Measures the samples ranked for one `lane`, and offers them to `best`. It offers none if the last
    /// may be tied with others.
    pub(super) fn settle(&self, tree: &KdTree, lane: usize, place: &[f64], best: &mut Best) {
        let (spare, ranks) = self.ranks.split_last().expect("there is a spare rank");
        let last = ranks[ranks.len() - 1][lane];
        if last >= f32::INFINITY.to_bits() || spare[lane] - last <= CLEAR {
            return;
        }
        for rank in ranks {
            let tag = (rank[lane] & TAG) as usize;
            let (leaf, slot) = (self.visits[tag / LEAF] as usize, tag % LEAF);
            let gaps = tree.lanes(leaf).iter().zip(place).map(|(lane, value)| value - lane[slot]);
            best.offer(gaps.fold(0.0, |sum, gap| sum + gap * gap), tree.ids[leaf][slot]);
        }
    }
}
