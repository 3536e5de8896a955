//! Unpacks the pages of one leaf.
//!
//! The `parquet` crate would do so on one thread, and to whatever size a page claims. So it is told that they are
//! not compressed.

use super::claims;
use super::dictionary::Dictionary;
use super::fault::{damaged, passed_on};
use super::store::Store;
use crate::Error;
use crate::source::{most_unpacked, past_the_limit};
use lz4_flex::block::DecompressError;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;
use pbi_core::parallel::*;
use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The bytes that a file may still unpack to. Each value counts as one more, since a run of them takes no room.
#[derive(Clone, Debug)]
pub(super) struct Allowance(Arc<AtomicU64>);

impl Allowance {
    pub(super) fn new(packed: u64) -> Self {
        Self(Arc::new(most_unpacked(packed).into()))
    }

    pub(super) fn left(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub(super) fn spend(&self, bytes: u64) -> Result<(), Error> {
        let spent = self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes));
        spent.map(drop).map_err(|_| Self::refusal())
    }

    pub(super) fn refusal() -> Error {
        Error::Unsupported(past_the_limit("save it as .npy or CSV"))
    }
}

pub(super) struct Pages {
    packed: SerializedPageReader<Store>,
    unpacker: Unpacker,
    ready: VecDeque<Page>,
    /// Pages that are unpacked at once.
    ahead: usize,
}

struct Unpacker {
    codec: Compression,
    leaf: ColumnDescPtr,
    allowance: Allowance,
}

impl Pages {
    pub(super) fn new(
        store: &Store,
        chunk: &ColumnChunkMetaData,
        allowance: &Allowance,
        ahead: usize,
    ) -> Result<Self, ParquetError> {
        let as_stored =
            chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        // The number of rows matters only with an index of pages.
        let packed = SerializedPageReader::new(Arc::new(store.clone()), &as_stored, 0, None)?;
        let (codec, leaf, allowance) =
            (chunk.compression(), chunk.column_descr_ptr(), allowance.clone());
        Ok(Self {
            packed,
            unpacker: Unpacker { codec, leaf, allowance },
            ready: VecDeque::new(),
            ahead,
        })
    }

    /// The values of the dictionary, if the leaf begins with one of strings.
    pub(super) fn dictionary(&mut self) -> Result<Dictionary, ParquetError> {
        self.refill()?;
        Ok(self.ready.front().map(Dictionary::of_page).unwrap_or_default())
    }

    fn refill(&mut self) -> Result<(), ParquetError> {
        if self.ready.is_empty() {
            // The crate takes a page without values for the last.
            let is_void = |page: &Page| page.is_data_page() && page.num_values() == 0;
            let pages = self.packed.by_ref().filter(|page| !page.as_ref().is_ok_and(is_void));
            let pages: Vec<Page> = pages.take(self.ahead).collect::<Result<_, _>>()?;
            let unpacked: Vec<_> =
                pages.into_par_iter().map(|page| self.unpacker.page(page)).collect();
            self.ready = unpacked.into_iter().collect::<Result<_, _>>().map_err(passed_on)?;
        }
        Ok(())
    }
}

impl Unpacker {
    fn page(&self, mut page: Page) -> Result<Page, Error> {
        self.allowance.spend(page.num_values().into())?;
        match &mut page {
            _ if self.codec == Compression::UNCOMPRESSED => {}
            Page::DataPageV2 { is_compressed: false, .. } => {}
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                let length = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                let cut_off = || damaged("a page ends within its levels");
                let (levels, packed) = buf.split_at_checked(length).ok_or_else(cut_off)?;
                *buf = [levels, &self.bytes(packed)?].concat().into();
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => {
                *buf = self.bytes(buf)?.into();
            }
        }
        match claims::page_is_possible(&page, &self.leaf) {
            true => Ok(page),
            false => Err(damaged("a page claims more values than it holds")),
        }
    }

    fn bytes(&self, packed: &[u8]) -> Result<Vec<u8>, Error> {
        match self.codec {
            _ if packed.is_empty() => Ok(Vec::new()),
            Compression::SNAPPY => {
                self.allowance.spend(snap::raw::decompress_len(packed).map_err(broken)? as u64)?;
                snap::raw::Decoder::new().decompress_vec(packed).map_err(broken)
            }
            Compression::LZ4_RAW => self.lz4(packed),
            Compression::GZIP(_) => self.streamed(flate2::bufread::MultiGzDecoder::new(packed)),
            Compression::ZSTD(_) => {
                let is_one_frame =
                    zstd::zstd_safe::find_frame_compressed_size(packed) == Ok(packed.len());
                match zstd::zstd_safe::get_frame_content_size(packed) {
                    Ok(Some(size)) if is_one_frame => {
                        self.allowance.spend(size)?;
                        zstd::bulk::decompress(packed, size as usize).map_err(broken)
                    }
                    _ => self.streamed(zstd::Decoder::with_buffer(packed)?),
                }
            }
            other => {
                let name = other.to_string();
                Err(Error::Unsupported(format!(
                    "it is compressed with {}; save it with Snappy, zstd or gzip",
                    name.split('(').next().unwrap_or_default()
                )))
            }
        }
    }

    /// A block does not state its size, so the room is doubled until it fits.
    fn lz4(&self, packed: &[u8]) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; 4 * packed.len()];
        loop {
            match lz4_flex::block::decompress_into(packed, &mut bytes) {
                Ok(size) => {
                    bytes.truncate(size);
                    return self.allowance.spend(size as u64).map(|()| bytes);
                }
                Err(DecompressError::OutputTooSmall { .. })
                    if bytes.len() as u64 > self.allowance.left() =>
                {
                    return Err(Allowance::refusal());
                }
                Err(DecompressError::OutputTooSmall { .. }) => bytes.resize(2 * bytes.len(), 0),
                Err(other) => return Err(broken(other)),
            }
        }
    }

    /// For data that does not state its size.
    fn streamed(&self, unpacker: impl Read) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        unpacker.take(self.allowance.left() + 1).read_to_end(&mut bytes).map_err(broken)?;
        self.allowance.spend(bytes.len() as u64).map(|()| bytes)
    }
}

fn broken<E>(_: E) -> Error {
    damaged("a page cannot be unpacked")
}

impl Iterator for Pages {
    type Item = Result<Page, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>, ParquetError> {
        self.refill().map(|()| self.ready.pop_front())
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>, ParquetError> {
        self.refill()?;
        Ok(self.ready.front().map(|page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        }))
    }

    fn skip_next_page(&mut self) -> Result<(), ParquetError> {
        self.get_next_page().map(drop)
    }
}
