use crate::arguments::Inspect;
use crate::console::Console;
use crate::failure::Failure;
use crate::load::{Loaded, load};
use crate::output;
use pbi::{Inspection, Missing, Pbi};
use pbi_io::{Category, Content, Table};

/// More dimensions than this cannot be looked at, so a picture is suggested as well.
const VISIBLE: usize = 3;

pub(super) fn run(arguments: &Inspect, console: Console) -> Result<(), Failure> {
    let Inspect { input, neighborhood, reading, tables, .. } = arguments;
    let mut settings = reading.limited(neighborhood.apply(Pbi::new()));
    let mut options = neighborhood.options(reading);
    tables.prepare(&mut options);
    // Gaps are described, and not refused.
    (options.gaps, options.empty_rows) =
        (tables.fills() || tables.missing.is_none(), tables.fills());
    let mut table = match load(input, &options, &settings, false)? {
        Loaded::Whole(table) => neighborhood.understand(table, console)?,
        Loaded::Large(..) => unreachable!("passes were not allowed"),
    };
    settings = tables.apply(settings, &table.categories);
    let needs_filling = !tables.fills() && !options.distances && has_gaps(&table);
    if needs_filling {
        settings = settings.missing(Missing::Fill);
    }
    let (columns, has_text) = (table.shape().1, table.carried.len() > reading.labels.len());
    let rows = neighborhood.input(&mut table, &settings)?;
    let mut found = console.with_progress(settings, |settings| settings.inspect(rows))?;
    if let Some((dominant, names)) = found.dominant_column.as_mut().zip(table.names) {
        dominant.name = dominant.name.take().or(names.get(dominant.column).cloned());
    }
    let flag = match (needs_filling, found.dominant_column.is_some()) {
        (true, true) => "--mixed ",
        (false, true) if has_text => "--mixed (or --standardize, for the numbers alone) ",
        (false, true) => "--standardize ",
        (true, false) => "--missing fill ",
        (false, false) => "",
    };
    let text = match arguments.json {
        true => {
            serde_json::to_string_pretty(&found).map_err(|cause| Failure::Run(cause.to_string()))?
                + "\n"
        }
        false => describe(&found, columns, flag),
    };
    if needs_filling {
        console.say("the table has gaps, which were filled to look at it; to map it, pass --missing fill or --mixed");
    }
    output::print(text.as_bytes())
}

fn has_gaps(table: &Table) -> bool {
    let Content::Dense { values, .. } = &table.content else { return false };
    let (values, count) = values.as_row();
    let has_gap = |category: &Category| {
        table.carried[category.carried].cells.iter().any(|cell| category.value(cell).is_none())
    };
    (0..count).any(|at| values.get(at).is_nan()) || table.categories.iter().any(has_gap)
}

/// `flag` is what the columns need, if anything.
fn describe(found: &Inspection, columns: usize, flag: &str) -> String {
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
                "{flag}{k}-d {d}{}",
                if d > VISIBLE { " to keep distances; a picture needs 2" } else { "" }
            ),
        ),
    ];
    let basis = found.measured_on.clone().map(|rows| ("measured on", rows));
    let encoding = found.encoding.as_ref().map(|encoding| ("table", encoding.to_string()));
    let dominant = found.dominant_column.as_ref().map(|dominant| ("units", dominant.to_string()));
    lines
        .iter()
        .chain(&basis)
        .chain(&encoding)
        .chain(&dominant)
        .map(|(name, value)| format!("{:23}{value}\n", format!("{name}:")))
        .collect()
}
