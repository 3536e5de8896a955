//! Reads a file whole, or finds that it is better read in passes.

use crate::failure::Failure;
use crate::input::open;
use pbi::{Pbi, Values};
use pbi_io::{Content, Passes, ReadOptions, Table};
use std::path::Path;

/// Cells in a batch: some tens of megabytes, and enough rows to order them for the cache.
pub(crate) const BATCH: usize = 1 << 20;
const PROBE: usize = 1 << 16;
/// What a fit in memory holds for each row beside its numbers: its place, nearest sample and remoteness.
const BYTES_PER_ROW: f64 = 96.0;
const BYTES_PER_LABEL: f64 = 56.0;
/// The columns that one of categories is taken to become.
const INDICATORS: usize = 6;
/// Passes place each row twice, so smaller inputs are held.
const MOST_HELD: f64 = 256e6;
/// Wider rows cost more to place, and their sample is large too, so more of them are held.
const NARROW: usize = 16;
const MOST_HELD_WIDE: f64 = 1e9;
/// The share of the memory that the rows may take, since a fit copies them.
const SHARE: f64 = 0.25;

pub(crate) enum Loaded {
    Whole(Table),
    /// Too many rows to hold, and the first of them.
    Large(Box<Passes>, Table),
}

/// The memory that rows take.
struct Size {
    rows: usize,
    columns: usize,
    numbers: f64,
    labels: usize,
}

impl Size {
    /// Of `rows` like those of `table`. `None` unless they are dense.
    fn of(table: &Table, rows: usize) -> Option<Self> {
        let Content::Dense { values, columns } = &table.content else { return None };
        let cell = if matches!(values, Values::F32(_)) { 4.0 } else { 8.0 };
        let labels = table.carried.len() + usize::from(table.watched.is_some());
        let columns = columns + INDICATORS * table.categories.len();
        Some(Self { rows, columns, numbers: cell * columns as f64, labels })
    }

    fn to_hold(&self) -> f64 {
        self.rows as f64 * (self.numbers + BYTES_PER_LABEL * self.labels as f64)
    }

    fn is_large(&self, memory: f64) -> bool {
        let most = if self.columns <= NARROW { MOST_HELD } else { MOST_HELD_WIDE };
        self.to_hold() + BYTES_PER_ROW * self.rows as f64 > most.min(SHARE * memory)
    }
}

/// Returns `Large` only if `may_stream`, and if the file can be read again in batches.
pub(crate) fn load(
    path: &Path,
    options: &ReadOptions,
    settings: &Pbi,
    may_stream: bool,
) -> Result<Loaded, Failure> {
    let unreadable = |cause| Failure::reading(path, cause);
    let memory = settings.get_memory_limit().unwrap_or_else(pbi::available_memory) as f64;
    // A batch must itself leave room for the fit.
    let batch = BATCH.min((SHARE * memory / BYTES_PER_ROW) as usize);
    let may_stream = may_stream && !settings.uses_every_row() && path != Path::new("-");
    let mut passes = may_stream.then(|| Passes::new(path, options, batch).ok()).flatten();
    let mut reader = open(path, options)?;
    let stated = reader.stated_shape().filter(|_| !options.transpose).map(|shape| shape.0);
    // Where a header states the size, the first rows need only show what a row is like.
    let probe = if stated.is_some() { batch.min(PROBE) } else { batch };
    let mut table = reader.next_batch(probe).map_err(unreadable)?.expect("there is a first batch");
    let first = table.shape().0;
    loop {
        let held = table.shape().0;
        let size = Size::of(&table, stated.unwrap_or(held)).filter(|size| size.rows > first);
        if let Some(size) = size {
            if let Some(passes) = passes.take_if(|_| size.is_large(memory)) {
                return Ok(Loaded::Large(Box::new(passes), table));
            } else if size.to_hold() > memory {
                return Err(unreadable(pbi_io::Error::Unsupported(format!(
                    "its rows need more than the {:.2} GB of memory that is available; raise --memory-limit, or let `pbi embed` read a file, not a pipe, with settings that lay out a sample",
                    memory / 1e9
                ))));
            }
        }
        if stated.is_some_and(|rows| rows > held)
            && (path.is_file() || path.is_dir())
            && path != Path::new("-")
        {
            // All threads fill one array faster than batches can be joined.
            drop((table, reader));
            return open(path, options)?.read_all().map(Loaded::Whole).map_err(unreadable);
        }
        match reader.next_batch(batch).map_err(unreadable)? {
            Some(more) => table.append(more),
            None => return Ok(Loaded::Whole(table)),
        }
    }
}
