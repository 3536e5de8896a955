//! Picks the low ones from a row of costs, a SIMD line at a time.

use pulp::{Arch, Simd, WithSimd};

/// Costs in a line. Rows of costs are padded to whole lines.
pub(super) const LINE: usize = 16;
/// Samples in a tile: a lane has a bit for each of its lines.
pub(super) const TILE: usize = 32 * LINE;

/// The bits of a cost, in a form that sorts as a number, above those of its place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Chance(u64);

impl Chance {
    #[inline(always)]
    pub(super) fn new(cost: f32, place: usize) -> Self {
        let bits = cost.to_bits();
        Self(u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32 | place as u64)
    }

    #[inline(always)]
    pub(super) fn cost(self) -> f32 {
        let bits = (self.0 >> 32) as u32;
        f32::from_bits(bits ^ ((!bits as i32 >> 31) as u32 | 1 << 31))
    }

    pub(super) fn place(self) -> usize {
        self.0 as u32 as usize
    }
}

/// The costs `terms[i] - 2 products[i]` of the places from `first` on. Padding has NaN as its term.
#[derive(Clone, Copy)]
pub(super) struct Costs<'a> {
    pub(super) terms: &'a [f32],
    pub(super) products: &'a [f32],
    pub(super) first: usize,
}

impl Costs<'_> {
    #[inline(always)]
    pub(super) fn at(&self, at: usize) -> f32 {
        self.terms[at] - 2.0 * self.products[at]
    }

    #[inline(always)]
    fn lines(&self) -> impl Iterator<Item = (&[f32; LINE], &[f32; LINE])> {
        self.terms.as_chunks().0.iter().zip(self.products.as_chunks().0)
    }

    /// Adds the places whose cost is at most `limit` to `chances`.
    pub(super) fn within(self, limit: f32, chances: &mut Vec<Chance>) {
        Arch::new().dispatch(Within { costs: self, limit, chances });
    }

    /// A cost that at least `count` places do not exceed, and few more. Infinite if there may be fewer.
    pub(super) fn limit_for(self, count: usize, minima: &mut Vec<[f32; LINE]>) -> f32 {
        let groups = count.saturating_mul(3).div_ceil(2 * LINE);
        if groups * LINE > self.products.len() {
            return f32::INFINITY;
        }
        minima.resize(groups, [f32::INFINITY; LINE]);
        Arch::new().dispatch(Minima { costs: self, minima });
        let minima = minima.as_flattened_mut();
        if count == 1 {
            return minima.iter().fold(f32::INFINITY, |a, &b| if b < a { b } else { a });
        }
        *minima.select_nth_unstable_by(count - 1, f32::total_cmp).1
    }

    /// Sets `chances` to the `count` cheapest places, cheapest first.
    pub(super) fn cheapest(
        self,
        count: usize,
        minima: &mut Vec<[f32; LINE]>,
        chances: &mut Vec<Chance>,
    ) {
        chances.clear();
        self.within(self.limit_for(count, minima), chances);
        chances.sort_unstable();
        chances.truncate(count);
    }
}

struct Within<'a> {
    costs: Costs<'a>,
    limit: f32,
    chances: &'a mut Vec<Chance>,
}

impl WithSimd for Within<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { costs, limit, chances } = self;
        let (limit, none, twice) =
            (simd.splat_f32s(limit), simd.splat_u32s(0), simd.splat_f32s(-2.0));
        for start in (0..costs.products.len()).step_by(TILE) {
            let tile = Costs {
                terms: &costs.terms[start..],
                products: &costs.products[start..],
                first: 0,
            };
            let (mut hits, mut bit) = ([0u32; LINE], simd.splat_u32s(1));
            for (terms, products) in tile.lines().take(TILE / LINE) {
                let parts = S::as_simd_f32s(terms).0.iter().zip(S::as_simd_f32s(products).0);
                for (hits, (&terms, &products)) in
                    S::as_mut_simd_u32s(&mut hits).0.iter_mut().zip(parts)
                {
                    let is_low = simd.less_than_or_equal_f32s(
                        simd.mul_add_e_f32s(twice, products, terms),
                        limit,
                    );
                    *hits = simd.or_u32s(*hits, simd.select_u32s(is_low, bit, none));
                }
                bit = simd.add_u32s(bit, bit);
            }
            let mut lanes =
                (0..LINE).fold(0u32, |lanes, lane| lanes | u32::from(hits[lane] != 0) << lane);
            // One loop over all hits, so that only its end is mispredicted.
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % LINE;
                let at = hits[lane].trailing_zeros() as usize * LINE + lane;
                hits[lane] &= hits[lane] - 1;
                lanes &= !(u32::from(hits[lane] == 0) << lane);
                chances.push(Chance::new(tile.at(at), costs.first + start + at));
            }
        }
    }
}

/// Deals the lines out to the `minima` in turn.
struct Minima<'a> {
    costs: Costs<'a>,
    minima: &'a mut [[f32; LINE]],
}

impl WithSimd for Minima<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (terms, products) =
            (self.costs.terms.as_chunks::<LINE>().0, self.costs.products.as_chunks::<LINE>().0);
        let (groups, twice) = (self.minima.len(), simd.splat_f32s(-2.0));
        for (mut line, minima) in self.minima.iter_mut().enumerate() {
            let mut least = [f32::INFINITY; LINE];
            while line < products.len() {
                let parts =
                    S::as_simd_f32s(&terms[line]).0.iter().zip(S::as_simd_f32s(&products[line]).0);
                for (least, (&terms, &products)) in
                    S::as_mut_simd_f32s(&mut least).0.iter_mut().zip(parts)
                {
                    let costs = simd.mul_add_e_f32s(twice, products, terms);
                    *least = simd.select_f32s(simd.less_than_f32s(costs, *least), costs, *least);
                }
                line += groups;
            }
            *minima = least;
        }
    }
}
