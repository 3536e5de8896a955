//! Finds the files that make up a table, as Spark, Dask, pyarrow and Polars lay them out.

use super::store::Store;
use super::{MAGIC, is_extension};
use crate::Error;
use crate::source::read_up_to;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Folders within folders. It also ends a loop of symbolic links.
const DEEPEST: usize = 16;
/// The values in a folder's name that stand for a null: Hive's and DuckDB's.
const NULLS: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

/// Where one file of a table is.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    content: Content,
    /// Its path within the folder. Empty for a table of one file.
    pub(super) name: String,
    /// The columns and values in the names of its folders, such as `year=2024`.
    pub(super) keys: Vec<(String, Option<String>)>,
}

#[derive(Clone, Debug)]
enum Content {
    Path(PathBuf),
    Bytes(bytes::Bytes),
}

impl Place {
    pub(crate) fn of_file(path: &Path) -> Self {
        Self { content: Content::Path(path.to_owned()), name: String::new(), keys: Vec::new() }
    }

    /// The footer comes last, so a stream has to be held whole.
    pub(crate) fn of_stream(mut input: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        Ok(Self { content: Content::Bytes(bytes.into()), name: String::new(), keys: Vec::new() })
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        if let Content::Path(path) = &self.content { Some(path) } else { None }
    }

    pub(super) fn open(&self) -> io::Result<Store> {
        match &self.content {
            Content::Path(path) => Store::open(path),
            Content::Bytes(bytes) => Ok(Store::Memory(bytes.clone())),
        }
    }

    /// Says in which part of a folder an error lies.
    pub(super) fn blame(&self, error: Error) -> Error {
        let within = |cause: String| format!("in {}, {cause}", self.name);
        match error {
            _ if self.name.is_empty() => error,
            Error::Damaged { format, cause } => Error::Damaged { format, cause: within(cause) },
            Error::Unsupported(cause) => Error::Unsupported(within(cause)),
            Error::Io(cause) => io::Error::new(cause.kind(), within(cause.to_string())).into(),
            Error::Cell { line, row, column, cause } => {
                Error::Cell { line, row, column, cause: within(cause) }
            }
            other => other,
        }
    }
}

/// The Parquet files in a folder and below it, in the order of their names, with numbers by their value.
pub(crate) fn parts_in(folder: &Path) -> Result<Vec<Place>, Error> {
    let is_snapshot = |name: &str| {
        name.contains(".metadata.json") || name == "version-hint.text" || name.ends_with(".avro")
    };
    let mut metadata = fs::read_dir(folder.join("metadata")).into_iter().flatten().flatten();
    let is_iceberg = metadata.any(|entry| is_snapshot(&entry.file_name().to_string_lossy()));
    if is_iceberg || ["_delta_log", ".hoodie"].iter().any(|log| folder.join(log).is_dir()) {
        return Err(Error::Unsupported(
            "it is a Delta, Iceberg or Hudi table, whose files also hold rows that were deleted; export it as plain Parquet".into(),
        ));
    }
    let mut parts = Vec::new();
    gather(&Place::of_file(folder), 0, &mut parts)?;
    if parts.is_empty() {
        return Err(Error::Unsupported("it is a folder without Parquet files; name a file".into()));
    }
    Ok(parts)
}

fn gather(folder: &Place, depth: usize, parts: &mut Vec<Place>) -> Result<(), Error> {
    let Some(path) = folder.path().filter(|_| depth <= DEEPEST) else {
        return Err(Error::Unsupported(format!(
            "its folders lie over {DEEPEST} deep; name one that holds the parts"
        )));
    };
    let mut entries: Vec<_> = fs::read_dir(path)?.collect::<Result<_, _>>()?;
    entries.sort_by_cached_key(|entry| {
        (natural(entry.file_name().as_encoded_bytes()), entry.file_name())
    });
    for entry in entries {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        let key = name.split_once('=').filter(|_| path.is_dir());
        // Such as `_SUCCESS`, `_metadata` and checksums.
        if name.starts_with('.') || (name.starts_with('_') && key.is_none()) {
            continue;
        }
        let mut place = Place { keys: folder.keys.clone(), ..Place::of_file(&path) };
        place.name = Path::new(&folder.name).join(&name).display().to_string();
        place.keys.extend(key.map(|(key, value)| {
            (unescape(key), (!NULLS.contains(&value)).then(|| unescape(value)))
        }));
        if path.is_dir() {
            gather(&place, depth + 1, parts)?;
        } else if is_part(&path).map_err(|error| place.blame(error.into()))? {
            parts.push(place);
        }
    }
    Ok(())
}

fn is_part(path: &Path) -> io::Result<bool> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if !path.is_file() {
        // A link that leads nowhere is a part that is missing.
        return if is_extension(&extension) {
            fs::metadata(path).map(|_| false)
        } else {
            Ok(false)
        };
    }
    Ok(is_extension(&extension) || read_up_to(&mut File::open(path)?, MAGIC.len())? == MAGIC)
}

/// A key by which `part.2` comes before `part.10`.
fn natural(name: &[u8]) -> Vec<(usize, Vec<u8>)> {
    let piece = |piece: &[u8]| match piece[0].is_ascii_digit() {
        true => {
            let digits = &piece[piece.iter().take_while(|&&digit| digit == b'0').count()..];
            (digits.len(), digits.to_vec())
        }
        false => (usize::MAX, piece.to_vec()),
    };
    name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(piece).collect()
}

/// Undoes escapes such as `%20`.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
