//! The categories and words of a carried column in which clusters differ.

use super::marks::{CategoryMark, WordMark, is_rich, keep_best, surprise};
use super::result::Cluster;
use std::collections::HashMap;

/// The rows of a cluster that are read.
const MOST_READ: usize = 2000;
/// A column holds categories if each value comes this often on average.
const REPEATS: usize = 4;
/// A word marks a cluster if so many of its rows hold it, and this share of them.
const FEWEST_USES: f64 = 2.0;
const LEAST_SHARE: f64 = 0.1;

/// The distinct words of `text`, without numbers.
fn words(text: &str) -> Vec<String> {
    let words = text
        .split(|letter: char| !letter.is_alphanumeric() && letter != '\'')
        .map(|word| word.trim_matches('\''));
    let mut words = Vec::from_iter(
        words.filter(|word| word.chars().any(char::is_alphabetic)).map(str::to_lowercase),
    );
    words.sort_unstable();
    words.dedup();
    words
}

/// Adds the marks of the column `name` to the `clusters`. Each of the `cells` comes with its cluster.
pub(super) fn mark<'a>(
    clusters: &mut [Cluster],
    name: &str,
    cells: impl Iterator<Item = (u32, &'a str)>,
) {
    let mut texts = vec![Vec::new(); clusters.len()];
    cells.for_each(|(cluster, cell)| texts[cluster as usize].push(cell.trim()));
    let sizes = Vec::from_iter(texts.iter().map(|texts| texts.len() as f64));
    for texts in &mut texts {
        *texts = texts.iter().copied().step_by(texts.len().div_ceil(MOST_READ).max(1)).collect();
    }
    let mut values = Vec::from_iter(texts.iter().flatten().filter(|cell| !cell.is_empty()));
    let read = values.len();
    values.sort_unstable();
    values.dedup();
    let has_categories = REPEATS * values.len() <= read;

    // The share of each cluster's rows that has each term, and the rows of all that do.
    let (mut totals, mut shares) = (HashMap::<String, f64>::new(), Vec::new());
    for (texts, size) in texts.iter().zip(&sizes) {
        let terms =
            |cell: &&str| if has_categories { vec![(*cell).to_owned()] } else { words(cell) };
        let mut terms =
            Vec::from_iter(texts.iter().filter(|cell| !cell.is_empty()).flat_map(terms));
        terms.sort_unstable();
        let own = terms
            .chunk_by(|a, b| a == b)
            .map(|uses| (uses[0].clone(), uses.len() as f64 / texts.len() as f64));
        let own = Vec::from_iter(own);
        own.iter()
            .for_each(|(term, share)| *totals.entry(term.clone()).or_default() += share * size);
        shares.push(own);
    }
    let rows: f64 = sizes.iter().sum();
    for ((cluster, shares), &size) in
        clusters.iter_mut().zip(shares).zip(&sizes).filter(|own| *own.1 < rows)
    {
        for (term, share) in shares {
            let (column, share_elsewhere) =
                (|| name.to_owned(), ((totals[&term] - share * size) / (rows - size)).max(0.0));
            if has_categories && is_rich(share, share_elsewhere) {
                cluster.categories.push(CategoryMark {
                    column: column(),
                    value: term,
                    share,
                    share_elsewhere,
                    is_feature: false,
                });
            } else if !has_categories
                && share >= LEAST_SHARE.max(FEWEST_USES / size).max(2.0 * share_elsewhere)
            {
                cluster.words.push(WordMark {
                    column: column(),
                    word: term,
                    share,
                    share_elsewhere,
                });
            }
        }
        keep_best(&mut cluster.categories, |mark| surprise(mark.share, mark.share_elsewhere));
        keep_best(&mut cluster.words, |mark| surprise(mark.share, mark.share_elsewhere));
    }
}
