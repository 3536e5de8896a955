//! What the name of a column says of it.

/// Names under which a column of distinct integers is an index.
const INDEXES: [&str; 9] = ["id", "idx", "index", "row", "no", "nr", "sample", "level_0", "#"];
/// Endings of words that name a quantity, although they end in `id`.
const QUANTITIES: [&str; 13] = [
    "paid", "acid", "lipid", "fluid", "liquid", "solid", "humid", "valid", "grid", "rapid",
    "hybrid", "roid", "covid",
];
/// The same, for words so short that they also end real ids, as in `jobid` and `itemid`.
const SHORT_QUANTITIES: [&str; 5] = ["aid", "bid", "mid", "kid", "void"];

/// Whether a name is such as `id`, `user_id`, `PassengerId` or `customerid`.
pub fn names_an_id(name: &str) -> bool {
    let lower = name.to_lowercase();
    let last_word = lower.rsplit(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
    let is_quantity = QUANTITIES.iter().any(|end| last_word.ends_with(end))
        || SHORT_QUANTITIES.contains(&last_word);
    INDEXES.contains(&&*lower)
        || ["Id", "ID"].iter().any(|end| name.ends_with(end))
        || (last_word.ends_with("id") && !is_quantity)
}

/// Whether pandas made the name up, for an index that had none.
pub fn names_pandas_index(name: &str) -> bool {
    name.to_lowercase().starts_with("unnamed: 0")
        || name.strip_prefix("__index_level_").is_some_and(|rest| rest.ends_with("__"))
}

#[test]
fn an_id_is_known_in_any_spelling_and_a_quantity_is_none() {
    for name in ["id", "CustomerID", "customerid", "user_id", "order.id", "jobid", "itemid", "uuid"]
    {
        assert!(names_an_id(name), "{name}");
    }
    for name in ["amount_paid", "citric acid", "bid", "top_bid", "centroid", "width", "idle"] {
        assert!(!names_an_id(name), "{name}");
    }
}
