//! The samples in the order of their clusters.

use super::sift::{Costs, LINE};
use crate::driver::in_order_of;
use pbi_core::parallel::*;
use pbi_core::{Context, StageError};
use std::ops::Range;

/// Marks the places that pad each cluster to whole lines.
pub(super) const PADDING: u32 = u32::MAX;
/// Rows that are compared with the centres together.
pub(super) const BATCH: usize = 256;

pub(crate) struct Clusters {
    /// The sample at each place.
    pub(super) ids: Vec<u32>,
    pub(super) place_of: Vec<u32>,
    pub(super) cluster_of: Vec<u32>,
    starts: Vec<usize>,
    /// What each place, and each centre, adds to its costs. NaN for padding, and for the centre of no sample.
    pub(super) terms: Vec<f32>,
    pub(super) centre_terms: Vec<f32>,
    /// If the costs are squared distances: how far each cluster reaches from its centre. Infinite if not.
    pub(super) radii: Vec<f32>,
}

impl Clusters {
    /// Takes the cluster and the term of each sample, and the term of each centre.
    pub(super) fn new(cluster_of: Vec<u32>, terms: &[f32], mut centre_terms: Vec<f32>) -> Self {
        let (order, count) = (in_order_of(&cluster_of), centre_terms.len());
        let (mut ids, mut starts, mut rest) = (Vec::new(), vec![0], &order[..]);
        for (cluster, term) in centre_terms.iter_mut().enumerate() {
            let members;
            (members, rest) = rest
                .split_at(rest.partition_point(|&id| cluster_of[id as usize] as usize == cluster));
            *term = if members.is_empty() { f32::NAN } else { *term };
            ids.extend_from_slice(members);
            ids.resize(ids.len().next_multiple_of(LINE), PADDING);
            starts.push(ids.len());
        }
        let (mut place_of, mut placed_terms) = (vec![0; order.len()], vec![f32::NAN; ids.len()]);
        for (place, &id) in ids.iter().enumerate().filter(|entry| *entry.1 != PADDING) {
            (place_of[id as usize], placed_terms[place]) = (place as u32, terms[id as usize]);
        }
        let (centre_terms, radii) = (padded(centre_terms), vec![f32::INFINITY; count]);
        Self { ids, place_of, cluster_of, starts, terms: placed_terms, centre_terms, radii }
    }

    pub(super) fn count(&self) -> usize {
        self.radii.len()
    }

    pub(super) fn places(&self, cluster: usize) -> Range<usize> {
        self.starts[cluster]..self.starts[cluster + 1]
    }

    pub(super) fn members(&self, cluster: usize) -> &[u32] {
        let ids = &self.ids[self.places(cluster)];
        &ids[..ids.partition_point(|&id| id != PADDING)]
    }
}

/// Fills the last line of some terms.
pub(super) fn padded(mut terms: Vec<f32>) -> Vec<f32> {
    terms.resize(terms.len().next_multiple_of(LINE), f32::NAN);
    terms
}

/// The cheapest centre for each of `rows`, given the padded `terms` of the centres and a batch's `products` with them.
pub(super) fn cheapest_centres(
    rows: &[u32],
    terms: &[f32],
    context: &Context,
    products: impl Fn(&[u32]) -> Vec<f32> + Sync,
) -> Result<Vec<u32>, StageError> {
    let (ticker, mut labels) = (context.ticker("clustering", rows.len()), vec![0; rows.len()]);
    rows.par_chunks(BATCH).zip(labels.par_chunks_mut(BATCH)).try_for_each(|(rows, labels)| {
        let (mut minima, mut chances) = (Vec::new(), Vec::new());
        for (label, products) in labels.iter_mut().zip(products(rows).chunks_exact(terms.len())) {
            Costs { terms, products, first: 0 }.cheapest(1, &mut minima, &mut chances);
            *label = chances.first().map_or(0, |chance| chance.place() as u32);
        }
        ticker.tick(rows.len())
    })?;
    Ok(labels)
}
