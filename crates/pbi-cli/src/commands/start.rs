//! Reads the model or the map that a new map stays close to.

use super::transform::map_columns;
use crate::arguments::Embed;
use crate::failure::Failure;
use pbi::{Coordinates, Model, Pbi, Points};
use pbi_io::{Content, ReadOptions};

/// Adds `--like` or `--start` to the settings. The data's columns are then matched to a model's by their names.
pub(super) fn apply(
    arguments: &Embed,
    settings: Pbi,
    options: &mut ReadOptions,
) -> Result<Pbi, Failure> {
    if let Some(path) = &arguments.like {
        let model = Model::load(path).map_err(|cause| Failure::reading(path, cause))?;
        let (numbers, categories) = crate::tables::columns_of(&model);
        options.match_names = numbers;
        options.categories.extend(categories);
        return Ok(settings.like(&model));
    }
    let Some(path) = &arguments.start else { return Ok(settings) };
    let reader = crate::input::open(path, &ReadOptions::default())?;
    let table = reader.read_all().map_err(|cause| Failure::reading(path, cause))?;
    let Content::Dense { values, columns } =
        map_columns(table.content, table.names, arguments.dimensions)?
    else {
        return Err(Failure::reading(path, "a start must be a table of coordinates"));
    };
    let rows = Points::new(values, columns).map_err(|cause| Failure::reading(path, cause))?;
    let values = (0..rows.rows() * columns).map(|at| rows.row(at / columns).get(at % columns));
    Ok(settings.start_from(Coordinates::new(values.collect(), columns)?))
}
