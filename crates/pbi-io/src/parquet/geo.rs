//! What GeoParquet adds to a footer: which columns hold shapes, and in which coordinates.

use serde_json::Value;

/// The key of this description in the footer.
pub(super) const KEY: &str = "geo";

/// The description in a `footer`, cut down to one `column`, if it knows that.
pub(super) fn entry(footer: &Value, column: &str) -> Option<Value> {
    let own = footer.get("columns")?.get(column)?.clone();
    let mut entry = footer.clone();
    entry["columns"] = Value::from_iter([(column, own)]);
    Some(entry)
}

/// The description of a table whose columns have these `entries`.
pub(super) fn describe<'a>(mut entries: impl Iterator<Item = &'a Value>) -> Option<String> {
    let mut all = entries.next()?.clone();
    let mut columns = all["columns"].as_object()?.clone();
    columns.extend(entries.filter_map(|entry| entry["columns"].as_object().cloned()).flatten());
    // The bounds are those of one part file.
    columns
        .values_mut()
        .filter_map(Value::as_object_mut)
        .for_each(|column| _ = column.remove("bbox"));
    if !all["primary_column"].as_str().is_some_and(|name| columns.contains_key(name)) {
        all["primary_column"] = columns.keys().next()?.as_str().into();
    }
    all["columns"] = columns.into();
    Some(all.to_string())
}
