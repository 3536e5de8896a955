//! Clusters of the neighbour graph, and what marks each.
//!
//! ```text
//! graph -> network of affinities -> leiden -> separation, typical rows and marks -> a name
//! ```

mod columns;
mod leiden;
mod marks;
mod network;
mod result;
mod separation;
mod text;
mod typical;

pub use marks::{CategoryMark, ColumnMark, WordMark};
pub use result::{Cluster, Clusters};

use crate::questions::Nodes;
use crate::{Error, Model, Placer, StageError};
use network::Network;
use pbi_graph::Context;
use pbi_graph::parallel::*;

impl Model {
    /// Divides the rows into clusters, by the Leiden method on the affinities of the neighbour graph.
    ///
    /// A higher `resolution` gives more and smaller ones, and 1 is usual. The map plays no part.
    ///
    /// ```
    /// let digits = pbi::datasets::digits();
    /// let clusters = pbi::Pbi::new().fit(&digits.points)?.clusters(1.0)?;
    /// let zeros = &clusters.clusters[clusters.labels[0] as usize];
    /// assert!(zeros.is_distinct() && zeros.typical_rows.iter().all(|&row| digits.labels[row] == 0));
    /// # Ok::<(), pbi::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the resolution is not above 0, or the model was saved without its graph.
    pub fn clusters(&self, resolution: f64) -> Result<Clusters, Error> {
        self.placer().clusters(resolution)
    }
}

impl Placer<'_> {
    /// See [`Model::clusters`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn clusters(&self, resolution: f64) -> Result<Clusters, Error> {
        if !(resolution > 0.0 && resolution.is_finite()) {
            let text =
                format!("the resolution is {resolution}; choose a number above 0, such as 1");
            return Err(StageError::Invalid(text).into());
        }
        self.runtime.run(0, |context| find(&Nodes::of(self.model, &context)?, resolution, &context))
    }
}

/// The samples of one cluster in rising order, and the rows that each sample of the model stands for.
#[derive(Clone, Copy)]
struct Members<'a> {
    samples: &'a [u32],
    weights: &'a [u32],
}

impl Members<'_> {
    fn rows(self) -> usize {
        self.samples.iter().map(|&sample| self.weights[sample as usize] as usize).sum()
    }

    /// At most so many of the samples, evenly spaced.
    fn some(self, most: usize) -> impl Iterator<Item = u32> + Clone {
        self.samples.iter().copied().step_by(self.samples.len().div_ceil(most).max(1))
    }
}

fn find(nodes: &Nodes, resolution: f64, context: &Context) -> Result<Clusters, Error> {
    let (parts, graph) = (&nodes.model.parts, &nodes.graph.graph);
    let bytes = 40.0 * graph.edge_count() as f64 + 100.0 * graph.samples() as f64;
    context.require_memory(bytes, "the clusters", "lay out a smaller sample")?;
    let network = Network::of_affinities(graph, parts.report.neighbors, context)?;
    let mut of_sample = leiden::communities(&network, resolution, context)?;

    let mut weights = vec![u32::from(parts.sample_of_row.is_empty()); graph.samples()];
    parts.sample_of_row.iter().for_each(|&sample| weights[sample as usize] += 1);
    let mut lists = network::members(&of_sample);
    lists.sort_by_cached_key(|samples| {
        std::cmp::Reverse(Members { samples, weights: &weights }.rows())
    });
    for (samples, label) in lists.iter().zip(0..) {
        samples.iter().for_each(|&sample| of_sample[sample as usize] = label);
    }
    let members =
        Vec::from_iter(lists.iter().map(|samples| Members { samples, weights: &weights }));

    let (columns, ticker) = (
        columns::Columns::of(nodes.model, &members),
        context.ticker("marking clusters", members.len()),
    );
    let places = separation::places(&lists);
    let describe = |&own: &Members| {
        let (marks, categories) =
            columns.as_ref().map(|columns| columns.marks(own)).unwrap_or_default();
        ticker.tick(1).map(|()| Cluster {
            name: String::new(),
            rows: own.rows(),
            separation: separation::of(&network, &of_sample, own.samples, &places),
            columns: marks,
            categories,
            words: Vec::new(),
            typical_rows: typical::samples(parts, &network, own)
                .into_iter()
                .map(|node| nodes.row_of(node))
                .collect(),
        })
    };
    let clusters = members.par_iter().map(describe).collect::<Result<_, _>>()?;
    Ok(Clusters::new(
        nodes.model,
        clusters,
        (resolution, network.modularity(&of_sample, resolution)),
        of_sample,
    ))
}
