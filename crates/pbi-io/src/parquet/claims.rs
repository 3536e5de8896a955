//! Checks the claims that the `parquet` crate would follow until memory or the stack runs out, which no guard survives.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

/// Lists in structs in lists take two levels each. Arrow's own readers stop at 64 or 100.
const DEEPEST: usize = 100;

/// Whether a page's bytes could hold the values that it claims.
pub(super) fn page_is_possible(page: &Page, leaf: &ColumnDescriptor) -> bool {
    let count = u64::from(page.num_values());
    // Strings are stored after their lengths, and perhaps after those of the prefixes that they share.
    let lists = match page.encoding() {
        _ if page.is_dictionary_page() => return count <= page.buffer().len() as u64 + 1,
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return true,
    };
    let mut bytes = Cursor(page.buffer());
    bytes.skip_levels(page, leaf).is_some()
        && (bytes.0.is_empty() || (0..lists).all(|_| bytes.skip_deltas(count).is_some()))
}

/// Whether a footer is sound Thrift as far as its schema, and that is not nested too deeply.
pub(super) fn footer_is_possible(footer: &[u8]) -> bool {
    /// The numbers of `FileMetaData.schema` and `SchemaElement.num_children`.
    const SCHEMA: i64 = 2;
    const CHILDREN: i64 = 5;
    // For each group that is open, its children that are still to come.
    let mut open: Vec<i64> = Vec::new();
    let mut element = |bytes: &mut Cursor| {
        let mut children = 0;
        bytes.fields(&mut |bytes, number, kind| match number {
            CHILDREN => bytes.signed().map(|count| children = count),
            _ => bytes.skip(kind, 0),
        })?;
        while open.pop_if(|left| *left <= 0).is_some() {}
        open.last_mut().into_iter().for_each(|left| *left -= 1);
        open.push(children);
        (open.len() <= DEEPEST).then_some(())
    };
    let walked = Cursor(footer).fields(&mut |bytes, number, kind| match number {
        SCHEMA => (0..bytes.list()?.0).try_for_each(|_| element(bytes)),
        _ => bytes.skip(kind, 0),
    });
    walked.is_some()
}

/// Bytes that are read from the front. Each method gives `None` if they end too soon.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// A number in groups of seven bits.
    fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn skip_levels(&mut self, page: &Page, leaf: &ColumnDescriptor) -> Option<()> {
        if let Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } = *page {
            return self
                .take(u64::from(def_levels_byte_len) + u64::from(rep_levels_byte_len))
                .map(drop);
        }
        for _ in [leaf.max_rep_level(), leaf.max_def_level()].iter().filter(|&&most| most > 0) {
            let length = u32::from_le_bytes(*self.take(4)?.as_array()?);
            self.take(length.into())?;
        }
        Some(())
    }

    /// Passes over at most `most` numbers in the encoding `DELTA_BINARY_PACKED`.
    fn skip_deltas(&mut self, most: u64) -> Option<()> {
        let (block, miniblocks, count) = (self.unsigned()?, self.unsigned()?, self.unsigned()?);
        let length = block.checked_div(miniblocks).filter(|_| count <= most)?;
        let mut left = self.signed().map(|_first| count.saturating_sub(1))?;
        while left > 0 {
            self.signed()?;
            for &bits in self.take(miniblocks)? {
                if left > 0 {
                    // The last miniblock need not be padded.
                    let bytes = length.checked_mul(bits.into())? / 8;
                    self.take(bytes.min(self.0.len() as u64))?;
                    left = left.saturating_sub(length);
                }
            }
        }
        Some(())
    }

    /// Hands each field of a struct in Thrift's compact protocol to `visit`, with its number and its type.
    fn fields(&mut self, visit: &mut dyn FnMut(&mut Self, i64, u8) -> Option<()>) -> Option<()> {
        let mut number = 0i64;
        loop {
            let (step, kind) = self.byte().map(|header| (header >> 4, header & 0xf))?;
            if kind == 0 {
                return Some(());
            }
            number = if step == 0 { self.signed()? } else { number.checked_add(step.into())? };
            visit(self, number, kind)?;
        }
    }

    /// The length of a list, and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let (short, kind) = self.byte().map(|header| (header >> 4, header & 0xf))?;
        Some((if short == 0xf { self.unsigned()? } else { short.into() }, kind))
    }

    /// Passes over a value of one of Thrift's types.
    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        const BYTE: u8 = 3;
        match kind {
            _ if depth > DEEPEST => None,
            // A boolean field is all in its header.
            1 | 2 => Some(()),
            BYTE => self.byte().map(drop),
            4..=6 => self.unsigned().map(drop),
            7 => self.take(8).map(drop),
            8 => self.unsigned().and_then(|length| self.take(length)).map(drop),
            9 | 10 => {
                let (count, kind) = self.list()?;
                (0..count).try_for_each(|_| self.skip(kind.max(BYTE), depth + 1))
            }
            12 => self.fields(&mut |bytes, _, kind| bytes.skip(kind, depth + 1)),
            // Parquet's footer has no maps.
            _ => None,
        }
    }
}
