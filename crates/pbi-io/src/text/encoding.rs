//! Finds out how text is encoded, and turns it into UTF-8.

use crate::Error;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use std::str::FromStr;

/// Lines that are shown to the detector. More change nothing but the time.
const EVIDENCE: usize = 1 << 16;

/// An encoding of text. Parse one from a name such as `windows-1251`, `gbk` or `shift-jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name = name.to_lowercase().replace('_', "-");
        // The names that Python and Windows use, where the web has others.
        let name = match &*name {
            "cp932" => "shift-jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "cp874" => "windows-874",
            "utf-8-sig" => "utf-8",
            other => other,
        };
        let find = |name: &str| encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        find(name).or_else(|| find(&name.replace('-', ""))).map(Self).ok_or_else(|| {
            Error::Unsupported(
                "give a name such as utf-8, utf-16, windows-1251, gbk or shift-jis".into(),
            )
        })
    }
}

/// The encoding that the first bytes declare. UTF-16 also shows in the zero that goes with every ASCII character.
pub(super) fn declared(head: &[u8]) -> Result<Option<Encoding>, Error> {
    let head = &head[..head.len().min(128)];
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
    }
    .map(Encoding))
}

/// Decodes whole lines from an encoding that extends ASCII.
#[derive(Default)]
pub(super) struct Decoder {
    encoding: Option<Encoding>,
    /// Whether lines in UTF-8 are mixed with those in `encoding`, as when files were joined.
    is_mixed: bool,
    pub(super) note: Option<String>,
}

impl Decoder {
    pub(super) fn new(encoding: Option<Encoding>) -> Self {
        Self { encoding, ..Self::default() }
    }

    pub(super) fn decode(&mut self, bytes: Vec<u8>, first_line: usize) -> Result<String, Error> {
        let bytes = match String::from_utf8(bytes) {
            Ok(text) if self.encoding.is_none_or(|known| known.0 == UTF_8 || text.is_ascii()) => {
                return Ok(text);
            }
            Ok(text) => text.into_bytes(),
            Err(invalid) => invalid.into_bytes(),
        };
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        let Encoding(encoding) = self.encoding.unwrap_or_else(|| self.detect(lines.clone()));
        let mut text = String::with_capacity(bytes.len());
        for (at, line) in lines.enumerate() {
            let is_marked = line.starts_with("\u{feff}".as_bytes());
            let as_it_is = str::from_utf8(line).ok().filter(|_| self.is_mixed || is_marked);
            let decoded = || encoding.decode_without_bom_handling_and_without_replacement(line);
            text += &as_it_is.map(Into::into).or_else(decoded).ok_or_else(|| Error::Line {
                line: first_line + at,
                cause: format!("it is not valid {}; name the right --encoding", encoding.name()),
            })?;
        }
        Ok(text)
    }

    fn detect<'a>(&mut self, lines: impl Iterator<Item = &'a [u8]>) -> Encoding {
        let (unicode, other): (Vec<_>, Vec<_>) =
            lines.filter(|line| !line.is_ascii()).partition(|line| str::from_utf8(line).is_ok());
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let evidence = other.concat();
        detector.feed(&evidence[..evidence.len().min(EVIDENCE)], false);
        let encoding = detector.guess(None, Utf8Detection::Deny);
        // Some short words in a code of two bytes are also valid UTF-8. In a code of one byte hardly any is.
        self.is_mixed = encoding.is_single_byte() || unicode.len() > 4 * other.len();
        self.note = Some(format!(
            "the text is not UTF-8, and is read as {}; if names look wrong, pass --encoding",
            encoding.name()
        ));
        *self.encoding.insert(Encoding(encoding))
    }
}
