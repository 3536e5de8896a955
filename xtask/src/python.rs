//! Runs the scripts in virtual environments under the target folder.

use crate::{Experiment, Outcome, cargo, metadata, root, run};
use std::path::PathBuf;
use std::process::Command;

fn target() -> Outcome<PathBuf> {
    Ok(metadata()?["target_directory"].as_str().ok_or("cargo names no target folder")?.into())
}

/// The interpreter of an environment that holds `xtask/<name>.txt`.
fn environment(name: &str) -> Outcome<PathBuf> {
    let folder = target()?.join(name);
    let python = folder.join("bin/python");
    if !python.exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    }
    run(Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "-r"])
        .arg(root().join(format!("xtask/{name}.txt"))))?;
    Ok(python)
}

pub(crate) fn experiment(script: &str, Experiment { data, parts }: Experiment) -> Outcome {
    run(cargo().args(["build", "--release", "--package", "pbi-cli"]))?;
    let mut command = Command::new(environment("peers")?);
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

pub(crate) fn lint() -> Outcome {
    let python = environment("linters")?;
    let checks: [&[&str]; 3] = [&["ruff", "check"], &["ruff", "format", "--check"], &["mypy"]];
    checks.into_iter().try_for_each(|check| {
        run(Command::new(&python)
            .arg("-m")
            .args(check)
            .arg("scripts")
            .current_dir(root().join("xtask")))
    })
}
