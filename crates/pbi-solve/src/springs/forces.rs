//! One step for a run of blocks: the forces on each sample, and its move.

use super::affinities::Edges;
use super::lanes::{Kernel, LANES, Lanes, Vector, add, broadcast, gather, scatter, subtract};
use super::repulsion::Repulsion;
use super::schedule::Stage;
use prefetch_index::prefetch_index;
use pulp::Simd;

/// The share of its velocity that a sample keeps.
const MOMENTUM: f32 = 0.85;
/// t-SNE's gains (Jacobs, 1988): one rises by the first while its force keeps the direction, and else shrinks by the
/// second, down to the third.
const GAINS: (f32, f32, f32) = (0.2, 0.8, 0.01);
/// The longest step along an axis, in widths of the kernel. A longer one outruns the tree.
const FASTEST: f32 = 2.0;
/// A spring to an earlier map gives way beyond this share of the size, so a sample that started wrong can leave.
const GIVES_WAY: f32 = 0.2;

/// What a block keeps from step to step, for one axis.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    velocity: Lanes,
    gain: Lanes,
    weak_attraction: Lanes,
}

impl Motion {
    pub(super) const AT_REST: Self = Self {
        velocity: Lanes([0.0; LANES]),
        gain: Lanes([1.0; LANES]),
        weak_attraction: Lanes([0.0; LANES]),
    };
}

/// What all samples read in one step. Lengths are in widths of the kernel.
pub(super) struct Field<'a> {
    /// A row for each slot.
    pub(super) map: &'a [f32],
    pub(super) stage: &'a Stage,
    /// The strength of the attraction.
    pub(super) share: f32,
    /// The strong and the weak edges of each block. Empty where only the springs act.
    pub(super) edges: &'a [[Vec<Edges>; 2]],
    pub(super) meets_weak_edges: bool,
    pub(super) repulsion: &'a Repulsion,
    /// The slot of each landmark that pulls in this step, and the lengths of its paths.
    pub(super) springs: &'a [(u32, &'a [Lanes])],
    /// A spring's rest length is `stretch` times what its path is longer than `slack`.
    pub(super) stretch: f32,
    pub(super) slack: f32,
    /// An earlier map, which may be empty, and the factor that brings it to this one's size.
    pub(super) earlier: (&'a [f32], f32),
    pub(super) size: f32,
}

/// Moves a run of blocks. It returns the numerator and the denominator of the next `stretch`, and then those of the
/// next factor for the earlier map.
pub(super) struct Advance<'a> {
    pub(super) field: &'a Field<'a>,
    pub(super) first: usize,
    pub(super) motions: &'a mut [Motion],
    pub(super) moved: &'a mut [f32],
}

impl Kernel for Advance<'_> {
    type Output = [f32; 4];

    #[inline(always)]
    fn work<S: Simd>(self, origin: impl AsMut<[Vector<S>]> + Clone) -> [f32; 4] {
        let Self { field, first, motions, moved } = self;
        let &Field { map, stage, share, repulsion, springs, .. } = field;
        let [mut own, mut apart, mut force] = [origin.clone(), origin.clone(), origin];
        let [own, apart, force] = [own.as_mut(), apart.as_mut(), force.as_mut()];
        let (dimensions, zero, mut sums) = (own.len(), own[0], [own[0]; 4]);
        let edges =
            |block: usize, kind: usize| field.edges.get(block).map_or(&[][..], |own| &own[kind]);
        for (at, block) in (first..first + motions.len() / dimensions).enumerate() {
            // These lie in more streams than the processor follows by itself.
            springs.iter().for_each(|(_, lengths)| prefetch_index(lengths, block + 1));
            let motions = &mut motions[at * dimensions..][..dimensions];
            let slots = std::array::from_fn(|lane| (block * LANES + lane) as u32);
            gather(own, map, &slots);

            force.fill(zero);
            for kind in (0..=usize::from(field.meets_weak_edges)).rev() {
                let next = edges(block + 1, kind);
                for (row, edges) in edges(block, kind).iter().enumerate() {
                    if let Some(next) = next.get(row) {
                        prefetch_index(&next.slots[..], 0);
                        prefetch_index(&next.weights.0[..], 0);
                    }
                    gather(apart, map, &edges.slots);
                    let square = subtract(apart, own, 1.0);
                    add(force, zero.load(edges.weights) / square, apart);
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
                add(force, zero.splat(-stage.repulsion / repulsion.mean_kernel), apart);
            }

            let tension = zero.splat(stage.tension / springs.len() as f32);
            for &(landmark, lengths) in springs {
                broadcast(apart, map, landmark);
                let square = subtract(apart, own, f32::EPSILON.powi(2));
                let rest =
                    (zero.load(lengths[block]) - zero.splat(field.slack)).clamp(0.0, f32::MAX);
                let distance = square.sqrt();
                (sums[0], sums[1]) = (sums[0] + square, distance.mul_add(rest, sums[1]));
                add(force, tension - tension * zero.splat(field.stretch) * rest / distance, apart);
            }

            if let (earlier @ [_, ..], stretch) = field.earlier {
                gather(apart, earlier, &slots);
                for axis in 0..dimensions {
                    sums[2] = apart[axis].mul_add(own[axis], sums[2]);
                    sums[3] = apart[axis].mul_add(apart[axis], sums[3]);
                    apart[axis] = apart[axis] * zero.splat(stretch);
                }
                let reach = (GIVES_WAY * field.size).powi(2);
                let square = subtract(apart, own, reach);
                add(force, zero.splat(stage.anchoring * reach) / square, apart);
            }

            // Springs alone are equally stiff everywhere, so without the neighbours the gains stay as they are.
            let (rise, least) =
                (zero.splat(share * GAINS.0), GAINS.1 + share * (GAINS.2 - GAINS.1));
            for (axis, motion) in motions.iter_mut().enumerate() {
                let (velocity, gain) = (zero.load(motion.velocity), zero.load(motion.gain));
                let shrunk = (gain * zero.splat(GAINS.1)).clamp(least, f32::MAX);
                let gain = (velocity * force[axis]).if_positive(gain + rise, shrunk);
                let velocity = (gain * zero.splat(stage.rate))
                    .mul_add(force[axis], velocity * zero.splat(MOMENTUM))
                    .clamp(-FASTEST, FASTEST);
                (motion.velocity, motion.gain) = (velocity.lanes(), gain.lanes());
                own[axis] = (own[axis] + velocity) * zero.splat(stage.growth);
            }
            scatter(own, &mut moved[at * LANES * dimensions..]);
        }
        let mut totals = [0.0; 4];
        (0..4).for_each(|at| totals[at] = sums[at].lanes().0.iter().sum());
        totals
    }
}
