//! The bytes of one file, which all threads can read at any place.

use super::fault::{damaged, passed_on};
use crate::source::read_at;
use bytes::Bytes;
use parquet::errors::Result;
use parquet::file::reader::{ChunkReader, Length};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

/// Only the headers of pages are read as a stream, and few are longer.
const HEADER_BYTES: usize = 256;

#[derive(Clone, Debug)]
pub(super) enum Store {
    /// A file and its length.
    File(Arc<File>, u64),
    Memory(Bytes),
}

impl Store {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        Ok(Self::File(Arc::new(file), length))
    }
}

impl Length for Store {
    fn len(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }
}

impl ChunkReader for Store {
    type T = BufReader<Stream>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(HEADER_BYTES, Stream { store: self.clone(), at: start }))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.checked_add(length as u64).is_none_or(|end| end > self.len()) {
            return Err(passed_on(damaged("it points past its own end")));
        }
        match self {
            Self::Memory(bytes) => Ok(bytes.slice(start as usize..start as usize + length)),
            Self::File(file, _) => {
                let mut bytes = vec![0; length];
                read_at(file, start, &mut bytes)?;
                Ok(bytes.into())
            }
        }
    }
}

pub(super) struct Stream {
    store: Store,
    at: u64,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.store.len().saturating_sub(self.at).min(buffer.len() as u64) as usize;
        let bytes = self.store.get_bytes(self.at, count).map_err(io::Error::other)?;
        buffer[..count].copy_from_slice(&bytes);
        self.at += count as u64;
        Ok(count)
    }
}
