//! The graph in which questions are answered, and how each row of the input hangs on it.

use crate::model::once;
use crate::{Error, Model, NeighborGraph, Placer, StageError};
use pbi_graph::{Context, Graph};

/// A model's graph, and its rows.
pub(crate) struct Nodes<'a> {
    pub(crate) model: &'a Model,
    pub(crate) graph: &'a NeighborGraph,
}

impl<'a> Nodes<'a> {
    pub(crate) fn of(model: &'a Model, context: &Context) -> Result<Self, Error> {
        let lack = match model.parts.sample_of_row.is_empty() {
            true => {
                "this model was saved without its rows' results, so it has no graph to answer from; fit all rows in memory, and save a model that is not small"
            }
            false => {
                "this model of a graph is of an earlier format, which did not keep the edges; fit it again"
            }
        };
        Ok(Self { model, graph: model.graph(context)?.ok_or(Error::Unsupported(lack))? })
    }

    /// As [`of`](Self::of), for a question about every row.
    pub(crate) fn of_rows(model: &'a Model, context: &Context) -> Result<Self, Error> {
        let parts = &model.parts;
        if parts.sample_of_row.is_empty() {
            return Err(Error::Unsupported(
                "this model is small, or was fitted in batches, so it does not know its rows; fit all rows in memory, and keep them",
            ));
        } else if parts.sampled.is_some() && parts.offsets.is_empty() {
            return Err(Error::Unsupported(
                "this model of a sample is of an earlier format, which did not keep how far each row lies from the sample; fit it again",
            ));
        }
        Self::of(model, context)
    }

    pub(crate) fn rows(&self) -> usize {
        self.model.parts.sample_of_row.len()
    }

    pub(super) fn check(&self, row: usize) -> Result<(), StageError> {
        let rows = self.rows();
        let fault = || {
            StageError::Invalid(format!(
                "there is no row {row}; the model has {rows}, which count from 0"
            ))
        };
        (row < rows).then_some(()).ok_or_else(fault)
    }

    /// The node of `row`, and its distance from that in the stages' units. That is 0 unless the row was only placed.
    pub(crate) fn anchor(&self, row: usize) -> (u32, f64) {
        let parts = &self.model.parts;
        (parts.sample_of_row[row], parts.offsets.get(row).map_or(0.0, |&offset| offset.into()))
    }

    pub(crate) fn row_of(&self, node: u32) -> usize {
        self.graph.rows[node as usize] as usize
    }

    pub(super) fn is_link(&self, a: u32, b: u32) -> bool {
        let components = &self.model.parts.components;
        components[a as usize] != components[b as usize]
    }

    /// The graph with links between its components, as far as there are rows to measure those by. Loners get none.
    pub(super) fn linked(&self, context: &Context) -> Result<&'a Graph, Error> {
        let (graph, parts) = (&self.graph.graph, &self.model.parts);
        let Some(space) = parts.space.as_ref().filter(|_| parts.report.components > 1) else {
            return Ok(graph);
        };
        once(&self.model.linked, || {
            Ok(graph.with_edges(self.model.links_among(graph, &space.points, context)?)?)
        })
    }
}

impl Model {
    /// Each edge of the graph once, as two rows of the input and the length between them.
    ///
    /// A copy hangs on the first of its kind by an edge of length 0, and a row that was only placed on its nearest
    /// sample. [`path`](Self::path) and [`geodesic_distances`](Self::geodesic_distances) run along these edges `with_links`
    /// between the components.
    ///
    /// # Errors
    ///
    /// If the model is [without rows](Self::without_rows), or is of an earlier format that lacks what it takes.
    pub fn edges(&self, with_links: bool) -> Result<Vec<(usize, usize, f64)>, Error> {
        self.placer().edges(with_links)
    }
}

impl Placer<'_> {
    /// See [`Model::edges`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn edges(&self, with_links: bool) -> Result<Vec<(usize, usize, f64)>, Error> {
        self.runtime.run(0, |context| {
            let (nodes, unit) = (Nodes::of_rows(self.model, &context)?, self.model.parts.unit);
            let graph = if with_links { nodes.linked(&context)? } else { &nodes.graph.graph };
            let own = graph
                .edges()
                .map(|(a, b, length)| (nodes.row_of(a), nodes.row_of(b), length * unit));
            let hanging = (0..nodes.rows())
                .map(|row| (nodes.row_of(nodes.anchor(row).0), row, nodes.anchor(row).1 * unit));
            Ok(own.chain(hanging.filter(|edge| edge.0 != edge.1)).collect())
        })
    }
}
