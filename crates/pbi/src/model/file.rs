//! The frame round a saved model. `docs/model-format.md` describes it.

use super::fitted::Model;
use super::format::{Additions, parse};
use crate::error::Error;
use crate::legacy::{format1, format2};
use pbi_graph::{Distance, Metric};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

/// The high byte and the line ends show up a transfer in text mode.
const MAGIC: [u8; 8] = *b"\x89PBI\r\n\x1a\n";
const VERSION: u32 = 4;

impl Model {
    /// Writes the model to a file. If that fails, an older file of the same name is left as it was.
    ///
    /// A symbolic link is followed, and an older file keeps its owner and permissions.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    #[cfg(feature = "system")]
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = pbi_staging::StagedFile::create(path)?;
        self.write_to(&mut file)?;
        Ok(file.commit()?)
    }

    /// Reads and validates a model that this or any earlier release saved.
    ///
    /// # Errors
    ///
    /// As for [`read_from`](Self::read_from), and if the file cannot be opened.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_from(File::open(path)?)
    }

    /// Writes the bytes of a model file. Equal fits give equal bytes.
    ///
    /// # Errors
    ///
    /// If the writer fails.
    pub fn write_to(&self, mut writer: impl Write) -> Result<(), Error> {
        let body = self.encode()?;
        let (length, checksum) = (body.len() as u64, crc32fast::hash(&body));
        writer.write_all(
            &[&MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes()]
                .concat(),
        )?;
        writer.write_all(&body)?;
        Ok(writer.flush()?)
    }

    /// Reads the bytes of a model file. It allocates for the bytes that arrive, not for those that they claim.
    ///
    /// # Errors
    ///
    /// If the reader fails, or the model is damaged, of a later format, or needs a custom distance.
    pub fn read_from(mut reader: impl Read) -> Result<Self, Error> {
        read(&mut reader, None)
    }

    /// As [`read_from`](Self::read_from), for a model that was fitted with your own `distance`, which a file cannot hold.
    ///
    /// # Errors
    ///
    /// If the reader fails, or the model is damaged or of a later format.
    pub fn read_with_distance(
        mut reader: impl Read,
        distance: impl Distance + 'static,
    ) -> Result<Self, Error> {
        read(&mut reader, Some(Metric::custom(distance)))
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

fn read(mut reader: &mut dyn Read, custom: Option<Metric>) -> Result<Model, Error> {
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
    // The bytes go before the model is built, so that the rows are never held three times.
    let alone = |earlier| (earlier, Additions::default());
    let parsed = match version {
        1 => format1::read(&body).map(alone),
        2 => format2::read(&body).map(alone),
        3 => parse(&body).map(alone),
        _ => parse(&body),
    };
    drop(body);
    let (body, additions) = parsed?;
    body.decode(additions, custom).map_err(|error| {
        if let Error::Data(cause) = error { Error::Damaged(cause.to_string()) } else { error }
    })
}
