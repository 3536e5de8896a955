use crate::arguments::Transform;
use crate::console::Console;
use crate::failure::Failure;
use crate::input::{self, to_input};
use crate::output::{self, Columns, Outputs, TableOutput};
use pbi::{Error, Model, Points, StageError};
use pbi_io::Content;

/// Cells per batch, in or out: some tens of megabytes, and enough rows to order them for the cache.
const BATCH: usize = 1 << 19;

pub(super) fn run(arguments: &Transform, console: Console) -> Result<(), Failure> {
    let Transform { input, output, inverse, .. } = arguments;
    output::format_of(output.as_ref())?;
    output::check(&[Some(&arguments.model), Some(input)], &[output.as_ref()])?;
    let model =
        Model::load(&arguments.model).map_err(|cause| Failure::reading(&arguments.model, cause))?;
    let (dimensions, columns) = (model.embedding().ncols(), model.columns().unwrap_or(1));

    let mut options = arguments.reading.options();
    if !arguments.by_position && !inverse {
        options.match_names = model.column_names().map(<[String]>::to_vec);
    }
    let mut reader = input::open(input, &options)?;
    let batch = if *inverse { BATCH * dimensions / columns.max(dimensions) } else { BATCH };
    let (mut table_output, mut done, mut remote) = (None, 0, (0, 0));
    let bar = console.bar("placed {pos} rows {elapsed}");
    while let Some(table) =
        reader.next_batch(batch).map_err(|cause| Failure::reading(input, cause))?
    {
        table.notes.iter().for_each(|note| console.say(note));
        let (rows, named, content): (usize, bool, Content) =
            (table.shape().0, table.names.is_some(), table.content);
        let mut result = if *inverse {
            model.inverse_transform(to_input(map_columns(
                content,
                table.names.filter(|_| !arguments.by_position),
                dimensions,
            )?)?)?
        } else {
            let placed =
                model.place(to_input(content)?).map_err(|error| counted_from(done, error))?;
            remote.1 = placed
                .remote_rows
                .first()
                .filter(|_| remote.0 == 0)
                .map_or(remote.1, |row| done + row + 1);
            remote.0 += placed.remote_rows.len();
            let mut widened = placed
                .coordinates
                .resize_horizontally(dimensions + usize::from(arguments.remoteness), 0.0);
            widened.as_mut_slice()[rows * dimensions..]
                .iter_mut()
                .zip(placed.remoteness)
                .for_each(|(to, from)| *to = from);
            widened
        };
        let table_output = match &mut table_output {
            Some(started) => started,
            None => table_output.insert(TableOutput::new(
                output.as_ref(),
                header(arguments, &model, result.ncols(), named),
            )?),
        };
        result = result.transpose();
        table_output.write(result.as_slice(), &table.carried)?;
        done += rows;
        bar.iter().for_each(|bar| bar.set_position(done as u64));
    }
    drop(bar);
    if remote.0 > 0 {
        let (count, first) = remote;
        console.warn(format_args!(
            "{count} of {done} rows are isolated, far from the training data, first row {first}; each is placed by its nearest samples, and --remoteness tells them apart"
        ));
    }
    let mut outputs = Outputs::default();
    table_output.map_or(Ok(()), |table| table.finish(&mut outputs))?;
    outputs.commit()
}

/// The columns that have the names of the map's, in order, or all if some name is missing.
fn map_columns(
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
    let rows = Points::new(values.clone(), *columns)?;
    let values: Vec<f64> = (0..rows.rows() * dimensions)
        .map(|at| rows.row(at / dimensions).get(places[at % dimensions]))
        .collect();
    Ok(Content::Dense { values: values.into(), columns: dimensions })
}

fn header(arguments: &Transform, model: &Model, count: usize, named: bool) -> Columns {
    let mut columns = Columns::of_map(count, named);
    if arguments.inverse {
        let numbered = || (1..=count).map(|column| format!("x{column}")).collect();
        columns.names =
            named.then(|| model.column_names().map_or_else(numbered, <[String]>::to_vec));
    } else if let Some(last) =
        columns.names.iter_mut().flatten().last().filter(|_| arguments.remoteness)
    {
        *last = "remoteness".into();
    }
    columns
}

/// Renumbers an error's row from its batch to the file.
fn counted_from(before: usize, mut error: Error) -> Error {
    if let Error::Isolated { row }
    | Error::Data(
        StageError::ZeroRow { row, .. }
        | StageError::BadDistance { row, .. }
        | StageError::NotFinite { row, .. },
    ) = &mut error
    {
        *row += before;
    }
    error
}
