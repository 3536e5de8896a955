//! Reads the labels that guide the map.

use super::labels;
use crate::arguments::{Embed, Guide};
use crate::console::Console;
use crate::failure::Failure;
use crate::load::BATCH;
use pbi::Pbi;
use pbi_io::{ReadOptions, Table};
use std::collections::HashMap;
use std::path::Path;

/// Keeps the guiding column out of the features. It is also watched, unless another one is.
pub(super) fn prepare(guide: &Guide, options: &mut ReadOptions) {
    options.labels.extend(guide.guide_column.clone());
    options.watch = options.watch.take().or(guide.guide_column.clone());
}

/// Adds any labels to the settings. `table` is the input as it was read with the `options`, unless it is too large to hold.
pub(super) fn apply(
    arguments: &Embed,
    settings: Pbi,
    options: &ReadOptions,
    table: Option<&Table>,
    console: Console,
) -> Result<Pbi, Failure> {
    let Guide { guide_column, guide_file, guide_variable, guidance } = &arguments.guide;
    let mut classes = Classes::default();
    if let Some(path) = guide_file {
        let mut rows = table.map_or(0, |table| arguments.neighborhood.samples(table));
        if table.is_none() {
            read_again(&arguments.input, options, |batch| rows += batch.shape().0)?;
        }
        classes.add(
            &labels::read(path, guide_variable, arguments.reading.encoding, rows, console)?.cells,
        );
    } else if guide_column.is_none() {
        return Ok(settings);
    } else if let Some(column) =
        table.and_then(|table| table.watched.as_ref()).filter(|_| options.watch == *guide_column)
    {
        classes.add(&column.cells);
    } else {
        let mut options = options.clone();
        options.watch = guide_column.clone();
        read_again(&arguments.input, &options, |batch| {
            batch.watched.iter().for_each(|column| classes.add(&column.cells))
        })?;
    }
    let (rows, unlabelled) =
        (classes.of_row.len(), classes.of_row.iter().filter(|class| class.is_none()).count());
    console.say(format_args!(
        "the labels have {} classes, and {unlabelled} of the {rows} rows have none",
        classes.numbers.len()
    ));
    Ok(guidance.iter().copied().fold(settings.guide(classes.of_row), Pbi::guidance))
}

pub(super) fn read_again(
    path: &Path,
    options: &ReadOptions,
    mut visit: impl FnMut(Table),
) -> Result<(), Failure> {
    if !path.is_file() && !path.is_dir() {
        return Err(Failure::Usage("a pipe is read only once, so --guide and --color must name the same column; or give a file".into()));
    }
    let mut reader = crate::input::open(path, options)?;
    while let Some(batch) =
        reader.next_batch(BATCH).map_err(|cause| Failure::reading(path, cause))?
    {
        visit(batch);
    }
    Ok(())
}

/// The labels, numbered in the order in which they first come.
#[derive(Default)]
struct Classes {
    numbers: HashMap<String, u32>,
    of_row: Vec<Option<u32>>,
}

impl Classes {
    fn add(&mut self, cells: &[String]) {
        for label in cells.iter().map(|cell| cell.trim()) {
            let is_none = ["", "na", "n/a", "<na>", "nan", "null"]
                .iter()
                .any(|gap| label.eq_ignore_ascii_case(gap))
                || label.parse() == Ok(-1.0);
            if !is_none && !self.numbers.contains_key(label) {
                self.numbers.insert(label.into(), self.numbers.len() as u32);
            }
            self.of_row.push(self.numbers.get(label).copied());
        }
    }
}
