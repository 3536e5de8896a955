//! The header of a NumPy `.npy` file, versions 1 to 3.

use crate::Error;
use crate::array::{Layout, Order};
use crate::element::{Element, Kind};
use crate::error::quote;
use crate::source::read_up_to;
use std::io::Read;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
const FORMAT: &str = ".npy";
/// A plain array's header has about a hundred bytes.
const LONGEST_HEADER: usize = 1 << 16;

pub(crate) struct Header {
    /// NumPy's code for the type, such as `<f8`. `None` for a structured array.
    code: Option<String>,
    pub(crate) shape: Vec<usize>,
    order: Order,
    /// In bytes.
    pub(crate) length: u64,
}

impl Header {
    pub(crate) fn read(input: &mut impl Read) -> Result<Self, Error> {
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

        let order = match value("fortran_order")? {
            order if order.starts_with("True") => Order::Fortran,
            order if order.starts_with("False") => Order::Rows,
            _ => return Err(damaged("its order is neither True nor False")),
        };
        let axes = value("shape")?
            .strip_prefix('(')
            .and_then(|rest| rest.split_once(')'))
            .map(|parts| parts.0.split_terminator(','));
        let shape: Option<Vec<usize>> = axes
            .and_then(|axes| axes.map(|axis| axis.trim_end_matches('L').parse().ok()).collect());
        let shape = shape.ok_or_else(|| damaged("its shape is no list of sizes"))?;
        let code = value("descr")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
        let length = (start.len() + width + length) as u64;
        Ok(Self { code: code.map(str::to_owned), shape, order, length })
    }

    /// The letter of the type, its size, and whether it is big-endian.
    fn parts(&self) -> Option<(char, Option<usize>, bool)> {
        let code = self.code.as_ref()?;
        let mut rest = code.trim_start_matches(['<', '>', '|', '=']).chars();
        Some((rest.next()?, rest.as_str().parse().ok(), code.starts_with('>')))
    }

    pub(crate) fn layout(&self) -> Result<Layout, Error> {
        let element = self.parts().and_then(|(letter, size, big_endian)| {
            let kind = match letter {
                'u' | 'b' => Kind::Unsigned,
                'i' => Kind::Signed,
                'f' => Kind::Float,
                _ => return None,
            };
            Element::new(kind, size?, big_endian)
        });
        Layout::new(FORMAT, element.ok_or_else(|| self.refusal())?, &self.shape, self.order)
    }

    fn refusal(&self) -> Error {
        let mend = match self.parts().map(|parts| parts.0) {
            None => {
                "keep the fields that hold numbers, with numpy.save(\"plain.npy\", numpy.column_stack([array[name] for name in array.dtype.names if array[name].dtype.kind in \"biuf\"]))"
            }
            Some('U' | 'S' | 'O') => {
                "save it as text, with numpy.savetxt(\"table.tsv\", array.astype(str), fmt=\"%s\", delimiter=\"\\t\", encoding=\"utf-8\")"
            }
            Some('c') => {
                "save both parts, with numpy.save(\"plain.npy\", numpy.column_stack([array.real, array.imag]))"
            }
            Some(_) => "convert it, with numpy.save(\"plain.npy\", array.astype(float))",
        };
        let name = self.code.as_deref().map_or("structured".into(), quote);
        Error::Unsupported(format!(
            "the array's type is {name}, not a real number of up to 64 bits; {mend}"
        ))
    }

    pub(crate) fn holds_strings(&self) -> bool {
        matches!(self.parts(), Some(('U' | 'S', Some(1..), _)))
    }

    /// The length of the array, if it has just one axis that is longer than 1.
    pub(crate) fn list_length(&self) -> Option<usize> {
        let mut long = self.shape.iter().copied().filter(|&axis| axis != 1);
        Some(long.next().unwrap_or(1)).filter(|_| long.next().is_none())
    }

    /// The strings that follow this header, as they are stored.
    pub(crate) fn strings(&self, input: &mut impl Read) -> Result<Vec<String>, Error> {
        let Some((letter @ ('U' | 'S'), Some(length @ 1..), big_endian)) = self.parts() else {
            return Err(Error::damaged(FORMAT, "an array of strings holds something else"));
        };
        let size = length.saturating_mul(if letter == 'U' { 4 } else { 1 });
        let total = self.shape.iter().fold(size, |all, &axis| all.saturating_mul(axis));
        let bytes = read_up_to(input, total)?;
        if bytes.len() < total {
            return Err(Error::damaged(FORMAT, "it is cut off"));
        }
        let character = |&word: &[u8; 4]| {
            let code = if big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) };
            char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
        };
        let string = |bytes: &[u8]| match letter {
            'U' => bytes.as_chunks().0.iter().map(character).collect(),
            _ => String::from_utf8_lossy(bytes).into_owned(),
        };
        Ok(bytes
            .chunks(size)
            .map(|bytes| string(bytes).trim_end_matches('\0').to_owned())
            .collect())
    }
}

/// The header of a row-major array of little-endian `f64`. Its length does not depend on the shape.
pub(crate) fn header(rows: usize, columns: usize) -> Vec<u8> {
    const TEXT: usize = 118;
    let text =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [MAGIC, &[1, 0, TEXT as u8, 0], format!("{text:<0$}\n", TEXT - 1).as_bytes()].concat()
}
