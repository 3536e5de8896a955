//! One step for a stretch of blocks: the layout's inner loop.

use super::bonds::Bond;
use super::lanes::{LANES, Lanes};
use prefetch_index::prefetch_index;
use pulp::bytemuck::{cast, cast_slice, pod_read_unaligned};
use pulp::{Arch, Simd, WithSimd};

/// Keeps a sample that lies on a landmark from a division by zero.
const TINY_SQUARE: f32 = 1e-12;

/// More keeps too much of the noise of the strangers and the changing landmarks.
const MOMENTUM: f32 = 0.8;

/// The number of each lane, twice.
const NUMBERED_PAIRS: [[u32; 2]; LANES] = {
    let (mut pairs, mut lane) = ([[0; 2]; LANES], 0);
    while lane < LANES {
        (pairs[lane], lane) = ([lane as u32; 2], lane + 1);
    }
    pairs
};

/// What all samples read in one step. Places are rows of `dimensions` numbers, in the kernel's unit.
pub(super) struct Field<'a> {
    pub(super) dimensions: usize,
    pub(super) map: &'a [f32],
    /// Empty where only the springs act.
    pub(super) bonds: &'a [Vec<Bond>],
    pub(super) attraction: f32,
    /// The places of random samples. Each block meets a run of `meetings` of them.
    pub(super) strangers: &'a [f32],
    pub(super) meetings: usize,
    pub(super) repulsion: f32,
    /// The place of each landmark that pulls in this step, and the lengths of its paths.
    pub(super) springs: &'a [(&'a [f32], &'a [Lanes])],
    pub(super) tension: f32,
    /// A spring's rest length is its path times `stretch`, less `slack`.
    pub(super) stretch: f32,
    pub(super) slack: f32,
    /// How far a unit of force moves each sample, before `rate`. It is 0 in the unused slots.
    pub(super) mobility: &'a [Lanes],
    pub(super) rate: f32,
    /// The factor by which the whole map grows in this step.
    pub(super) growth: f32,
}

/// What a stretch of blocks writes.
pub(super) struct Stretch<'a> {
    pub(super) first_block: usize,
    pub(super) velocities: &'a mut [Lanes],
    pub(super) moved: &'a mut [f32],
}

impl Field<'_> {
    /// Moves the samples of `stretch`, and returns the sum of `1 / (1 + d²)` over their meetings with strangers.
    pub(super) fn advance(&self, stretch: Stretch) -> f64 {
        Arch::new().dispatch(Advance(self, stretch))
    }
}

struct Advance<'a>(&'a Field<'a>, Stretch<'a>);

impl WithSimd for Advance<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (Advance(field, stretch), zero) = (self, simd.splat_f32s(0.0));
        // With an array for a place, the loops over the axes unroll and all stays in registers.
        match field.dimensions {
            2 => advance(simd, field, stretch, [zero; 2]),
            3 => advance(simd, field, stretch, [zero; 3]),
            other => advance(simd, field, stretch, vec![zero; other]),
        }
    }
}

/// Products and sums are never fused, since not every processor could do the same.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    field: &Field,
    Stretch { first_block, velocities, moved }: Stretch,
    mut own: impl AsMut<[S::f32s]> + Clone,
) -> f64 {
    let [mut apart, mut sum, mut force] = [own.clone(), own.clone(), own.clone()];
    let [own, apart, sum, force] = [own.as_mut(), apart.as_mut(), sum.as_mut(), force.as_mut()];
    let (dimensions, width) = (own.len(), S::F32_LANES);
    let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
    let runs = field.strangers.len() / dimensions + 1 - field.meetings;
    let mut closeness = Lanes::ZERO;
    let blocks =
        velocities.chunks_exact_mut(dimensions).zip(moved.chunks_exact_mut(LANES * dimensions));
    for (block, (velocities, moved)) in (first_block..).zip(blocks) {
        let bonds = field.bonds.get(block).map_or(&[][..], Vec::as_slice);
        let run = &field.strangers[block * field.meetings % runs * dimensions..];
        // These lie in more streams than the processor follows by itself.
        field.springs.iter().for_each(|(_, lengths)| prefetch_index(lengths, block + 1));
        let next = field.bonds.get(block + 1).map_or(&[][..], Vec::as_slice);
        for part in 0..LANES / width {
            let own_slots: [u32; LANES] = std::array::from_fn(|lane| (block * LANES + lane) as u32);
            gather(simd, own, field.map, &own_slots[part * width..]);

            force.fill(zero);
            sum.fill(zero);
            for (at, bond) in bonds.iter().enumerate() {
                if let Some(next) = next.get(at) {
                    prefetch_index(&next.slots[..], 0);
                    prefetch_index(&next.weights.0[..], 0);
                }
                gather(simd, apart, field.map, &bond.slots[part * width..]);
                let square = subtract(simd, apart, own, one);
                add(simd, sum, simd.div_f32s(bond.weights.part::<S>(part), square), apart);
            }
            add(simd, force, simd.splat_f32s(field.attraction), sum);

            sum.fill(zero);
            let mut met = zero;
            for stranger in run[..field.meetings * dimensions].chunks_exact(dimensions) {
                broadcast(simd, apart, stranger);
                let near = simd.div_f32s(one, subtract(simd, apart, own, one));
                met = simd.add_f32s(met, near);
                add(simd, sum, simd.mul_f32s(near, near), apart);
            }
            let mobility = field.mobility[block].part::<S>(part);
            let met = simd.select_f32s(simd.greater_than_f32s(mobility, zero), met, zero);
            *closeness.part_mut::<S>(part) = simd.add_f32s(closeness.part::<S>(part), met);
            add(simd, force, simd.splat_f32s(-field.repulsion), sum);

            sum.fill(zero);
            for &(landmark, lengths) in field.springs {
                broadcast(simd, apart, landmark);
                let square = subtract(simd, apart, own, simd.splat_f32s(TINY_SQUARE));
                let path = lengths[block].part::<S>(part);
                let rest = simd.mul_f32s(path, simd.splat_f32s(field.stretch));
                let rest = simd.max_f32s(simd.sub_f32s(rest, simd.splat_f32s(field.slack)), zero);
                let strain = simd.sub_f32s(one, simd.div_f32s(rest, simd.sqrt_f32s(square)));
                add(simd, sum, strain, apart);
            }
            add(simd, force, simd.splat_f32s(field.tension), sum);

            let reach = simd.mul_f32s(mobility, simd.splat_f32s(field.rate));
            for axis in 0..dimensions {
                let velocity = velocities[axis].part_mut::<S>(part);
                let kept = simd.mul_f32s(*velocity, simd.splat_f32s(MOMENTUM));
                *velocity = simd.add_f32s(kept, simd.mul_f32s(force[axis], reach));
                let (place, mut places) = (simd.add_f32s(own[axis], *velocity), Lanes::ZERO);
                *places.part_mut::<S>(0) = simd.mul_f32s(place, simd.splat_f32s(field.growth));
                for lane in 0..width {
                    moved[(part * width + lane) * dimensions + axis] = places.0[lane];
                }
            }
        }
    }
    closeness.sum()
}

/// Reads the places of the first of `slots`, one to a lane.
#[inline(always)]
fn gather<S: Simd>(simd: S, to: &mut [S::f32s], map: &[f32], slots: &[u32]) {
    let (dimensions, slots) = (to.len(), &slots[..S::F32_LANES]);
    if dimensions == 2 {
        // One load for each place. The shuffle that parts the axes mixes the lanes, so the loads undo its order.
        let order = by_axis(simd, &cast(NUMBERED_PAIRS))[0];
        let order: &[u32] = cast_slice(std::slice::from_ref(&order));
        let (rows, mut pairs) = (cast_slice::<_, [u8; 8]>(map.as_chunks::<2>().0), [0u64; LANES]);
        for lane in 0..S::F32_LANES {
            pairs[order[lane] as usize] = u64::from_ne_bytes(rows[slots[lane] as usize]);
        }
        return to.copy_from_slice(&by_axis(simd, &cast(pairs)));
    }
    for (axis, to) in to.iter_mut().enumerate() {
        let mut values = Lanes::ZERO;
        for (value, &slot) in values.0.iter_mut().zip(slots) {
            *value = map[slot as usize * dimensions..(slot as usize + 1) * dimensions][axis];
        }
        *to = values.part::<S>(0);
    }
}

/// A closure here would be compiled without the vector instructions, and triple the time of a step.
#[inline(always)]
fn by_axis<S: Simd>(simd: S, pairs: &[[u8; 8]; LANES]) -> [S::f32s; 2] {
    let bytes = &pairs.as_flattened()[..size_of::<[S::f32s; 2]>()];
    simd.deinterleave_shfl_f32s(pod_read_unaligned::<[S::f32s; 2]>(bytes))
}

#[inline(always)]
fn broadcast<S: Simd>(simd: S, to: &mut [S::f32s], place: &[f32]) {
    for axis in 0..to.len() {
        to[axis] = simd.splat_f32s(place[axis]);
    }
}

/// Takes `own` from `other`, and returns the squared length of what is left, plus `floor`.
#[inline(always)]
fn subtract<S: Simd>(simd: S, other: &mut [S::f32s], own: &[S::f32s], floor: S::f32s) -> S::f32s {
    let mut square = floor;
    for axis in 0..other.len() {
        other[axis] = simd.sub_f32s(other[axis], own[axis]);
        square = simd.add_f32s(square, simd.mul_f32s(other[axis], other[axis]));
    }
    square
}

#[inline(always)]
fn add<S: Simd>(simd: S, force: &mut [S::f32s], strength: S::f32s, direction: &[S::f32s]) {
    for axis in 0..force.len() {
        force[axis] = simd.add_f32s(force[axis], simd.mul_f32s(strength, direction[axis]));
    }
}
