//! The header of a NumPy `.npy` file, versions 1 to 3.

use crate::Error;
use crate::array::{Element, Kind, Layout};
use crate::error::quote;
use crate::source::read_up_to;
use std::io::Read;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
const FORMAT: &str = ".npy";
/// A plain array's header has about a hundred bytes.
const LONGEST_HEADER: usize = 1 << 16;

/// Reads the header, and also returns its length.
pub(crate) fn read_header(input: &mut impl Read) -> Result<(Layout, u64), Error> {
    let damaged = |cause: &str| Error::damaged(FORMAT, cause);
    let start = read_up_to(input, MAGIC.len() + 2)?;
    let width = match start.strip_prefix(MAGIC) {
        Some([1, _]) => 2,
        Some([2 | 3, _]) => 4,
        _ => return Err(damaged("it does not begin with a known magic number and version")),
    };
    let length = read_up_to(input, width)?
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | usize::from(byte));
    let header = read_up_to(input, length.min(LONGEST_HEADER))?;
    if header.len() < length {
        return Err(damaged("its header is cut off, or longer than 64 KiB"));
    }
    let header: String =
        String::from_utf8_lossy(&header).replace('"', "'").split_whitespace().collect();
    let value = |key: &str| {
        header
            .split_once(&format!("'{key}':"))
            .map(|parts| parts.1)
            .ok_or_else(|| damaged("its header lacks a key"))
    };

    let column_major = match value("fortran_order")? {
        order if order.starts_with("True") => true,
        order if order.starts_with("False") => false,
        _ => return Err(damaged("its order is neither True nor False")),
    };
    let axes = value("shape")?
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'))
        .map(|parts| parts.0.split_terminator(','));
    let shape: Option<Vec<usize>> =
        axes.and_then(|axes| axes.map(|axis| axis.trim_end_matches('L').parse().ok()).collect());
    let shape = shape.ok_or_else(|| damaged("its shape is no list of sizes"))?;
    let layout = Layout::new(FORMAT, element(value("descr")?)?, &shape, column_major)?;
    Ok((layout, (start.len() + width + length) as u64))
}

fn element(description: &str) -> Result<Element, Error> {
    let name = description
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next())
        .unwrap_or("structured");
    let code = name.trim_start_matches(['<', '>', '|', '=']);
    let kind = match code.chars().next() {
        Some('u' | 'b') => Some(Kind::Unsigned),
        Some('i') => Some(Kind::Signed),
        Some('f') => Some(Kind::Float),
        _ => None,
    };
    kind.and_then(|kind| Element::new(kind, code[1..].parse().ok()?, name.starts_with('>'))).ok_or_else(|| {
        Error::Unsupported(format!(
            "the array's type is {}, not a real number of up to 64 bits; convert it with astype(float) and save it again",
            quote(name)
        ))
    })
}

/// The header of a row-major array of little-endian `f64`. Its length does not depend on the shape.
pub(crate) fn header(rows: usize, columns: usize) -> Vec<u8> {
    const TEXT: usize = 118;
    let text =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [MAGIC, &[1, 0, TEXT as u8, 0], format!("{text:<0$}\n", TEXT - 1).as_bytes()].concat()
}
