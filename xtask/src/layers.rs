//! Data flows one way, and a crate knows only the stages before it.

use crate::Outcome;
use serde_json::Value;

const ORDER: &[&str] = &[
    "pbi-staging",
    "pbi-core",
    "pbi-search",
    "pbi-graph",
    "pbi-sspc",
    "pbi-rigidity",
    "pbi-springs",
    "pbi-solve",
    "pbi-proptest",
    "pbi-quality",
    "pbi-levels",
    "pbi-datasets",
    "pbi",
    "pbi-io",
    "pbi-page",
    "pbi-cli",
    "pbi-python",
];
/// What a user of the library must never have to compile.
const PROGRAM_ONLY: &[&str] = &[
    "clap",
    "indicatif",
    "tiny-skia",
    "chardetng",
    "zip",
    "parquet",
    "zstd",
    "ctrlc",
    "pyo3",
    "numpy",
];

pub(crate) fn check(metadata: &Value) -> Outcome {
    let rank = |name: &str| ORDER.iter().position(|stage| *stage == name);
    let mut checked = 0;
    for package in metadata["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|package| package["publish"].is_null())
    {
        let name = package["name"].as_str().unwrap_or_default();
        let own = rank(name)
            .ok_or(format!("{name} has no place in the order of stages; add it in layers.rs"))?;
        for needed in package["dependencies"]
            .as_array()
            .into_iter()
            .flatten()
            // The stages are tested with the checks that are published for them.
            .filter(|entry| !(entry["kind"] == "dev" && entry["name"] == "pbi-proptest"))
            .filter_map(|entry| entry["name"].as_str())
        {
            if rank(needed).is_some_and(|other| other >= own)
                || (Some(own) <= rank("pbi") && PROGRAM_ONLY.contains(&needed))
            {
                return Err(format!(
                    "{name} depends on {needed}, which comes later; move the code that needs it"
                )
                .into());
            }
        }
        checked += 1;
    }
    if checked == ORDER.len() {
        Ok(())
    } else {
        Err(format!("found {checked} of {} crates", ORDER.len()).into())
    }
}

#[test]
fn the_workspace_is_layered_and_a_backward_dependency_is_caught() {
    let mut metadata = crate::metadata().unwrap();
    check(&metadata).unwrap();
    let packages = metadata["packages"].as_array_mut().unwrap();
    packages.iter_mut().find(|package| package["name"] == "pbi-sspc").unwrap()["dependencies"][0]
        ["name"] = "pbi-solve".into();
    assert!(check(&metadata).unwrap_err().to_string().contains("pbi-sspc depends on pbi-solve"));
}
