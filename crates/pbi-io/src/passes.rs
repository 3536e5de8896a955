use crate::{Error, ReadOptions, Reader, Table};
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
    rows: Option<usize>,
}

/// A file's length and the time of its last change.
type Stamp = (u64, Option<SystemTime>);

impl Passes {
    /// For batches of about `values` cells, as from [`Reader::next_batch`]. Fails for a pipe, which can be read once only.
    pub fn new(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        values: usize,
    ) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        Ok(Self { stamp: stamp(&path)?, path, options: options.clone(), values, rows: None })
    }

    /// The number of rows, once a pass is complete.
    pub fn rows(&self) -> Option<usize> {
        self.rows
    }

    /// Hands every batch to `visit`, in order. The outer error is the file's, and the inner one is that of `visit`.
    ///
    /// Fails if the file has changed since [`new`](Self::new). Only the first pass has notes.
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
            if stamp(&self.path)? != self.stamp || self.rows.is_some_and(|known| rows > known) {
                return Err(changed());
            } else if self.rows.is_some() {
                batch.notes.clear();
            }
            if let Err(error) = visit(batch) {
                return Ok(Err(error));
            }
        }
        if *self.rows.get_or_insert(rows) == rows { Ok(Ok(())) } else { Err(changed()) }
    }
}

fn stamp(path: &Path) -> Result<Stamp, Error> {
    let found = std::fs::metadata(path)?;
    if !found.is_file() {
        return Err(Error::Unsupported("it can be read only once; save it to a file first".into()));
    }
    Ok((found.len(), found.modified().ok()))
}
