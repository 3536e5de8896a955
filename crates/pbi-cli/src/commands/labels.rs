//! The title and the labels that the picture and the page share.

use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use pbi_io::{ReadOptions, TextColumn};
use std::path::Path;

pub(super) fn title(arguments: &Embed) -> String {
    match arguments.input.file_name().unwrap_or_default().to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name.into_owned(),
    }
}

/// The labels of `--color-file`, one for each of so many `rows`.
pub(super) fn color_file(
    arguments: &Embed,
    rows: usize,
    console: Console,
) -> Result<Option<TextColumn>, Failure> {
    let picture = &arguments.picture;
    picture
        .color_file
        .as_ref()
        .map(|path| read(arguments, path, &picture.color_variable, rows, console))
        .transpose()
}

pub(super) fn read(
    arguments: &Embed,
    path: &Path,
    variable: &Option<String>,
    rows: usize,
    console: Console,
) -> Result<TextColumn, Failure> {
    let mut options = ReadOptions::default();
    options.variable = variable.clone();
    options.encoding = arguments.reading.encoding;
    let (labels, notes) = std::fs::File::open(path)
        .map_err(pbi_io::Error::from)
        .and_then(|file| pbi_io::read_labels_with(file, rows, &options))
        .map_err(|cause| Failure::reading(path, cause))?;
    notes.iter().for_each(|note| console.say(format_args!("{}: {note}", path.display())));
    Ok(labels)
}
