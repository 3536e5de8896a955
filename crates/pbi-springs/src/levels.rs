//! The levels of the layout: nested random subsets of the samples, each with neighbour lists of its own.
//!
//! The neighbours within a small subset reach far, so the coarsest level settles the arrangement and keeps groups whole.

use crate::hints::Hints;
use crate::slots::Slots;
use pbi_graph::links::{links, subset};
use pbi_graph::parallel::*;
use pbi_graph::{Components, Context, Coordinates, Edge, Graph, Neighbors, Reach, StageError};
use std::borrow::Cow;

/// Up to this many samples are laid out at once. That can still afford long lists, and keeps the 100 nearest better.
const MOST_AT_ONCE: usize = 50_000;
/// The most samples on the coarsest level.
const COARSEST: usize = 1 << 14;
/// A level has from the first to the second times the samples of the next coarser one. From an eighth of MNIST, patches
/// of 4s stay among the 9s, and from a quarter they do not.
const LEAST_RATIO: usize = 4;
const MOST_RATIO: f64 = 8.5;
const NONE: u32 = u32::MAX;

/// Some samples, numbered from 0, and the neighbours that attract them.
pub(crate) struct Level<'a> {
    /// The number of each on the finest level, and its row of the input.
    pub(crate) members: Vec<u32>,
    pub(crate) rows: Vec<u64>,
    pub(crate) nearest: Cow<'a, Neighbors>,
    /// The graph along which paths run, unless the level was searched and its lists give that.
    graph: Option<Cow<'a, Graph>>,
    /// The k of the finest graph.
    degree: usize,
    /// The samples that make up the next coarser level, in its order. Empty on the coarsest.
    pub(crate) coarser: Vec<u32>,
    /// For each sample, a near one of the next coarser level, by its number there.
    pub(crate) homes: Vec<u32>,
}

/// The samples on each level below a finest one of so many.
pub(crate) fn sizes(samples: usize) -> Vec<usize> {
    if samples <= MOST_AT_ONCE {
        return Vec::new();
    }
    let ratio = samples as f64 / COARSEST.min(samples / LEAST_RATIO) as f64;
    let count = (ratio.ln() / MOST_RATIO.ln()).ceil();
    (1..=count as u32)
        .map(|level| (samples as f64 / ratio.powf(f64::from(level) / count)) as usize)
        .collect()
}

/// Makes levels of about these `sizes` below the `finest`. It returns the finer ones, finest first, and the coarsest.
///
/// Their lists hold `count` neighbours, or as many as the finest graph has if that is more.
pub(crate) fn coarsen<'a>(
    finest: Level<'a>,
    sizes: &[usize],
    count: usize,
    hints: &Hints,
    context: &Context,
) -> Result<(Vec<Level<'a>>, Level<'a>), StageError> {
    let (mut finer, mut level) = (Vec::new(), finest);
    for &size in sizes {
        let away = level.draw(size, context)?;
        let members: Vec<u32> =
            level.coarser.iter().map(|&sample| level.members[sample as usize]).collect();
        let (rows, degree) = (context.rows_of(&members), level.degree);
        let count = count.max(degree).min(members.len() - 1);
        let (nearest, graph) =
            match hints.search.filter(|search| search.takes_subsets()).zip(hints.points) {
                Some((search, (points, metric))) => {
                    let points = subset((points, metric), &members, context)?;
                    let found = search.search(
                        &points,
                        metric,
                        Reach::Nearest(count),
                        &context.with_rows(&rows),
                    )?;
                    (found.checked(members.len(), members.len())?, None)
                }
                None => {
                    let graph = level.contracted(&away, hints, context)?;
                    (graph.to_neighbors(count), Some(Cow::Owned(graph)))
                }
            };
        let (nearest, coarser, homes) = (Cow::Owned(nearest), Vec::new(), Vec::new());
        let next = Level { members, rows, nearest, graph, degree, coarser, homes };
        finer.push(Level { graph: None, ..std::mem::replace(&mut level, next) });
    }
    Ok((finer, level))
}

impl<'a> Level<'a> {
    /// All samples of `graph`, each with the first `width` of its `nearest`, or else of its edges.
    pub(crate) fn finest(
        graph: &'a Graph,
        nearest: Option<&'a Neighbors>,
        width: usize,
        context: &Context,
    ) -> Self {
        let members = Vec::from_iter(0..graph.samples() as u32);
        let nearest = match nearest {
            Some(lists) if (0..lists.queries()).all(|at| lists.of(at).0.len() <= width) => {
                Cow::Borrowed(lists)
            }
            Some(lists) => Cow::Owned(lists.shortened(width)),
            None => Cow::Owned(graph.to_neighbors(width)),
        };
        let (rows, degree, graph) =
            (context.rows_of(&members), graph.nearest().max(1), Some(Cow::Borrowed(graph)));
        Self { members, rows, nearest, graph, degree, coarser: Vec::new(), homes: Vec::new() }
    }

    pub(crate) fn samples(&self) -> usize {
        self.members.len()
    }

    /// The rows of `map`, which has one for each sample of the finest level, for the `slots` of this one.
    pub(crate) fn in_slots(&self, map: &Coordinates, slots: &Slots) -> Coordinates {
        map.select(&slots.arranged(&self.members, 1))
    }

    /// The level's graph, with links between its components if the hints have rows to measure them by.
    pub(crate) fn connected_graph(
        &self,
        hints: &Hints,
        context: &Context,
    ) -> Result<Cow<'_, Graph>, StageError> {
        let graph = match &self.graph {
            Some(graph) => Cow::Borrowed(&**graph),
            None => {
                Cow::Owned(Graph::from_neighbors(self.nearest.shortened(self.degree), context)?)
            }
        };
        let Some(points) = hints.points else { return Ok(graph) };
        let components = Components::of(&graph);
        if components.sizes().len() == 1 {
            return Ok(graph);
        }
        let links =
            links((&subset(points, &self.members, context)?, points.1), &components, context)?;
        Ok(Cow::Owned(graph.with_edges(links)?))
    }

    /// Draws about `size` samples for the next coarser level, and gives each sample a home among them.
    ///
    /// Homes spread along the lists in waves, so no sample is looked up in an index. It returns the length of each
    /// sample's way home.
    fn draw(&mut self, size: usize, context: &Context) -> Result<Vec<f64>, StageError> {
        let mut homes = vec![(NONE, 0.0); self.samples()];
        context
            .sample(self.samples(), size, "levels")
            .into_iter()
            .for_each(|own| homes[own as usize].0 = own);
        let through_neighbor = |homes: &[(u32, f64)], sample: u32| {
            let (ids, lengths) = self.nearest.of(sample as usize);
            let mut theirs = ids.iter().map(|&id| homes[id as usize]).zip(lengths);
            theirs.find(|(home, _)| home.0 != NONE).map(|(home, length)| (home.0, home.1 + length))
        };
        let mut left =
            Vec::from_iter((0..self.samples() as u32).filter(|&at| homes[at as usize].0 == NONE));
        loop {
            context.progress("coarsening", self.samples() - left.len(), self.samples())?;
            let found =
                left.par_iter().with_min_len(crate::CHUNK).map(|&at| through_neighbor(&homes, at));
            let (found, before): (Vec<_>, _) = (found.collect(), left.len());
            left.iter()
                .zip(found)
                .for_each(|(&at, home)| homes[at as usize] = home.unwrap_or((NONE, 0.0)));
            left.retain(|&at| homes[at as usize].0 == NONE);
            if left.len() == before {
                break;
            }
        }
        // No list of these leads to a sample that was drawn, so each such group sends one of its own.
        for at in left {
            homes[at as usize] = through_neighbor(&homes, at).unwrap_or((at, 0.0));
        }
        self.coarser =
            (0..self.samples() as u32).filter(|&at| homes[at as usize].0 == at).collect();
        let mut numbers = vec![NONE; self.samples()];
        self.coarser
            .iter()
            .zip(0..)
            .for_each(|(&sample, number)| numbers[sample as usize] = number);
        self.homes = homes.iter().map(|home| numbers[home.0 as usize]).collect();
        Ok(homes.into_iter().map(|home| home.1).collect())
    }

    /// The graph between the homes, with the shortest way through each edge that joins two of them.
    fn contracted(
        &self,
        away: &[f64],
        hints: &Hints,
        context: &Context,
    ) -> Result<Graph, StageError> {
        let graph = self.connected_graph(hints, context)?;
        let between = |(a, b, length): Edge| {
            let (a, b) = (a as usize, b as usize);
            let homes = (self.homes[a], self.homes[b]);
            (homes.0.min(homes.1), homes.0.max(homes.1), away[a] + length + away[b])
        };
        Graph::from_edges(self.coarser.len(), graph.edges().map(between))
    }
}
