//! A folder in which to run the program.

#![allow(dead_code, reason = "each test file uses a part")]

use std::fs;
use std::process::{Child, Command, Stdio};

pub(crate) struct Folder(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) messages: String,
}

impl Folder {
    /// Holds `grid.csv`: a 6 x 6 grid with names and labels.
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let rows = (0..36).map(|at| format!("{},{},{}\n", ["=a", "<b&"][at % 2], at / 6, at % 6));
        folder.write("grid.csv", "kind,x,y\n".to_owned() + &rows.collect::<String>());
        folder
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap()).into_owned()
    }

    pub(crate) fn files(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    pub(crate) fn spawn(&self, command: &mut Command) -> Child {
        command
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    pub(crate) fn start(&self, arguments: &str) -> Child {
        self.spawn(Command::new(env!("CARGO_BIN_EXE_pbi")).args(arguments.split(' ')))
    }

    /// Runs a script in which `$0` is the program.
    pub(crate) fn shell(&self, script: &str) -> Child {
        self.spawn(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_pbi")]))
    }

    #[track_caller]
    pub(crate) fn run(&self, arguments: &str) -> Ran {
        let ran = finish(self.start(arguments));
        assert_eq!(ran.status, 0, "{}", ran.messages);
        ran
    }
}

pub(crate) fn finish(child: Child) -> Ran {
    let output = child.wait_with_output().unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        messages: String::from_utf8(output.stderr).unwrap(),
    }
}

pub(crate) fn numbers(text: &str) -> Vec<f64> {
    text.split([',', '\t', '\n']).filter_map(|cell| cell.parse().ok()).collect()
}
