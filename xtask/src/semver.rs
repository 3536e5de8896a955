//! Compares the public items of the library crates with those of every release, by cargo-semver-checks.

use crate::{Outcome, cargo, root, run, target};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const RELEASES: [&str; 3] = ["147a2ae", "e5cc369", "713a1f0"];
/// Crates that re-export items which once were their own, each with the crates that hold those now.
const FOLDS: [(&str, &[&str]); 3] = [
    ("pbi-graph", &["pbi-search", "pbi-core"]),
    ("pbi-io", &["pbi-staging"]),
    ("pbi-solve", &["pbi-springs"]),
];
/// What cargo-semver-checks would ask of rustdoc. Left to do so, it compiles the dependencies anew for each crate.
const RUSTDOC_FLAGS: &str = "-Z unstable-options --output-format=json --document-private-items \
    --document-hidden-items --cap-lints=allow";

pub(crate) fn check() -> Outcome {
    run(cargo().args(["semver-checks", "--version"]))
        .map_err(|_| "this needs a tool; run `cargo install --locked cargo-semver-checks`")?;
    let folder = target()?.join("semver");
    let (current, _) = describe(&folder, "current", export_current)?;
    let mut failed = Vec::new();
    for release in RELEASES {
        let (released, crates) =
            describe(&folder, release, |copy| export_release(&folder, release, copy))?;
        for name in crates {
            println!("{name} against {release}");
            let file = description(&name);
            let outcome = run(cargo()
                .args(["semver-checks", "--release-type=minor", "--baseline-rustdoc"])
                .arg(released.join(&file))
                .arg("--current-rustdoc")
                .arg(current.join(&file)));
            failed.extend(outcome.is_err().then(|| format!("{name} against {release}")));
        }
    }
    match failed.is_empty() {
        true => Ok(()),
        false => Err(format!("the check failed for {}", failed.join(", ")).into()),
    }
}

/// The library crates of a workspace. The bindings are none, since only Python loads them.
fn libraries(workspace: &Path) -> Outcome<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(workspace.join("crates"))? {
        let entry = entry?;
        if entry.path().join("src/lib.rs").exists() && entry.file_name() != "pbi-python" {
            names.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    names.sort();
    Ok(names)
}

fn description(name: &str) -> String {
    format!("{}.json", name.replace('-', "_"))
}

/// Has `export` fill a folder with a workspace, and returns it with rustdoc's description of each library, and their names.
fn describe(
    folder: &Path,
    name: &str,
    export: impl FnOnce(&Path) -> Outcome,
) -> Outcome<(PathBuf, Vec<String>)> {
    let (copy, built) = (folder.join(name), folder.join("target"));
    if copy.exists() {
        fs::remove_dir_all(&copy)?;
    }
    fs::create_dir_all(&copy)?;
    // The copies share one target folder, so each must be written after the one before was compiled.
    export(&copy)?;
    let crates = libraries(&copy)?;
    for (outer, inners) in FOLDS {
        let present =
            inners.iter().copied().filter(|inner| crates.iter().any(|name| name == inner));
        fold(&copy, outer, &Vec::from_iter(present))?;
    }
    run(cargo()
        .args(["doc", "--lib", "--no-deps", "--all-features"])
        .args(crates.iter().map(|name| format!("--package={name}")))
        .current_dir(&copy)
        .env("CARGO_TARGET_DIR", &built)
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", RUSTDOC_FLAGS))?;
    for file in crates.iter().map(|name| description(name)) {
        fs::rename(built.join("doc").join(&file), copy.join(&file))?;
    }
    Ok((copy, crates))
}

fn export_release(folder: &Path, release: &str, copy: &Path) -> Outcome {
    let archive = folder.join("released.tar");
    run(Command::new("git").args(["archive", release, "-o"]).arg(&archive).current_dir(root()))?;
    run(Command::new("tar").arg("-xmf").arg(&archive).current_dir(copy))
}

fn export_current(copy: &Path) -> Outcome {
    for part in ["Cargo.toml", "Cargo.lock", "README.md", "benches", "crates", "xtask"] {
        copy_tree(&root().join(part), &copy.join(part), &|bytes| Ok(bytes))?;
    }
    Ok(())
}

/// The tool cannot follow a re-export into another crate, and would report as removed all that `outer` takes from
/// the `inners`. So in the copy they become its modules.
fn fold(copy: &Path, outer: &str, inners: &[&str]) -> Outcome {
    let outer = copy.join("crates").join(outer);
    let (library, manifest) = (outer.join("src/lib.rs"), outer.join("Cargo.toml"));
    let inward = |text: String| {
        let paths = inners.iter().map(|name| name.replace('-', "_") + "::");
        paths.fold(text, |text, path| text.replace(&path, &format!("crate::{path}")))
    };
    // An exported macro stays at the root of its crate.
    let rooted = |text: String| {
        text.replace("crate::pbi_core::forward_to_pointee", "crate::forward_to_pointee")
    };
    copy_tree(&outer.join("src"), &outer.join("src"), &|bytes| {
        Ok(rooted(inward(String::from_utf8(bytes)?)).into())
    })?;
    for name in inners {
        let (inner, module) = (copy.join("crates").join(name), name.replace('-', "_"));
        let folder = outer.join("src").join(&module);
        copy_tree(&inner.join("src"), &folder, &|bytes| {
            // Its own paths are marked first, so that they are not rewritten twice.
            let marked = String::from_utf8(bytes)?.replace("crate::", "\0");
            // Its features are all on, and the outer crate need not have their names.
            let marked = marked.replace("#[cfg(feature = ", "#[cfg_attr(any(), doc = ");
            Ok(rooted(inward(marked).replace('\0', &format!("crate::{module}::"))).into())
        })?;
        fs::rename(folder.join("lib.rs"), folder.join("mod.rs"))?;
        fs::write(&library, fs::read_to_string(&library)? + &format!("mod {module};\n"))?;
        let own = fs::read_to_string(&manifest)?;
        let of_inner = fs::read_to_string(inner.join("Cargo.toml"))?;
        let is_missing = |needed: &&str| dependencies(&own).all(|had| had != *needed);
        let added: String = dependencies(&of_inner)
            .filter(is_missing)
            .map(|needed| format!("{needed}.workspace = true\n"))
            .collect();
        fs::write(&manifest, own.replace("[dependencies]\n", &format!("[dependencies]\n{added}")))?;
    }
    Ok(())
}

/// Their names.
fn dependencies(manifest: &str) -> impl Iterator<Item = &str> {
    let section = manifest.lines().skip_while(|line| *line != "[dependencies]").skip(1);
    let lines = section.take_while(|line| !line.starts_with('['));
    lines.filter_map(|line| line.split(['.', ' ']).next()).filter(|name| !["", "#"].contains(name))
}

fn copy_tree(from: &Path, to: &Path, edit: &dyn Fn(Vec<u8>) -> Outcome<Vec<u8>>) -> Outcome {
    if from.is_file() {
        return Ok(fs::write(to, edit(fs::read(from)?)?)?);
    }
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        copy_tree(&entry.path(), &to.join(entry.file_name()), edit)?;
    }
    Ok(())
}
