//! The title and the labels that pictures and the page share.

use crate::arguments::Colors;
use crate::console::Console;
use crate::failure::Failure;
use crate::plot::Look;
use pbi_io::{Encoding, ReadOptions, TextColumn};
use std::path::Path;

pub(super) fn title(look: &Look, input: &Path) -> String {
    look.title.clone().unwrap_or_else(|| {
        match input.file_name().unwrap_or_default().to_string_lossy() {
            name if name == "-" => "standard input".into(),
            name => name.into_owned(),
        }
    })
}

/// The labels of `--color-file`, one for each of so many `rows`.
pub(super) fn color_file(
    colors: &Colors,
    encoding: Option<Encoding>,
    rows: usize,
    console: Console,
) -> Result<Option<TextColumn>, Failure> {
    colors
        .color_file
        .as_ref()
        .map(|path| read(path, &colors.color_variable, encoding, rows, console))
        .transpose()
}

pub(super) fn read(
    path: &Path,
    variable: &Option<String>,
    encoding: Option<Encoding>,
    rows: usize,
    console: Console,
) -> Result<TextColumn, Failure> {
    let mut options = ReadOptions::default();
    (options.variable, options.encoding) = (variable.clone(), encoding);
    let (labels, notes) = std::fs::File::open(path)
        .map_err(pbi_io::Error::from)
        .and_then(|file| pbi_io::read_labels_with(file, rows, &options))
        .map_err(|cause| Failure::reading(path, cause))?;
    notes.iter().for_each(|note| console.say(format_args!("{}: {note}", path.display())));
    Ok(labels)
}
