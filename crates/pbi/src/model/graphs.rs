//! The neighbour graphs that a model hands out, kept from its fit or found anew.

use super::fitted::{Model, scaled};
use super::neighbor_graph::NeighborGraph;
use crate::error::Error;
use crate::run::Runtime;
use crate::stages::{AutoSearch, Graph, NeighborSearch, Reach};
use pbi_graph::links::subset;
use std::sync::Arc;

impl Model {
    pub(crate) fn with_graph(self, graph: NeighborGraph) -> Self {
        Self { graph: Some(graph), ..self }
    }

    /// The neighbour graph that the map was made from.
    ///
    /// A model file does not hold it, so a loaded model searches its rows again. It is `None` for a loaded model
    /// of a graph, and for a loaded one [without rows](Self::without_rows).
    ///
    /// # Errors
    ///
    /// If that search needs more memory than is free.
    pub fn neighbor_graph(&self) -> Result<Option<NeighborGraph>, Error> {
        let parts = &self.parts;
        if self.graph.is_some() {
            return Ok(self.graph.clone());
        }
        let reach = parts.radius.map(Reach::Radius).or(parts.report.neighbors.map(Reach::Nearest));
        let (Some(space), Some(reach), Some(rows)) = (&parts.space, reach, self.sample_rows()?)
        else {
            return Ok(None);
        };
        let graph = Runtime::default().run(0, |context| {
            let found = AutoSearch::new().search(&space.points, &space.metric, reach, &context)?;
            Ok(Graph::from_neighbors(found, &context)?)
        })?;
        Ok(Some(NeighborGraph { graph: Arc::new(graph), rows, unit: parts.unit }))
    }

    /// The neighbour graph of at most so many random `nodes` of [`neighbor_graph`](Self::neighbor_graph), found anew among
    /// those alone. It is `None` for a model of a graph, and where that is.
    #[doc(hidden)]
    pub fn thinned_graph(&self, nodes: usize) -> Result<Option<NeighborGraph>, Error> {
        let parts = &self.parts;
        let rows = self
            .graph
            .as_ref()
            .map_or_else(|| self.sample_rows(), |graph| Ok(Some(graph.rows.clone())))?;
        let (Some(space), Some(k), Some(rows)) = (&parts.space, parts.report.neighbors, rows)
        else {
            return Ok(None);
        };
        Runtime::default().run(0, |context| {
            let mut kept = context.sample(rows.len(), nodes.max(k + 1), "thinned graph");
            kept.sort_unstable();
            let points = subset((&space.points, &space.metric), &kept, &context)?;
            let found =
                AutoSearch::new().search(&points, &space.metric, Reach::Nearest(k), &context)?;
            let (graph, rows) = (
                Graph::from_neighbors(found, &context)?,
                kept.iter().map(|&node| rows[node as usize]).collect(),
            );
            Ok(Some(NeighborGraph { graph: Arc::new(graph), rows, unit: parts.unit }))
        })
    }

    /// Each sample's own row: of the rows that it is nearest to, the first that lies where it does.
    fn sample_rows(&self) -> Result<Option<Vec<u64>>, Error> {
        let mut map = self.parts.map.clone();
        self.parts.pose(&mut map);
        let places = scaled(&map, self.parts.unit)?;
        let mut best: Vec<Option<(f64, u64)>> = vec![None; map.samples()];
        for (row, &sample) in self.parts.sample_of_row.iter().enumerate() {
            let (here, own) = (self.embedding.row(row), places.row(sample as usize));
            let gap: f64 = here.iter().zip(&own).map(|(a, b)| (a - b).abs()).sum();
            let best = &mut best[sample as usize];
            if best.is_none_or(|(least, _)| gap < least) {
                *best = Some((gap, row as u64));
            }
        }
        Ok(best.into_iter().map(|best| Some(best?.1)).collect())
    }
}
