//! Shortest paths between rows, and their lengths.

use super::Nodes;
use crate::{Error, Model, Placement, Placer, StageError};
use nalgebra::DMatrix;
use pbi_graph::parallel::*;
use pbi_graph::{Context, Dijkstra, Graph, Tree};
use std::ops::ControlFlow;

/// The shortest path through the data between two rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShortestPath {
    /// The rows along it, from the first that was asked for to the second.
    pub rows: Vec<usize>,
    /// For each of those, its distance from the first, in the data's units.
    pub distances: Vec<f64>,
    /// The places in `rows` that are reached by a link between two components, where the data has a gap.
    pub links: Vec<usize>,
    /// The ends that were only placed. The path begins or ends with a straight step to the nearest row that was laid out.
    pub placed_rows: Vec<usize>,
    /// The last two, in words.
    pub warnings: Vec<String>,
}

/// Geodesic distances from some rows to all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RowDistances {
    /// A row for each that was asked for, and a column for each row of the input, in the data's units. Where no path
    /// leads, it is infinite.
    pub distances: DMatrix<f64>,
    /// Whether some cross links between [components](Model::components), are infinite, or end at rows that were only placed.
    pub warnings: Vec<String>,
}

/// The geodesic distances from one place to all samples, from which those to placed rows follow.
#[doc(hidden)]
pub struct Sweep {
    to_nodes: Vec<f64>,
    unit: f64,
    pub warnings: Vec<String>,
}

impl Sweep {
    /// From a place that is `offset` away from a `node`.
    fn new(nodes: &Nodes, graph: &Graph, (node, offset): (u32, f64)) -> Self {
        let (mut tree, mut to_nodes) = (Tree::default(), vec![f64::INFINITY; graph.samples()]);
        Dijkstra::new(graph).grow(node, usize::MAX, &mut tree);
        for (&node, distance) in tree.samples().iter().zip(tree.distances()) {
            to_nodes[node as usize] = offset + distance;
        }
        let parts = &nodes.model.parts;
        let cases = [
            (
                tree.samples().iter().any(|&other| nodes.is_link(node, other)),
                "the graph is in pieces, so distances to rows of other components cross links between those, and are rough",
            ),
            (
                tree.samples().len() < graph.samples(),
                "no path leads to some rows, so their distances are infinite",
            ),
            (
                parts.sampled.is_some(),
                "only a sample of the rows was laid out, so any other row is reached by a straight step from the nearest of those; an exact fit lays out all",
            ),
        ];
        let warnings = cases.into_iter().filter(|case| case.0).map(|case| case.1.into()).collect();
        Self { to_nodes, unit: parts.unit, warnings }
    }

    fn to(&self, (node, offset): (u32, f64)) -> f64 {
        (self.to_nodes[node as usize] + offset) * self.unit
    }

    pub fn to_placed(&self, placed: &Placement) -> Vec<f64> {
        placed.nearest.iter().map(|&anchor| self.to(anchor)).collect()
    }
}

impl Model {
    /// The shortest path in the neighbour graph between the rows `from` and `to`, which count from 0.
    ///
    /// ```
    /// let arc = Vec::from_iter((0..30).map(|at| [f64::from(at) / 10.0].map(|t| [t.cos(), t.sin()])[0]));
    /// let model = pbi::Pbi::new().neighbors(2).fit(&arc)?;
    /// let path = model.path(5, 25)?;
    /// assert_eq!(path.rows, Vec::from_iter(5..=25));
    /// assert!((path.distances[20] - 2.0).abs() < 0.001);
    /// # Ok::<(), pbi::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a row does not exist, if no path joins the two, or as for [`edges`](Self::edges).
    pub fn path(&self, from: usize, to: usize) -> Result<ShortestPath, Error> {
        self.placer().path(from, to)
    }

    /// The lengths of the shortest paths from each of `rows` to every row. From a root, they order the rows as pseudotime does.
    ///
    /// # Errors
    ///
    /// If a row does not exist, if memory is short, or as for [`edges`](Self::edges).
    pub fn geodesic_distances(&self, rows: &[usize]) -> Result<RowDistances, Error> {
        self.placer().geodesic_distances(rows)
    }
}

impl Placer<'_> {
    /// See [`Model::path`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn path(&self, from: usize, to: usize) -> Result<ShortestPath, Error> {
        self.runtime
            .run(0, |context| path(&Nodes::of_rows(self.model, &context)?, from, to, &context))
    }

    /// See [`Model::geodesic_distances`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn geodesic_distances(&self, rows: &[usize]) -> Result<RowDistances, Error> {
        self.runtime.run(0, |context| {
            let nodes = Nodes::of_rows(self.model, &context)?;
            rows.iter().try_for_each(|&row| nodes.check(row))?;
            let bytes = 16.0 * rows.len() as f64 * nodes.rows() as f64;
            context.require_memory(bytes, "the distances", "ask for fewer rows at a time")?;
            let (graph, ticker) =
                (nodes.linked(&context)?, context.ticker("shortest paths", rows.len()));
            let mut columns = DMatrix::zeros(nodes.rows(), rows.len());
            let fill = |(distances, &row): (&mut [f64], &usize)| {
                let sweep = Sweep::new(&nodes, graph, nodes.anchor(row));
                distances
                    .iter_mut()
                    .enumerate()
                    .for_each(|(other, to)| *to = sweep.to(nodes.anchor(other)));
                distances[row] = 0.0;
                ticker.tick(1).map(|()| sweep.warnings)
            };
            let warnings = columns.as_mut_slice().par_chunks_mut(nodes.rows()).zip(rows).map(fill);
            let mut warnings = warnings.collect::<Result<Vec<_>, _>>()?.concat();
            warnings.sort_unstable();
            warnings.dedup();
            Ok(RowDistances { distances: columns.transpose(), warnings })
        })
    }

    /// For a model that was fitted in batches: the distances from the first row that was `placed`.
    #[doc(hidden)]
    pub fn sweep(&self, placed: &Placement) -> Result<Sweep, Error> {
        self.runtime.run(0, |context| {
            let nodes = Nodes::of(self.model, &context)?;
            Ok(Sweep::new(&nodes, nodes.linked(&context)?, placed.nearest[0]))
        })
    }
}

fn path(nodes: &Nodes, from: usize, to: usize, context: &Context) -> Result<ShortestPath, Error> {
    [from, to].into_iter().try_for_each(|row| nodes.check(row))?;
    let ((first, before), (last, after), mut tree) =
        (nodes.anchor(from), nodes.anchor(to), Tree::default());
    let has_arrived = |tree: &Tree| tree.samples().last() == Some(&last);
    let watch = |tree: &Tree| {
        if has_arrived(tree) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    Dijkstra::new(nodes.linked(context)?).grow_with(first, usize::MAX, |_| true, &mut tree, watch);
    if !has_arrived(&tree) {
        return Err(StageError::Invalid(format!(
            "no path joins rows {from} and {to}, since nothing links their components; choose two rows of one component"
        ))
        .into());
    }
    // Each step has its row, its node and its distance. An end that is a copy takes the place of its node's own row.
    let along = tree.path(tree.samples().len() - 1);
    let length = before + along[along.len() - 1].1 + after;
    let is_shown =
        |node: u32| from != to && (node != first || before > 0.0) && (node != last || after > 0.0);
    let between = along
        .iter()
        .filter(|step| is_shown(step.0))
        .map(|&(node, way)| (nodes.row_of(node), node, before + way));
    let end = (from != to).then_some((to, last, length));
    let steps = Vec::from_iter([(from, first, 0.0)].into_iter().chain(between).chain(end));

    let links =
        Vec::from_iter((1..steps.len()).filter(|&at| nodes.is_link(steps[at - 1].1, steps[at].1)));
    let placed_rows = Vec::from_iter(
        [from, to].into_iter().filter(|&row| from != to && nodes.anchor(row).1 > 0.0),
    );
    let of_link = |&at: &usize| {
        format!(
            "from row {} to row {} the path crosses a link between two components, where the data has a gap",
            steps[at - 1].0,
            steps[at].0
        )
    };
    let of_placed = |&row: &usize| {
        format!(
            "row {row} was only placed, so the path takes a straight step between it and row {}, the nearest that was laid out",
            nodes.row_of(nodes.anchor(row).0)
        )
    };
    Ok(ShortestPath {
        warnings: links.iter().map(of_link).chain(placed_rows.iter().map(of_placed)).collect(),
        rows: steps.iter().map(|step| step.0).collect(),
        distances: steps.iter().map(|step| step.2 * nodes.model.parts.unit).collect(),
        links,
        placed_rows,
    })
}
