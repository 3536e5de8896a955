//! `pbi plot`.

use super::drawings::Drawings;
use super::labels::{color_file, title};
use crate::arguments::PlotMap;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::{self, Outputs};
use crate::plot::{Plot, first_with_groups};
use pbi::{Coordinates, Points};
use pbi_io::{Content, ReadOptions, Table};
use std::path::Path;

pub(super) fn run(
    PlotMap { map: path, plot, colors, look }: &PlotMap,
    console: Console,
) -> Result<(), Failure> {
    let drawings = Drawings::of_pictures(plot, look)?;
    output::check(
        &[Some(path), colors.color_file.as_ref()],
        &Vec::from_iter(plot.iter().map(Some)),
    )?;
    let mut table = read(path, colors.color.as_ref())?;
    let map = take_map(&mut table).map_err(|cause| Failure::reading(path, cause))?;
    look.check(map.dimensions())?;
    let given = color_file(colors, None, map.samples(), console)?.or(table.watched);
    let clusters = table.carried.iter().rfind(|column| column.name == "cluster");
    let labels = given.as_ref().or(clusters).or_else(|| first_with_groups(&table.carried));
    let mut outputs = Outputs::default();
    drawings.stage_pictures(&Plot::new(&title(look, path), look, &map, labels), &mut outputs)?;
    outputs.commit()
}

/// If the file has a column `pbi1`, that is its only feature and all others are carried.
fn read(path: &Path, color: Option<&String>) -> Result<Table, Failure> {
    let with = |options: &ReadOptions| {
        crate::input::open(path, options)?.read_all().map_err(|cause| Failure::reading(path, cause))
    };
    let mut plain = ReadOptions::default();
    plain.watch = color.cloned();
    let mut named = plain.clone();
    (named.match_names, named.carries_rest) = (Some(vec!["pbi1".into()]), true);
    with(&named).or_else(
        |failure| if path.is_file() || path.is_dir() { with(&plain) } else { Err(failure) },
    )
}

/// The table's features, and any columns from `pbi2` on that it carries.
fn take_map(table: &mut Table) -> Result<Coordinates, String> {
    let Content::Dense { values, columns } = &table.content else {
        return Err("a map is a table of coordinates; give the output of `pbi embed`".into());
    };
    let points = Points::new(values.clone(), *columns).map_err(|cause| cause.to_string())?;
    let mut more = Vec::new();
    while let Some(at) = table
        .carried
        .iter()
        .position(|column| column.name == format!("pbi{}", columns + more.len() + 1))
    {
        let column = table.carried.remove(at);
        let number = |cell: &String| {
            pbi_page::coloring::number_in(cell).ok_or_else(|| {
                format!("its column {} holds {cell:?}; give each row a place", column.name)
            })
        };
        more.push(column.cells.iter().map(number).collect::<Result<Vec<_>, _>>()?);
    }
    let values = output::widened(&points.dense_values(), *columns, &more).into_owned();
    Coordinates::new(values, columns + more.len()).map_err(|cause| cause.to_string())
}
