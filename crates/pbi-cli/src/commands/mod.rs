mod demo;
mod embed;
mod generate;
mod inspect;
mod summary;
mod transform;

use crate::arguments::{Arguments, Command};
use crate::console::Console;
use crate::failure::Failure;
use clap::CommandFactory;

/// The shell's status for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub(crate) fn run(Arguments { command, quiet, threads }: Arguments) -> Result<(), Failure> {
    clean_up_on_signals();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into());
    pool.build_global().map_err(|cause| {
        Failure::Run(format!("cannot start threads ({cause}); ask for fewer with --threads"))
    })?;
    let console = Console { quiet };
    match command {
        Command::Demo(arguments) => demo::run(&arguments, console),
        Command::Embed(arguments) => embed::run(&arguments, console),
        Command::Transform(arguments) => transform::run(&arguments, console),
        Command::Inspect(arguments) => inspect::run(&arguments, console),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pbi", &mut script);
            crate::output::print(&script)
        }
    }
}

/// If a handler cannot be set, the signal ends the program as usual and old files are still intact.
fn clean_up_on_signals() {
    let _ = ctrlc::set_handler(|| {
        pbi_io::discard_staged_files();
        std::process::exit(INTERRUPTED);
    });
    // Caught, a limit on file size becomes an ordinary write error.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(
        signal_hook::consts::SIGXFSZ,
        std::sync::Arc::<std::sync::atomic::AtomicBool>::default(),
    );
}
