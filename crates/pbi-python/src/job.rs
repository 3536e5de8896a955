//! Runs the library's work off the interpreter, and brings back its result, its error or its panic.

use pbi::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::any::Any;
use std::cell::OnceCell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// How often the caller looks for Ctrl-C: too soon for a person to notice, too seldom to contend for the GIL.
const POLL: Duration = Duration::from_millis(50);
/// As the library's own limit.
const MOST_THREADS: usize = 1024;
/// Python code may run on the workers, and expects the stack of a main thread.
const STACK: usize = 8 << 20;

thread_local! {
    /// The job that this worker belongs to.
    static WATCH: OnceCell<Arc<Watch>> = const { OnceCell::new() };
}

/// How to run one call.
#[pyclass(frozen, module = "pbi._native")]
pub(crate) struct Job {
    /// 0 is one per core.
    threads: usize,
    verbose: bool,
    /// Whether the work calls a Python function. More threads would then only queue for the GIL.
    calls_python: bool,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize, verbose: bool, calls_python: bool) -> Self {
        let threads = if calls_python { 1 } else { threads.min(MOST_THREADS) };
        Self { threads, verbose, calls_python }
    }

    /// Stands in for a bug, in the test that one raises an exception.
    fn panic(&self, py: Python, message: &str) -> PyResult<()> {
        self.run(py, || panic!("{message}"))
    }
}

impl Job {
    /// For work that is neither long nor parallel.
    pub(crate) const PLAIN: Self = Self { threads: 1, verbose: false, calls_python: false };

    /// Runs `work` without the GIL, while this thread handles signals and prints progress.
    ///
    /// Each call has its own threads: those of a global pool would be missing in a forked child, which would hang.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let log = self.verbose.then(Mutex::default);
        let watch = Arc::new(Watch { is_cancelled: false.into(), started: Instant::now(), log });
        let shared = watch.clone();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(STACK)
            .start_handler(move |_| WATCH.with(|own| drop(own.set(shared.clone()))))
            .build()
            .map_err(|cause| {
                PyValueError::new_err(format!("cannot start the threads ({cause}); lower n_jobs"))
            })?;
        let guarded = || catch_unwind(AssertUnwindSafe(work));
        // The outer attachment keeps the worker's thread state, which each call would otherwise build anew.
        let prepared = || match self.calls_python {
            true => Python::attach(|py| py.detach(guarded)),
            false => guarded(),
        };
        let outcome = py.detach(|| {
            pool.in_place_scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                scope.spawn(move |_| drop(sender.send(prepared())));
                loop {
                    if let Ok(outcome) = receiver.recv_timeout(POLL) {
                        return Ok(outcome);
                    }
                    if let Err(error) = Python::attach(|py| watch.attend(py)) {
                        // The work borrows the caller's arrays, so the scope waits until it has stopped.
                        watch.is_cancelled.store(true, Ordering::Relaxed);
                        return Err(error);
                    }
                }
            })
        })?;
        watch.attend(py)?;
        outcome.map_err(of_panic)?.map_err(exception)
    }
}

/// Calls Python from inside a job. An exception unwinds through the library, and [`Job::run`] raises it.
pub(crate) fn call_python<T>(call: impl FnOnce(Python) -> PyResult<T>) -> T {
    // Calls are so slow that the library's next report of progress may be minutes away.
    let result = match is_cancelled() {
        true => Err(exception(Error::Cancelled)),
        false => Python::attach(call),
    };
    result.unwrap_or_else(|error| resume_unwind(Box::new(error)))
}

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(cause) => cause.into(),
        other => PyValueError::new_err(other.to_string()),
    }
}

fn of_panic(payload: Box<dyn Any + Send>) -> PyErr {
    payload.downcast::<PyErr>().map(|error| *error).unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let text = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        PyRuntimeError::new_err(format!(
            "pbi failed on a bug of its own ({text}); please report it"
        ))
    })
}

/// The observer of all work: it reports to the job that runs on this thread.
pub(crate) fn observe(task: &str, _: usize, _: usize) -> ControlFlow<()> {
    WATCH.with(|watch| watch.get().map(|watch| watch.note(task)));
    if is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn is_cancelled() -> bool {
    WATCH.with(|watch| watch.get().is_some_and(|watch| watch.is_cancelled.load(Ordering::Relaxed)))
}

/// What the workers of a job share with its caller.
struct Watch {
    is_cancelled: AtomicBool,
    started: Instant,
    /// Kept only if the job is verbose.
    log: Option<Mutex<Log>>,
}

#[derive(Default)]
struct Log {
    tasks: Vec<String>,
    unprinted: Vec<String>,
}

impl Watch {
    fn log(&self) -> Option<MutexGuard<'_, Log>> {
        self.log.as_ref().map(|log| log.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn note(&self, task: &str) {
        if let Some(mut log) = self.log().filter(|log| !log.tasks.iter().any(|seen| seen == task)) {
            log.tasks.push(task.to_owned());
            log.unprinted
                .push(format!("[pbi] {:.2} s: {task}", self.started.elapsed().as_secs_f64()));
        }
    }

    /// Prints through Python, so that a notebook shows it, and runs any signal's handler.
    fn attend(&self, py: Python) -> PyResult<()> {
        let lines = self.log().map(|mut log| std::mem::take(&mut log.unprinted));
        for line in lines.into_iter().flatten() {
            py.import("builtins")?.call_method1("print", (line,))?;
        }
        py.check_signals()
    }
}
