//! The arrays of ndarray 0.16 and 0.17 as input.

use crate::{Input, Values};

macro_rules! from_arrays {
    ($ndarray:ident) => {
        impl<'a, F: Copy> From<$ndarray::ArrayView2<'a, F>> for Input<'a>
        where
            Values<'a>: From<&'a [F]> + From<Vec<F>>,
        {
            fn from(array: $ndarray::ArrayView2<'a, F>) -> Self {
                let values = match array.to_slice() {
                    Some(values) => Values::from(values),
                    None => Values::from(Vec::from_iter(array.iter().copied())),
                };
                Self::rows(values, array.ncols())
            }
        }

        impl<'a, F: Copy + 'a, S: $ndarray::Data<Elem = F>>
            From<&'a $ndarray::ArrayBase<S, $ndarray::Ix2>> for Input<'a>
        where
            Values<'a>: From<&'a [F]> + From<Vec<F>>,
        {
            fn from(array: &'a $ndarray::ArrayBase<S, $ndarray::Ix2>) -> Self {
                array.view().into()
            }
        }
    };
}

from_arrays!(ndarray);
from_arrays!(ndarray016);
