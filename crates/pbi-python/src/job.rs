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
use std::time::Duration;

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
    /// Is called with a task's name, the work done and the work in all.
    progress: Option<Py<PyAny>>,
    /// Whether the work calls a Python function. More threads would then only queue for the GIL.
    calls_python: bool,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize, progress: Option<Py<PyAny>>, calls_python: bool) -> Self {
        let threads = if calls_python { 1 } else { threads.min(MOST_THREADS) };
        Self { threads, progress, calls_python }
    }

    /// Stands in for a bug, in the test that one raises an exception.
    fn panic(&self, py: Python, message: &str) -> PyResult<()> {
        self.run(py, || panic!("{message}"))
    }
}

impl Job {
    /// For work that is neither long nor parallel.
    pub(crate) const PLAIN: Self = Self { threads: 1, progress: None, calls_python: false };

    /// Runs `work` without the GIL, while this thread handles signals and shows progress.
    ///
    /// Each call has its own threads: those of a global pool would be missing in a forked child, which would hang.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let unshown = self.progress.is_some().then(Mutex::default);
        let watch = Arc::new(Watch { is_cancelled: false.into(), unshown });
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
                    if let Err(error) = Python::attach(|py| self.attend(py, &watch)) {
                        // The work borrows the caller's arrays, so the scope waits until it has stopped.
                        watch.is_cancelled.store(true, Ordering::Relaxed);
                        return Err(error);
                    }
                }
            })
        })?;
        self.attend(py, &watch)?;
        outcome.map_err(of_panic)?.map_err(exception)
    }

    /// Shows the progress from the caller's thread, as a notebook needs, and runs any signal's handler.
    fn attend(&self, py: Python, watch: &Watch) -> PyResult<()> {
        let steps = watch.unshown().map(|mut steps| std::mem::take(&mut *steps));
        for (show, steps) in self.progress.iter().zip(steps) {
            steps.into_iter().try_for_each(|step| show.call1(py, step).map(drop))?;
        }
        py.check_signals()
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
pub(crate) fn observe(task: &str, done: usize, total: usize) -> ControlFlow<()> {
    WATCH.with(|watch| watch.get().map(|watch| watch.note(task, done, total)));
    if is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn is_cancelled() -> bool {
    WATCH.with(|watch| watch.get().is_some_and(|watch| watch.is_cancelled.load(Ordering::Relaxed)))
}

/// A task's name, the work done and the work in all.
type Step = (String, usize, usize);

/// What the workers of a job share with its caller.
struct Watch {
    is_cancelled: AtomicBool,
    /// The latest state of each task that has moved since the caller last looked, if it shows progress.
    unshown: Option<Mutex<Vec<Step>>>,
}

impl Watch {
    fn unshown(&self) -> Option<MutexGuard<'_, Vec<Step>>> {
        self.unshown.as_ref().map(|steps| steps.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn note(&self, task: &str, done: usize, total: usize) {
        let Some(mut steps) = self.unshown() else { return };
        let seen = steps.iter().position(|step| step.0 == task);
        let name = seen.map_or_else(|| task.to_owned(), |at| steps.remove(at).0);
        steps.push((name, done, total));
    }
}
