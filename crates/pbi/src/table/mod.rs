//! Tables as people keep them, with gaps and categories, and their way to rows of finite numbers.
//!
//! ```text
//! Table -> Census -> Encoder: number the categories -> fill the gaps -> an indicator column for each category
//! ```
//!
//! The encoder runs before the rest of a fit and before placing, so nothing else knows of gaps or categories.

mod account;
mod census;
mod columns;
mod donors;
mod encoder;
mod settings;
mod text;

pub use account::{Categories, Encoding, LeftOut};
pub(crate) use census::Census;
pub use columns::Table;
pub(crate) use donors::Donors;
pub(crate) use encoder::{Directionless, Encoded, Encoder, Gaps, INDICATOR};
pub(crate) use settings::TableSettings;
