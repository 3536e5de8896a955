//! The Arrow schema that pyarrow, pandas and Polars add to a footer.
//!
//! Only there does a file say that a column holds categories or durations, or which time zone it has. The schema is a
//! FlatBuffer, whose offsets are relative and point forward. So a new one can take over a field of any type by
//! holding a copy of the old buffer at its end.

use base64::prelude::{BASE64_STANDARD, Engine};
use std::sync::Arc;

/// The key of the schema in the footer.
pub(super) const KEY: &str = "ARROW:schema";
/// What stands before the length of a message.
const CONTINUATION: [u8; 4] = [0xff; 4];
/// Offsets take so many bytes, and so does every slot that is written here.
const WORD: usize = 4;

// The slots of Arrow's tables `Message`, `Schema` and `Field`.
const HEADER: usize = 2;
const FIELDS: usize = 1;
const METADATA: usize = 2;
const NAME: usize = 0;
const TYPE_CODE: usize = 2;
const TYPE: usize = 3;
const DICTIONARY: usize = 4;
const CHILDREN: usize = 5;

/// A column in the schema of a file that was read.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Field {
    buffer: Arc<[u8]>,
    table: usize,
}

/// The type of a column to write.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Kept(Field),
    Double,
    Int64,
    Text,
    TextOrNull,
}

/// The columns of an encoded schema, or `None` if it is damaged.
pub(super) fn fields(encoded: &str) -> Option<Vec<Field>> {
    let message = BASE64_STANDARD.decode(encoded).ok()?;
    let buffer: Arc<[u8]> =
        message.strip_prefix(&CONTINUATION).unwrap_or(&message).get(WORD..)?.into();
    let bytes = Reading(&buffer);
    let schema = bytes.follow(bytes.slot(bytes.follow(0)?, HEADER)?)?;
    let list = bytes.follow(bytes.slot(schema, FIELDS)?)?;
    let field =
        |at: usize| Some(Field { buffer: buffer.clone(), table: bytes.follow(list + WORD * at)? });
    (1..=bytes.word(list)? as usize).map(field).collect()
}

impl Field {
    pub(super) fn name(&self) -> Option<&[u8]> {
        let bytes = Reading(&self.buffer);
        let start = bytes.follow(bytes.slot(self.table, NAME)?)?;
        self.buffer.get(start + WORD..)?.get(..bytes.word(start)? as usize)
    }

    fn slot(&self, number: usize) -> Option<usize> {
        Reading(&self.buffer).slot(self.table, number)
    }

    fn has_type(&self, code: u8) -> bool {
        self.slot(TYPE_CODE).and_then(|at| self.buffer.get(at)) == Some(&code)
    }

    pub(super) fn has_categories(&self) -> bool {
        self.slot(DICTIONARY).is_some()
    }

    /// Parquet stores them as plain integers.
    pub(super) fn has_durations(&self) -> bool {
        const DURATION: u8 = 18;
        self.has_type(DURATION)
    }

    /// If it holds integers, whether they have a sign.
    pub(super) fn is_signed(&self) -> Option<bool> {
        const INTEGER: u8 = 2;
        const IS_SIGNED: usize = 1;
        let bytes = Reading(&self.buffer);
        let kind = bytes.follow(self.slot(TYPE).filter(|_| self.has_type(INTEGER))?)?;
        Some(bytes.slot(kind, IS_SIGNED).and_then(|at| self.buffer.get(at)) == Some(&1))
    }
}

struct Reading<'a>(&'a [u8]);

impl Reading<'_> {
    fn word(&self, at: usize) -> Option<u32> {
        Some(u32::from_le_bytes(*self.0.get(at..)?.first_chunk()?))
    }

    /// Where the offset at `at` leads.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.word(at)? as usize).filter(|&to| to < self.0.len())
    }

    /// Where a table has the slot of this `number`, if it has it.
    fn slot(&self, table: usize, number: usize) -> Option<usize> {
        let layout = table.checked_add_signed(-(self.word(table)?.cast_signed() as isize))?;
        let short = |at: usize| {
            Some(usize::from(u16::from_le_bytes(*self.0.get(layout + at..)?.first_chunk()?)))
        };
        let entry = Some(WORD + 2 * number).filter(|&entry| Some(entry) < short(0))?;
        short(entry).filter(|&offset| offset > 0).map(|offset| table + offset)
    }
}

/// The encoded schema of these columns. pyarrow looks for the `metadata`, keys and their values, only here.
pub(super) fn encode(columns: &[(&str, Type)], metadata: &[(&str, String)]) -> String {
    const VERSION_5: u32 = 4;
    const IS_SCHEMA: u32 = 1;
    let mut out = Writing(vec![0; WORD]);
    let message = out.table(0, &[Some(VERSION_5), Some(IS_SCHEMA), Some(0)]);
    let schema = out.table(message + WORD * HEADER, &[None, Some(0), metadata.first().map(|_| 0)]);
    if !metadata.is_empty() {
        let list =
            out.vector(schema + WORD * METADATA, metadata.len(), &vec![0; WORD * metadata.len()]);
        for (at, (key, value)) in metadata.iter().enumerate() {
            let pair = out.table(list + WORD * at, &[Some(0), Some(0)]);
            out.text(pair, key);
            out.text(pair + WORD, value);
        }
    }
    let list = out.vector(schema + WORD * FIELDS, columns.len(), &vec![0; WORD * columns.len()]);
    let mut copies: Vec<(&Arc<[u8]>, usize)> = Vec::new();
    for (at, (name, kind)) in columns.iter().enumerate() {
        let from = list + WORD * at;
        // The code of each type in Arrow's union, and its slots: a precision, or bits and a sign.
        match kind {
            Type::Double => out.field(from, name, 3, &[Some(2)], false),
            Type::Int64 => out.field(from, name, 2, &[Some(64), Some(1)], false),
            Type::Text | Type::TextOrNull => {
                out.field(from, name, 5, &[], *kind == Type::TextOrNull)
            }
            Type::Kept(Field { buffer, table }) => {
                let known =
                    copies.iter().find(|copy| Arc::ptr_eq(copy.0, buffer)).map(|copy| copy.1);
                let start = known.unwrap_or_else(|| {
                    let start = out.align(2 * WORD);
                    out.0.extend_from_slice(buffer);
                    copies.push((buffer, start));
                    start
                });
                out.point(from, start + table);
            }
        }
    }
    let length = out.align(2 * WORD) as u32;
    BASE64_STANDARD.encode([&CONTINUATION[..], &length.to_le_bytes(), &out.0].concat())
}

/// Each object is added at the end, and the offset at `from` is made to point to it.
struct Writing(Vec<u8>);

impl Writing {
    /// Pads to a multiple of `size`, and returns the length.
    fn align(&mut self, size: usize) -> usize {
        self.0.resize(self.0.len().next_multiple_of(size), 0);
        self.0.len()
    }

    fn point(&mut self, from: usize, to: usize) {
        self.0[from..from + WORD].copy_from_slice(&((to - from) as u32).to_le_bytes());
    }

    /// Returns the place of the first slot. Smaller numbers fit a word too, since their low byte comes first.
    fn table(&mut self, from: usize, slots: &[Option<u32>]) -> usize {
        let layout = self.align(WORD);
        let sizes = [WORD + 2 * slots.len(), WORD * (1 + slots.len())];
        let offsets = slots.iter().zip(1..).map(|(slot, at)| slot.map_or(0, |_| WORD * at));
        self.0.extend(
            sizes.into_iter().chain(offsets).flat_map(|short| (short as u16).to_le_bytes()),
        );
        let table = self.align(WORD);
        self.point(from, table);
        self.0.extend(((table - layout) as u32).to_le_bytes());
        self.0.extend(slots.iter().flat_map(|slot| slot.unwrap_or(0).to_le_bytes()));
        table + WORD
    }

    /// Returns the place of the first item.
    fn vector(&mut self, from: usize, count: usize, items: &[u8]) -> usize {
        let start = self.align(WORD);
        self.point(from, start);
        self.0.extend((count as u32).to_le_bytes().iter().chain(items));
        start + WORD
    }

    fn text(&mut self, from: usize, text: &str) {
        self.vector(from, text.len(), &[text.as_bytes(), &[0]].concat());
    }

    fn field(
        &mut self,
        from: usize,
        name: &str,
        code: u32,
        slots: &[Option<u32>],
        has_nulls: bool,
    ) {
        let field = self
            .table(from, &[Some(0), has_nulls.then_some(1), Some(code), Some(0), None, Some(0)]);
        self.text(field + WORD * NAME, name);
        self.table(field + WORD * TYPE, slots);
        self.vector(field + WORD * CHILDREN, 0, &[]);
    }
}
