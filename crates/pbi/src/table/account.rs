//! What the report says of a table.

use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::fmt;

/// How a table became rows of numbers. It prints as one line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Encoding {
    /// The columns that count as numbers.
    pub numbers: usize,
    /// Whether those were standardised.
    pub standardized: bool,
    /// The columns that count as categories.
    pub categories: Vec<Categories>,
    /// The columns that do not shape the map.
    pub left_out: Vec<LeftOut>,
    /// The cells that were filled.
    pub filled_cells: u64,
    /// The rows that had any.
    pub filled_rows: u64,
    /// Those of them that had nothing known, or no direction under the cosine or correlation metric.
    pub unknown_rows: u64,
}

/// A column that counts as categories.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Categories {
    /// Its name.
    pub column: String,
    /// Its values, sorted.
    pub values: Vec<String>,
}

/// A column that does not shape the map.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its name.
    pub column: String,
    /// Why, in a word or two.
    pub reason: String,
}

impl Categories {
    /// A warning, if two of its values are probably one that was typed in two ways.
    pub(super) fn doubt(&self) -> Option<String> {
        // Full-width letters lie at a fixed distance from those of ASCII.
        let narrow = |letter: char| match letter {
            '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8),
            _ => letter,
        };
        let mut seen = HashMap::new();
        let (first, second) = self.values.iter().find_map(|value| {
            let plain =
                String::from_iter(value.trim_end_matches('.').chars().map(narrow)).to_lowercase();
            Some((seen.insert(plain, value)?, value))
        })?;
        Some(format!(
            "the column {:?} has both {first:?} and {second:?}, which count as two categories; if they are one, spell them alike",
            self.column
        ))
    }
}

/// The first few of `items`.
fn some_of(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let shown = Vec::from_iter(items.take(most)).join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const COLUMNS: usize = 12;
        const VALUES: usize = 5;
        match self.filled_cells {
            0 => write!(f, "no gap to fill")?,
            cells => write!(
                f,
                "filled {} in {} from the nearest rows",
                counted(cells, "cell"),
                counted(self.filled_rows, "row")
            )?,
        }
        if self.standardized && self.numbers > 0 {
            write!(f, "; standardised {} of numbers", counted(self.numbers as u64, "column"))?;
        }
        if !self.categories.is_empty() {
            let one = |Categories { column, values }: &Categories| {
                format!(
                    "{column:?} ({})",
                    some_of(values.iter().map(|value| value.escape_debug().to_string()), VALUES)
                )
            };
            write!(
                f,
                "; took as categories {}",
                some_of(self.categories.iter().map(one), COLUMNS)
            )?;
        }
        if !self.left_out.is_empty() {
            let one = |LeftOut { column, reason }: &LeftOut| format!("{column:?} ({reason})");
            write!(f, "; made no use of {}", some_of(self.left_out.iter().map(one), COLUMNS))?;
        }
        Ok(())
    }
}
