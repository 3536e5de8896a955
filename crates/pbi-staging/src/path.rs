//! What a path leads to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// `path`, and each path to which symbolic links then lead.
pub(crate) fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    /// As many as Linux follows.
    const MOST: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST + 1)
}

/// The one name of the file that writing to `path` makes or replaces.
///
/// # Errors
/// If its folder does not exist, or `path` names no file.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let end = std::path::absolute(links(path).last().as_deref().unwrap_or(path))?;
    let (folder, name) = end.parent().zip(end.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
    Ok(fs::canonicalize(folder)?.join(name))
}

/// Whether `path` stands for a file that some process holds open.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    let folder =
        std::path::absolute(path).ok().and_then(|path| fs::canonicalize(path.parent()?).ok());
    folder.is_some_and(|it| {
        it == Path::new("/dev/fd") || (it.starts_with("/proc") && it.ends_with("fd"))
    })
}

/// Standard output or error, if that is the file `found`. Opening it anew would not move their place in it.
#[cfg(unix)]
pub(crate) fn standard_stream(found: &fs::Metadata) -> Option<File> {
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
pub(crate) fn standard_stream(_: &fs::Metadata) -> Option<File> {
    None
}
