//! The table that `--clusters` prints.

use crate::console::Console;
use pbi::{Cluster, Clusters};

const SHOWN: usize = 30;

pub(super) fn tell(found: &Clusters, console: Console) {
    let (count, distinct) =
        (found.clusters.len(), found.clusters.iter().filter(|own| own.is_distinct()).count());
    console.say(format_args!(
        "found {count} clusters at resolution {}, of which {distinct} stand apart",
        found.resolution
    ));
    let width =
        found.clusters.iter().take(SHOWN).map(|own| own.name.chars().count()).max().unwrap_or(0);
    console.say(format_args!("cluster     rows  separation  {:width$}  marks", "name"));
    for (number, own) in found.clusters.iter().enumerate().take(SHOWN) {
        let line = format!(
            "{number:7} {:8} {:11.2}  {:width$}  {}",
            own.rows,
            own.separation,
            own.name,
            marks(own)
        );
        console.say(line.trim_end().replace(char::is_control, " "));
    }
    if count > SHOWN {
        console.say(format_args!("and {} more, which --report lists", count - SHOWN));
    }
    found.warnings.iter().for_each(|warning| console.warn(warning));
}

/// The strongest mark of each kind.
fn marks(own: &Cluster) -> String {
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let word = own
        .words
        .first()
        .filter(|mark| own.name.starts_with(&mark.word))
        .map(|mark| format!("{:?} in {}", mark.word, percent(mark.share)));
    let column = own.columns.first().filter(|_| word.is_none());
    let column = column.map(|mark| {
        format!("{} {} against {}", mark.name, rounded(mark.mean), rounded(mark.mean_elsewhere))
    });
    let category = own.categories.iter().find(|mark| !mark.is_feature).or(own.categories.first());
    let category = category.map(|mark| format!("{} in {}", mark.in_words(), percent(mark.share)));
    Vec::from_iter([word, column, category].into_iter().flatten()).join("; ")
}

/// To three digits, or to a whole number if it has more.
fn rounded(value: f64) -> String {
    match value.abs() {
        size if size < 1e-9 => "0".into(),
        size if (1e-3..1e9).contains(&size) => {
            format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}
