//! The forms in which a map can be measured.

use crate::{Coordinates, StageError};
use nalgebra::DMatrix;
use std::borrow::Cow;
use std::cell::{LazyCell, Ref, RefMut};
use std::rc::Rc;
use std::sync::{Arc, LazyLock, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

/// A map with one row per sample: [`Coordinates`], the matrix that a model gives, an array (feature `ndarray`),
/// or a pointer to any of them.
pub trait AsCoordinates {
    /// The map, row after row. Only [`Coordinates`] are not copied.
    ///
    /// # Errors
    ///
    /// If a copy would have no columns, or a value that is NaN or infinite.
    fn as_coordinates(&self) -> Result<Cow<'_, Coordinates>, StageError>;
}

impl AsCoordinates for Coordinates {
    fn as_coordinates(&self) -> Result<Cow<'_, Coordinates>, StageError> {
        Ok(Cow::Borrowed(self))
    }
}

impl AsCoordinates for DMatrix<f64> {
    fn as_coordinates(&self) -> Result<Cow<'_, Coordinates>, StageError> {
        Coordinates::from_matrix(self).map(Cow::Owned)
    }
}

/// A generic parameter gets no deref coercion, and a blanket over `Deref` would overlap with the matrix.
macro_rules! through_pointers {
    ($($pointer:ty $(where T: $bound:path)?;)*) => {$(
        impl<T: AsCoordinates $(+ $bound)?> AsCoordinates for $pointer {
            fn as_coordinates(&self) -> Result<Cow<'_, Coordinates>, StageError> {
                T::as_coordinates(self)
            }
        }
    )*};
}

through_pointers! {
    &T;
    &mut T;
    Box<T>;
    Rc<T>;
    Arc<T>;
    Cow<'_, T> where T: Clone;
    Ref<'_, T>;
    RefMut<'_, T>;
    LazyCell<T>;
    LazyLock<T>;
    MutexGuard<'_, T>;
    RwLockReadGuard<'_, T>;
    RwLockWriteGuard<'_, T>;
}
