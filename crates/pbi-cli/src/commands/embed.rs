use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use crate::input::to_input;
use crate::output::{self, Columns, Outputs};
use crate::plot::{Images, Plot, PlotFormat};
use crate::values::{IslandsName, MethodName};
use pbi::stages::ClosedForm;
use pbi::{Islands, Model, Pbi};
use pbi_io::{Table, TextColumn};
use std::io;

pub(super) fn run(arguments: &Embed, console: Console) -> Result<(), Failure> {
    let Embed { input, output, report, save_model, diagnostics, picture, .. } = arguments;
    let settings = settings(arguments)?;
    output::format_of(output.as_ref()).and(output::format_of(diagnostics.as_ref()))?;
    let plot_format = picture.plot.as_deref().map(PlotFormat::of_path).transpose()?;
    let outputs = [output, report, save_model, diagnostics, &picture.plot].map(Option::as_ref);
    output::check(&[Some(input), picture.color_file.as_ref()], &outputs)?;

    let mut options = arguments.reading.options();
    options.watch = picture.color.clone();
    let table = arguments.neighborhood.read(input, options, console)?;
    let labels = labels(arguments, &table)?;
    let images = picture.thumbnails.map(|size| Images::new(size, &table.content)).transpose()?;
    let Table { content, names, carried, .. } = table;
    let rows = to_input(content)?;
    let mut model = console.with_progress(settings, |settings| settings.fit(rows))?;
    let map = model.coordinates();
    let columns = Columns::of_map(map.dimensions(), names.is_some());
    if let Some(names) = names.filter(|_| model.columns().is_some()) {
        model.set_column_names(names)?;
    }
    super::summary::tell(&model, console);

    let mut outputs = Outputs::default();
    if let Some(path) = report {
        outputs.file(path, |file| {
            serde_json::to_writer_pretty(&mut *file, model.report())
                .map_err(io::Error::from)
                .and_then(|()| writeln!(file))
        })?;
    }
    if let Some(path) = save_model {
        let as_io =
            |error| if let pbi::Error::Io(cause) = error { cause } else { io::Error::other(error) };
        outputs.file(path, |file| model.write_to(file).map_err(as_io))?;
    }
    if diagnostics.is_some() {
        let (values, columns) = diagnosed(&model);
        outputs.table(diagnostics.as_ref(), &values, columns, &carried)?;
    }
    if let Some((path, format)) = picture.plot.as_ref().zip(plot_format) {
        let title = input.file_name().unwrap_or_default().to_string_lossy();
        let paths = model.paths().filter(|_| picture.plot_paths).collect();
        let plot = Plot {
            title: &title,
            map: &map,
            labels: labels.as_ref(),
            paths,
            partners: model.seam_partners(),
            images: images.as_ref(),
        };
        outputs.file(path, |file| file.write_all(&plot.render(format)?))?;
    }
    outputs.table(output.as_ref(), map.values(), columns, &carried)?;
    outputs.commit()
}

fn settings(arguments: &Embed) -> Result<Pbi, Failure> {
    let mut settings = arguments.neighborhood.apply(Pbi::preset(arguments.method.into()));
    settings = settings.dimensions(arguments.dimensions).full_quality(arguments.quality);
    settings = arguments.detail.into_iter().fold(settings.cut(arguments.cut.into()), Pbi::detail);
    settings = arguments.coarsen.into_iter().fold(settings, Pbi::coarsening);
    settings =
        arguments.without.iter().fold(settings, |settings, &stage| settings.without(stage.into()));
    if arguments.islands == IslandsName::Error {
        settings = settings.islands(Islands::Refuse);
    }
    match (arguments.as_printed, arguments.method) {
        (false, _) => Ok(settings),
        (true, MethodName::Paper) => Ok(settings.solver(ClosedForm::as_printed())),
        (true, _) => Err(Failure::Usage(
            "--as-printed is a form of the paper's method; add --method paper".into(),
        )),
    }
}

fn labels(arguments: &Embed, table: &Table) -> Result<Option<TextColumn>, Failure> {
    let Some(path) = &arguments.picture.color_file else { return Ok(table.watched.clone()) };
    let labels = std::fs::File::open(path)
        .map_err(pbi_io::Error::from)
        .and_then(|file| pbi_io::read_labels(file, table.shape().0));
    labels.map(Some).map_err(|cause| Failure::reading(path, cause))
}

/// Each row's component and distortion, and if the shape was cut, its partner across the seam or -1.
fn diagnosed(model: &Model) -> (Vec<f64>, Columns) {
    let count = if model.report().cut_edges > 0 { 3 } else { 2 };
    let rows = model.components().into_iter().zip(model.distortion()).zip(model.seam_partners());
    let values = rows.flat_map(|((piece, off), partner)| {
        [piece.into(), off, partner.map_or(-1.0, f64::from)].into_iter().take(count)
    });
    let names = ["component", "distortion", "partner"][..count].iter().map(|&name| name.into());
    (values.collect(), Columns { count, names: Some(names.collect()) })
}
