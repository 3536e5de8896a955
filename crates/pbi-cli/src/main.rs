//! The `pbi` program. `pbi --help` and `docs/command-line.md` describe it.
//!
//! ```text
//! pbi generate hole -n 10000 -o hole.npy
//! pbi embed hole.npy -o map.csv --plot map.png
//! ```

mod arguments;
mod commands;
mod console;
mod failure;
mod input;
mod load;
mod output;
mod plot;
mod reading;
mod signals;
mod tables;
mod values;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::run(arguments::Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
