//! Files with one entry on each line, parsed by all threads.

use super::blocks::{Block, Stretch};
use super::fields::Fields;
use crate::Error;
use pbi_core::parallel::*;
use std::borrow::Borrow;

/// Two indices and a value.
pub(crate) type Entry = (usize, usize, f64);

/// How a line becomes an item.
pub(crate) trait LineParser: Sync {
    type Item: Copy + Send;
    type Fault: From<Error> + Send;

    /// The item and the length of the first line of `bytes`, with its end, if the line is of the commonest form.
    fn quickly(&self, bytes: &[u8], number: usize) -> Option<(Self::Item, usize)>;

    /// The item on any line, or `None` if it is to be passed over. It agrees with `quickly`.
    fn carefully(
        &self,
        line: &str,
        number: usize,
        scratch: &mut Fields,
    ) -> Result<Option<Self::Item>, Self::Fault>;
}

/// The items of all blocks, in order. One block is parsed while the next is read.
pub(crate) fn parse_lines<P: LineParser, B: Borrow<Block> + Sync>(
    parser: &P,
    mut next_block: impl FnMut() -> Result<Option<B>, Error>,
) -> Result<Vec<P::Item>, P::Fault> {
    let (mut items, mut parsed, mut next) = (Vec::new(), Vec::<Vec<_>>::new(), next_block());
    while let Some(block) = next? {
        let mut pieces = Vec::new();
        next = rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let all = block.borrow().rest().pieces().into_par_iter();
                pieces = all.map(|piece| parse_piece(parser, piece)).collect();
            });
            parsed.iter().for_each(|piece| items.extend_from_slice(piece));
            next_block()
        });
        parsed = pieces.into_iter().collect::<Result<_, _>>()?;
    }
    parsed.iter().for_each(|piece| items.extend_from_slice(piece));
    Ok(items)
}

fn parse_piece<P: LineParser>(parser: &P, piece: Stretch) -> Result<Vec<P::Item>, P::Fault> {
    let (mut items, mut at) = (Vec::with_capacity(piece.text.len() / 16), 0);
    let mut scratch = Fields::default();
    for number in piece.first_line.. {
        if let Some((item, length)) = parser.quickly(&piece.text.as_bytes()[at..], number) {
            items.push(item);
            at += length;
        } else if let Some((line, _)) = piece.text[at..].split_once('\n') {
            items.extend(parser.carefully(line, number, &mut scratch)?);
            at += line.len() + 1;
        } else {
            break;
        }
    }
    Ok(items)
}

/// A line of two indices and perhaps a value, with one `separator` between them, and its length. The value defaults
/// to 1. A space as `separator` also stands for a tab.
#[inline]
pub(crate) fn plain_entry(bytes: &[u8], separator: u8, has_value: bool) -> Option<(Entry, usize)> {
    let separates = |byte: u8| byte == separator || (separator == b' ' && byte == b'\t');
    let (first, end) = index(bytes, 0).filter(|found| separates(bytes[found.1]))?;
    let (second, mut end) = index(bytes, end + 1)?;
    let mut value = 1.0;
    if has_value {
        let rest = separates(bytes[end]).then(|| &bytes[end + 1..])?;
        let (number, length) = fast_float2::parse_partial(rest).ok()?;
        (value, end) = (number, end + 1 + length);
    }
    (bytes.get(end) == Some(&b'\n')).then_some(((first, second, value), end + 1))
}

/// Up to nine digits with no zero in front, and the place of the byte after them.
#[inline]
fn index(bytes: &[u8], start: usize) -> Option<(usize, usize)> {
    let word = bytes.get(start..)?.first_chunk::<10>()?;
    let mut value = 0usize;
    for (length, &byte) in word.iter().enumerate() {
        if !byte.is_ascii_digit() {
            return (length == 1 || (length > 1 && word[0] != b'0'))
                .then_some((value, start + length));
        }
        value = value.wrapping_mul(10).wrapping_add(usize::from(byte - b'0'));
    }
    None
}
