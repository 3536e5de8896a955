//! Gives the nodes of an edge list their rows.

use crate::index::whole;
use crate::text::Entry;
use crate::{Content, Table, TextColumn};
use pbi_core::parallel::*;
use std::collections::HashMap;

/// Numbers are ranked through a table if it needs no more places than this for each edge.
const PLACES_PER_EDGE: usize = 8;

pub(super) struct Nodes {
    count: usize,
    /// `None` if each node's name is the number of its row, from 0.
    names: Option<Vec<String>>,
}

impl Nodes {
    pub(super) fn into_table(self, edges: Vec<Entry>) -> Table {
        let carried = Vec::from_iter(self.names.map(|names| TextColumn::new("node", names)));
        Table { carried, ..Table::new(Content::Graph { nodes: self.count, edges }) }
    }
}

/// R and `%g` write 100000 as `1e+05`. Without a point or a sign, `1e05` may well be a name.
fn may_be_float(name: &str) -> bool {
    name.contains(['.', ',', '+'])
}

/// A whole number, which may be written as a float.
fn whole_number(name: &str) -> Option<i64> {
    let as_float = || whole(name.replace(',', ".").parse().ok().filter(|_| may_be_float(name))?);
    name.parse().ok().or_else(as_float)
}

/// A node's number, if writing that back loses nothing of its name. A postcode keeps its zeros.
pub(super) fn plain_number(name: &str) -> Option<usize> {
    match name.as_bytes() {
        [b'0', b'0'..=b'9', ..] | [b'+' | b'-', ..] => None,
        _ => whole_number(name)?.try_into().ok(),
    }
}

/// Replaces the number of each end by its rank.
pub(super) fn rank(edges: &mut [Entry]) -> Nodes {
    let ends = || edges.iter().flat_map(|edge| [edge.0, edge.1]);
    let largest = edges.par_iter().map(|edge| edge.0.max(edge.1)).max().unwrap_or(0);
    let mut numbers: Vec<usize>;
    if largest / PLACES_PER_EDGE <= edges.len() {
        let mut ranks = vec![usize::MAX; largest + 1];
        ends().for_each(|end| ranks[end] = end);
        numbers = ranks.iter().copied().filter(|&rank| rank != usize::MAX).collect();
        if numbers.is_empty() || numbers.len() == ranks.len() {
            return Nodes { count: numbers.len(), names: None };
        }
        numbers.iter().enumerate().for_each(|(rank, &number)| ranks[number] = rank);
        renumber(edges, |end| ranks[end]);
    } else {
        numbers = ends().collect();
        numbers.par_sort_unstable();
        numbers.dedup();
        renumber(edges, |end| numbers.partition_point(|&number| number < end));
    }
    Nodes { count: numbers.len(), names: Some(numbers.iter().map(usize::to_string).collect()) }
}

fn renumber(edges: &mut [Entry], row: impl Fn(usize) -> usize + Sync) {
    edges.par_iter_mut().for_each(|edge| (edge.0, edge.1) = (row(edge.0), row(edge.1)));
}

/// Numbers names as they appear.
#[derive(Default)]
pub(super) struct Names(HashMap<String, usize>);

impl Names {
    pub(super) fn number(&mut self, name: &str) -> usize {
        // 7 and 7.0 are one node.
        let short = (name.contains('.') || name.contains("e+"))
            .then(|| whole_number(name))
            .flatten()
            .map(|it| it.to_string());
        let (name, next) = (short.as_deref().unwrap_or(name), self.0.len());
        self.0.get(name).copied().unwrap_or_else(|| *self.0.entry(name.to_owned()).or_insert(next))
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub(super) fn into_list(self) -> Vec<String> {
        let mut list = vec![String::new(); self.0.len()];
        self.0.into_iter().for_each(|(name, at)| list[at] = name);
        list
    }
}

/// Puts the nodes in numerical order if all their `names` are whole numbers.
pub(super) fn order(mut names: Vec<String>, edges: &mut [Entry]) -> Nodes {
    let numbers: Option<Vec<i64>> = names.iter().map(|name| whole_number(name)).collect();
    if let Some(numbers) = numbers {
        let (mut order, mut ranks) = (Vec::from_iter(0..names.len()), vec![0; names.len()]);
        order.sort_by_key(|&node| numbers[node]);
        order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
        renumber(edges, |end| ranks[end]);
        names = order.into_iter().map(|node| std::mem::take(&mut names[node])).collect();
    }
    let are_rows = names.iter().enumerate().all(|(row, name)| name.parse() == Ok(row));
    Nodes { count: names.len(), names: (!are_rows).then_some(names) }
}
