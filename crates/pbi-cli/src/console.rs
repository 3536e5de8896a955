//! Messages and progress, on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(80);

#[derive(Clone, Copy)]
pub(crate) struct Console {
    pub(crate) quiet: bool,
}

impl Console {
    pub(crate) fn say(self, message: impl std::fmt::Display) {
        if !self.quiet {
            // A message that nobody can read is no reason to stop.
            let _ = writeln!(std::io::stderr(), "{message}");
        }
    }

    pub(crate) fn warn(self, warning: impl std::fmt::Display) {
        self.say(format_args!("warning: {warning}"));
    }

    /// Calls `work` with `settings`, and meanwhile shows a bar if standard error is a terminal.
    pub(crate) fn with_progress<T>(
        self,
        settings: pbi::Pbi,
        work: impl FnOnce(&pbi::Pbi) -> T,
    ) -> T {
        let progress = self.progress();
        let result = work(&progress.watching(settings));
        progress.clear();
        result
    }

    pub(crate) fn progress(self) -> Progress {
        let bar = self.bar("{msg:22} [{bar:30}] {elapsed}");
        Progress { bar, drawn: Arc::new(Mutex::new(Some(Instant::now()))) }
    }

    pub(crate) fn bar(self, template: &str) -> Option<ProgressBar> {
        let style = ProgressStyle::with_template(template)
            .ok()
            .filter(|_| !self.quiet && std::io::stderr().is_terminal())?;
        let bar =
            ProgressBar::new(1).with_style(style.progress_chars("=> ")).with_message("starting");
        bar.tick();
        Some(bar.with_finish(indicatif::ProgressFinish::AndClear))
    }
}

/// A bar that shows the library's progress, or the program's own.
#[derive(Clone)]
pub(crate) struct Progress {
    bar: Option<ProgressBar>,
    /// When the library's progress was last drawn. `None` while the program's own is shown.
    drawn: Arc<Mutex<Option<Instant>>>,
}

impl Progress {
    pub(crate) fn watching(&self, settings: pbi::Pbi) -> pbi::Pbi {
        if self.bar.is_none() {
            return settings;
        }
        let own = self.clone();
        settings.observer(move |task: &str, done: usize, total: usize| {
            if let Ok(mut drawn) = own.drawn.try_lock()
                && drawn.is_some_and(|drawn| drawn.elapsed() >= REDRAW)
            {
                *drawn = Some(Instant::now());
                own.show(task.to_owned(), done, total);
            }
            ControlFlow::Continue(())
        })
    }

    /// Shows how many rows a pass has done, and nothing else until [`release`](Self::release).
    pub(crate) fn hold(&self, task: &str, done: usize, total: Option<usize>) {
        *self.drawn.lock().unwrap_or_else(PoisonError::into_inner) = None;
        match total {
            Some(total) => self.show(task.to_owned(), done, total),
            None => self.show(format!("{task} row {done}"), 0, 1),
        }
    }

    pub(crate) fn release(&self) {
        *self.drawn.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    /// Takes the bar off the screen while `print` runs.
    pub(crate) fn aside(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// Takes the bar off the screen, until there is more to show.
    pub(crate) fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    fn show(&self, task: String, done: usize, total: usize) {
        let Some(bar) = &self.bar else { return };
        if bar.is_finished() {
            bar.reset();
        }
        bar.set_length(total.max(1) as u64);
        bar.set_position(done as u64);
        bar.set_message(task);
    }
}
