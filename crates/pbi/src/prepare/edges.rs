//! Lengths of edges, from a graph, a sparse matrix or neighbour lists.

use super::matrix::false_zero;
use super::rounding::Rounding;
use super::sense::{Entries, Sense};
use super::{Request, Samples, check_shape};
use crate::input::Entry;
use crate::stages::{Context, Graph, Reach};
use crate::{Error, StageError};
use pbi_graph::Distinct;
use pbi_graph::features::unit_for;
use pbi_graph::parallel::*;
use pbi_graph::typical::probes;

/// Enough for a rigid graph on a surface or a solid, and few enough to avoid most short circuits.
pub(crate) const DEFAULT_NEIGHBORS: usize = 12;
pub(super) const DEFAULT_REACH: Reach = Reach::Nearest(DEFAULT_NEIGHBORS);
/// Memory per node of a graph, through the whole pipeline, if it has no edges at all.
const BYTES_PER_NODE: f64 = 600.0;
/// An edge is stored at both ends, and once more while the graph is built.
const BYTES_PER_EDGE: f64 = 40.0;

/// What the entries were given as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A graph, to be used as it is.
    Edges,
    /// Some of the distances between samples.
    Matrix,
    /// The result of a search, which need not measure alike from both ends.
    Lists,
}

/// The distinct samples among so many `nodes`, with their graph.
pub(super) fn of_graph(
    settings: &Request,
    nodes: usize,
    entries: &[Entry],
    origin: Origin,
    context: &Context,
) -> Result<Samples, Error> {
    check_shape(settings, nodes, nodes)?;
    let bytes = BYTES_PER_NODE * nodes as f64 + BYTES_PER_EDGE * entries.len() as f64;
    context.require_memory(bytes, &format!("a graph of {nodes} nodes"), "check its size")?;
    let probed = probes(entries.len()).map(|at| entries[at]);
    let rounding = Rounding::of(probed.filter(|entry| entry.0 != entry.1).map(|entry| entry.2));
    let (largest, mut zeros) = survey(nodes, entries, rounding)?;
    let unit = unit_for(largest);
    let positive = entries.iter().filter(|entry| entry.2 > 0.0 && entry.0 != entry.1);
    let edges = positive.clone().map(|&(a, b, length)| (a as u32, b as u32, length / unit));
    let agree = |a: f64, b: f64| origin == Origin::Lists || rounding.mirrors(a * unit, b * unit);
    let (mut graph, mismatch) = Graph::from_directed(nodes, edges, agree, context)?;
    if let Some(((a, b, forward), backward)) = mismatch {
        return Err(asymmetric((a as usize, b as usize, forward * unit), backward * unit).into());
    }

    let joins_most = 4 * graph.edge_count() >= nodes.saturating_mul(nodes - 1)
        && graph.nearest() > DEFAULT_NEIGHBORS;
    let sense = Sense::of(nodes, |node| by_index(&graph, node), |_| f64::NAN);
    let mut warnings = Vec::from_iter(sense.warning());
    if origin == Origin::Matrix || joins_most {
        sense.refuse_similarities()?;
        let differ = |&&(a, b): &&(u32, u32)| !may_be_copies(&graph, a, b, unit, rounding);
        if let Some(&(a, b)) = probes(zeros.len()).map(|at| &zeros[at]).find(differ) {
            warnings.push(false_zero(a as usize, b as usize));
            zeros.clear();
        }
    } else if !zeros.is_empty() {
        let is_zero = |a: usize, b: usize| zeros.binary_search(&(a as u32, b as u32)).is_ok();
        let contradicts = |&&(a, b, length): &&Entry| {
            is_zero(b, a) && !is_zero(a, b) && !agree(length / unit, 0.0)
        };
        positive.clone().find(contradicts).map_or(Ok(()), |&edge| Err(asymmetric(edge, 0.0)))?;
    }
    let distinct = Distinct::of_pairs(nodes, zeros)?;
    if distinct.rows().len() < nodes {
        let sample = |node: u32| distinct.samples()[node as usize];
        let merged = graph.edges().map(|(a, b, length)| (sample(a), sample(b), length));
        graph = Graph::from_edges(distinct.rows().len(), merged)?;
    }

    match settings.reach {
        Some(reach) if origin != Origin::Edges || joins_most => {
            reach.check(nodes)?;
            graph = graph.within(match reach {
                Reach::Radius(radius) => Reach::Radius(radius / unit),
                other => other,
            });
        }
        Some(_) => warnings.push(
            "the input is a graph and is used as it is, so k and the radius have no effect".into(),
        ),
        // With every pair joined, no path would follow the manifold.
        None if joins_most && origin != Origin::Lists => {
            let near = graph.within(DEFAULT_REACH);
            if near.edge_count() < graph.edge_count() {
                warnings.push(format!(
                        "most pairs of samples are joined, so each keeps only its {DEFAULT_NEIGHBORS} nearest; set k to choose"
                    ));
                graph = near;
            }
        }
        None => {}
    }
    Ok(Samples { warnings, ..Samples::new(&distinct, unit, None, Some(graph)) })
}

/// Validates the entries, and returns the largest length and, in order, the ends of those of length zero.
fn survey(
    nodes: usize,
    entries: &[Entry],
    rounding: Rounding,
) -> Result<(f64, Vec<(u32, u32)>), StageError> {
    const CHUNK: usize = 1 << 16;
    let of_chunk = |entries: &[Entry]| {
        let (mut largest, mut zeros) = (0.0, Vec::new());
        for &(row, column, value) in entries.iter().filter(|entry| entry.0 != entry.1) {
            if row.max(column) >= nodes.min(u32::MAX as usize) {
                return Err(StageError::OutOfRange { index: row.max(column), samples: nodes });
            } else if !rounding.admits(value) {
                return Err(StageError::BadDistance { row, column, value });
            } else if value <= 0.0 {
                zeros.push((row as u32, column as u32));
            } else if value > largest {
                largest = value;
            }
        }
        Ok((largest, zeros))
    };
    let (mut largest, mut zeros) = (0.0f64, Vec::new());
    for chunk in entries.par_chunks(CHUNK).map(of_chunk).collect::<Vec<_>>() {
        let chunk = chunk?;
        largest = largest.max(chunk.0);
        zeros.extend(chunk.1);
    }
    zeros.par_sort_unstable();
    Ok((largest, zeros))
}

fn asymmetric((row, column, forward): Entry, backward: f64) -> StageError {
    StageError::Asymmetric { row, column, forward, backward }
}

fn by_index(graph: &Graph, node: usize) -> Entries {
    let (ids, lengths) = graph.neighbors(node);
    let mut entries: Entries = ids.iter().zip(lengths).map(|(&id, &l)| (id as usize, l)).collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    entries
}

/// Whether no known distance says that `a` and `b` differ.
fn may_be_copies(graph: &Graph, a: u32, b: u32, unit: f64, rounding: Rounding) -> bool {
    let of_b = by_index(graph, b as usize);
    by_index(graph, a as usize).into_iter().all(|(other, length)| {
        let from_b = match of_b.binary_search_by_key(&other, |entry| entry.0) {
            Ok(at) => of_b[at].1,
            Err(_) if other == b as usize => 0.0,
            Err(_) => length,
        };
        rounding.suits_copies(length * unit, from_b * unit)
    })
}
