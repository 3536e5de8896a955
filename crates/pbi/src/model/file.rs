//! The frame round a saved model. `docs/model-format.md` describes it.

use super::fitted::Model;
use super::{version1, version2};
use crate::error::Error;
use pbi_graph::{Distance, Metric};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

/// The high byte and the line ends show up a transfer in text mode.
const MAGIC: [u8; 8] = *b"\x89PBI\r\n\x1a\n";
const VERSION: u32 = 2;

impl Model {
    /// Writes the model to a file. If that fails, an older file of the same name is left as it was.
    ///
    /// A symbolic link is followed, and an older file keeps its owner and permissions.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = pbi_staging::StagedFile::create(path)?;
        self.write_to(&mut file)?;
        Ok(file.commit()?)
    }

    /// Reads and validates a model that this or any earlier release saved.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_from(File::open(path)?)
    }

    /// Writes the bytes of a model file. Equal fits give equal bytes.
    pub fn write_to(&self, mut writer: impl Write) -> Result<(), Error> {
        let body = version2::encode(self)?;
        let (length, checksum) = (body.len() as u64, crc32fast::hash(&body));
        writer.write_all(
            &[&MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes()]
                .concat(),
        )?;
        writer.write_all(&body)?;
        Ok(writer.flush()?)
    }

    /// Reads the bytes of a model file. It allocates for the bytes that arrive, not for those that they claim.
    pub fn read_from(reader: impl Read) -> Result<Self, Error> {
        read(reader, None)
    }

    /// As [`read_from`](Self::read_from), for a model that was fitted with your own `distance`, which a file cannot hold.
    pub fn read_with_distance(
        reader: impl Read,
        distance: impl Distance + 'static,
    ) -> Result<Self, Error> {
        read(reader, Some(Metric::custom(distance)))
    }
}

fn field<const N: usize>(reader: &mut impl Read) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    match reader.read_exact(&mut bytes) {
        Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Err(Error::Damaged("it is cut off within its header".into()))
        }
        other => Ok(other.map(|()| bytes)?),
    }
}

fn read(mut reader: impl Read, custom: Option<Metric>) -> Result<Model, Error> {
    if field(&mut reader)? != MAGIC {
        return Err(Error::Damaged("it does not begin as one".into()));
    }
    let version = u32::from_le_bytes(field(&mut reader)?);
    match version {
        0 => return Err(Error::Damaged("there is no format version 0".into())),
        1..=VERSION => {}
        found => return Err(Error::NewerFormat { found, supported: VERSION }),
    }
    let (length, checksum) =
        (u64::from_le_bytes(field(&mut reader)?), u32::from_le_bytes(field(&mut reader)?));
    let mut body = Vec::new();
    let found = reader.take(length.saturating_add(1)).read_to_end(&mut body)? as u64;
    if found < length {
        return Err(Error::Damaged(format!("it is cut off after {found} of {length} bytes")));
    } else if found > length || crc32fast::hash(&body) != checksum {
        return Err(Error::Damaged("its length or checksum does not match its content".into()));
    }
    let loaded = match version {
        1 => version1::decode(&body, custom).and_then(version1::check_rows).and_then(Model::new),
        _ => version2::decode(&body, custom),
    };
    loaded.map_err(|error| {
        if let Error::Data(cause) = error { Error::Damaged(cause.to_string()) } else { error }
    })
}
