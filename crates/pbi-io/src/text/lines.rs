use crate::Error;
use crate::source::{Bytes, Source};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::collections::VecDeque;
use std::io::{BufRead, BufReader};

/// Room for over a million numbers at full precision.
const LONGEST_LINE: usize = 32 << 20;

/// Lines of text that end in LF, CRLF or CR, from UTF-8, UTF-16 or Windows-1252.
pub(crate) struct Lines<'a> {
    input: Bytes<'a>,
    bytes: Vec<u8>,
    after_carriage_return: bool,
    read: usize,
    /// Lines that were looked at but not yet handed out, with their numbers.
    ahead: VecDeque<(usize, String)>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(source: Source<'a>, skip: usize) -> Result<Self, Error> {
        let input: Bytes = match wide_encoding(&source.head)? {
            None => source.bytes,
            wide => Box::new(BufReader::new(
                DecodeReaderBytesBuilder::new().encoding(wide).build(source.bytes),
            )),
        };
        let mut lines = Self {
            input,
            bytes: Vec::new(),
            after_carriage_return: false,
            read: 0,
            ahead: VecDeque::new(),
        };
        while lines.read < skip && lines.read_line(&mut String::new())?.is_some() {}
        Ok(lines)
    }

    /// Puts the next line in `line`, and returns its number from 1.
    pub(crate) fn next(&mut self, line: &mut String) -> Result<Option<usize>, Error> {
        let Some((number, early)) = self.ahead.pop_front() else { return self.read_line(line) };
        *line = early;
        Ok(Some(number))
    }

    /// The lines that are not blank among the next, up to `lines` of data and about `bytes`. The caller may remove some.
    pub(super) fn look_ahead(
        &mut self,
        lines: usize,
        bytes: usize,
    ) -> Result<&mut VecDeque<(usize, String)>, Error> {
        let (mut line, mut size, mut count) = (String::new(), 0, 0);
        while count < lines && (size < bytes || self.ahead.len() < 4) {
            let Some(number) = self.read_line(&mut line)? else { break };
            size += line.len() + 1;
            count += usize::from(!line.is_empty() && !super::is_comment(&line));
            self.ahead.push_back((number, std::mem::take(&mut line)));
        }
        Ok(&mut self.ahead)
    }

    fn read_line(&mut self, line: &mut String) -> Result<Option<usize>, Error> {
        let fault =
            |read: usize, cause: &str| Err(Error::Line { line: read + 1, cause: cause.into() });
        self.bytes.clear();
        loop {
            let buffer = self.input.fill_buf()?;
            if std::mem::take(&mut self.after_carriage_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            let end = buffer.iter().position(|&byte| matches!(byte, b'\n' | b'\r' | 0));
            let (taken, mark) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            self.bytes.extend_from_slice(&buffer[..taken]);
            self.input.consume(taken + usize::from(end.is_some()));
            self.after_carriage_return = mark == Some(b'\r');
            match mark {
                _ if self.bytes.len() > LONGEST_LINE => {
                    return fault(
                        self.read,
                        "it is longer than the limit of 32 MiB; check the line ends, or use .npy",
                    );
                }
                Some(0) => {
                    return fault(
                        self.read,
                        "it holds a zero byte, so this is no text; give CSV, .npy, .npz, MATLAB 5 (save -v7), IDX or Matrix Market",
                    );
                }
                Some(_) => break,
                None if taken > 0 => {}
                None if self.bytes.is_empty() => return Ok(None),
                None => break,
            }
        }
        line.clear();
        match std::str::from_utf8(&self.bytes) {
            // A byte-order mark, and the end-of-file mark of DOS.
            Ok(text) => line.push_str(text.trim_start_matches('\u{feff}').trim_end_matches('\x1a')),
            Err(_) => line.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
        }
        self.read += 1;
        Ok(Some(self.read))
    }
}

/// UTF-16 shows in its byte-order mark, or in the zero that goes with every ASCII character.
fn wide_encoding(head: &[u8]) -> Result<Option<&'static Encoding>, Error> {
    let zeros =
        |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    Ok(match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Error::Unsupported("the text is in UTF-32; save it as UTF-8".into()));
        }
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if zeros(0) == 0 && zeros(1) > head.len() / 4 => Some(UTF_16LE),
        _ if zeros(1) == 0 && zeros(0) > head.len() / 4 => Some(UTF_16BE),
        _ => None,
    })
}
