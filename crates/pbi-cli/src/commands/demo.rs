use crate::arguments::Demo;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::{self, Outputs};
use crate::plot::{self, Plot, PlotFormat};
use crate::values::Dataset;
use pbi::Pbi;
use pbi::stages::Context;
use pbi_io::TextColumn;

pub(super) fn run(arguments: &Demo, console: Console) -> Result<(), Failure> {
    let format = PlotFormat::of_path(&arguments.plot)?;
    output::check(&[], &[Some(&arguments.plot)])?;
    let settings = Pbi::preset(arguments.method.into()).seed(arguments.seed);
    let (model, labels, verdict) = match arguments.name {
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
            (model, labels, format!("digits: {:.1}% lie among their own kind", 100.0 * accuracy))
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
            (model, TextColumn::new("true position", first.collect()), verdict)
        }
    };
    super::summary::tell(&model, console);
    let map = model.coordinates();
    let plot = Plot {
        title: &verdict,
        map: &map,
        labels: Some(&labels),
        paths: Vec::new(),
        partners: model.seam_partners(),
        images: None,
    };
    let mut outputs = Outputs::default();
    outputs.file(&arguments.plot, |file| file.write_all(&plot.render(format)?))?;
    outputs.commit()?;
    output::print(
        format!(
            "{}{verdict}\nthe picture is in {}\n",
            plot::sketch(&map),
            arguments.plot.display()
        )
        .as_bytes(),
    )
}

/// `SwissHole` becomes "Swiss hole".
fn in_words(name: &str) -> String {
    let (first, rest) = name.split_at(1);
    let spaced = |letter: char| {
        if letter.is_uppercase() { format!(" {}", letter.to_lowercase()) } else { letter.into() }
    };
    first.to_owned() + &rest.chars().map(spaced).collect::<String>()
}
