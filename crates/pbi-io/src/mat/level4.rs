//! MATLAB's level 4: for each variable five words, its name, and its numbers column by column.

use super::{rows_of_text, table_of_labels};
use crate::array::{Layout, Order};
use crate::element::{Element, Kind};
use crate::sparse::{self, Parts};
use crate::variables::{Variable, Wanted, pick};
use crate::{Content, Error, Table};

const FORMAT: &str = "MATLAB 4";
const HEADER: usize = 20;
/// MATLAB's own names are far shorter.
const LONGEST_NAME: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Full,
    Text,
    Sparse,
}

struct Header<'a> {
    class: Class,
    is_complex: bool,
    name: &'a [u8],
    layout: Layout,
}

pub(super) fn recognize(head: &[u8]) -> bool {
    Header::at(head).is_some()
}

impl<'a> Header<'a> {
    fn at(bytes: &'a [u8]) -> Option<Self> {
        let words: &[[u8; 4]; 5] = bytes.as_chunks().0.first_chunk()?;
        // The decimal digits of the first word give the byte order, a zero, the type and the class.
        let big_endian = (1000..1100).contains(&u32::from_be_bytes(words[0]));
        let [code, rows, columns, imaginary, name] = words
            .map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes })
            .map(|word| word as usize);
        let code = code - if big_endian { 1000 } else { 0 };
        let types = [
            (Kind::Float, 8),
            (Kind::Float, 4),
            (Kind::Signed, 4),
            (Kind::Signed, 2),
            (Kind::Unsigned, 2),
            (Kind::Unsigned, 1),
        ];
        let &(kind, size) = types.get(code / 10)?;
        let class = *[Class::Full, Class::Text, Class::Sparse].get(code % 10)?;
        let name = bytes[HEADER..].get(..name).filter(|_| (2..=LONGEST_NAME).contains(&name))?;
        let element = Element::new(kind, size, big_endian)?;
        let layout = Layout::new(FORMAT, element, &[rows, columns], Order::Columns).ok()?;
        let is_sound = imaginary <= 1 && name[0] != 0 && name.ends_with(b"\0");
        is_sound.then_some(Self { class, is_complex: imaginary == 1, name, layout })
    }

    /// A sparse matrix is a table of row, column and value, and its last line holds the size.
    fn sparse_size(&self, body: &[u8]) -> Option<(usize, usize)> {
        let Layout { element, rows, columns: 3, .. } = self.layout else { return None };
        let last = |column: usize| {
            element.numbers(&body[((column + 1) * rows - 1) * element.size..][..element.size])[0]
        };
        let size = sparse::sizes(FORMAT, vec![last(0), last(1)]).ok()?;
        Some((size[0], size[1]))
    }
}

pub(super) fn read(mut bytes: &[u8], name: Option<&str>, wanted: Wanted) -> Result<Table, Error> {
    let (mut variables, mut bodies) = (Vec::new(), Vec::new());
    while !bytes.is_empty() {
        let header =
            Header::at(bytes).ok_or_else(|| Error::damaged(FORMAT, "a variable has no header"))?;
        let size = header.layout.bytes() * (1 + usize::from(header.is_complex));
        let body;
        (body, bytes) = bytes[HEADER + header.name.len()..]
            .split_at_checked(size)
            .ok_or_else(|| Error::damaged(FORMAT, "it is cut off"))?;
        let shape = match header.class {
            Class::Full if !header.is_complex => Some((header.layout.rows, header.layout.columns)),
            Class::Sparse if !header.is_complex => header.sparse_size(body),
            _ => None,
        };
        let name = String::from_utf8_lossy(header.name).trim_end_matches('\0').to_owned();
        let strings = (header.class == Class::Text).then_some(header.layout.rows);
        variables.push(Variable { name, shape, strings });
        bodies.push((header, body));
    }
    let (index, note) = pick(&variables, name, wanted)?;
    let (header, body) = &bodies[index];
    if let (Wanted::Labels(_), Some(rows)) = (wanted, variables[index].strings) {
        return Ok(table_of_labels(rows_of_text(&header.layout.element.numbers(body), rows), note));
    }
    let shape = variables[index].real_shape()?;
    let content = match header.class {
        Class::Sparse => entries(header.layout.element.numbers(body), shape)?,
        _ => header.layout.decode(body)?,
    };
    Ok(Table { notes: note.into_iter().collect(), ..Table::new(content) })
}

fn entries(table: Vec<f64>, (rows, columns): (usize, usize)) -> Result<Content, Error> {
    let lines = table.len() / 3;
    let column = |at: usize| &table[at * lines..][..lines - 1];
    let places = |at: usize| sparse::sizes(FORMAT, column(at).iter().map(|x| x - 1.0).collect());
    Parts { format: FORMAT, rows, columns, values: column(2).to_vec() }
        .coordinates(&places(0)?, &places(1)?)
}
