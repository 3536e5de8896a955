//! Arithmetic on sixteen samples at once, one to a vector lane.

use pulp::bytemuck::{cast, cast_slice};
use pulp::{Arch, Simd, WithSimd};
use std::ops::{Add, Div, Mul, Sub};

/// The samples of a block: the widest register of `f32`.
pub(crate) const LANES: usize = 16;

/// One number for each sample of a block, as it is stored.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub(super) [f32; LANES]);

/// [`Lanes`] in registers of the instruction set `S`. Whatever touches one must be inlined into a [`Kernel`].
#[derive(Clone, Copy)]
pub(crate) struct Vector<S>(S, Lanes);

/// Assigns to each register's worth of some lanes. Touched one by one, they would be split up by the compiler.
macro_rules! by_register {
    ($to:expr, $($name:ident = $from:expr),* => $value:expr) => {{
        let mut result = $to;
        for part in 0..LANES.div_euclid(S::F32_LANES) {
            $(let $name = S::as_simd_f32s(&$from.0).0[part];)*
            S::as_mut_simd_f32s(&mut result.1.0).0[part] = $value;
        }
        result
    }};
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd> $name for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                by_register!(self, a = self.1, b = other.1 => self.0.$instruction(a, b))
            }
        }
    )*};
}

operators!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub(crate) fn load(self, lanes: Lanes) -> Self {
        by_register!(self, a = lanes => a)
    }

    #[inline(always)]
    pub(crate) fn lanes(self) -> Lanes {
        self.load(self.1).1
    }

    #[inline(always)]
    pub(crate) fn splat(self, value: f32) -> Self {
        self.load(Lanes([value; LANES]))
    }

    #[inline(always)]
    pub(crate) fn mul_add(self, factor: Self, term: Self) -> Self {
        by_register!(self, a = self.1, b = factor.1, c = term.1 => self.0.mul_add_e_f32s(a, b, c))
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        by_register!(self, a = self.1 => self.0.sqrt_f32s(a))
    }

    #[inline(always)]
    pub(crate) fn clamp(self, low: f32, high: f32) -> Self {
        let (low, high) = (self.0.splat_f32s(low), self.0.splat_f32s(high));
        by_register!(self, a = self.1 => self.0.min_f32s(self.0.max_f32s(a, low), high))
    }

    /// `then` in the lanes that are above zero, and `otherwise` in the rest.
    #[inline(always)]
    pub(crate) fn if_positive(self, then: Self, otherwise: Self) -> Self {
        by_register!(self, a = self.1, b = then.1, c = otherwise.1 => {
            self.0.select_f32s(self.0.greater_than_f32s(a, self.0.splat_f32s(0.0)), b, c)
        })
    }

    #[inline(always)]
    pub(crate) fn largest(self) -> f32 {
        let mut largest = f32::MIN;
        for &part in S::as_simd_f32s(&self.1.0).0 {
            largest = largest.max(self.0.reduce_max_f32s(part));
        }
        largest
    }
}

/// Work on blocks that is compiled for each instruction set, and for the common numbers of dimensions.
pub(crate) trait Kernel: Sized {
    type Output;

    /// `origin` has a vector of zeros for each axis. Where it is an array, loops over the axes unroll.
    fn work<S: Simd>(self, origin: impl AsMut<[Vector<S>]> + Clone) -> Self::Output;

    fn run(self, dimensions: usize) -> Self::Output {
        Arch::new().dispatch(Dispatch(self, dimensions))
    }
}

struct Dispatch<K>(K, usize);

impl<K: Kernel> WithSimd for Dispatch<K> {
    type Output = K::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> K::Output {
        let zero = Vector(simd, Lanes::default());
        match self.1 {
            2 if S::F32_LANES > 1 => self.0.work([zero; 2]),
            3 if S::F32_LANES > 1 => self.0.work([zero; 3]),
            5 if S::F32_LANES > 1 => self.0.work([zero; 5]),
            other => self.0.work(vec![zero; other]),
        }
    }
}

/// Reads some `rows` of a row-major `table`, one to a lane.
#[inline(always)]
pub(crate) fn gather<S: Simd>(to: &mut [Vector<S>], table: &[f32], rows: &[u32; LANES]) {
    let (dimensions, mut values) = (to.len(), Lanes::default());
    if let ([x, y], pairs @ [_, ..]) =
        (&mut *to, cast_slice::<_, [u8; 8]>(table.as_chunks::<2>().0))
    {
        // One load fetches both coordinates of a row. Adding zero keeps the compiler from splitting it in two.
        let mut packed = [0u64; LANES];
        for lane in 0..LANES {
            packed[lane] = u64::from_ne_bytes(pairs[(rows[lane] as usize).min(pairs.len() - 1)]);
        }
        let ([first, second], zero) = (cast::<_, [[f32; LANES]; 2]>(packed), x.splat(0.0));
        let mixed =
            [(x.load(Lanes(first)) + zero).lanes().0, (x.load(Lanes(second)) + zero).lanes().0];
        for (axis, to) in [x, y].into_iter().enumerate() {
            (0..LANES).for_each(|lane| values.0[lane] = mixed.as_flattened()[2 * lane + axis]);
            *to = to.load(values);
        }
        return;
    }
    let rows = rows.map(|row| &table[row as usize * dimensions..][..dimensions]);
    for axis in 0..dimensions {
        (0..LANES).for_each(|lane| values.0[lane] = rows[lane][axis]);
        to[axis] = to[axis].load(values);
    }
}

/// Writes a row for each lane.
#[inline(always)]
pub(crate) fn scatter<S: Simd>(from: &[Vector<S>], rows: &mut [f32]) {
    let rows = &mut rows[..LANES * from.len()];
    for axis in 0..from.len() {
        let values = from[axis].lanes();
        (0..LANES).for_each(|lane| rows[lane * from.len() + axis] = values.0[lane]);
    }
}

/// Puts one `row` of a row-major `table` in every lane.
#[inline(always)]
pub(crate) fn broadcast<S: Simd>(to: &mut [Vector<S>], table: &[f32], row: u32) {
    let row = &table[row as usize * to.len()..][..to.len()];
    for axis in 0..to.len() {
        to[axis] = to[axis].splat(row[axis]);
    }
}

/// Takes `own` from `other`, and returns the squared length of what is left, plus `floor`.
#[inline(always)]
pub(crate) fn subtract<S: Simd>(
    other: &mut [Vector<S>],
    own: &[Vector<S>],
    floor: f32,
) -> Vector<S> {
    let mut square = own[0].splat(floor);
    for axis in 0..other.len() {
        other[axis] = other[axis] - own[axis];
        square = other[axis].mul_add(other[axis], square);
    }
    square
}

#[inline(always)]
pub(crate) fn add<S: Simd>(force: &mut [Vector<S>], strength: Vector<S>, direction: &[Vector<S>]) {
    for axis in 0..force.len() {
        force[axis] = strength.mul_add(direction[axis], force[axis]);
    }
}
