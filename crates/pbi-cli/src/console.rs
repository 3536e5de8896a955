//! Messages and progress, on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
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
        let Some(bar) = self.bar("{msg:22} [{bar:30}] {elapsed}") else { return work(&settings) };
        let (shown, drawn) = (bar.clone(), Mutex::new(Instant::now()));
        let result = work(&settings.observer(move |task: &str, done: usize, total: usize| {
            if let Ok(mut drawn) = drawn.try_lock()
                && drawn.elapsed() >= REDRAW
            {
                *drawn = Instant::now();
                shown.set_length(total.max(1) as u64);
                shown.set_position(done as u64);
                shown.set_message(task.to_owned());
            }
            ControlFlow::Continue(())
        }));
        bar.finish_and_clear();
        result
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
