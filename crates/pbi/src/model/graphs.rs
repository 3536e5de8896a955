//! The neighbour graphs that a model hands out, kept from its fit or found anew.

use super::fitted::{Model, scaled};
use super::index::once;
use super::neighbor_graph::{Kept, NeighborGraph};
use crate::error::Error;
use crate::run::Runtime;
use crate::stages::{AutoSearch, Components, Context, Edge, Graph, NeighborSearch, Reach};
use pbi_graph::Points;
use pbi_graph::links::{links, subset};
use std::sync::Arc;

impl Model {
    pub(crate) fn with_graph(self, graph: NeighborGraph) -> Self {
        Self { graph: Arc::new(Some(graph).into()), ..self }
    }

    /// The neighbour graph that the map was made from.
    ///
    /// A model file holds its edges only where a search of the rows would not find them again. It is `None` for a loaded
    /// model [without rows](Self::without_rows), and for one of a graph that an earlier release saved.
    ///
    /// # Errors
    ///
    /// If that search needs more memory than is free.
    pub fn neighbor_graph(&self) -> Result<Option<NeighborGraph>, Error> {
        Runtime::default().run(0, |context| Ok(self.graph(&context)?.cloned()))
    }

    pub(crate) fn graph(&self, context: &Context) -> Result<Option<&NeighborGraph>, Error> {
        let parts = &self.parts;
        let remade = || {
            let Some(rows) = self.sample_rows()? else { return Ok(None) };
            let reach =
                parts.radius.map(Reach::Radius).or(parts.report.neighbors.map(Reach::Nearest));
            let graph = match (&self.stored_edges, parts.space.as_ref().zip(reach)) {
                (Some(edges), _) => edges.graph(parts)?,
                (None, _) if rows.len() == 1 => Graph::from_edges(1, [])?,
                (None, Some((space, reach))) => {
                    let found =
                        AutoSearch::new().search(&space.points, &space.metric, reach, context)?;
                    Graph::from_neighbors(found, context)?
                }
                (None, None) => return Ok(None),
            };
            Ok(Some(NeighborGraph {
                graph: Arc::new(graph),
                rows,
                unit: parts.unit,
                kept: Kept::Nothing,
                samples: None,
            }))
        };
        Ok(once(&self.graph, remade)?.as_ref())
    }

    /// The links between the components of a `graph` that this model gave, each as two of its nodes and a length.
    #[doc(hidden)]
    pub fn links_of(&self, graph: &NeighborGraph) -> Result<Vec<Edge>, Error> {
        let Some(space) = &self.parts.space else { return Ok(Vec::new()) };
        let mut links = Runtime::default().run(0, |context| match &graph.samples {
            Some(kept) => self.links_among(
                &graph.graph,
                &subset((&space.points, &space.metric), kept, &context)?,
                &context,
            ),
            None => self.links_among(&graph.graph, &space.points, &context),
        })?;
        links.iter_mut().for_each(|link| link.2 *= self.parts.unit);
        Ok(links)
    }

    /// Those of a `graph` of some of the model's `points`, in the stages' units. Loners get none.
    pub(crate) fn links_among(
        &self,
        graph: &Graph,
        points: &Points,
        context: &Context,
    ) -> Result<Vec<Edge>, Error> {
        let Some(space) = &self.parts.space else { return Ok(Vec::new()) };
        let mut links = links((points, &space.metric), &Components::of(graph), context)?;
        let is_loner =
            |node: u32| self.parts.radius.is_none() && graph.neighbors(node as usize).0.is_empty();
        links.retain(|link| !is_loner(link.0) && !is_loner(link.1));
        Ok(links)
    }

    /// The neighbour graph of at most so many random `nodes` of [`neighbor_graph`](Self::neighbor_graph), found anew among
    /// those alone. It is `None` for a model of a graph, and where that is.
    #[doc(hidden)]
    pub fn thinned_graph(&self, nodes: usize) -> Result<Option<NeighborGraph>, Error> {
        let parts = &self.parts;
        let rows = self
            .graph
            .get()
            .and_then(Option::as_ref)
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
            Ok(Some(NeighborGraph {
                graph: Arc::new(graph),
                rows,
                unit: parts.unit,
                kept: Kept::Nothing,
                samples: Some(kept),
            }))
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
            let on_map = || here.iter().zip(&own).map(|(a, b)| (a - b).abs()).sum();
            let gap: f64 = self.parts.offsets.get(row).map_or_else(on_map, |&offset| offset.into());
            let best = &mut best[sample as usize];
            if best.is_none_or(|(least, _)| gap < least) {
                *best = Some((gap, row as u64));
            }
        }
        Ok(best.into_iter().map(|best| Some(best?.1)).collect())
    }
}
