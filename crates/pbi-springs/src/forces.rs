//! One step for a run of blocks: the forces on each sample, and its move.

use crate::attraction::Block;
use crate::lanes::{Kernel, LANES, Lanes, Vector, add, broadcast, gather, scatter, subtract};
use crate::repulsion::Repulsion;
use crate::schedule::Step;
use prefetch_index::prefetch_index;
use pulp::Simd;

/// t-SNE's gains (Jacobs, 1988). A coordinate's gain rises by the first while its force keeps its direction. Otherwise it
/// is multiplied by the second, down to the third.
const GAIN_RISE: f32 = 0.2;
const GAIN_DECAY: f32 = 0.8;
const LEAST_GAIN: f32 = 0.01;
/// The longest step along an axis, in widths of the kernel. A longer one outruns the tree.
const FASTEST: f32 = 2.0;
/// A spring to an earlier map gives way beyond this share of the size, so a sample that started wrong can leave.
const GIVES_WAY: f32 = 0.2;

/// What a block keeps from step to step, for one axis.
#[derive(Clone, Copy)]
pub(crate) struct Motion {
    velocity: Lanes,
    gain: Lanes,
    weak_attraction: Lanes,
}

impl Motion {
    pub(crate) fn at_rest(gain: f32) -> Self {
        Self {
            velocity: Lanes::default(),
            gain: Lanes([gain; LANES]),
            weak_attraction: Lanes::default(),
        }
    }
}

/// The factors that bring the paths, and an earlier map, to the size of this map.
///
/// They are free: each step takes those at which the springs neither swell nor shrink the map.
#[derive(Clone, Copy)]
pub(crate) struct Scales<T> {
    pub(crate) paths: T,
    pub(crate) earlier: T,
}

/// A task's share of the two sums whose quotient is the next scale.
#[derive(Clone, Copy)]
pub(crate) struct Ratio {
    numerator: f32,
    denominator: f32,
}

impl Ratio {
    /// `None` if the sums vanish.
    pub(crate) fn total(shares: impl Iterator<Item = Self>) -> Option<f32> {
        let sums = shares
            .fold((0.0, 0.0), |sums, share| (sums.0 + share.numerator, sums.1 + share.denominator));
        Some(sums.0 / sums.1).filter(|quotient: &f32| quotient.is_normal())
    }
}

/// What all samples read in one step. Lengths are in widths of the kernel.
pub(crate) struct Field<'a> {
    /// A row for each slot.
    pub(crate) map: &'a [f32],
    pub(crate) step: &'a Step,
    /// The strength of the attraction.
    pub(crate) share: f32,
    pub(crate) blocks: &'a [Block],
    pub(crate) meets_weak_edges: bool,
    pub(crate) repulsion: &'a Repulsion,
    /// The slot of each landmark that pulls in this step, and the lengths of its paths.
    pub(crate) springs: &'a [(u32, &'a [f32])],
    /// Where each sample of a block finds its length among those. Empty if that is at its own slot.
    pub(crate) ancestors: &'a [[u32; LANES]],
    /// A spring's rest length is what its path is longer than this, scaled.
    pub(crate) slack: f32,
    /// An earlier map, which may be empty.
    pub(crate) earlier: &'a [f32],
    pub(crate) scales: Scales<f32>,
    pub(crate) size: f32,
    pub(crate) momentum: f32,
}

/// Moves a run of blocks.
pub(crate) struct Advance<'a> {
    pub(crate) field: &'a Field<'a>,
    pub(crate) first: usize,
    pub(crate) motions: &'a mut [Motion],
    pub(crate) moved: &'a mut [f32],
}

impl Kernel for Advance<'_> {
    type Output = Scales<Ratio>;

    #[inline(always)]
    fn work<S: Simd>(self, origin: impl AsMut<[Vector<S>]> + Clone) -> Scales<Ratio> {
        let Self { field, first, motions, moved } = self;
        let &Field { map, step, share, repulsion, springs, .. } = field;
        let [mut own, mut apart, mut force] = [origin.clone(), origin.clone(), origin];
        let [own, apart, force] = [own.as_mut(), apart.as_mut(), force.as_mut()];
        let (dimensions, zero, mut sums) = (own.len(), own[0], [own[0]; 4]);
        let edges = |block: usize, kind: usize| {
            field.blocks.get(block).map_or(&[][..], |own| own.edges(kind == 1))
        };
        for (at, block) in (first..first + motions.len() / dimensions).enumerate() {
            let ancestors = field.ancestors.get(block);
            if ancestors.is_none() {
                // These lie in more streams than the processor follows by itself.
                springs
                    .iter()
                    .for_each(|(_, lengths)| prefetch_index(lengths, (block + 1) * LANES));
            }
            let motions = &mut motions[at * dimensions..][..dimensions];
            let slots = std::array::from_fn(|lane| (block * LANES + lane) as u32);
            gather(own, map, &slots);

            force.fill(zero);
            for kind in (0..=usize::from(field.meets_weak_edges)).rev() {
                let next = edges(block + 1, kind);
                for (row, edges) in edges(block, kind).iter().enumerate() {
                    if let Some(next) = next.get(row) {
                        prefetch_index(&next.slots[..], 0);
                        prefetch_index(&next.slots[..], LANES);
                    }
                    gather(apart, map, &edges.slots);
                    let square = subtract(apart, own, 1.0);
                    add(force, zero.load(edges.weights()) / square, apart);
                }
                for axis in 0..kind * dimensions {
                    (motions[axis].weak_attraction, force[axis]) = (force[axis].lanes(), zero);
                }
            }
            for axis in 0..dimensions {
                force[axis] =
                    (force[axis] + zero.load(motions[axis].weak_attraction)) * zero.splat(share);
            }

            if let Some(ranks) = repulsion.tree.ranks.as_chunks().0.get(block) {
                gather(apart, &repulsion.forces, ranks);
                add(force, zero.splat(-step.repulsion / repulsion.mean_kernel), apart);
            }

            let tension = zero.splat(step.tension / springs.len() as f32);
            for &(landmark, lengths) in springs {
                broadcast(apart, map, landmark);
                let square = subtract(apart, own, f32::EPSILON.powi(2));
                let paths = match ancestors {
                    Some(slots) => slots.map(|slot| lengths[slot as usize]),
                    None => lengths.as_chunks().0[block],
                };
                let rest = (zero.load(Lanes(paths)) - zero.splat(field.slack)).clamp(0.0, f32::MAX);
                let distance = square.sqrt();
                (sums[0], sums[1]) = (sums[0] + square, distance.mul_add(rest, sums[1]));
                add(
                    force,
                    tension - tension * zero.splat(field.scales.paths) * rest / distance,
                    apart,
                );
            }

            if !field.earlier.is_empty() {
                gather(apart, field.earlier, &slots);
                for axis in 0..dimensions {
                    sums[2] = apart[axis].mul_add(own[axis], sums[2]);
                    sums[3] = apart[axis].mul_add(apart[axis], sums[3]);
                    apart[axis] = apart[axis] * zero.splat(field.scales.earlier);
                }
                let reach = (GIVES_WAY * field.size).powi(2);
                let square = subtract(apart, own, reach);
                add(force, zero.splat(step.anchoring * reach) / square, apart);
            }

            // Springs alone are equally stiff everywhere, so without the neighbours the gains stay as they are.
            let (rise, least) =
                (zero.splat(share * GAIN_RISE), GAIN_DECAY + share * (LEAST_GAIN - GAIN_DECAY));
            let rate = zero.splat(step.rate) * zero.load(field.blocks[block].rates);
            for (axis, motion) in motions.iter_mut().enumerate() {
                let (velocity, gain) = (zero.load(motion.velocity), zero.load(motion.gain));
                let shrunk = (gain * zero.splat(GAIN_DECAY)).clamp(least, f32::MAX);
                let gain = (velocity * force[axis]).if_positive(gain + rise, shrunk);
                let velocity = (gain * rate)
                    .mul_add(force[axis], velocity * zero.splat(field.momentum))
                    .clamp(-FASTEST, FASTEST);
                (motion.velocity, motion.gain) = (velocity.lanes(), gain.lanes());
                own[axis] = (own[axis] + velocity) * zero.splat(step.growth);
            }
            scatter(own, &mut moved[at * LANES * dimensions..]);
        }
        let mut totals = [0.0; 4];
        (0..4).for_each(|at| totals[at] = sums[at].lanes().0.iter().sum());
        let ratio = |at: usize| Ratio { numerator: totals[at], denominator: totals[at + 1] };
        Scales { paths: ratio(0), earlier: ratio(2) }
    }
}
