//! Reads tables as people save them, and writes results without ever leaving a partial file.
//!
//! It reads delimited text, Parquet, `.npy`, `.npz`, MATLAB 4 and 5, IDX, Matrix Market and edge lists,
//! each also under gzip. Memory follows the bytes that arrive, never the sizes that a header claims.
//!
//! ```
//! use pbi_io::{Content, ReadOptions, Reader};
//!
//! let file = "name;x;y\r\nfirst;1,5;2\r\nsecond;3;4,25\r\n";
//! let table = Reader::new(file.as_bytes(), &ReadOptions::default())?.read_all()?;
//! assert_eq!(table.content, Content::Dense { values: vec![1.5, 2.0, 3.0, 4.25].into(), columns: 2 });
//! assert_eq!(table.carried[0].cells, ["first", "second"]);
//! # Ok::<(), pbi_io::Error>(())
//! ```

mod array;
mod categories;
mod columns;
mod edges;
mod element;
mod error;
mod idx;
mod index;
mod labels;
mod market;
mod mat;
mod npy;
mod npz;
mod options;
mod parquet;
mod passes;
mod reader;
mod source;
mod sparse;
mod table;
mod text;
mod variables;
mod writer;

pub use categories::Category;
pub use error::Error;
pub use labels::{read_labels, read_labels_with};
pub use options::{Format, ReadOptions};
pub use passes::Passes;
pub use pbi_core::Values;
pub use pbi_staging::{StagedFile, destination, discard_staged_files};
pub use reader::Reader;
pub use table::{Content, Table, TextColumn};
pub use text::Encoding;
pub use writer::{OutputFormat, Writer};
