//! What pandas adds to a footer: which columns are the index, and each column's type in pandas.

use serde_json::{Value, json};
use std::collections::HashMap;

/// The key of this description in the footer.
pub(super) const KEY: &str = "pandas";
/// The column in which pandas stores an index that has no name.
const UNNAMED: &str = "__index_level_0__";

/// What pandas says of one column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Entry {
    description: Option<Value>,
    /// Its place among the levels of the index.
    pub(super) level: Option<usize>,
}

impl Entry {
    fn says(&self, key: &str, start: &str) -> bool {
        self.description
            .as_ref()
            .and_then(|it| it[key].as_str())
            .is_some_and(|it| it.starts_with(start))
    }

    pub(super) fn has_categories(&self) -> bool {
        self.says("pandas_type", "categorical")
    }

    /// Whether the column is no feature, even if it is stored as numbers.
    pub(super) fn is_label(&self) -> bool {
        self.level.is_some() || self.has_categories() || self.says("numpy_type", "period")
    }

    /// fastparquet stores them as times of day.
    pub(super) fn has_durations(&self) -> bool {
        self.says("numpy_type", "timedelta")
    }
}

/// An index of evenly spaced integers, which is described and not stored.
pub(super) struct Range {
    pub(super) name: String,
    pub(super) entry: Entry,
    pub(super) start: i64,
    pub(super) step: i64,
}

/// A footer's description. One that cannot be understood says nothing.
pub(super) struct Frame(Value);

impl Frame {
    pub(super) fn parse(text: Option<&str>) -> Self {
        Self(text.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default())
    }

    /// By the name under which each column is stored.
    pub(super) fn entries(&self) -> HashMap<&str, Entry> {
        let list = |key: &str| self.0[key].as_array().into_iter().flatten();
        let mut entries: HashMap<&str, Entry> = HashMap::new();
        for column in list("columns") {
            if let Some(name) = column["field_name"].as_str().or(column["name"].as_str()) {
                entries.entry(name).or_default().description = Some(column.clone());
            }
        }
        for (level, name) in list("index_columns").filter_map(Value::as_str).enumerate() {
            entries.entry(name).or_default().level = Some(level);
        }
        entries
    }

    /// The index, if it is a range of `rows` that says more than each row's place. In one of several parts, only a
    /// name does so.
    pub(super) fn range(&self, rows: usize, is_alone: bool) -> Option<Range> {
        let range = &self.0["index_columns"][0];
        let [start, stop, step] = ["start", "stop", "step"].map(|key| range[key].as_i64());
        let (start, stop, step, name) = (start?, stop?, step?, range["name"].as_str());
        // Other programs keep the description when they drop rows.
        let count = (i128::from(stop) - i128::from(start) + i128::from(step - step.signum()))
            .checked_div(step.into())?;
        if count != rows as i128 || (name.is_none() && (!is_alone || (start, step) == (0, 1))) {
            return None;
        }
        let stored = name.unwrap_or(UNNAMED);
        let description = json!({
            "name": name, "field_name": stored, "pandas_type": "int64", "numpy_type": "int64", "metadata": null,
        });
        let entry = Entry { description: Some(description), level: Some(0) };
        Some(Range { name: stored.to_owned(), entry, start, step })
    }
}

/// The description of a table with these columns, or `None` if pandas knows none of them.
pub(super) fn describe(columns: &[(&str, &Entry)]) -> Option<String> {
    let known = || columns.iter().filter(|column| column.1.description.is_some());
    let mut index: Vec<_> =
        known().filter_map(|(name, entry)| Some((entry.level?, *name))).collect();
    index.sort_unstable();
    let frame = json!({
        "index_columns": Vec::from_iter(index.iter().map(|level| level.1)),
        "column_indexes": [],
        "columns": Vec::from_iter(known().map(|column| &column.1.description)),
    });
    known().next().map(|_| frame.to_string())
}
