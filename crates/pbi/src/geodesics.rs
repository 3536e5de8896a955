//! The neighbour graph and the distances along it, on request.

use crate::pipeline::{Lists, find_neighbors};
use crate::prepare::Samples;
use crate::run::{Clock, Run};
use crate::stages::{Context, Dijkstra, Edge, Graph, Tree};
use crate::{Coordinates, Error, Input, Islands, Pbi};
use nalgebra::DMatrix;
use pbi_graph::parallel::*;
use pbi_graph::{Components, SearchIndex, StageError, kernels};
use std::fmt;

/// Up to this many rows the reconstruction error searches from each, which takes some seconds.
const EXACT_ROWS: usize = 10_000;
/// Beyond that it searches from so many, which gives it within a few percent.
const SAMPLED_SOURCES: usize = 512;
const TASK: &str = "geodesics";

/// The neighbour graph of every row of an input, before any repair, and the shortest paths along it.
///
/// Rows are those of the input. Copies count once as neighbours, and lie at distance zero from each other.
///
/// ```
/// // Three sides of a unit square, walked in half steps.
/// let rows = [[0.0, 0.0], [0.0, 0.5], [0.0, 1.0], [0.5, 1.0], [1.0, 1.0], [1.0, 0.5], [1.0, 0.0]];
/// let geodesics = pbi::Pbi::new().radius(0.6).geodesics(&rows)?;
/// assert_eq!(geodesics.edges().count(), 6);
/// assert_eq!(geodesics.distances()?[(0, 6)], 3.0);
/// # Ok::<(), pbi::Error>(())
/// ```
pub struct Geodesics {
    /// For their threads, observer, seed and memory limit.
    settings: Pbi,
    /// Of the distinct samples, with the links.
    graph: Graph,
    /// The island of each sample.
    islands: Components,
    sample_of_row: Vec<u32>,
    first_rows: Vec<u32>,
    unit: f64,
}

impl Pbi {
    /// Builds the neighbour graph of `input`, for its edges and its geodesic distances. It makes no map.
    ///
    /// Islands are joined by the shortest links that connect them all. With [`Islands::Refuse`], or if the input
    /// is a graph, they stay apart, at an infinite distance.
    ///
    /// # Errors
    ///
    /// If the input or a setting is at fault, the search fails, or the observer cancels.
    pub fn geodesics<'a>(&self, input: impl Into<Input<'a>>) -> Result<Geodesics, Error> {
        let (settings, input, _) = self.encoded(input.into())?;
        let settings = settings.into_owned().dimensions(1);
        let mut request = settings.request();
        request.columns.denoise = false;
        self.run(|context| {
            let mut samples = Samples::prepare(&request, input, &context)?;
            let (clock, rows) = (Clock::start(), context.rows_of(&samples.first_rows));
            let mut graph = find_neighbors(
                &settings,
                Run::new(context, &clock).with_rows(&rows),
                &mut samples,
                Lists::Short,
            )?
            .0;
            let islands = Components::of(&graph);
            let is_joined = islands.sizes().len() > 1 && settings.islands == Islands::Join;
            if let Some(space) = samples.space.as_ref().filter(|_| is_joined) {
                let index = SearchIndex::new(&space.points, &space.metric, &context)?;
                let links = index.shortest_links(&space.points, &islands, &context)?;
                graph = Graph::from_edges(graph.samples(), graph.edges().chain(links))?;
            }
            let Samples { of_row, first_rows, unit, .. } = samples;
            Ok(Geodesics { settings, graph, islands, sample_of_row: of_row, first_rows, unit })
        })
    }
}

impl Geodesics {
    /// The rows of the input.
    pub fn rows(&self) -> usize {
        self.sample_of_row.len()
    }

    /// Each edge once, as `(row, later row, length)`, which [`Input::edges`] takes.
    ///
    /// The first of several copies has their edges, and an edge of length zero to each of the others.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let firsts =
            self.sample_of_row.iter().map(|&sample| self.first_rows[sample as usize] as usize);
        let copies = firsts.zip(0..).filter(|(first, row)| first != row);
        self.by_row(false).chain(copies.map(|(first, row)| (first, row, 0.0)))
    }

    /// The links that join the islands, in the same form. They are not among the [`edges`](Self::edges).
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.by_row(true)
    }

    fn by_row(&self, links: bool) -> impl Iterator<Item = (usize, usize, f64)> {
        let labels = self.islands.labels();
        let is_wanted =
            move |&(a, b, _): &Edge| (labels[a as usize] != labels[b as usize]) == links;
        self.graph.edges().filter(is_wanted).map(|(a, b, length)| {
            let [a, b] = [a, b].map(|sample| self.first_rows[sample as usize] as usize);
            (a.min(b), a.max(b), length * self.unit)
        })
    }

    /// The distance between every two rows, in 8 N² bytes.
    ///
    /// # Errors
    ///
    /// If that is above the memory limit, or the observer cancels.
    pub fn distances(&self) -> Result<DMatrix<f64>, Error> {
        self.distances_from(&(0..self.rows()).collect::<Vec<_>>())
    }

    /// One column for each of the rows `sources`, with its distance to every row.
    ///
    /// # Errors
    ///
    /// If a source is no row, the result is above the memory limit, or the observer cancels.
    pub fn distances_from(&self, sources: &[usize]) -> Result<DMatrix<f64>, Error> {
        let rows = self.rows();
        if let Some(&index) = sources.iter().find(|&&source| source >= rows) {
            return Err(StageError::OutOfRange { index, samples: rows }.into());
        }
        self.settings.run(|context| {
            context.require_memory(
                8.0 * rows as f64 * sources.len() as f64,
                &format!("a table of {rows} by {} geodesic distances", sources.len()),
                "ask for those of fewer rows",
            )?;
            let mut table = vec![0.0; rows * sources.len()];
            self.search(sources, table.par_chunks_mut(rows), &context, |_, by_sample, column| {
                for (distance, &sample) in column.iter_mut().zip(&self.sample_of_row) {
                    *distance = by_sample[sample as usize] * self.unit;
                }
            })?;
            Ok(DMatrix::from_vec(rows, sources.len(), table))
        })
    }

    /// Isomap's cost of `map`, as scikit-learn defines it: `‖K(D) - K(D_map)‖ / N`, where K halves the squared
    /// distances and centres them. Its unit is a squared length.
    ///
    /// It takes memory linear in the rows. Beyond 10,000 rows it is estimated from a seeded sample. It is infinite
    /// if islands are not joined.
    ///
    /// # Errors
    ///
    /// If the map has another number of rows, the work is above the memory limit, or the observer cancels.
    pub fn reconstruction_error(&self, map: &Coordinates) -> Result<f64, Error> {
        let rows = self.rows();
        map.check(rows, map.dimensions())?;
        let mut map = map.clone();
        map.values_mut().iter_mut().for_each(|value| *value /= self.unit);
        self.settings.run(|context| {
            let count = if rows <= EXACT_ROWS { rows } else { SAMPLED_SOURCES };
            let sources: Vec<usize> =
                context.sample(rows, count, TASK).into_iter().map(|row| row as usize).collect();
            let mut moments = vec![(0.0, 0.0); count];
            self.search(
                &sources,
                moments.par_iter_mut(),
                &context,
                |source, by_sample, moments| {
                    let gaps = self.sample_of_row.iter().enumerate().map(|(row, &sample)| {
                        by_sample[sample as usize].powi(2)
                            - kernels::squared(map.row(source), map.row(row))
                    });
                    *moments = mean_and_variance(gaps);
                },
            )?;
            // Centring a symmetric matrix both ways leaves the variance within its rows, less that of their means.
            let within = moments.iter().map(|row| row.1).sum::<f64>() / count as f64;
            let between = mean_and_variance(moments.iter().map(|row| row.0)).1;
            let square =
                if within.is_finite() { (within - between).max(0.0) } else { f64::INFINITY };
            Ok(square.sqrt() / 2.0 * self.unit * self.unit)
        })
    }

    /// Shows `visit` each source, its distance to every sample, and its own target.
    fn search<T: Send>(
        &self,
        sources: &[usize],
        targets: impl IndexedParallelIterator<Item = T>,
        context: &Context,
        visit: impl Fn(usize, &[f64], T) + Sync,
    ) -> Result<(), StageError> {
        let ticker = context.ticker(TASK, sources.len());
        let buffers =
            || (Dijkstra::new(&self.graph), Tree::default(), vec![0.0; self.graph.samples()]);
        targets.zip(sources).try_for_each_init(
            buffers,
            |(dijkstra, tree, by_sample), (target, &source)| {
                dijkstra.grow(self.sample_of_row[source], usize::MAX, tree);
                by_sample.fill(f64::INFINITY);
                for (&sample, &distance) in tree.samples().iter().zip(tree.distances()) {
                    by_sample[sample as usize] = distance;
                }
                visit(source, by_sample, target);
                ticker.tick(1)
            },
        )
    }
}

fn mean_and_variance(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, values.map(|value| (value - mean).powi(2)).sum::<f64>() / count)
}

impl fmt::Debug for Geodesics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Geodesics").field("rows", &self.rows()).finish_non_exhaustive()
    }
}
