//! A column of text, with each distinct value stored once.

use pbi_graph::hash::NumberMap;
use std::collections::HashMap;

pub(super) const GAP: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Text {
    /// In the order in which they first come.
    pub(super) values: Vec<String>,
    /// For each row, the place of its value among those, or [`GAP`].
    pub(super) codes: Vec<u32>,
    places: HashMap<String, u32>,
}

impl Text {
    /// The categories that some `numbers` stand for.
    pub(super) fn of_numbers(numbers: impl Iterator<Item = f64>, is_single: bool) -> Self {
        let (mut text, mut known) = (Self::default(), NumberMap::default());
        for number in numbers {
            let spelled =
                || if is_single { (number as f32).to_string() } else { number.to_string() };
            let code = *known.entry(number.to_bits()).or_insert_with(|| match number.is_nan() {
                true => GAP,
                false => text.code_of(&spelled()),
            });
            text.codes.push(code);
        }
        text
    }

    pub(super) fn push(&mut self, cell: Option<&str>) {
        let code = cell.map_or(GAP, |cell| self.code_of(cell));
        self.codes.push(code);
    }

    /// The place of `value`, which is added if it is new.
    pub(super) fn code_of(&mut self, value: &str) -> u32 {
        let value = canonical(value);
        if value.is_empty() {
            return GAP;
        }
        self.places.get(value).copied().unwrap_or_else(|| {
            self.places.insert(value.into(), self.values.len() as u32);
            self.values.push(value.into());
            self.values.len() as u32 - 1
        })
    }
}

/// Without blanks round it. A whole number loses its `.0`, which pandas writes in a column that has gaps.
fn canonical(value: &str) -> &str {
    let value = value.trim();
    value.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(value)
}
