use super::answers::{self, Answers};
use super::batches::Batches;
use super::drawings::Drawings;
use super::guide;
use super::labels::color_file;
use super::page::{Extras, GrowingPage};
use super::picture::{self, Dressing, Scene};
use super::results::{Diagnoses, Results};
use super::start::{self, Start};
use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use crate::load::{Loaded, load};
use crate::output::{self, Outputs};
use crate::tables;
use crate::values::{IslandsName, MethodName};
use pbi::stages::ClosedForm;
use pbi::{Clusters, Islands, Model, Pbi, Report};
use pbi_io::{Content, OutputFormat, Passes, Table};
use serde::Serialize;
use std::io;

pub(super) fn run(arguments: &Embed, console: Console) -> Result<(), Failure> {
    let Embed { input, output, report, save_model, diagnostics, picture, neighborhood, .. } =
        arguments;
    let settings = arguments.reading.limited(settings(arguments)?);
    let format = output::format_of(output.as_ref())?;
    output::format_of(diagnostics.as_ref())?;
    let drawings = Drawings::new(&picture.plot, &picture.look)?;
    picture.look.check(arguments.dimensions)?;
    if picture.plot_paths && !drawings.has_picture() {
        return Err(Failure::Usage(
            "--plot-paths needs a .png or .svg; on the page, click two points to see their path"
                .into(),
        ));
    }
    let outputs = [output, report, save_model, diagnostics].map(Option::as_ref).into_iter();
    let outputs = Vec::from_iter(outputs.chain(picture.plot.iter().map(Some)));
    output::check(
        &[Some(input), picture.colors.color_file.as_ref(), arguments.guide.guide_file.as_ref()],
        &outputs,
    )?;

    let mut options = neighborhood.options(&arguments.reading);
    options.watch = picture.colors.color.clone();
    arguments.tables.prepare(&mut options);
    guide::prepare(&arguments.guide, &mut options);
    let (settings, start) =
        (start::like(arguments, settings, &mut options)?, Start::read(arguments)?);
    let loaded = load(input, &options, &settings, !neighborhood.graph)?;
    let (Loaded::Whole(first) | Loaded::Large(_, first)) = &loaded;
    let mut settings = arguments.tables.apply(settings, &first.categories);
    if let Some(start) = start {
        let is_whole = matches!(loaded, Loaded::Whole(_));
        settings = start.apply(settings, (input, &options), (first, is_whole), console)?;
    }
    let left_out = first.left_out.clone();
    start::tell_unused(arguments, &left_out, console);
    let outputs = match loaded {
        Loaded::Whole(table) => {
            let table = neighborhood.understand(table, console)?;
            tables::tell_left_out(&left_out, format, console);
            let settings = guide::apply(arguments, settings, &options, Some(&table), console)?;
            in_memory(arguments, settings, table, &drawings, console)?
        }
        Loaded::Large(passes, first) => {
            drop(first);
            tables::tell_left_out(&left_out, format, console);
            let settings = guide::apply(arguments, settings, &options, None, console)?;
            in_passes(arguments, settings, *passes, &drawings, console)?
        }
    };
    outputs.commit()
}

fn in_memory(
    arguments: &Embed,
    settings: Pbi,
    mut table: Table,
    drawings: &Drawings,
    console: Console,
) -> Result<Outputs, Failure> {
    let rows = arguments.neighborhood.samples(&table);
    let colors = color_file(&arguments.picture.colors, arguments.reading.encoding, rows, console)?;
    let dressing = drawings
        .has_picture()
        .then(|| Dressing::of(arguments, &table, colors.as_ref()))
        .transpose()?;
    let extras =
        drawings.has_page().then(|| Extras::colored(arguments, &mut table, colors)).transpose()?;
    answers::check(&arguments.questions, rows)?;
    let is_graph = matches!(table.content, Content::Graph { .. });
    let rows = arguments.neighborhood.input(&mut table, &settings)?;
    let Table { names, carried, .. } = table;
    let has_own_names = is_graph && !carried.is_empty();
    if has_own_names && output::format_of(arguments.output.as_ref())? == OutputFormat::Npy {
        let first: Vec<&str> = carried[0].cells.iter().take(3).map(String::as_str).collect();
        console.warn(format_args!(
            "the nodes are not numbered from 0 without gaps, and a .npy cannot carry their names; its rows are the nodes {} and so on. Write .csv to have each row named",
            first.join(", ").escape_debug()
        ));
    }
    let mut model = console.with_progress(settings, |settings| settings.fit(rows))?;
    let (map, named) = (model.coordinates(), names.is_some());
    introduce(&mut model, names, console)?;
    let (answers, answered) = Answers::of_fitted(&arguments.questions, &model, &carried, console)?;
    let mut outputs = describe(arguments, &model, &answers, console)?;
    let clusters = answers.clusters.as_ref();
    if let Some(extras) = extras {
        drawings.stage_pages(extras.page(arguments, &model, clusters, &carried)?, &mut outputs)?;
    }
    if let Some(dressing) = dressing {
        let scene = Scene::of_fitted(arguments, &model, dressing, clusters, &carried);
        drawings.stage_pictures(&scene.plot(arguments), &mut outputs)?;
    }
    let mut results = Results::new(arguments, &model, &answers, named)?;
    results.write((map.values(), &answered), || Diagnoses::of_fitted(&model), &carried)?;
    results.finish(&mut outputs).map(|()| outputs)
}

fn in_passes(
    arguments: &Embed,
    settings: Pbi,
    passes: Passes,
    drawings: &Drawings,
    console: Console,
) -> Result<Outputs, Failure> {
    let mut batches = Batches::new(passes, &arguments.input, settings, console);
    let mut model = batches.fit()?;
    introduce(&mut model, batches.names.clone(), console)?;
    let answers = Answers::of_batches(&arguments.questions, &model, &mut batches, console)?;
    let mut outputs = describe(arguments, &model, &answers, console)?;
    let clusters = answers.clusters.as_ref();
    if drawings.has_picture() {
        let scene = picture::of_batches(arguments, &model, clusters, &mut batches, console)?;
        drawings.stage_pictures(&scene.plot(arguments), &mut outputs)?;
    }
    let mut results = Results::new(arguments, &model, &answers, batches.names.is_some())?;
    let mut growing = drawings
        .has_page()
        .then(|| GrowingPage::new(arguments, &model, clusters, console))
        .transpose()?;
    batches.write(&model, (&mut results, &answers), growing.as_mut())?;
    if let Some(grown) = growing {
        drawings.stage_pages(grown.page, &mut outputs)?;
    }
    results.finish(&mut outputs).map(|()| outputs)
}

/// Gives the model the names of its columns, and tells the user of it.
fn introduce(
    model: &mut Model,
    names: Option<Vec<String>>,
    console: Console,
) -> Result<(), Failure> {
    let lacks_names = model.column_names().is_none();
    if let Some(names) = names.filter(|names| lacks_names && model.columns() == Some(names.len())) {
        model.set_column_names(names)?;
    }
    super::summary::tell(model, console);
    Ok(())
}

/// What `--report` writes.
#[derive(Serialize)]
struct FullReport<'a> {
    #[serde(flatten)]
    report: &'a Report,
    #[serde(skip_serializing_if = "Option::is_none")]
    clustering: Option<&'a Clusters>,
}

/// Tells the user of any clusters, and stages the report and the model's file.
fn describe(
    arguments: &Embed,
    model: &Model,
    answers: &Answers,
    console: Console,
) -> Result<Outputs, Failure> {
    answers.clusters.iter().for_each(|clusters| super::clusters::tell(clusters, console));
    let mut outputs = Outputs::default();
    if let Some(path) = &arguments.report {
        outputs.file(path, |file| {
            serde_json::to_writer_pretty(
                &mut *file,
                &FullReport { report: model.report(), clustering: answers.clusters.as_ref() },
            )
            .map_err(io::Error::from)
            .and_then(|()| writeln!(file))
        })?;
    }
    if let Some(path) = &arguments.save_model {
        let small = arguments.small_model.then(|| model.clone().without_rows());
        let as_io =
            |error| if let pbi::Error::Io(cause) = error { cause } else { io::Error::other(error) };
        outputs.file(path, |file| small.as_ref().unwrap_or(model).write_to(file).map_err(as_io))?;
    }
    Ok(outputs)
}

fn settings(arguments: &Embed) -> Result<Pbi, Failure> {
    let mut settings = arguments.neighborhood.apply(Pbi::preset(arguments.method.into()));
    settings = settings.dimensions(arguments.dimensions).full_quality(arguments.quality);
    settings = arguments.detail.into_iter().fold(settings.cut(arguments.cut.into()), Pbi::detail);
    settings = arguments.density.into_iter().fold(settings, Pbi::density);
    settings = arguments
        .sample
        .into_iter()
        .fold(settings.small_model(arguments.small_model), Pbi::sample_size);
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
