//! Benchmarks, experiments and checks of the workspace. Run `cargo xtask --help`.

mod layers;
mod python;
mod semver;

use clap::{Args, Parser};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The experiments rewrite their tables and figures under docs/.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure time, peak memory and accuracy beside the peers
    Bench(Experiment),
    /// Measure the accuracy of the default, and what each of its stages adds
    Accuracy(Experiment),
    /// Set maps of real data beside those of Isomap, umap-learn, PaCMAP and openTSNE
    Compare(Experiment),
    /// Flatten curved sheets and graphs, beside libigl, and time the choice of layout
    Sheets(Experiment),
    /// Redraw the experiments of the paper
    Reproduce(Experiment),
    /// Measure the Python package beside the program, and on Dask
    Engines(Experiment),
    /// Run the Python package inside scanpy and BERTopic, beside umap-learn
    Hosts(Experiment),
    /// Measure clusters, remoteness and maps of many columns on real data, beside igraph and PCA
    Questions(Experiment),
    /// Measure the size and speed of the page, and take its picture. It needs Chromium
    Page(Experiment),
    /// Run the Rust tests, and then those of the Python package, the page and the tutorial
    Test,
    /// Run the Python package's tests alone
    TestPython {
        /// Arguments for pytest
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Check that each crate depends only on earlier stages
    Layers,
    /// Check the Python package and the scripts with ruff and mypy
    LintPython,
    /// Check the page's script with ESLint, tsc and Prettier. It needs Node.js
    LintPage,
    /// Check that the library crates break no item of any release. It needs cargo-semver-checks
    Semver,
}

#[derive(Args)]
struct Experiment {
    /// The folder of real data that docs/benchmarks.md lists. Without it, the parts that need it are left out
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run only these parts. An unknown name lists them
    parts: Vec<String>,
}

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    command
}

fn metadata() -> Outcome<serde_json::Value> {
    Ok(serde_json::from_slice(
        &cargo().args(["metadata", "--no-deps", "--format-version=1"]).output()?.stdout,
    )?)
}

fn target() -> Outcome<PathBuf> {
    Ok(metadata()?["target_directory"].as_str().ok_or("cargo names no target folder")?.into())
}

fn run(command: &mut Command) -> Outcome {
    let status = command
        .status()
        .map_err(|cause| format!("cannot start {:?}: {cause}", command.get_program()))?;
    if status.success() {
        Ok(())
    } else {
        Err(format!("{:?} ended with {status}", command.get_program()).into())
    }
}

fn lint_page() -> Outcome {
    let steps: [&[&str]; 2] =
        [&["ci", "--ignore-scripts", "--no-audit", "--no-fund"], &["run", "lint"]];
    steps.into_iter().try_for_each(|step| {
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        run(npm.args(step).current_dir(root().join("crates/pbi-page")))
    })
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(experiment) => python::experiment("bench", experiment),
        Task::Accuracy(experiment) => python::experiment("accuracy", experiment),
        Task::Compare(experiment) => python::experiment("compare", experiment),
        Task::Sheets(experiment) => python::experiment("sheets", experiment),
        Task::Reproduce(experiment) => python::experiment("reproduce", experiment),
        Task::Engines(experiment) => python::engines(experiment),
        Task::Hosts(experiment) => python::hosts(experiment),
        Task::Questions(experiment) => python::questions(experiment),
        Task::Page(experiment) => python::page(experiment),
        Task::Test => run(cargo().args(["test", "--workspace", "--all-features"]))
            .and_then(|()| python::test(&[])),
        Task::TestPython { arguments } => python::test(&arguments),
        Task::Layers => metadata().and_then(|metadata| layers::check(&metadata)),
        Task::LintPython => python::lint(),
        Task::LintPage => lint_page(),
        Task::Semver => semver::check(),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
