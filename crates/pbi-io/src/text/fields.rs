use crate::Error;

/// The most cells on a line of text.
const MOST_CELLS: usize = 1 << 20;

/// The cells of one record, unquoted and trimmed.
///
/// Unlike a CSV parser, this also splits at runs of blanks, and can try one line with several delimiters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fields {
    text: String,
    ends: Vec<u32>,
}

impl Fields {
    /// Splits line `number`. A space as `delimiter` stands for any run of blanks. Returns false if a quote stays open.
    pub(crate) fn split(
        &mut self,
        line: &str,
        delimiter: u8,
        number: usize,
    ) -> Result<bool, Error> {
        self.text.clear();
        self.ends.clear();
        let is_delimiter = |byte: u8| byte == delimiter || (delimiter == b' ' && byte == b'\t');
        let is_padding = |c: char| c == ' ' || (c == '\t' && delimiter != b'\t');
        let (mut rest, mut closed) = (if delimiter == b' ' { line.trim() } else { line }, true);
        loop {
            rest = rest.trim_start_matches(is_padding);
            if let Some(quoted) = rest.strip_prefix('"') {
                (rest, closed) = self.unquote(quoted);
            }
            let end = rest.bytes().position(|byte| byte.is_ascii() && is_delimiter(byte));
            self.text.push_str(rest[..end.unwrap_or(rest.len())].trim());
            self.ends.push(self.text.len() as u32);
            match end {
                _ if self.ends.len() > MOST_CELLS => {
                    return Err(Error::Line {
                        line: number,
                        cause: format!(
                            "it has more cells than the limit of {MOST_CELLS}; use .npy"
                        ),
                    });
                }
                Some(end) => rest = &rest[end + 1..],
                None => return Ok(closed),
            }
        }
    }

    pub(crate) fn set(&mut self, cells: &[&str]) {
        self.text.clear();
        self.ends.clear();
        for cell in cells {
            self.text.push_str(cell);
            self.ends.push(self.text.len() as u32);
        }
    }

    /// Takes the text up to the closing quote. Returns what follows, and whether there was one.
    fn unquote<'a>(&mut self, mut quoted: &'a str) -> (&'a str, bool) {
        while let Some((inside, after)) = quoted.split_once('"') {
            self.text.push_str(inside);
            let Some(more) = after.strip_prefix('"') else { return (after, true) };
            self.text.push('"');
            quoted = more;
        }
        self.text.push_str(quoted);
        ("", false)
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn filled(&self) -> usize {
        if self.text.is_empty() {
            0
        } else {
            self.ends.partition_point(|&end| (end as usize) < self.text.len()) + 1
        }
    }

    pub(crate) fn get(&self, cell: usize) -> &str {
        let start = cell.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[cell] as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|cell| self.get(cell))
    }
}
