//! The flags that say how to read a file.

use crate::values::{Decimal, bytes, delimiter};
use clap::Args;
use clap::builder::BoolishValueParser;
use pbi_io::{Encoding, Format};

#[derive(Args)]
#[command(
    next_help_heading = "Reading (columns go by name, by number from 1, or by range such as 2-5)"
)]
pub(crate) struct Reading {
    /// Use only these columns
    #[arg(long, value_delimiter = ',', value_name = "COLUMNS")]
    pub(crate) columns: Vec<String>,
    /// Leave these columns out
    #[arg(long, value_delimiter = ',', value_name = "COLUMNS")]
    pub(crate) drop: Vec<String>,
    /// Carry these columns to the output as text, instead of using them
    #[arg(long, value_delimiter = ',', value_name = "COLUMNS")]
    pub(crate) labels: Vec<String>,
    /// Also carry the columns of numbers that --columns, or the model, leaves out
    #[arg(long)]
    pub(crate) carry_rest: bool,
    /// The array to take from a .mat or .npz file, or the attribute or column with the lengths of edges
    #[arg(long, value_name = "NAME")]
    pub(crate) variable: Option<String>,
    /// Samples are the file's columns
    #[arg(long)]
    pub(crate) transpose: bool,
    /// text, parquet, npy, npz, mat, idx, mtx or edges [default: by content, or .edges]
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Whether text has a row of names [default: by content]
    #[arg(long, value_parser = BoolishValueParser::new(), value_name = "yes|no", hide_possible_values = true)]
    pub(crate) header: Option<bool>,
    /// One character, `tab` or `space` [default: by content]
    #[arg(long, value_parser = delimiter, value_name = "MARK")]
    pub(crate) delimiter: Option<u8>,
    /// The decimal mark [default: by content]
    #[arg(long, value_enum, value_name = "MARK")]
    pub(crate) decimal: Option<Decimal>,
    /// Pass over this many lines of text first
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub(crate) skip_lines: usize,
    /// The encoding of text, such as windows-1251, gbk or shift-jis [default: by content]
    #[arg(long, value_name = "NAME")]
    pub(crate) encoding: Option<Encoding>,
    /// Read in passes or refuse work rather than need more than this, such as 500M or 8G [default: what is free]
    #[arg(long, value_parser = bytes, value_name = "SIZE", help_heading = "Memory")]
    pub(crate) memory_limit: Option<u64>,
}
