//! One number for each sample of a block. Lanes never mix, so every instruction set gives the same bits.

use pulp::Simd;

/// The samples of a block: the widest register of `f32`.
pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f32; LANES]);

impl Lanes {
    pub(super) const ZERO: Self = Self([0.0; LANES]);

    pub(super) fn each(value: impl FnMut(usize) -> f32) -> Self {
        Self(std::array::from_fn(value))
    }

    /// One register's worth of the lanes.
    #[inline(always)]
    pub(super) fn part<S: Simd>(&self, part: usize) -> S::f32s {
        S::as_simd_f32s(&self.0).0[part]
    }

    #[inline(always)]
    pub(super) fn part_mut<S: Simd>(&mut self, part: usize) -> &mut S::f32s {
        &mut S::as_mut_simd_f32s(&mut self.0).0[part]
    }

    pub(super) fn scale(&mut self, factor: f32) {
        self.0.iter_mut().for_each(|value| *value *= factor);
    }

    pub(super) fn sum(&self) -> f64 {
        self.0.into_iter().map(f64::from).sum()
    }
}
