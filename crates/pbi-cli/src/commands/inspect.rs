use crate::arguments::Inspect;
use crate::console::Console;
use crate::failure::Failure;
use crate::load::{Loaded, load};
use crate::output;
use pbi::{Inspection, Pbi};

/// More dimensions than this cannot be looked at, so a picture is suggested as well.
const VISIBLE: usize = 3;

pub(super) fn run(arguments: &Inspect, console: Console) -> Result<(), Failure> {
    let Inspect { input, neighborhood, reading, .. } = arguments;
    let settings = reading.limited(neighborhood.apply(Pbi::new()));
    let table = match load(input, &neighborhood.options(reading), &settings, false)? {
        Loaded::Whole(table) => neighborhood.understand(table, console)?,
        Loaded::Large(_) => unreachable!("passes were not allowed"),
    };
    let (columns, rows) = (table.shape().1, neighborhood.input(table.content)?);
    let found = console.with_progress(settings, |settings| settings.inspect(rows))?;
    let text = match arguments.json {
        true => {
            serde_json::to_string_pretty(&found).map_err(|cause| Failure::Run(cause.to_string()))?
                + "\n"
        }
        false => describe(&found, columns),
    };
    output::print(text.as_bytes())
}

fn describe(found: &Inspection, columns: usize) -> String {
    let sizes: Vec<String> = found.component_sizes.iter().take(8).map(usize::to_string).collect();
    let components = match found.component_sizes.len() {
        1 => "1".to_owned(),
        count => format!("{count}, the largest of {} rows", sizes.join(", ")),
    };
    let with_k = found.neighbors.map_or(String::new(), |k| format!(" (with -k {k})"));
    let k = found.suggested_neighbors.map_or(String::new(), |k| format!("-k {k} "));
    let d = found.suggested_dimensions;
    let apart = if found.neighbors.is_some() && k.is_empty() {
        "; no k up to 64 connects them"
    } else {
        ""
    };
    let lines = [
        ("size", format!("{} rows, {columns} columns", found.samples)),
        ("duplicates", found.duplicates.to_string()),
        ("components", format!("{components}{with_k}{apart}")),
        (
            "intrinsic dimension",
            found.intrinsic_dimension.map_or("unknown".into(), |estimate| format!("{estimate:.1}")),
        ),
        ("likely short circuits", format!("{}{with_k}", found.short_circuits)),
        (
            "suggested",
            format!(
                "{k}-d {d}{}",
                if d > VISIBLE { " to keep distances; a picture needs 2" } else { "" }
            ),
        ),
    ];
    let basis = found.measured_on.clone().map(|rows| ("measured on", rows));
    lines
        .iter()
        .chain(&basis)
        .map(|(name, value)| format!("{:23}{value}\n", format!("{name}:")))
        .collect()
}
