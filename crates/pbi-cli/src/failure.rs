use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

/// Why the program ends early.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// The arguments contradict each other.
    #[error("{0}")]
    Usage(String),
    /// Bad data, or a failed run.
    #[error("{0}")]
    Run(String),
    /// The reader of the output has left, which is no fault.
    #[error("the output was closed")]
    ClosedPipe,
}

impl Failure {
    pub(crate) fn reading(path: &Path, cause: impl std::fmt::Display) -> Self {
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        Self::Run(format!("cannot read {name}: {cause}"))
    }

    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        let mend = match cause.kind() {
            io::ErrorKind::BrokenPipe => return Self::ClosedPipe,
            io::ErrorKind::NotFound => "create its folder first",
            io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge => {
                "free some space, or write elsewhere"
            }
            _ => "choose another path",
        };
        Self::Run(format!("cannot write {}: {cause}; {mend}", path.display()))
    }

    pub(crate) fn report(self) -> ExitCode {
        let status = match self {
            Self::ClosedPipe => return ExitCode::SUCCESS,
            Self::Run(_) => 1,
            Self::Usage(_) => 2,
        };
        // With standard error closed too, the status is all that is left to say it.
        let _ = writeln!(io::stderr(), "error: {self}");
        ExitCode::from(status)
    }
}

impl From<pbi::Error> for Failure {
    fn from(error: pbi::Error) -> Self {
        Self::Run(error.to_string())
    }
}

impl From<pbi::StageError> for Failure {
    fn from(error: pbi::StageError) -> Self {
        Self::Run(error.to_string())
    }
}
