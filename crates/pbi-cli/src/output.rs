//! Writes all of a command's files or none.

use crate::failure::Failure;
use pbi_io::{OutputFormat, StagedFile, TextColumn, Writer};
use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const STANDARD_OUTPUT: &str = "standard output";

/// Refuses, before any long work, outputs that cannot be written or that would replace an input or each other.
pub(crate) fn check(
    inputs: &[Option<&PathBuf>],
    outputs: &[Option<&PathBuf>],
) -> Result<(), Failure> {
    let resolved = |path: &Path| pbi_io::destination(path).ok();
    let is_same = |a: &Path, b: &Path| match a == Path::new("-") {
        true => {
            b.is_file()
                && same_file::Handle::stdin()
                    .ok()
                    .zip(same_file::Handle::from_path(b).ok())
                    .is_some_and(|(a, b)| a == b)
        }
        false if a.exists() => {
            a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
        }
        false => resolved(a).is_some_and(|a| Some(a) == resolved(b)),
    };
    let is_part_of = |folder: &Path, output: &Path| {
        let both = folder.canonicalize().ok().zip(resolved(output));
        is_parquet(output)
            && both.is_some_and(|(folder, output)| folder.is_dir() && output.starts_with(folder))
    };
    let outputs: Vec<&PathBuf> =
        outputs.iter().copied().flatten().filter(|path| *path != Path::new("-")).collect();
    for (at, output) in outputs.iter().enumerate() {
        let clash = |role: &str| {
            Err(Failure::Usage(format!(
                "{} is both an output and {role}; give the output another name",
                output.display()
            )))
        };
        if inputs.iter().flatten().any(|input| is_same(input, output)) {
            return clash("an input");
        } else if inputs.iter().flatten().any(|input| is_part_of(input, output)) {
            return clash("a part of the input's folder");
        } else if outputs[..at].iter().any(|other| is_same(other, output)) {
            return clash("another output");
        }
        StagedFile::probe(output).map_err(|cause| Failure::writing(output, cause))?;
    }
    Ok(())
}

pub(crate) fn format_of(path: Option<&PathBuf>) -> Result<OutputFormat, Failure> {
    path.map_or(Ok(OutputFormat::Csv), |path| {
        OutputFormat::of_path(path)
            .map_err(|cause| Failure::Usage(format!("{}: {cause}", path.display())))
    })
}

pub(crate) fn is_parquet(path: impl AsRef<Path>) -> bool {
    matches!(OutputFormat::of_path(path), Ok(OutputFormat::Parquet))
}

/// Writes `text` to standard output.
pub(crate) fn print(text: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(text)
        .and_then(|()| out.flush())
        .map_err(|cause| Failure::writing(Path::new(STANDARD_OUTPUT), cause))
}

/// Files that are complete but still under their temporary names.
#[derive(Default)]
pub(crate) struct Outputs(Vec<(StagedFile, PathBuf)>);

impl Outputs {
    /// Stages a file, or writes to standard output if `path` is `-`.
    pub(crate) fn file(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let staged = || {
            if path == Path::new("-") {
                return write(&mut io::stdout().lock()).and_then(|()| io::stdout().flush());
            }
            let mut file = StagedFile::create(path)?;
            write(&mut file).and_then(|()| file.flush())?;
            self.0.push((file, path.to_owned()));
            Ok(())
        };
        staged().map_err(|cause| Failure::writing(path, cause))
    }

    /// Stages a whole table, or writes it to standard output.
    pub(crate) fn table(
        &mut self,
        path: Option<&PathBuf>,
        values: &[f64],
        shape: Columns,
        carried: &[TextColumn],
    ) -> Result<(), Failure> {
        let mut table = TableOutput::new(path, shape)?;
        match table.write(values, carried) {
            // The other files are still wanted.
            Err(Failure::ClosedPipe) => Ok(()),
            written => written.and_then(|()| table.finish(self)),
        }
    }

    pub(crate) fn commit(self) -> Result<(), Failure> {
        self.0.into_iter().try_for_each(|(file, path)| {
            file.commit().map_err(|cause| Failure::writing(&path, cause))
        })
    }
}

/// The columns of numbers in a table, and their names if it is to have a header.
pub(crate) struct Columns {
    pub(crate) count: usize,
    pub(crate) names: Option<Vec<String>>,
    /// The places of those that hold whole numbers.
    whole: Vec<usize>,
}

impl Columns {
    /// The columns of a map, named only if the input had a header.
    pub(crate) fn of_map(count: usize, named: bool) -> Self {
        Self::new(count, named.then(|| (1..=count).map(|axis| format!("pbi{axis}")).collect()))
    }

    pub(crate) fn new(count: usize, names: Option<Vec<String>>) -> Self {
        Self { count, names, whole: Vec::new() }
    }

    /// With one more column.
    pub(crate) fn and(mut self, name: impl Into<String>) -> Self {
        if let Some(names) = &mut self.names {
            names.push(name.into());
        }
        Self { count: self.count + 1, ..self }
    }

    /// With one more column, of whole numbers.
    pub(crate) fn and_whole(mut self, name: impl Into<String>) -> Self {
        self.whole.push(self.count);
        self.and(name)
    }
}

/// Row-major `values`, of so many columns, with the `more` columns after each row.
pub(crate) fn widened<'a>(values: &'a [f64], columns: usize, more: &[Vec<f64>]) -> Cow<'a, [f64]> {
    if more.is_empty() {
        return values.into();
    }
    let rows = values.chunks(columns).enumerate();
    rows.flat_map(|(row, own)| {
        own.iter().copied().chain(more.iter().map(move |column| column[row]))
    })
    .collect()
}

/// A table that is written in batches.
pub(crate) enum TableOutput {
    Standard(Writer<io::Stdout>),
    File(Writer<StagedFile>, PathBuf),
}

impl TableOutput {
    pub(crate) fn new(
        path: Option<&PathBuf>,
        Columns { count, names, whole }: Columns,
    ) -> Result<Self, Failure> {
        let format = format_of(path)?;
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self::Standard(
                Writer::new(io::stdout(), format, count, names).with_integers(whole),
            ));
        };
        let file = StagedFile::create(path).map_err(|cause| Failure::writing(path, cause))?;
        Ok(Self::File(Writer::new(file, format, count, names).with_integers(whole), path.clone()))
    }

    pub(crate) fn expecting(self, rows: usize) -> Self {
        match self {
            Self::File(writer, path) => Self::File(writer.expecting(rows), path),
            text => text,
        }
    }

    pub(crate) fn write(&mut self, values: &[f64], carried: &[TextColumn]) -> Result<(), Failure> {
        match self {
            Self::Standard(writer) => writer
                .write(values, carried)
                .map_err(|cause| Failure::writing(Path::new(STANDARD_OUTPUT), cause)),
            Self::File(writer, path) => {
                writer.write(values, carried).map_err(|cause| Failure::writing(path, cause))
            }
        }
    }

    pub(crate) fn finish(self, outputs: &mut Outputs) -> Result<(), Failure> {
        if let Self::File(writer, path) = self {
            outputs
                .0
                .push((writer.finish().map_err(|cause| Failure::writing(&path, cause))?, path));
        }
        Ok(())
    }
}
