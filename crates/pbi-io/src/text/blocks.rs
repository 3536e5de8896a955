//! Text in stretches of whole lines, which threads can share.

use super::encoding::{self, Decoder};
use crate::source::{Bytes, Source};
use crate::{Error, ReadOptions};
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::{memchr, memchr_iter, memchr3, memrchr2};
use std::io::{BufReader, Read};

/// Bytes that are read at once. They still lie in the cache when they are parsed.
const BLOCK: usize = 1 << 20;
/// Bytes that one thread parses at once.
const PIECE: usize = 1 << 16;
/// Room for over a million numbers at full precision.
const LONGEST_LINE: usize = 32 << 20;
const DOS_END: u8 = 0x1a;

/// Lines that each end in LF, and the number of the first, from 1.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub(crate) text: &'a str,
    pub(crate) first_line: usize,
}

impl<'a> Stretch<'a> {
    pub(crate) fn lines(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        (self.first_line..).zip(self.text.split_terminator('\n'))
    }

    /// The number of the line after the last.
    pub(super) fn end_line(self) -> usize {
        self.first_line + count_lines(self.text.as_bytes())
    }

    pub(super) fn pieces(mut self) -> Vec<Self> {
        let mut pieces = Vec::new();
        while !self.text.is_empty() {
            let later = self.text.as_bytes().get(PIECE..).and_then(|later| memchr(b'\n', later));
            let (text, rest) =
                self.text.split_at(later.map_or(self.text.len(), |end| PIECE + end + 1));
            let piece = Self { text, ..self };
            pieces.push(piece);
            self = Self { text: rest, first_line: piece.end_line() };
        }
        pieces
    }
}

/// A stretch that owns its text, from `start` on.
#[derive(Default)]
pub(crate) struct Block {
    text: String,
    start: usize,
    first_line: usize,
}

impl Block {
    pub(crate) fn rest(&self) -> Stretch<'_> {
        Stretch { text: &self.text[self.start..], first_line: self.first_line }
    }

    pub(super) fn advance(&mut self, bytes: usize, lines: usize) {
        (self.start, self.first_line) = (self.start + bytes, self.first_line + lines);
    }

    /// Takes the first line.
    pub(crate) fn pop(&mut self) -> Option<(usize, &str)> {
        let (start, number) = (self.start, self.first_line);
        let length = memchr(b'\n', self.rest().text.as_bytes())?;
        self.advance(length + 1, 1);
        Some((number, &self.text[start..start + length]))
    }
}

/// Reads lines that end in LF, CRLF or CR, in any encoding.
pub(super) struct Blocks<'a> {
    input: Bytes<'a>,
    pub(super) decoder: Decoder,
    /// The start of a line whose end has not been read.
    unfinished: Vec<u8>,
    next_line: usize,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(source: Source<'a>, options: &ReadOptions) -> Result<Self, Error> {
        let (input, encoding): (Bytes, _) =
            match encoding::declared(&source.head)?.or(options.encoding) {
                Some(wide) if !wide.0.is_ascii_compatible() => {
                    let mut decoding = DecodeReaderBytesBuilder::new();
                    let decoded = decoding.encoding(Some(wide.0)).build(source.bytes);
                    (Box::new(BufReader::new(decoded)), None)
                }
                narrow => (source.bytes, narrow),
            };
        Ok(Self { input, decoder: Decoder::new(encoding), unfinished: Vec::new(), next_line: 1 })
    }

    pub(super) fn next(&mut self) -> Result<Option<Block>, Error> {
        let (mut bytes, first_line) = (self.whole_lines()?, self.next_line);
        if bytes.is_empty() {
            return Ok(None);
        }
        if memchr3(b'\r', 0, DOS_END, &bytes).is_some() {
            bytes = with_plain_ends(&bytes);
            if let Some(zero) = memchr(0, &bytes) {
                return Err(Error::Line {
                    line: first_line + count_lines(&bytes[..zero]),
                    cause: "it holds a zero byte, so this is no text; give CSV, .npy, .npz, MATLAB (save -v7), IDX or Matrix Market".into(),
                });
            }
        }
        self.next_line += count_lines(&bytes);
        let mut text = self.decoder.decode(bytes, first_line)?;
        // Files that were joined have a byte-order mark each.
        if memchr(0xef, text.as_bytes()).is_some() {
            let unmarked = |line| str::trim_start_matches(line, '\u{feff}');
            text = text.split_inclusive('\n').map(unmarked).collect();
        }
        Ok(Some(Block { text, start: 0, first_line }))
    }

    fn whole_lines(&mut self) -> Result<Vec<u8>, Error> {
        let mut bytes = std::mem::take(&mut self.unfinished);
        loop {
            let known = bytes.len().saturating_sub(1);
            bytes.reserve(BLOCK + 1);
            if self.input.by_ref().take(BLOCK as u64).read_to_end(&mut bytes)? < BLOCK {
                bytes.extend(bytes.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
                return Ok(bytes);
            }
            // A CR at the very end may be the first half of a CRLF.
            let settled = bytes.strip_suffix(b"\r").unwrap_or(&bytes);
            if let Some(end) = memrchr2(b'\n', b'\r', &settled[known..]) {
                self.unfinished = bytes.split_off(known + end + 1);
                return Ok(bytes);
            } else if bytes.len() > LONGEST_LINE {
                return Err(Error::Line {
                    line: self.next_line,
                    cause:
                        "it is longer than the limit of 32 MiB; check the line ends, or use .npy"
                            .into(),
                });
            }
        }
    }
}

fn count_lines(bytes: &[u8]) -> usize {
    memchr_iter(b'\n', bytes).count()
}

/// With LF for every line end, and without the end-of-file mark of DOS.
fn with_plain_ends(bytes: &[u8]) -> Vec<u8> {
    let (mut plain, mut start) = (Vec::with_capacity(bytes.len()), 0);
    for at in memchr::memchr2_iter(b'\r', DOS_END, bytes) {
        plain.extend_from_slice(&bytes[start..at]);
        plain.extend((bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')).then_some(b'\n'));
        start = at + 1;
    }
    plain.extend_from_slice(&bytes[start..]);
    plain
}
