//! Writes a map as one web page, which opens offline and makes no request.
//!
//! ```
//! use pbi::{Pbi, datasets::Shape};
//! use pbi_page::{Labels, Page};
//!
//! let model = Pbi::new().fit(&Shape::SwissRoll.samples(500).generate()?.points)?;
//! let halves: Vec<String> = (0..500).map(|row| format!("half {}", row / 250)).collect();
//!
//! let mut page = Page::new(&model)?.title("A Swiss roll");
//! page.add_fitted(&Labels::new().color("half", &halves))?;
//! let mut html = Vec::new();
//! page.write(&mut html)?;
//! assert!(html.starts_with(b"<!doctype html>"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The page's own code is in the folder `script`. Its `data.js` reads what this crate writes.

mod block;
#[doc(hidden)]
pub mod coloring;
mod column;
mod document;
mod graph;
mod images;
mod labels;
mod page;
mod thinning;

pub use images::Images;
pub use labels::Labels;
pub use page::Page;

fn invalid(message: String) -> pbi::Error {
    pbi::StageError::Invalid(message).into()
}
