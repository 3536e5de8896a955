//! The threads, observer and memory that work runs with, and its clock.

use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Context, Observer, Setting, StageError};
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Instant;

/// The settings that change no bit of a result.
#[derive(Clone, Default)]
pub(crate) struct Runtime {
    pub(crate) threads: Option<usize>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) observer: Option<Arc<dyn Observer>>,
}

impl Runtime {
    pub(crate) fn run<T: Send>(
        &self,
        seed: u64,
        work: impl FnOnce(Context) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let mut result = None;
        self.run_boxed(seed, Box::new(|context| result = Some(work(context))))?;
        result.expect("the work has run")
    }

    /// Not generic, so that the pool's entry is compiled once.
    fn run_boxed(
        &self,
        seed: u64,
        work: Box<dyn FnOnce(Context) + Send + '_>,
    ) -> Result<(), Error> {
        const MOST_THREADS: usize = 1024;
        let free = free_memory();
        let mut context = match self.memory_limit {
            Some(bytes) => Context::new(seed).with_memory_limit(bytes),
            None => Context::new(seed).with_free_memory(&free),
        };
        if let Some(observer) = &self.observer {
            context = context.with_observer(&**observer);
        }
        // Inside a pool, the many small parallel steps need not wake the caller each time.
        let Some(threads) = self.threads else {
            rayon::scope(|_| work(context));
            return Ok(());
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
        let failed = |cause| {
            Setting::Threads
                .fault(format!("cannot start {threads} threads ({cause}); ask for fewer"))
        };
        pool.map_err(failed)?.install(|| work(context));
        Ok(())
    }
}

/// The default memory limit, which is found when it is first read.
pub(crate) fn free_memory() -> LazyLock<u64> {
    #[cfg(feature = "system")]
    return LazyLock::new(crate::memory::available);
    // Only what the allocator refuses is then too large.
    #[cfg(not(feature = "system"))]
    return LazyLock::new(|| u64::MAX);
}

/// A setting that a layout may read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    Stage(Stage),
    Springs,
}

/// The seconds that a fit has spent, by stage, and the settings that it has used.
pub(crate) struct Clock {
    used: Mutex<Vec<Use>>,
    started: Instant,
    seconds: Mutex<BTreeMap<String, f64>>,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self { started: Instant::now(), seconds: Mutex::default(), used: Mutex::default() }
    }

    pub(crate) fn note_use(&self, setting: Use) {
        if !self.has_used(setting) {
            self.used.lock().unwrap_or_else(PoisonError::into_inner).push(setting);
        }
    }

    pub(crate) fn has_used(&self, setting: Use) -> bool {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).contains(&setting)
    }

    pub(crate) fn timed<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        let mut seconds = self.seconds.lock().unwrap_or_else(PoisonError::into_inner);
        *seconds.entry(name.to_owned()).or_default() += started.elapsed().as_secs_f64();
        result
    }

    pub(crate) fn seconds(&self) -> BTreeMap<String, f64> {
        let mut seconds = self.seconds.lock().unwrap_or_else(PoisonError::into_inner).clone();
        seconds.insert("total".to_owned(), self.started.elapsed().as_secs_f64());
        seconds
    }
}

/// One fit in progress.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) clock: &'a Clock,
    /// The rows of the whole input, if only a sample of them is being laid out.
    pub(crate) total_rows: Option<u64>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(context: Context<'a>, clock: &'a Clock) -> Self {
        Self { context, clock, total_rows: None }
    }

    /// The same fit, at work on these `rows` of the input.
    pub(crate) fn with_rows(self, rows: &'a [u64]) -> Self {
        Self { context: self.context.with_rows(rows), ..self }
    }

    pub(crate) fn timed<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        self.clock.timed(name, work)
    }

    /// Times a stage and the validation of its result, and puts its name on any fault of its own.
    pub(crate) fn stage<T>(
        &self,
        stage: Stage,
        name: &str,
        work: impl FnOnce(&Context) -> Result<T, StageError>,
    ) -> Result<T, Error> {
        self.clock.note_use(Use::Stage(stage));
        let result = self.timed(&stage.to_string(), || work(&self.context));
        result.map_err(|cause| Error::of_stage(stage, name, cause))
    }
}
