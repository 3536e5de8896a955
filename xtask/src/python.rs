//! Runs the scripts and the Python tests in virtual environments under the target folder.

use crate::{Experiment, Outcome, cargo, root, run, target};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

const PACKAGE: &str = "crates/pbi-python";

/// The interpreter of an environment that holds `xtask/<name>.txt`.
fn environment(name: &str) -> Outcome<PathBuf> {
    let folder = target()?.join(name);
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new(if cfg!(windows) { "python" } else { "python3" })
            .args(["-m", "venv"])
            .arg(&folder))?;
    }
    run(Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "-r"])
        .arg(root().join(format!("xtask/{name}.txt"))))?;
    Ok(python)
}

pub(crate) fn experiment(script: &str, experiment: Experiment) -> Outcome {
    run_script(environment("peers")?, script, experiment)
}

pub(crate) fn engines(experiment: Experiment) -> Outcome {
    run_script(with_package("testers", &[])?, "engines", experiment)
}

pub(crate) fn questions(experiment: Experiment) -> Outcome {
    run_script(
        with_package("testers", &["igraph==1.0.0", "texttable==1.7.5"])?,
        "questions",
        experiment,
    )
}

pub(crate) fn hosts(experiment: Experiment) -> Outcome {
    // BERTopic is given its embeddings, so it does without the gigabytes of PyTorch that it asks for.
    run_script(with_package("hosts", &["bertopic==0.17.4"])?, "hosts", experiment)
}

/// An environment with the package as a user gets it, built by pip, and `others` without their dependencies.
fn with_package(name: &str, others: &[&str]) -> Outcome<PathBuf> {
    let python = environment(name)?;
    run(Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "--no-deps", "--force-reinstall"])
        .arg(root().join(PACKAGE))
        .args(others)
        .env("CARGO_TARGET_DIR", target()?))?;
    Ok(python)
}

pub(crate) fn page(experiment: Experiment) -> Outcome {
    run_script(environment("testers")?, "page", experiment)
}

fn run_script(python: PathBuf, script: &str, Experiment { data, parts }: Experiment) -> Outcome {
    run(cargo().args(["build", "--release", "--package", "pbi-cli"]))?;
    let mut command = Command::new(python);
    command
        .arg(root().join(format!("xtask/scripts/{script}.py")))
        .args(parts)
        .env("PBI_TARGET", target()?);
    if let Some(data) = data {
        command.env(
            "PBI_DATA",
            data.canonicalize()
                .map_err(|cause| format!("cannot open {}: {cause}", data.display()))?,
        );
    }
    // Left to itself, OpenBLAS picks its fastest kernels for the peers.
    run(command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"))
}

/// Tests the package as the dev profile builds it. The flags are those of the Rust tests, so that the two share
/// every compiled dependency, which a build by maturin would not.
pub(crate) fn test(arguments: &[String]) -> Outcome {
    let python = environment("testers")?;
    run(cargo().args(["build", "--workspace", "--all-features", "--lib", "--bins", "--examples"]))?;
    let (built, staged) = (target()?.join("debug"), target()?.join("python/pbi"));
    if staged.exists() {
        fs::remove_dir_all(&staged)?;
    }
    fs::create_dir_all(&staged)?;
    for entry in fs::read_dir(root().join(PACKAGE).join("python/pbi"))? {
        let entry = entry?;
        if entry.path().is_file() {
            fs::copy(entry.path(), staged.join(entry.file_name()))?;
        }
    }
    let native = if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" };
    fs::copy(built.join(format!("{DLL_PREFIX}pbi_python{DLL_SUFFIX}")), staged.join(native))?;
    run(Command::new(python)
        .args(["-m", "pytest"])
        .args(arguments)
        .env("PYTHONPATH", target()?.join("python"))
        .env("PBI_PROGRAM", built.join("pbi"))
        .current_dir(root().join(PACKAGE)))
}

pub(crate) fn lint() -> Outcome {
    let python = environment("linters")?;
    for (folder, typed) in [("xtask", "scripts"), (PACKAGE, "python/pbi")] {
        let checks: [&[&str]; 3] =
            [&["ruff", "check"], &["ruff", "format", "--check"], &["mypy", typed]];
        for check in checks {
            run(Command::new(&python).arg("-m").args(check).current_dir(root().join(folder)))?;
        }
    }
    Ok(())
}
