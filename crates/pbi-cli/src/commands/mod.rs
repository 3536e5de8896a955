mod answers;
mod batches;
mod clusters;
mod demo;
mod drawings;
mod embed;
mod generate;
mod guide;
mod inspect;
mod labels;
mod overlay;
mod page;
mod path;
mod picture;
mod plot;
mod results;
mod start;
mod summary;
mod transform;

use crate::arguments::{Arguments, Command};
use crate::console::Console;
use crate::failure::Failure;
use clap::CommandFactory;

pub(crate) fn run(Arguments { command, quiet, threads }: Arguments) -> Result<(), Failure> {
    crate::signals::install();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into());
    pool.build_global().map_err(|cause| {
        Failure::Run(format!("cannot start threads ({cause}); ask for fewer with --threads"))
    })?;
    let console = Console { quiet };
    match command {
        Command::Demo(arguments) => demo::run(&arguments, console),
        Command::Embed(arguments) => embed::run(&arguments, console),
        Command::Transform(arguments) => transform::run(&arguments, console),
        Command::Plot(arguments) => plot::run(&arguments, console),
        Command::Path(arguments) => path::run(&arguments, console),
        Command::Inspect(arguments) => inspect::run(&arguments, console),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pbi", &mut script);
            crate::output::print(&script)
        }
    }
}
