//! `pbi path`.

use crate::arguments::PathBetween;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::{self, Columns, Outputs};
use pbi::Model;

pub(super) fn run(arguments: &PathBetween, console: Console) -> Result<(), Failure> {
    let PathBetween { model: file, from, to, output } = arguments;
    output::format_of(output.as_ref())?;
    output::check(&[Some(file)], &[output.as_ref()])?;
    let model = Model::load(file).map_err(|cause| Failure::reading(file, cause))?;
    let (path, map) = (model.path(*from, *to)?, model.embedding());
    path.warnings.iter().for_each(|warning| console.warn(warning));
    console.say(format_args!(
        "the path takes {} steps and is {:.6} long; on the map its ends are {:.6} apart",
        path.rows.len() - 1,
        path.distances[path.rows.len() - 1],
        (map.row(*from) - map.row(*to)).norm()
    ));

    let mut columns = Columns::new(0, Some(Vec::new())).and_whole("row").and("distance");
    columns =
        Columns::of_map(map.ncols(), true).names.into_iter().flatten().fold(columns, Columns::and);
    let line = |(&row, &distance): (&usize, &f64)| {
        [row as f64, distance].into_iter().chain((0..map.ncols()).map(move |axis| map[(row, axis)]))
    };
    let values = Vec::from_iter(path.rows.iter().zip(&path.distances).flat_map(line));
    let mut outputs = Outputs::default();
    outputs.table(output.as_ref(), &values, columns, &[])?;
    outputs.commit()
}
