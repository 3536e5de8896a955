//! One number of a binary array.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// A type in which numbers are handed out.
pub(crate) trait Number: Copy + Default + Send + Sync {
    fn of(value: f64) -> Self;
}

impl Number for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Number for f64 {
    fn of(value: f64) -> Self {
        value
    }
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    kind: Kind,
    pub(crate) size: usize,
    big_endian: bool,
}

impl Element {
    pub(crate) fn new(kind: Kind, size: usize, big_endian: bool) -> Option<Self> {
        matches!((kind, size), (Kind::Unsigned | Kind::Signed, 1) | (_, 2 | 4 | 8))
            .then_some(Self { kind, size, big_endian })
    }

    /// Whether `f32` holds every such number exactly.
    pub(crate) fn is_single(self) -> bool {
        self.size <= 2 || (self.kind, self.size) == (Kind::Float, 4)
    }

    pub(crate) fn decode<T: Number>(self, bytes: &[u8], numbers: &mut [T]) {
        macro_rules! decode {
            ($stored:ty, $widen:expr) => {{
                let pairs = numbers.iter_mut().zip(bytes.as_chunks().0);
                let widen = |number: $stored| T::of($widen(number));
                match self.big_endian {
                    true => {
                        pairs.for_each(|(to, &from)| *to = widen(<$stored>::from_be_bytes(from)))
                    }
                    false => {
                        pairs.for_each(|(to, &from)| *to = widen(<$stored>::from_le_bytes(from)))
                    }
                }
            }};
        }
        match (self.kind, self.size) {
            (Kind::Unsigned, 1) => decode!(u8, f64::from),
            (Kind::Unsigned, 2) => decode!(u16, f64::from),
            (Kind::Unsigned, 4) => decode!(u32, f64::from),
            (Kind::Unsigned, _) => decode!(u64, (|number| number as f64)),
            (Kind::Signed, 1) => decode!(i8, f64::from),
            (Kind::Signed, 2) => decode!(i16, f64::from),
            (Kind::Signed, 4) => decode!(i32, f64::from),
            (Kind::Signed, _) => decode!(i64, (|number| number as f64)),
            (Kind::Float, 2) => decode!(half::f16, f64::from),
            (Kind::Float, 4) => decode!(f32, f64::from),
            (Kind::Float, _) => decode!(f64, f64::from),
        }
    }

    pub(crate) fn numbers(self, bytes: &[u8]) -> Vec<f64> {
        let mut numbers = vec![0.0; bytes.len() / self.size];
        self.decode(bytes, &mut numbers);
        numbers
    }
}
