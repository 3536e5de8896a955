//! Tells comments from edges whose first node begins as a comment does, such as `%C3%A9` or `#rust`.

use super::form::{Form, Length};
use crate::text::{Fields, is_comment};
use std::collections::{HashMap, HashSet};

const MARKS: [char; 3] = ['#', '%', '/'];

/// Whether a line begins with a comment's mark, and goes on at once as a name would.
pub(super) fn may_be_edge(line: &str) -> bool {
    let rest = line.trim_start().trim_start_matches(MARKS);
    is_comment(line) && rest.starts_with(|letter: char| !letter.is_whitespace())
}

/// The numbers of the marked `lines` that are edges.
///
/// Such a line has an edge's cells, and a length or a node that another line has too. It is no edge if it only puts a
/// mark before a node's name, since that is how an edge is switched off.
pub(super) fn edges_among<'a>(
    lines: impl Iterator<Item = (usize, &'a str)> + Clone,
    form: &Form,
) -> HashSet<usize> {
    let mut fields = Fields::default();
    let mut ends = |(at, line): (usize, &str)| {
        form.length(line, at, &mut fields).ok()??;
        Some((at, form.ends.map(|end| fields.get(end).to_owned())))
    };
    let marked: Vec<_> =
        lines.clone().filter(|line| may_be_edge(line.1)).filter_map(&mut ends).collect();
    if marked.is_empty() {
        return HashSet::new();
    }
    let plain = lines.filter(|line| !is_comment(line.1)).filter_map(ends);
    let nodes: HashSet<String> = plain.flat_map(|edge| edge.1).collect();
    let mut mentions: HashMap<&str, usize> = HashMap::new();
    marked.iter().flat_map(|edge| &edge.1).for_each(|name| *mentions.entry(name).or_default() += 1);
    let is_edge = |[from, to]: &[String; 2]| {
        let is_shared = |name: &String| nodes.contains(name) || mentions[&**name] > 1;
        let is_switched_off = !nodes.contains(from)
            && !to.starts_with(MARKS)
            && nodes.contains(from.trim_start_matches(MARKS));
        !is_switched_off
            && (is_shared(from) || is_shared(to) || !matches!(form.length, Length::Unit))
    };
    marked.iter().filter(|edge| is_edge(&edge.1)).map(|edge| edge.0).collect()
}
