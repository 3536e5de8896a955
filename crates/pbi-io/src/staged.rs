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
/// A device, a pipe, or a file that is already open as standard output or under `/dev/fd`, is written directly.
#[derive(Debug)]
pub struct StagedFile {
    file: BufWriter<File>,
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl StagedFile {
    /// Starts a file that will be called `path`. A symbolic link is followed, even to a file that does not exist yet,
    /// and an older file's permissions are kept.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, older) = (path.as_ref(), fs::metadata(&path).ok());
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let direct = |file| {
            Ok(Self { file: BufWriter::new(file), temporary: None, target: path.to_owned() })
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

/// `path`, and each path to which symbolic links then lead.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    /// As many as Linux follows.
    const MOST: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST + 1)
}

/// The one name of the file that writing to `path` makes or replaces.
///
/// # Errors
///
/// If the folder that would hold it cannot be found.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let end = std::path::absolute(links(path).last().as_deref().unwrap_or(path))?;
    let (folder, name) = end.parent().zip(end.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
    Ok(fs::canonicalize(folder)?.join(name))
}

/// Whether `path` stands for a file that some process holds open.
fn is_descriptor(path: &Path) -> bool {
    let folder =
        std::path::absolute(path).ok().and_then(|path| fs::canonicalize(path.parent()?).ok());
    folder.is_some_and(|it| {
        it == Path::new("/dev/fd") || (it.starts_with("/proc") && it.ends_with("fd"))
    })
}

/// Standard output or error, if that is the file `found`. Opening it anew would not move their place in it.
#[cfg(unix)]
fn standard_stream(found: &fs::Metadata) -> Option<File> {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let streams =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_same = |own: fs::Metadata| (own.dev(), own.ino()) == (found.dev(), found.ino());
    streams
        .into_iter()
        .flatten()
        .map(File::from)
        .find(|stream| stream.metadata().is_ok_and(is_same))
}

#[cfg(not(unix))]
fn standard_stream(_: &fs::Metadata) -> Option<File> {
    None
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
