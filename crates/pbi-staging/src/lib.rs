//! Writes a file whole or not at all. Saved models and the outputs of the `pbi` program all go through it.
//!
//! ```
//! use std::io::Write;
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("map.csv");
//! let mut file = pbi_staging::StagedFile::create(&path)?;
//! file.write_all(b"1.5,2\n")?;
//! assert!(!path.exists());
//! file.commit()?;
//! assert!(path.exists());
//! # Ok::<(), std::io::Error>(())
//! ```

mod older;
mod path;

pub use path::destination;

use path::{is_descriptor, links, standard_stream};
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::TempPath;

/// The temporary files that exist now, and whether more may be made.
static STAGED: Mutex<(Vec<PathBuf>, bool)> = Mutex::new((Vec::new(), true));

fn staged() -> MutexGuard<'static, (Vec<PathBuf>, bool)> {
    STAGED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every [`StagedFile`] that is not committed, and makes new ones fail. Call it just before an
/// exit that skips destructors, as on an interrupt.
pub fn discard_staged_files() {
    let mut staged = staged();
    staged.1 = false;
    staged.0.drain(..).for_each(|path| drop(fs::remove_file(path)));
}

/// A file that is written under a temporary name, and takes its own only once it is complete.
///
/// If it is dropped before [`commit`](Self::commit), nothing is left and an older file is untouched.
/// An older file keeps its owner and permissions. Where renaming would lose them or is not allowed, as for a file that
/// is mounted into a container or lies in a read-only folder, the finished bytes are copied into it instead.
/// A device, a pipe, or a file that is already open as standard output or under `/dev/fd`, is written directly.
#[derive(Debug)]
pub struct StagedFile {
    file: BufWriter<File>,
    temporary: Option<TempPath>,
    target: PathBuf,
    /// Whether the temporary file lies beside the target, and has the owner and permissions of any older file.
    may_rename: bool,
}

impl StagedFile {
    /// Starts a file that will be called `path`. A symbolic link is followed, even to a file that does not exist yet.
    ///
    /// # Errors
    /// If `path` is a folder, or the user may not write or create that file.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, older) = (path.as_ref(), fs::metadata(&path).ok());
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let direct = |file| {
            let (file, target) = (BufWriter::new(file), path.to_owned());
            Ok(Self { file, temporary: None, target, may_rename: false })
        };
        if let Some(stream) = older.as_ref().and_then(standard_stream) {
            return direct(stream);
        } else if let Some(older) = &older {
            // Opening it also finds out whether the user may write to it.
            let file = File::options().append(true).open(path)?;
            if !older.is_file() || links(path).any(|link| is_descriptor(&link)) {
                return direct(file);
            }
        } else {
            // Such as a name that is too long, which would otherwise show only when the work is done.
            fs::metadata(path).map(drop).or_else(ignore_missing)?;
        }
        let target = destination(path)?;
        let folder = target.parent().unwrap_or(&target).to_owned();
        let mut staged = staged();
        if !staged.1 {
            return Err(io::Error::other("the program is exiting"));
        }
        let create =
            |name: &Path| File::options().read(true).write(true).create_new(true).open(name);
        let mut builder = tempfile::Builder::new();
        builder.prefix(".pbi-");
        let (made, may_rename) = match (builder.make_in(&folder, create), older) {
            (made, None) => (made?, true),
            (Ok(made), Some(older)) if older::imitate(made.as_file(), &older).is_ok() => {
                (made, true)
            }
            // These are private, since the older file may be.
            _ => (builder.tempfile_in(&folder).or_else(|_| builder.tempfile())?, false),
        };
        let (file, temporary) = made.into_parts();
        staged.0.push(temporary.to_path_buf());
        Ok(Self {
            file: BufWriter::with_capacity(1 << 16, file),
            temporary: Some(temporary),
            target,
            may_rename,
        })
    }

    /// Finds out whether `path` could be written, and leaves nothing behind.
    ///
    /// # Errors
    /// As [`create`](Self::create).
    pub fn probe(path: impl AsRef<Path>) -> io::Result<()> {
        // Opening a pipe and closing it again would end its reader's input.
        let is_pipe_or_device =
            fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_pipe_or_device { Ok(()) } else { Self::create(path).map(drop) }
    }

    /// Puts the file in its place.
    ///
    /// # Errors
    /// If the disk is full, or the place can no longer be written to.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        // Some file systems report a full disk only now, and a crash must not cost the older file.
        if self.may_rename && self.target.exists() {
            self.file.get_ref().sync_data()?;
        }
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        // An interrupt waits for this lock, so it cannot leave a file half copied.
        let mut staged = staged();
        staged.0.retain(|path| *path != *temporary);
        if self.may_rename {
            match temporary.persist(&self.target) {
                Err(_) if self.target.is_file() => {}
                renamed => return renamed.map_err(|failure| failure.error),
            }
        } else {
            // The open handle keeps its bytes.
            drop(temporary);
        }
        older::overwrite(&File::options().write(true).open(&self.target)?, self.file.get_ref())
    }
}

fn ignore_missing(error: io::Error) -> io::Result<()> {
    if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut staged = staged();
            staged.0.retain(|path| *path != *temporary);
            drop(temporary);
        }
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for StagedFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        // A file that is open for appending takes every write at its end, wherever it is told to seek.
        if self.temporary.is_none() && self.file.get_ref().metadata()?.is_file() {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        self.file.seek(position)
    }
}
