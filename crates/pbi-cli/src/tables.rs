//! Tables with gaps and categories: their flags, and the way from a file's columns to the library's.

use crate::console::Console;
use crate::failure::Failure;
use crate::input::to_input;
use crate::values::MissingName;
use clap::Args;
use pbi::{Input, Missing, Model, Pbi};
use pbi_io::{Category, Content, OutputFormat, ReadOptions, Table};

#[derive(Args)]
#[command(next_help_heading = "Tables with gaps, categories and mixed units")]
pub(crate) struct Tables {
    /// Map a table as it comes: fill gaps, standardise, and take text with few values as categories
    #[arg(long, conflicts_with = "graph")]
    pub(crate) mixed: bool,
    /// What to do with an empty cell, NA or the like [default: error, or fill with --mixed]
    #[arg(long, value_enum, conflicts_with = "graph")]
    pub(crate) missing: Option<MissingName>,
    /// Let these columns of text or numbers count as categories
    #[arg(long, value_delimiter = ',', value_name = "COLUMNS", conflicts_with = "graph")]
    pub(crate) categories: Vec<String>,
}

impl Tables {
    pub(crate) fn fills(&self) -> bool {
        self.missing.map_or(self.mixed, |missing| missing == MissingName::Fill)
    }

    pub(crate) fn prepare(&self, options: &mut ReadOptions) {
        (options.gaps, options.empty_rows) = (self.fills(), true);
        options.categories = self.categories.clone();
        options.finds_categories = self.mixed;
    }

    /// `categories` are those that the reader found.
    pub(crate) fn apply(&self, settings: Pbi, categories: &[Category]) -> Pbi {
        let asked = categories.iter().filter(|category| category.is_asked);
        let missing = if self.fills() { Missing::Fill } else { Missing::Error };
        settings.mixed(self.mixed).missing(missing).categories(asked.map(|category| &category.name))
    }
}

/// The names of a model's columns of numbers, if it has any names, and those of its categories.
pub(crate) fn columns_of(model: &Model) -> (Option<Vec<String>>, Vec<String>) {
    let all = model.report().encoding.iter().flat_map(|encoding| &encoding.categories);
    let categories = Vec::from_iter(all.map(|own| own.column.clone()));
    let numbers = |names: &[String]| {
        names.iter().filter(|name| !categories.contains(name)).cloned().collect()
    };
    (model.column_names().map(numbers), categories)
}

/// Takes the numbers out of `table`, with any categories, for a fit with these `settings` or for its model.
pub(crate) fn for_fit(table: &mut Table, settings: &Pbi) -> Result<Input<'static>, Failure> {
    let is_named = settings.get_mixed() || settings.get_missing() == Missing::Fill;
    if table.categories.is_empty() && !(is_named && table.names.is_some()) {
        return to_input(take_content(table));
    }
    let numbered = || (1..=table.shape().1).map(|column| format!("x{column}")).collect();
    let numbers = table.names.clone().unwrap_or_else(numbered);
    named(table, numbers, table.categories.iter().map(|category| category.name.clone()).collect())
}

/// The same for a table that was read as `model` needs it, so that its columns are the model's in order.
pub(crate) fn for_model(table: &mut Table, model: &Model) -> Result<Input<'static>, Failure> {
    match (columns_of(model), table.shape().1) {
        ((Some(numbers), categories), found) if !categories.is_empty() => match numbers.len() {
            expected if expected == found => named(table, numbers, categories),
            expected => Err(pbi::Error::Columns { found, expected }.into()),
        },
        _ => to_input(take_content(table)),
    }
}

fn named(
    table: &mut Table,
    numbers: Vec<String>,
    categories: Vec<String>,
) -> Result<Input<'static>, Failure> {
    let values = match take_content(table) {
        Content::Dense { values, .. } => values,
        other => return to_input(other),
    };
    let mut named = pbi::Table::new().rows(numbers, values);
    for (name, category) in categories.into_iter().zip(&table.categories) {
        named = named.text(
            name,
            table.carried[category.carried].cells.iter().map(|cell| category.value(cell)),
        );
    }
    Ok(named.into())
}

fn take_content(table: &mut Table) -> Content {
    std::mem::replace(&mut table.content, Content::Graph { nodes: 0, edges: Vec::new() })
}

/// Names the columns that an output in this `format` could have held, but does not.
pub(crate) fn tell_left_out(left_out: &[String], format: OutputFormat, console: Console) {
    if !left_out.is_empty() && format != OutputFormat::Npy {
        console.say(format_args!(
            "left out of the output: column {}; --carry-rest keeps them",
            some_names(left_out)
        ));
    }
}

/// The first few `names`, and how many more there are.
pub(crate) fn some_names(names: &[String]) -> String {
    const SHOWN: usize = 8;
    let shown = Vec::from_iter(names.iter().take(SHOWN).map(|name| format!("{name:?}"))).join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}
