//! Edge lists: on each line two node names, and a length unless all are 1.

use crate::error::quote;
use crate::text::{Fields, Lines, is_comment};
use crate::{Content, Error, ReadOptions, Table, TextColumn};
use std::collections::HashMap;

const END_NAMES: [[&str; 2]; 6] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["u", "v"],
    ["i", "j"],
    ["node1", "node2"],
];

/// Nodes come in numerical order if all names are integers, and else in order of appearance.
pub(crate) fn read(mut lines: Lines, options: &ReadOptions) -> Result<Table, Error> {
    let (mut line, mut fields, mut delimiter, mut header) =
        (String::new(), Fields::default(), options.delimiter, options.header);
    let (mut nodes, mut edges, mut weighted) = (HashMap::<String, usize>::new(), Vec::new(), None);
    let mut indexed = None;
    while let Some(number) = lines.next(&mut line)? {
        if line.trim().is_empty() || is_comment(&line) {
            continue;
        }
        // NetworkX ends a line with the edge's attributes, as a Python dictionary.
        let (plain, attributes) =
            line.split_once(" {").filter(|_| line.trim_end().ends_with('}')).unwrap_or((&line, ""));
        let delimiter = *delimiter.get_or_insert_with(|| {
            b"\t;,".iter().copied().find(|mark| plain.as_bytes().contains(mark)).unwrap_or(b' ')
        });
        // pandas puts an index before each edge, and leaves its name empty.
        let is_unnamed = || {
            header != Some(false)
                && delimiter != b' '
                && plain.trim_start_matches('"').starts_with(char::from(delimiter))
        };
        let index = plain
            .split_once(char::from(delimiter))
            .filter(|_| *indexed.get_or_insert_with(is_unnamed));
        header = header.or(index.map(|_| true));
        fields.split(index.map_or(plain, |parts| parts.1), delimiter, number)?;
        let attribute =
            attributes.split_once("'weight':").and_then(|parts| parts.1.split([',', '}']).next());
        let length = (fields.filled() == 3).then(|| fields.get(2)).or(attribute.map(str::trim));
        if !(2..=3).contains(&fields.filled()) {
            return Err(Error::Line {
                line: number,
                cause: format!("{} is no edge; give two nodes, and perhaps a length", quote(&line)),
            });
        }
        let is_titled =
            |names: &[&str; 2]| (0..2).all(|end| fields.get(end).eq_ignore_ascii_case(names[end]));
        let is_header = || match length {
            Some(length) => length.parse::<f64>().is_err() && fields.get(0).parse::<f64>().is_err(),
            None => END_NAMES.iter().any(is_titled),
        };
        if header.replace(false).unwrap_or_else(is_header) {
            continue;
        }
        let value = length
            .map_or(Some(1.0), |length| length.replace(',', ".").parse().ok())
            .filter(|value: &f64| value.is_finite());
        let Some(value) = value.filter(|&value| {
            value >= 0.0 && *weighted.get_or_insert(length.is_some()) == length.is_some()
        }) else {
            let cause = format!(
                "the length is {}; give every edge a finite length of at least 0, or none",
                quote(length.unwrap_or(""))
            );
            return Err(Error::Cell { line: Some(number), row: edges.len() + 1, column: 3, cause });
        };
        let [from, to] = [0, 1].map(|end| {
            let next = nodes.len();
            nodes
                .get(fields.get(end))
                .copied()
                .unwrap_or_else(|| *nodes.entry(fields.get(end).to_owned()).or_insert(next))
        });
        edges.push((from, to, value));
    }

    let mut named: Vec<(String, usize)> = nodes.into_iter().collect();
    let numbered = named.iter().all(|node| node.0.parse::<i64>().is_ok());
    named.sort_by_cached_key(|(name, first_seen)| {
        (name.parse::<i64>().ok().filter(|_| numbered), *first_seen)
    });
    let mut rank = vec![0; named.len()];
    named.iter().enumerate().for_each(|(at, node)| rank[node.1] = at);
    edges.iter_mut().for_each(|edge| (edge.0, edge.1) = (rank[edge.0], rank[edge.1]));
    let mut table = Table::new(Content::Graph { nodes: named.len(), edges });
    if !named.iter().enumerate().all(|(at, node)| node.0.parse() == Ok(at)) {
        table.carried.push(TextColumn::new("node", named.into_iter().map(|node| node.0).collect()));
    }
    Ok(table)
}
