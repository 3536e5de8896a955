//! The threads, observer and memory that work runs with, and its clock.

use crate::choices::Stage;
use crate::error::Error;
use pbi_graph::{Context, Observer, StageError};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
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
        let mut context = Context::new(seed)
            .with_memory_limit(self.memory_limit.unwrap_or_else(crate::memory::available));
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
            StageError::Invalid(format!("cannot start {threads} threads ({cause}); ask for fewer"))
        };
        pool.map_err(failed)?.install(|| work(context));
        Ok(())
    }
}

/// The seconds that a fit has spent, by stage.
pub(crate) struct Clock {
    started: Instant,
    seconds: Mutex<BTreeMap<String, f64>>,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self { started: Instant::now(), seconds: Mutex::default() }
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
}

impl Run<'_> {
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
        let result = self.timed(&stage.to_string(), || work(&self.context));
        result.map_err(|cause| Error::of_stage(stage, name, cause))
    }
}
