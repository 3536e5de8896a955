use crate::arguments::Generate;
use crate::failure::Failure;
use crate::output::{self, Columns, Outputs};
use pbi::Values;
use pbi::datasets::Recipe;

pub(super) fn run(arguments: &Generate) -> Result<(), Failure> {
    let (output, truth) = (arguments.output.as_ref(), arguments.truth.as_ref());
    output::format_of(output).and(output::format_of(truth))?;
    output::check(&[], &[output, truth])?;
    let recipe =
        arguments.name.samples(arguments.samples).noise(arguments.noise).seed(arguments.seed);
    let dataset = arguments
        .ambient
        .into_iter()
        .fold(recipe, Recipe::ambient)
        .generate()
        .map_err(|cause| Failure::Usage(cause.to_string()))?;
    let Some(Values::F64(values)) = dataset.points.values() else {
        unreachable!("shapes are drawn in double precision")
    };
    let mut outputs = Outputs::default();
    if truth.is_some() {
        outputs.table(
            truth,
            dataset.truth.values(),
            Columns::of_map(dataset.truth.dimensions(), false),
            &[],
        )?;
    }
    outputs.table(output, values, Columns::of_map(dataset.points.columns(), false), &[])?;
    outputs.commit()
}
