//! Reads the model or the map that a new map stays close to.

use super::guide::read_again;
use super::transform::map_columns;
use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use pbi::{Coordinates, Model, Pbi, Points};
use pbi_io::{Content, ReadOptions, Table, TextColumn};
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// Adds any `--like` to the settings. The data's columns are then matched to the model's by their names.
pub(super) fn like(
    arguments: &Embed,
    settings: Pbi,
    options: &mut ReadOptions,
) -> Result<Pbi, Failure> {
    let Some(path) = &arguments.like else { return Ok(settings) };
    let model = Model::load(path).map_err(|cause| Failure::reading(path, cause))?;
    let (numbers, categories) = crate::tables::columns_of(&model);
    options.match_names = numbers;
    options.categories.extend(categories);
    Ok(settings.like(&model))
}

/// Warns of the columns of numbers that a model's own have displaced.
pub(super) fn tell_unused(arguments: &Embed, left_out: &[String], console: Console) {
    if arguments.like.is_some() && !left_out.is_empty() {
        console.warn(format_args!(
            "the earlier model has no column {}, so the map makes no use of that; to use it, give the earlier map as --start instead",
            crate::tables::some_names(left_out)
        ));
    }
}

/// The places of `--start`, and the columns of text beside them.
pub(super) struct Start<'a> {
    path: &'a Path,
    map: Coordinates,
    carried: Vec<TextColumn>,
}

impl<'a> Start<'a> {
    pub(super) fn read(arguments: &'a Embed) -> Result<Option<Self>, Failure> {
        let Some(path) = &arguments.start else { return Ok(None) };
        let mut options = ReadOptions::default();
        // The reader's own message on a gap would advise filling it.
        options.gaps = true;
        let table = crate::input::open(path, &options)?.read_all();
        let table = table.map_err(|cause| Failure::reading(path, cause))?;
        let has_gap = |values: &pbi::Values| {
            (0..values.as_row().1).any(|at| values.as_row().0.get(at).is_nan())
        };
        match map_columns(table.content, table.names, arguments.dimensions)? {
            Content::Dense { values, columns } if !has_gap(&values) => {
                let rows =
                    Points::new(values, columns).map_err(|cause| Failure::reading(path, cause))?;
                let map = Coordinates::new(rows.dense_values(), columns)?;
                Ok(Some(Self { path, map, carried: table.carried }))
            }
            _ => Err(Failure::reading(
                path,
                "a start must be a table of coordinates without gaps; give each row a place",
            )),
        }
    }

    /// Adds the start to the settings, with its rows in the order of the data's if both name theirs.
    ///
    /// `first` is the data as it was read with the `options`: all of it if it `is_whole`, and else its first rows.
    pub(super) fn apply(
        self,
        settings: Pbi,
        (input, options): (&Path, &ReadOptions),
        (first, is_whole): (&Table, bool),
        console: Console,
    ) -> Result<Pbi, Failure> {
        let in_data =
            |own: &TextColumn| first.carried.iter().position(|column| column.name == own.name);
        let mut shared = self.carried.iter().filter_map(|own| Some((own, in_data(own)?)));
        let is_key =
            |own: &TextColumn| HashSet::<&String>::from_iter(&own.cells).len() == own.cells.len();
        let Some((key, at)) =
            shared.clone().find(|shared| is_key(shared.0)).or_else(|| shared.next())
        else {
            return Ok(settings.start_from(self.map));
        };
        let mut names = if is_whole { first.carried[at].cells.clone() } else { Vec::new() };
        if !is_whole {
            read_again(input, options, |mut batch| names.append(&mut batch.carried[at].cells))?;
        }
        if names.len() == key.cells.len()
            && names.iter().map(|name| plain(name)).eq(key.cells.iter().map(|name| plain(name)))
        {
            return Ok(settings.start_from(self.map));
        } else if !is_key(key) {
            return Err(Failure::reading(
                self.path,
                format_args!(
                    "its column {:?} differs from the data's, so its rows are others or in another order; give both files a column of unique names, or use --like",
                    key.name
                ),
            ));
        }
        let places: HashMap<&str, u32> =
            key.cells.iter().map(|name| plain(name)).zip(0..).collect();
        let place = |name: &String| {
            places.get(plain(name)).copied().ok_or_else(|| Failure::reading(self.path, format_args!(
                "its column {:?} lacks the data's row {name:?}; give a place for each row, or use --like",
                key.name
            )))
        };
        let order = names.iter().map(place).collect::<Result<Vec<_>, _>>()?;
        console.say(format_args!("matched the rows of the start by the column {:?}", key.name));
        Ok(settings.start_from(self.map.select(&order)))
    }
}

/// Text output puts an apostrophe before what a spreadsheet would run.
fn plain(name: &str) -> &str {
    name.trim_start_matches('\'').trim()
}
