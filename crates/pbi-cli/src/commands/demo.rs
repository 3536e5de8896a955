use crate::arguments::Demo;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::{self, Outputs};
use crate::plot::{self, Look, Plot, PlotKind};
use crate::values::Dataset;
use pbi::Pbi;
use pbi::stages::Context;
use pbi_io::TextColumn;
use pbi_page::{Images, Labels, Page};
use std::path::PathBuf;

const DEFAULT_PLOTS: [&str; 2] = ["pbi-demo.png", "pbi-demo.html"];
const DIGIT_SIZE: (usize, usize) = (8, 8);

pub(super) fn run(arguments: &Demo, console: Console) -> Result<(), Failure> {
    let paths =
        arguments.plot.clone().map_or(DEFAULT_PLOTS.map(PathBuf::from).into(), |path| vec![path]);
    let kinds = paths.iter().map(|path| PlotKind::of_path(path)).collect::<Result<Vec<_>, _>>()?;
    output::check(&[], &paths.iter().map(Some).collect::<Vec<_>>())?;
    let settings = Pbi::preset(arguments.method.into()).seed(arguments.seed);
    let (model, labels, images, verdict) = match arguments.name {
        Dataset::Digits => {
            console.say("mapping 1,797 handwritten digits of 64 pixels (Alpaydin and Kaynak, UCI repository, CC BY 4.0)");
            let digits = pbi::datasets::digits();
            let model = console.with_progress(settings, |settings| settings.fit(&digits.points))?;
            let accuracy = pbi::quality::neighbor_accuracy(
                &model.coordinates(),
                &digits.labels,
                &Context::new(0),
            )?;
            let labels =
                TextColumn::new("digit", digits.labels.iter().map(u8::to_string).collect());
            let images = Images::new(&digits.points, DIGIT_SIZE, false)?;
            (
                model,
                labels,
                Some(images),
                format!("digits: {:.1}% lie among their own kind", 100.0 * accuracy),
            )
        }
        Dataset::Shape(shape) => {
            let data = shape.samples(arguments.samples).seed(arguments.seed).generate()?;
            let dimensions = if shape.is_flat() { shape.dimensions() } else { 2 };
            console.say(format_args!(
                "unrolling {} samples from {} dimensions into {dimensions}",
                arguments.samples,
                data.points.columns()
            ));
            let model = console.with_progress(settings.dimensions(dimensions), |settings| {
                settings.fit(&data.points)
            })?;
            let name = in_words(&format!("{shape:?}"));
            let verdict = match pbi::quality::error(&model.coordinates(), &data.truth) {
                Ok(error) if shape.is_flat() => {
                    format!("{name}: error {error:.4} against the true coordinates")
                }
                _ => format!("{name}: no true map to compare with"),
            };
            let first = (0..data.truth.samples()).map(|row| data.truth.row(row)[0].to_string());
            (model, TextColumn::new("true position", first.collect()), None, verdict)
        }
    };
    super::summary::tell(&model, console);
    let map = model.coordinates();
    let (look, partners) = (Look::default(), model.seam_partners());
    let plot = Plot { partners: &partners, ..Plot::new(&verdict, &look, &map, Some(&labels)) };
    let mut outputs = Outputs::default();
    let mut told = format!("{}{verdict}\n", plot::sketch(&map));
    for (path, kind) in paths.iter().zip(kinds) {
        if let PlotKind::Picture(format) = kind {
            outputs.file(path, |file| file.write_all(&plot.render(format)?))?;
            told += &format!("the picture is in {}\n", path.display());
        } else {
            let mut page = Page::new(&model)?.title(&verdict);
            let colored = Labels::new().color(&labels.name, &labels.cells);
            page.add_fitted(&images.iter().fold(colored, Labels::images))?;
            outputs.file(path, |file| page.write(file))?;
            told += &format!("open {} in a browser to explore the map\n", path.display());
        }
    }
    outputs.commit()?;
    output::print(told.as_bytes())
}

/// `SwissHole` becomes "Swiss hole".
fn in_words(name: &str) -> String {
    let (first, rest) = name.split_at(1);
    let spaced = |letter: char| {
        if letter.is_uppercase() { format!(" {}", letter.to_lowercase()) } else { letter.into() }
    };
    first.to_owned() + &rest.chars().map(spaced).collect::<String>()
}
