//! The header of an IDX file: two zero bytes, a type, the number of axes, and their big-endian sizes.

use crate::Error;
use crate::array::{Layout, Order};
use crate::element::{Element, Kind};
use crate::source::read_up_to;
use std::io::Read;

const FORMAT: &str = "IDX";

/// The type of number and the number of axes, if `head` begins as an IDX file does.
pub(crate) fn recognize(head: &[u8]) -> Option<(Element, usize)> {
    let &[0, 0, code, axes @ 1..=u8::MAX, ..] = head else { return None };
    let (kind, size) = match code {
        0x08 => (Kind::Unsigned, 1),
        0x09 => (Kind::Signed, 1),
        0x0b => (Kind::Signed, 2),
        0x0c => (Kind::Signed, 4),
        0x0d => (Kind::Float, 4),
        0x0e => (Kind::Float, 8),
        _ => return None,
    };
    Some((Element::new(kind, size, true)?, axes.into()))
}

/// Also returns the length of the header.
pub(crate) fn read_header(input: &mut impl Read) -> Result<(Layout, u64), Error> {
    let (element, axes) = recognize(&read_up_to(input, 4)?)
        .ok_or_else(|| Error::damaged(FORMAT, "it does not begin as one"))?;
    let sizes = read_up_to(input, 4 * axes)?;
    if sizes.len() < 4 * axes {
        return Err(Error::damaged(FORMAT, "its header is cut off"));
    }
    let shape: Vec<usize> =
        sizes.as_chunks().0.iter().map(|&size| u32::from_be_bytes(size) as usize).collect();
    Ok((Layout::new(FORMAT, element, &shape, Order::Rows)?, 4 + sizes.len() as u64))
}
