use crate::{Error, ReadOptions, Reader, Table, parquet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// A file that is read several times, a batch at a time, so that memory follows the batch and not the file.
///
/// ```no_run
/// use pbi_io::{Error, Passes, ReadOptions};
///
/// let mut file = Passes::new("large.npy", &ReadOptions::default(), 1 << 20)?;
/// for _ in 0..2 {
///     file.pass(|batch| Ok::<_, Error>(println!("{:?}", batch.shape())))??;
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct Passes {
    path: PathBuf,
    options: ReadOptions,
    values: usize,
    stamp: Stamp,
    /// The file, or those in its folder.
    files: Vec<PathBuf>,
    rows: Option<usize>,
}

/// Each file's length and the time of its last change.
type Stamp = Vec<(u64, Option<SystemTime>)>;

impl Passes {
    /// For batches of about `values` cells, as from [`Reader::next_batch`].
    ///
    /// # Errors
    /// If `path` is missing, or is a pipe, which can be read once only.
    pub fn new(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        values: usize,
    ) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let files = files(&path)?;
        Ok(Self {
            stamp: stamp(&files)?,
            files,
            path,
            options: options.clone(),
            values,
            rows: None,
        })
    }

    /// The number of rows, once a pass is complete.
    pub fn rows(&self) -> Option<usize> {
        self.rows
    }

    /// Hands every batch to `visit`, in order. The outer error is the file's, and the inner one is that of `visit`.
    ///
    /// Only the first pass has notes.
    ///
    /// # Errors
    /// As [`Reader::next_batch`], and if the file has changed since [`new`](Self::new).
    pub fn pass<E>(
        &mut self,
        mut visit: impl FnMut(Table) -> Result<(), E>,
    ) -> Result<Result<(), E>, Error> {
        let changed = || {
            Error::Unsupported(
                "it changed while it was being read; wait until it is complete".into(),
            )
        };
        let (mut reader, mut rows) = (Reader::open(&self.path, &self.options)?, 0);
        while let Some(mut batch) = reader.next_batch(self.values)? {
            rows += batch.shape().0;
            // The many files of a folder are looked at only when the pass ends.
            let is_changed = self.files.len() == 1 && stamp(&self.files)? != self.stamp;
            if is_changed || self.rows.is_some_and(|known| rows > known) {
                return Err(changed());
            } else if self.rows.is_some() {
                batch.notes.clear();
            }
            if let Err(error) = visit(batch) {
                return Ok(Err(error));
            }
        }
        let is_same = self.files.len() == 1 || stamp(&files(&self.path)?)? == self.stamp;
        if is_same && *self.rows.get_or_insert(rows) == rows { Ok(Ok(())) } else { Err(changed()) }
    }
}

fn files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    Ok(parquet::parts_in(path)?.iter().filter_map(|part| part.path().map(Path::to_owned)).collect())
}

fn stamp(files: &[PathBuf]) -> Result<Stamp, Error> {
    let of_file = |path: &PathBuf| match std::fs::metadata(path)? {
        found if found.is_file() => Ok((found.len(), found.modified().ok())),
        _ => Err(Error::Unsupported("it can be read only once; save it to a file first".into())),
    };
    files.iter().map(of_file).collect()
}
