//! The edges of the neighbour graph, in a model file.

use super::encode::floats;
use super::{Floats, require};
use crate::error::Error;
use crate::model::{Kept, NeighborGraph, Parts};
use pbi_graph::parallel::*;
use pbi_graph::{Edge, Graph};
use serde::{Deserialize, Serialize};

/// Each edge is stored once, at its lower sample.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredEdges {
    /// One for each sample.
    counts: Vec<u32>,
    /// From the sample to the other end of its first edge, and then from one such end to the next.
    steps: Vec<u32>,
    lengths: Option<Floats<'static>>,
}

impl StoredEdges {
    pub(super) fn of(NeighborGraph { graph, kept, .. }: &NeighborGraph) -> Option<Self> {
        if *kept == Kept::Nothing {
            return None;
        }
        let (mut counts, mut steps, mut lengths, mut later) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for sample in 0..graph.samples() as u32 {
            let (others, own) = graph.neighbors(sample as usize);
            later.extend(others.iter().copied().zip(own).filter(|edge| edge.0 > sample));
            later.sort_unstable_by_key(|edge| edge.0);
            counts.push(later.len() as u32);
            let mut last = sample;
            for (other, &length) in later.drain(..) {
                steps.push(other - std::mem::replace(&mut last, other));
                lengths.extend((*kept == Kept::EdgesAndLengths).then_some(length));
            }
        }
        Some(Self {
            counts,
            steps,
            lengths: (*kept == Kept::EdgesAndLengths).then(|| floats(lengths.into())),
        })
    }

    /// The two ends of each edge.
    fn ends(&self) -> impl Iterator<Item = (u32, u32)> {
        let mut rest = &self.steps[..];
        self.counts.iter().zip(0..).flat_map(move |(&count, sample)| {
            let steps = rest.split_off(..count as usize).unwrap_or_default();
            steps.iter().scan(sample, move |other: &mut u32, &step| {
                *other = other.saturating_add(step);
                Some((sample, *other))
            })
        })
    }

    pub(super) fn check(&self, parts: &Parts) -> Result<(), Error> {
        let (samples, edges) = (parts.map.samples(), self.steps.len());
        let has_lengths = match &self.lengths {
            Some(Floats::F32(lengths)) => lengths.len() == edges,
            Some(Floats::F64(lengths)) => lengths.len() == edges,
            None => parts.space.is_some(),
        };
        let are_counted = self.counts.len() == samples
            && self.counts.iter().map(|&count| u64::from(count)).sum::<u64>() == edges as u64;
        require(
            has_lengths && are_counted && self.ends().all(|(a, b)| a < b && (b as usize) < samples),
            "edges",
        )
    }

    pub(in crate::model) fn graph(&self, parts: &Parts) -> Result<Graph, Error> {
        let mut edges: Vec<Edge> = self.ends().map(|(a, b)| (a, b, 0.0)).collect();
        if let Some(lengths) = &self.lengths {
            edges
                .iter_mut()
                .zip(lengths.clone().decode())
                .for_each(|(edge, length)| edge.2 = length);
        } else if let Some(space) = &parts.space {
            edges.par_iter_mut().with_min_len(1024).for_each(|(a, b, length)| {
                *length = space.metric.distance(
                    space.points.row(*a as usize),
                    &space.points,
                    *b as usize,
                );
            });
        }
        Ok(Graph::from_edges(parts.map.samples(), edges)?)
    }
}
