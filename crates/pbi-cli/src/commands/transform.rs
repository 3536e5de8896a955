use super::drawings::Drawings;
use super::overlay::Overlay;
use crate::arguments::Transform;
use crate::console::Console;
use crate::failure::Failure;
use crate::input::{self, to_input};
use crate::output::{self, Columns, Outputs, TableOutput};
use crate::tables;
use pbi::{Error, Model, Placer, StageError};
use pbi_io::Content;

/// Cells per batch, in or out: some tens of megabytes, and enough rows to order them for the cache.
const BATCH: usize = 1 << 19;

/// The rows of some kind: how many, and the number of the first, from 1.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    first: Option<usize>,
}

impl Tally {
    /// Adds some `rows` of a batch that has so many `before` it.
    fn add(&mut self, before: usize, rows: impl IntoIterator<Item = usize>) {
        for row in rows {
            self.first.get_or_insert(before + row + 1);
            self.count += 1;
        }
    }
}

pub(super) fn run(arguments: &Transform, console: Console) -> Result<(), Failure> {
    let Transform { input, output, inverse, .. } = arguments;
    let format = output::format_of(output.as_ref())?;
    let drawings = Drawings::of_pictures(&arguments.plot, &arguments.look)?;
    let files = Vec::from_iter(output.iter().chain(&arguments.plot).map(Some));
    output::check(
        &[Some(&arguments.model), Some(input), arguments.colors.color_file.as_ref()],
        &files,
    )?;
    let model =
        Model::load(&arguments.model).map_err(|cause| Failure::reading(&arguments.model, cause))?;
    let (dimensions, columns) = (model.embedding().ncols(), model.columns().unwrap_or(1));

    arguments.look.check(dimensions)?;
    let mut overlay = drawings.has_picture().then(Overlay::default);

    let mut options = arguments.reading.options();
    options.watch = arguments.colors.color.clone();
    if !inverse {
        let (numbers, categories) = tables::columns_of(&model);
        options.match_names = numbers.filter(|_| !arguments.by_position);
        (options.categories, options.gaps, options.empty_rows) =
            (categories, model.report().encoding.is_some(), true);
    }
    let mut reader = input::open(input, &options).map_err(or_by_position)?;
    let batch = if *inverse { BATCH * dimensions / columns.max(dimensions) } else { BATCH };
    let placer =
        arguments.reading.memory_limit.into_iter().fold(model.placer(), Placer::memory_limit);
    let clusters = arguments.clusters.map(|resolution| placer.clusters(resolution)).transpose()?;
    let (mut table_output, mut done) = (None, 0);
    let [mut doubtful, mut filled, mut unseen] = [Tally::default(); 3];
    let bar = console.bar("placed {pos} rows {elapsed}");
    while let Some(mut table) =
        reader.next_batch(batch).map_err(|cause| or_by_position(Failure::reading(input, cause)))?
    {
        table.notes.iter().for_each(|note| console.say(note));
        if table_output.is_none() {
            tables::tell_left_out(&table.left_out, format, console);
        }
        let (rows, named) = (table.shape().0, table.names.is_some());
        let mut more = Vec::new();
        let (result, guesses) = if *inverse {
            let names = table.names.filter(|_| !arguments.by_position);
            let restored =
                placer.restore(to_input(map_columns(table.content, names, dimensions)?)?)?;
            (restored.rows, restored.off_map)
        } else {
            let mut again = arguments.nearest.map(|count| (table.clone(), count as usize));
            let placed = placer
                .place(tables::for_model(&mut table, &model)?)
                .map_err(|error| counted_from(done, error))?;
            filled.add(done, (0..rows).filter(|&row| placed.filled[row] > 0.0));
            unseen.add(done, placed.unseen_rows.iter().copied());
            overlay.iter_mut().for_each(|overlay| overlay.add(&placed, &table, clusters.as_ref()));
            more.extend(arguments.remoteness.then(|| placed.remoteness.clone()));
            more.extend(
                clusters
                    .iter()
                    .map(|own| own.labels_of(&placed).into_iter().map(f64::from).collect()),
            );
            if let Some((table, count)) = &mut again {
                let found = placer.nearest(tables::for_model(table, &model)?, *count)?;
                found
                    .warnings
                    .iter()
                    .filter(|_| done == 0)
                    .for_each(|warning| console.warn(warning));
                more.extend(
                    found
                        .rows
                        .column_iter()
                        .map(|rank| rank.iter().map(|&row| row as f64).collect()),
                );
                more.extend(
                    found.distances.column_iter().map(|rank| rank.iter().copied().collect()),
                );
            }
            (placed.coordinates, placed.remote_rows)
        };
        doubtful.add(done, guesses);
        let table_output = match &mut table_output {
            Some(started) => started,
            None => table_output.insert(TableOutput::new(
                output.as_ref(),
                header(arguments, &model, result.ncols(), named),
            )?),
        };
        table_output.write(
            &output::widened(result.transpose().as_slice(), result.ncols(), &more),
            &table.carried,
        )?;
        done += rows;
        bar.iter().for_each(|bar| bar.set_position(done as u64));
    }
    drop(bar);
    tell([doubtful, filled, unseen], done, *inverse, console);
    let mut outputs = Outputs::default();
    table_output.map_or(Ok(()), |table| table.finish(&mut outputs))?;
    overlay.map_or(Ok(()), |overlay| {
        overlay.stage(arguments, &model, &drawings, &mut outputs, console)
    })?;
    outputs.commit()
}

/// What is worth saying of the `done` rows.
fn tell([doubtful, filled, unseen]: [Tally; 3], done: usize, is_inverse: bool, console: Console) {
    if filled.count > 0 {
        console.say(format_args!(
            "filled gaps in {} of {done} rows from the nearest training rows",
            filled.count
        ));
    }
    if let Tally { count, first: Some(first) } = unseen {
        console.warn(format_args!(
            "{count} of {done} rows have a category that the model has not seen, first row {first}; it counts as a gap"
        ));
    }
    match doubtful {
        Tally { count, first: Some(first) } if is_inverse => console.warn(format_args!(
            "{count} of {done} places are off the map, first row {first}; they lie beyond its edge, in a hole or between clusters, so their rows are guesses"
        )),
        Tally { count, first: Some(first) } => console.warn(format_args!(
            "{count} of {done} rows are isolated, far from the training data{}, first row {first}; each is placed by its nearest samples, and --remoteness tells them apart",
            if filled.count > 0 { " or with nothing known" } else { "" }
        )),
        Tally { first: None, .. } => {}
    }
}

/// Adds the other mend for a column that the file lacks, which only this command has.
fn or_by_position(failure: Failure) -> Failure {
    match failure {
        Failure::Run(text) if text.contains("the model needs a column") => {
            Failure::Run(text + ", or pass --by-position")
        }
        other => other,
    }
}

/// The columns that have the names of the map's, in order, or all if some name is missing.
pub(super) fn map_columns(
    content: Content,
    names: Option<Vec<String>>,
    dimensions: usize,
) -> Result<Content, Failure> {
    let wanted = Columns::of_map(dimensions, true).names.unwrap_or_default();
    let places: Option<Vec<usize>> =
        wanted.iter().map(|name| names.as_ref()?.iter().position(|found| found == name)).collect();
    let (Some(places), Content::Dense { values, columns }) = (places, &content) else {
        return Ok(content);
    };
    let (cells, count) = values.as_row();
    let values: Vec<f64> = (0..count / columns * dimensions)
        .map(|at| cells.get(at / dimensions * columns + places[at % dimensions]))
        .collect();
    Ok(Content::Dense { values: values.into(), columns: dimensions })
}

fn header(arguments: &Transform, model: &Model, count: usize, named: bool) -> Columns {
    let named = named || arguments.output.as_ref().is_some_and(output::is_parquet);
    let mut columns = Columns::of_map(count, named);
    if arguments.inverse {
        let numbered = || (1..=count).map(|column| format!("x{column}")).collect();
        columns.names =
            named.then(|| model.column_names().map_or_else(numbered, <[String]>::to_vec));
    }
    columns = arguments.remoteness.then_some("remoteness").into_iter().fold(columns, Columns::and);
    columns = arguments.clusters.map(|_| "cluster").into_iter().fold(columns, Columns::and_whole);
    let ranks = |stem: &'static str| {
        (1..=arguments.nearest.unwrap_or(0)).map(move |rank| format!("{stem}{rank}"))
    };
    ranks("distance").fold(ranks("nearest").fold(columns, Columns::and_whole), Columns::and)
}

/// Renumbers an error's row from its batch to the file.
fn counted_from(before: usize, mut error: Error) -> Error {
    if let Error::Isolated { row }
    | Error::Data(
        StageError::ZeroRow { row, .. }
        | StageError::BadDistance { row, .. }
        | StageError::ConstantRow { row }
        | StageError::Latitude { row, .. }
        | StageError::NotFinite { row, .. },
    ) = &mut error
    {
        *row += before;
    }
    error
}
