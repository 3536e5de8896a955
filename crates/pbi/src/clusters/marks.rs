//! The ways in which a cluster differs from the other rows.

use serde::Serialize;

/// The most marks of one kind.
pub(super) const MOST_MARKS: usize = 8;

/// A column of numbers in which a cluster lies high or low.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColumnMark {
    /// Its place among the model's [columns](crate::Model::columns), from 0.
    pub column: usize,
    /// Its name, or else `column` and its number from 1.
    pub name: String,
    /// Its mean in the cluster, in its own unit.
    pub mean: f64,
    /// Its mean in the other rows.
    pub mean_elsewhere: f64,
    /// Cohen's d: the difference between the two, in standard deviations. It is negative if the cluster lies low.
    pub effect: f64,
}

/// A category that a cluster is rich in.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CategoryMark {
    /// The name of its column.
    pub column: String,
    /// The category.
    pub value: String,
    /// The share of the cluster's rows that have it.
    pub share: f64,
    /// That of the other rows.
    pub share_elsewhere: f64,
    /// Whether its column shaped the map. If not, it is evidence that the cluster is real.
    pub is_feature: bool,
}

impl CategoryMark {
    /// The value, after the name of its column unless it begins with that.
    #[doc(hidden)]
    pub fn in_words(&self) -> String {
        if self.value.starts_with(&self.column) {
            self.value.clone()
        } else {
            format!("{} {}", self.column, self.value)
        }
    }
}

/// A word that sets a cluster apart.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WordMark {
    /// The name of its column.
    pub column: String,
    /// The word, in lower case.
    pub word: String,
    /// The share of the cluster's rows that hold it.
    pub share: f64,
    /// That of the other rows.
    pub share_elsewhere: f64,
}

/// How much a `share` of a cluster's rows tells beside the share `elsewhere`: its term in their Kullback–Leibler divergence.
pub(super) fn surprise(share: f64, elsewhere: f64) -> f64 {
    // Without a floor, anything rare would win by being absent elsewhere.
    const FLOOR: f64 = 0.002;
    share * (share / (elsewhere + FLOOR)).ln()
}

/// Whether a cluster has a category clearly more often than the other rows do.
pub(super) fn is_rich(share: f64, elsewhere: f64) -> bool {
    share >= elsewhere + 0.2
}

/// Keeps the `marks` of the highest `score`, highest first.
pub(super) fn keep_best<T>(marks: &mut Vec<T>, score: impl Fn(&T) -> f64) {
    marks.sort_by(|a, b| score(b).total_cmp(&score(a)));
    marks.truncate(MOST_MARKS);
}
