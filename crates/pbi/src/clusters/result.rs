//! The clusters that the user gets, and their names.

use super::marks::{CategoryMark, ColumnMark, WordMark};
use crate::{Error, Model, Placement, StageError};
use serde::Serialize;
use std::collections::HashSet;

/// From this separation on, a cluster is distinct. Pieces of a blob have about 0, and those of a sheet seldom over 0.1.
const DISTINCT: f64 = 0.3;
/// The marks in a name, unless it takes more to tell it from another.
const IN_NAME: usize = 3;

/// A division of the rows into clusters. See [`Model::clusters`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Clusters {
    /// The resolution that was asked for.
    pub resolution: f64,
    /// The modularity of the affinities at that resolution.
    pub modularity: f64,
    /// Largest first. Each is connected in the graph.
    pub clusters: Vec<Cluster>,
    /// For each row, its place among those. Copies share one, and a row that was only placed has that of its nearest
    /// sample. It is empty for a model [without rows](Model::without_rows).
    #[serde(skip)]
    pub labels: Vec<u32>,
    /// Whether no cluster is distinct, or the sizes count only a sample.
    pub warnings: Vec<String>,
    #[serde(skip)]
    of_sample: Vec<u32>,
    /// Whether the columns' names mean anything to a reader.
    #[serde(skip)]
    has_names: bool,
}

/// One cluster, and what marks it. Marks come strongest first.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// A few of its marks, in words.
    pub name: String,
    /// The number of its rows.
    pub rows: usize,
    /// From 0, for a piece of a continuum, to 1, for a group that no edge leaves. It is one less the affinity across
    /// its border, as a share of that across a cut through it.
    pub separation: f64,
    /// The columns in which it differs most from the other rows.
    pub columns: Vec<ColumnMark>,
    /// The categories that it is rich in.
    pub categories: Vec<CategoryMark>,
    /// The words that set it apart, in any column that was [described](Clusters::describe).
    pub words: Vec<WordMark>,
    /// The rows that lie nearest to its others.
    pub typical_rows: Vec<usize>,
}

impl Cluster {
    /// Whether its separation is at least 0.3. Otherwise it shades into its neighbours.
    pub fn is_distinct(&self) -> bool {
        self.separation >= DISTINCT
    }

    /// What a name may say of it, best first.
    fn traits(&self, has_names: bool) -> Vec<String> {
        let mut columns = Vec::from_iter(self.columns.iter().map(|mark| {
            format!("{} {}", if mark.effect > 0.0 { "high" } else { "low" }, mark.name)
        }));
        let most = self.categories.iter().filter(|mark| mark.share > 0.5);
        let category = |mark: &CategoryMark| match mark
            .value
            .chars()
            .filter(|letter| letter.is_alphabetic())
            .count()
        {
            0..4 => mark.in_words(),
            _ => mark.value.clone(),
        };
        // Some words of names or addresses mark a cluster by chance.
        if self.words.first().is_some_and(|mark| mark.share >= 0.5 || !has_names) {
            // The shortest words, and other forms of one that has been said, add nothing.
            let mut words: Vec<String> = Vec::new();
            for word in self.words.iter().map(|mark| &mark.word) {
                let is_said =
                    words.iter().any(|said| said.starts_with(word) || word.starts_with(said));
                words.extend(
                    (words.is_empty() || (word.len() > 2 && !is_said)).then(|| word.clone()),
                );
            }
            words
        } else if has_names {
            let others = columns.split_off(columns.len().min(1));
            let features = most.filter(|mark| mark.is_feature).take(IN_NAME - 1).map(category);
            features.chain(columns).chain(others).collect()
        } else {
            Some(Vec::from_iter(most.map(category)))
                .filter(|traits| !traits.is_empty())
                .unwrap_or(columns)
        }
    }
}

impl Clusters {
    pub(super) fn new(
        model: &Model,
        clusters: Vec<Cluster>,
        (resolution, modularity): (f64, f64),
        of_sample: Vec<u32>,
    ) -> Self {
        let parts = &model.parts;
        let labels =
            Vec::from_iter(parts.sample_of_row.iter().map(|&sample| of_sample[sample as usize]));
        let cases = [
            (
                clusters.len() > 1 && !clusters.iter().any(Cluster::is_distinct),
                "the data has no distinct clusters at this resolution: modularity divides even one blob, and these are pieces of a continuum",
            ),
            (
                labels.is_empty(),
                "the sizes and marks of the clusters count only the distinct rows that were laid out",
            ),
            (
                parts.report.guided_rows.is_some(),
                "the clusters are those of the data, and the labels that guided the map play no part in them",
            ),
        ];
        let warnings = cases.into_iter().filter(|case| case.0).map(|case| case.1.into()).collect();
        // The numbers of an embedding are named as `vector[0]`, `x0` or `0` are.
        let stem = |name: &String| {
            name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ']')
                .to_owned()
        };
        let stems =
            HashSet::<String>::from_iter(model.column_names().into_iter().flatten().map(stem));
        let has_names =
            stems.len() > 1 || model.column_names().is_some_and(|names| names.len() <= IN_NAME);
        let mut clusters =
            Self { resolution, modularity, clusters, labels, warnings, of_sample, has_names };
        clusters.rename();
        clusters
    }

    /// Adds the marks of a column that did not shape the map: its categories if few values repeat, and else its words.
    /// The clusters' names follow.
    ///
    /// # Errors
    ///
    /// Unless there is one cell for each row.
    pub fn describe(&mut self, column: &str, cells: &[impl AsRef<str>]) -> Result<(), Error> {
        let (found, rows) = (cells.len(), self.labels.len());
        if found != rows {
            let text = format!(
                "the column {column:?} has {found} cells, but the model has {rows} rows; give one for each"
            );
            return Err(StageError::Invalid(text).into());
        }
        let labels = std::mem::take(&mut self.labels);
        self.describe_some(column, &labels, cells);
        self.labels = labels;
        Ok(())
    }

    /// The same from some rows, which have these `labels`.
    #[doc(hidden)]
    pub fn describe_some(&mut self, column: &str, labels: &[u32], cells: &[impl AsRef<str>]) {
        let is_known =
            |cluster: &Cluster| cluster.categories.iter().any(|mark| mark.column == column);
        if !self.clusters.iter().any(is_known) {
            super::text::mark(
                &mut self.clusters,
                column,
                labels.iter().copied().zip(cells.iter().map(AsRef::as_ref)),
            );
            self.rename();
        }
    }

    /// The cluster of each row that the model has `placed`: that of its nearest sample. Another model's may panic.
    pub fn labels_of(&self, placed: &Placement) -> Vec<u32> {
        placed.nearest.iter().map(|nearest| self.of_sample[nearest.0 as usize]).collect()
    }

    /// Each cluster's number and name, as a legend shows it.
    #[doc(hidden)]
    pub fn captions(&self) -> Vec<String> {
        self.clusters
            .iter()
            .enumerate()
            .map(|(number, own)| format!("{number}: {}", own.name))
            .collect()
    }

    fn rename(&mut self) {
        let mut taken = HashSet::new();
        for (number, cluster) in self.clusters.iter_mut().enumerate() {
            let traits = cluster.traits(self.has_names);
            let first = |count: usize| traits[..count.min(traits.len())].join(", ");
            let name = (IN_NAME..=IN_NAME + 1)
                .map(first)
                .find(|name| !name.is_empty() && !taken.contains(name));
            cluster.name = name.unwrap_or_else(|| match first(IN_NAME) {
                name if name.is_empty() => format!("cluster {number}"),
                name => format!("{name} ({number})"),
            });
            taken.insert(cluster.name.clone());
        }
    }
}
