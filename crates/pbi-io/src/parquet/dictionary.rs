//! The categories of a column. Arrow takes their order, and those that no row has, from the page of the dictionary.
//!
//! The `parquet` crate would list them as they first come, so such a column's pages are written here.

use super::leaf::{Leaf, Stored};
use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Strings, in the order of their file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Dictionary(Arc<[Bytes]>);

impl Dictionary {
    /// Empty unless `page` is a dictionary's. Each string follows its length.
    pub(super) fn of_page(page: &Page) -> Self {
        let mut rest = page.buffer().clone();
        let next = |_| {
            let length = u32::from_le_bytes(*rest.first_chunk()?) as usize;
            (rest.len() - 4 >= length).then(|| rest.split_to(4 + length).slice(4..))
        };
        Self((0..page.num_values()).filter(|_| page.is_dictionary_page()).map_while(next).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// With those of `more` that it lacks at its end.
    pub(super) fn joined(self, more: &Self) -> Self {
        if Arc::ptr_eq(&self.0, &more.0) {
            return self;
        }
        let mut seen = HashSet::new();
        Self(
            self.0
                .iter()
                .chain(&*more.0)
                .filter(|value| seen.insert(&value[..]))
                .cloned()
                .collect(),
        )
    }

    /// The pages of a `leaf` of strings that is no list, with this dictionary, and their entry in the footer.
    pub(super) fn chunk(
        &self,
        leaf: &Leaf,
        kind: &ColumnDescPtr,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let Stored::Bytes(values) = &leaf.values else {
            return Err(ParquetError::General("categories must be strings".into()));
        };
        let (mut places, mut strings) = (HashMap::new(), Vec::new());
        let mut place_of = |value| {
            let next = places.len() as u32;
            *places.entry(value).or_insert_with(|| {
                strings.extend((<[u8]>::len(value) as u32).to_le_bytes().iter().chain(value));
                next
            })
        };
        self.0.iter().for_each(|value| _ = place_of(&value[..]));
        let indices = Vec::from_iter(values.iter().map(|value| place_of(value.data())));

        let mut data = Vec::new();
        if kind.max_def_level() > 0 {
            let levels =
                packed(&Vec::from_iter(leaf.definitions.iter().map(|&level| level as u32)), 1);
            data.extend((levels.len() as u32).to_le_bytes().iter().chain(&levels));
        }
        let bits = (places.len() as u32).max(2).next_power_of_two().ilog2();
        data.push(bits as u8);
        data.extend(packed(&indices, bits));

        let rows = leaf.definitions.len().max(values.len());
        let dictionary = Page::DictionaryPage {
            buf: strings.into(),
            num_values: places.len() as u32,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        let data = Page::DataPage {
            buf: data.into(),
            num_values: rows as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        let mut sink = TrackedWrite::new(Vec::new());
        let mut write = |page: Page| {
            let size = page.buffer().len();
            SerializedPageWriter::new(&mut sink).write_page(CompressedPage::new(page, size))
        };
        let start = write(dictionary).and_then(|_| write(data))?.offset;
        let bytes = Bytes::from(sink.into_inner()?);
        let metadata = ColumnChunkMetaData::builder(kind.clone())
            .set_compression(Compression::UNCOMPRESSED)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(rows as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(bytes.len() as i64)
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(start as i64)
            .build()?;
        let (bytes_written, rows_written) = (bytes.len() as u64, rows as u64);
        let (bloom_filter, column_index, offset_index) = (None, None, None);
        Ok((
            bytes,
            ColumnCloseResult {
                bytes_written,
                rows_written,
                metadata,
                bloom_filter,
                column_index,
                offset_index,
            },
        ))
    }
}

/// `numbers` of so many `bits` in Parquet's hybrid encoding, as bit-packed runs whose length fits one byte.
fn packed(numbers: &[u32], bits: u32) -> Vec<u8> {
    const GROUP: usize = 8;
    const GROUPS: usize = 63;
    let mut bytes = Vec::new();
    for run in numbers.chunks(GROUP * GROUPS) {
        bytes.push((run.len().div_ceil(GROUP) << 1 | 1) as u8);
        let (mut waiting, mut count) = (0u64, 0);
        for at in 0..run.len().next_multiple_of(GROUP) {
            waiting |= u64::from(run.get(at).copied().unwrap_or(0)) << count;
            count += bits;
            while count >= u8::BITS {
                bytes.push(waiting as u8);
                (waiting, count) = (waiting >> u8::BITS, count - u8::BITS);
            }
        }
    }
    bytes
}
