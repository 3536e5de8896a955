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
/// A device or a pipe is written directly.
#[derive(Debug)]
pub struct StagedFile {
    file: BufWriter<File>,
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl StagedFile {
    /// Starts a file that will be called `path`. A symbolic link is followed, and an older file's permissions kept.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, older) = (path.as_ref(), fs::metadata(&path).ok());
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if let Some(older) = &older {
            // Opening it also finds out whether the user may write to it.
            let file = BufWriter::new(File::options().append(true).open(path)?);
            if !older.is_file()
                || path.starts_with("/dev/stdout")
                || path.starts_with("/dev/stderr")
            {
                return Ok(Self { file, temporary: None, target: path.to_owned() });
            }
        } else {
            // Such as a name that is too long, which would otherwise show only when the work is done.
            fs::symlink_metadata(path).map(drop).or_else(ignore_missing)?;
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = fs::canonicalize(target.parent().unwrap_or(&target))?;
        let mut staged = staged();
        if !staged.1 {
            return Err(io::Error::other("the program is exiting"));
        }
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".pbi-").make_in(folder, create)?.into_parts();
        older.map_or(Ok(()), |older| file.set_permissions(older.permissions()))?;
        staged.0.push(temporary.to_path_buf());
        Ok(Self {
            file: BufWriter::with_capacity(1 << 16, file),
            temporary: Some(temporary),
            target,
        })
    }

    /// Finds out whether `path` could be written, and leaves nothing behind.
    pub fn probe(path: impl AsRef<Path>) -> io::Result<()> {
        // Opening a pipe and closing it again would end its reader's input.
        let is_pipe_or_device =
            fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_pipe_or_device { Ok(()) } else { Self::create(path).map(drop) }
    }

    /// Gives the file its name, in one step.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        // Some file systems report a full disk only now, and a crash must not cost the older file.
        if self.temporary.is_some() && self.target.exists() {
            self.file.get_ref().sync_data()?;
        }
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut staged = staged();
        staged.0.retain(|path| *path != *temporary);
        temporary.persist(&self.target).map_err(|failure| failure.error)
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
        self.file.seek(position)
    }
}
