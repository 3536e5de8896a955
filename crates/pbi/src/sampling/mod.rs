//! Fits more rows than are worth laying out, or than fit in memory.
//!
//! A random sample is laid out, and every row is placed on its map. A sheet needs only 16,384 rows, or 131,072 if it is fine
//! or noisy. Rows that fit badly show what its sample missed, such as a thin arm or a small island. They are added, and
//! the sample is laid out again.
//!
//! Other data gains from every row. So all are laid out, up to 2,097,152 rows and 2²⁸ numbers, or 131,072 rows where memory
//! is short. [`Pbi::sample_size`](crate::Pbi::sample_size) sets another number.
//!
//! [`Pbi::fit`](crate::Pbi::fit) does this by itself, and [`Pbi::fit_batches`](crate::Pbi::fit_batches) does it over
//! any source of batches. The steps are here for rows that live in other processes. The result depends on the rows
//! and their numbers, and not on how they are split or in which order the parts are merged. Since the sample and the model
//! travel between processes, they lay out at most 131,072 rows unless they are asked for more.
//!
//! ```
//! use pbi::{Pbi, datasets::Shape};
//! use std::ops::ControlFlow;
//!
//! let part = |seed| Shape::SwissRoll.samples(20_000).seed(seed).generate().map(|data| data.points);
//! let (first, second, settings) = (part(0)?, part(1)?, Pbi::new());
//!
//! let (mut sample, mut other) = (settings.sample(), settings.sample());
//! sample.add(0, &first)?;
//! other.add(20_000, &second)?;
//! sample.merge(other)?;
//!
//! let mut draft = settings.draft(sample)?;
//! let model = loop {
//!     let mut misfits = draft.model().placer().check(0, &first)?;
//!     misfits.merge(draft.model().placer().check(20_000, &second)?)?;
//!     match draft.revise(misfits)? {
//!         ControlFlow::Continue(next) => draft = next,
//!         ControlFlow::Break(model) => break model,
//!     }
//! };
//! assert_eq!((model.report().samples, model.transform(&second)?.nrows()), (40_000, 20_000));
//! # Ok::<(), pbi::Error>(())
//! ```

mod batches;
mod draft;
mod held;
mod misfits;
mod sample;
mod size;

pub use draft::Draft;
pub use misfits::Misfits;
pub use sample::Sample;
