//! Under `ulimit -v`, work that does not fit is refused and never aborts.
#![cfg(target_os = "linux")]

use std::process::Command;

#[test]
fn exact_isomap_is_refused_when_the_limit_holds_its_table_but_not_the_program_too() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script: String| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_pbi")])
            .current_dir(folder.path())
            .output()
            .unwrap()
    };
    assert!(run(r#""$0" generate hole -n 8000 -o rows.npy"#.into()).status.success());
    // The table of distances takes 500,000 KiB.
    for limit in [505_000, 520_000, 540_000] {
        let output = run(format!(
            r#"ulimit -v {limit}; exec "$0" embed rows.npy --method isomap --threads 2 -o map.npy"#
        ));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains("of memory"),
            "{limit}: {message}"
        );
    }
}
