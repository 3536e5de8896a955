use crate::StageError;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;
use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The system is not asked about fewer bytes than this, since asking would cost more than the work.
const LARGE: u64 = 16 << 20;

/// Watches a run, and may cancel it. Any closure of the right shape is one.
pub trait Observer: Send + Sync {
    /// Called often, and from any thread, with the name of the running task and how far it is.
    /// [`ControlFlow::Break`] cancels the run.
    fn progress(&self, task: &str, done: usize, total: usize) -> ControlFlow<()>;
}

impl<F: Fn(&str, usize, usize) -> ControlFlow<()> + Send + Sync> Observer for F {
    fn progress(&self, task: &str, done: usize, total: usize) -> ControlFlow<()> {
        self(task, done, total)
    }
}

/// What every stage is told about the run: the seed, the observer, the memory limit, and which rows of the input
/// its samples are.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    seed: u64,
    observer: Option<&'a dyn Observer>,
    memory_limit: MemoryLimit<'a>,
    rows: &'a [u64],
}

#[derive(Clone, Copy)]
enum MemoryLimit<'a> {
    Bytes(u64),
    /// What the system has free, read when a large allocation first asks.
    Free(&'a LazyLock<u64>),
}

impl<'a> Context<'a> {
    /// A run with no observer and no memory limit.
    pub fn new(seed: u64) -> Self {
        Self { seed, observer: None, memory_limit: MemoryLimit::Bytes(u64::MAX), rows: &[] }
    }

    /// Sends progress to `observer`.
    #[must_use]
    pub fn with_observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Makes stages refuse work that needs more than `bytes`.
    #[must_use]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: MemoryLimit::Bytes(bytes), ..self }
    }

    /// Takes the limit from `free`, which small work leaves unread.
    #[doc(hidden)]
    #[must_use]
    pub fn with_free_memory(self, free: &'a LazyLock<u64>) -> Self {
        Self { memory_limit: MemoryLimit::Free(free), ..self }
    }

    /// The same run with another `seed`.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same run, for a stage whose samples are these `rows` of the input.
    #[must_use]
    pub fn with_rows(self, rows: &'a [u64]) -> Self {
        Self { rows, ..self }
    }

    /// The row of the input, from 0, that the stage's `sample` is.
    ///
    /// Of several copies it is the first, and of a cell the row at its centre. Unless [`with_rows`](Self::with_rows)
    /// has named it, it is `sample` itself.
    #[inline]
    pub fn row(&self, sample: usize) -> u64 {
        self.rows.get(sample).copied().unwrap_or(sample as u64)
    }

    /// The [`row`](Self::row) of each of `samples`, to give [`with_rows`](Self::with_rows) for a stage that gets only those.
    pub fn rows_of(&self, samples: &[u32]) -> Vec<u64> {
        samples.iter().map(|&sample| self.row(sample as usize)).collect()
    }

    /// The seed of every random choice.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Tells the observer how far `task` is.
    ///
    /// # Errors
    ///
    /// [`StageError::Cancelled`] if the observer says stop.
    pub fn progress(&self, task: &str, done: usize, total: usize) -> Result<(), StageError> {
        match self.observer.map(|observer| observer.progress(task, done, total)) {
            Some(ControlFlow::Break(())) => Err(StageError::Cancelled),
            _ => Ok(()),
        }
    }

    /// A progress counter that parallel workers can share.
    pub fn ticker(&self, task: &'a str, total: usize) -> Ticker<'a> {
        Ticker { context: *self, task, total, done: AtomicUsize::new(0) }
    }

    /// Checks that `bytes` may be allocated for `what`. `mend` tells the user what to do if not.
    ///
    /// # Errors
    ///
    /// [`StageError::TooLarge`] if `bytes` is above the memory limit, or the system would refuse so many at this moment.
    pub fn require_memory(
        &self,
        bytes: f64,
        what: &str,
        mend: &'static str,
    ) -> Result<(), StageError> {
        let limit = match self.memory_limit {
            MemoryLimit::Bytes(limit) => limit,
            MemoryLimit::Free(_) if bytes < LARGE as f64 => return Ok(()),
            MemoryLimit::Free(free) => **free,
        };
        let available = match bytes <= limit as f64 {
            true if can_allocate(bytes as u64) => return Ok(()),
            true => most_allocatable(bytes as u64),
            false => limit,
        };
        Err(StageError::TooLarge { what: what.to_owned(), needed: bytes as u64, available, mend })
    }

    /// Up to `count` distinct indices below `samples`, in random order.
    ///
    /// They depend on the seed and on `purpose` alone, so draws for different purposes are independent.
    pub fn sample(&self, samples: usize, count: usize, purpose: &str) -> Vec<u32> {
        let mut generator = self.generator(purpose);
        if count < samples / 4 {
            let drawn = rand::seq::index::sample(&mut generator, samples, count);
            return drawn.into_iter().map(|index| index as u32).collect();
        }
        let mut all: Vec<u32> = (0..samples as u32).collect();
        all.shuffle(&mut generator);
        all.truncate(count);
        all
    }

    // Hidden, since its type belongs to one version of another crate.
    #[doc(hidden)]
    pub fn generator(&self, purpose: &str) -> Pcg64 {
        let mix = |state: u64, byte: u8| (state ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        Pcg64::seed_from_u64(
            self.seed.to_le_bytes().into_iter().chain(purpose.bytes()).fold(1, mix),
        )
    }
}

/// Counts finished work across threads, and passes it to the observer.
pub struct Ticker<'a> {
    context: Context<'a>,
    task: &'a str,
    total: usize,
    done: AtomicUsize,
}

impl Ticker<'_> {
    /// Adds `amount` to the work done.
    ///
    /// # Errors
    ///
    /// [`StageError::Cancelled`] if the observer says stop.
    pub fn tick(&self, amount: usize) -> Result<(), StageError> {
        let done = self.done.fetch_add(amount, Ordering::Relaxed) + amount;
        self.context.progress(self.task, done.min(self.total), self.total)
    }
}

/// Whether the system grants `bytes`, and some more for the small allocations that go with a large one.
///
/// A limit on the address space shows only here, since what is left of it changes as threads start.
fn can_allocate(bytes: u64) -> bool {
    if bytes < LARGE {
        return true;
    }
    // No page is touched, so this costs two system calls.
    let (mut probe, asked) = (Vec::<u8>::new(), bytes.saturating_add(bytes / 32 + LARGE));
    let is_granted =
        usize::try_from(asked).is_ok_and(|asked| probe.try_reserve_exact(asked).is_ok());
    std::hint::black_box(probe);
    is_granted
}

/// The most that [`can_allocate`] accepts, below some `refused` number of bytes.
fn most_allocatable(mut refused: u64) -> u64 {
    let mut granted = 0;
    while refused - granted > 1 {
        let middle = granted.midpoint(refused);
        if can_allocate(middle) { granted = middle } else { refused = middle }
    }
    granted
}
