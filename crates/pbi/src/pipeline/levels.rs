//! Coarsens a graph until paths are cheap on it, solves there, and carries the map back up.

use super::{Level, Outcome, Run, route};
use crate::settings::Route;
use crate::stages::{Context, Edge, Graph};
use crate::{Coarsening, Coordinates, Error, Metric, Points, Stage};
use pbi_graph::{Cells, Survey, tangent_lengths};
use pbi_solve::{chart_map, edge_chart_map};

/// Cells on which paths are solved, for a surface. Finer levels only refine, which is far cheaper.
const SOLVED_CELLS: f64 = 1200.0;
/// Up to this many samples, refining them all costs little next to reading them.
const REFINED_SAMPLES: usize = 20_000;
/// Above that, the samples per cell, within these bounds on the number of cells.
const SAMPLES_PER_CELL: f64 = 25.0;
const CELLS: (f64, f64) = (5000.0, 10_000.0);
/// Data that is not flat is coarsened only above this many samples, since its cells lose detail.
const WHOLE_IF_CURVED: usize = 100_000;
/// Smaller cells save too little to be worth a level.
const SMALLEST_CELL: f64 = 3.0;
/// Noise is averaged out only while this many cells per dimension remain.
const FEWEST_CELLS: f64 = 40.0;
/// How much cells may shorten edges: if nothing finer is refined, and if refinement follows.
const FINAL_BEND: f64 = 0.003;
const MENDABLE_BEND: f64 = 0.03;
/// The largest ball for a tangent space. Data that needs more is coarsened instead.
const TANGENT_BALL: usize = 128;
/// A pruned edge returns for refinement if the map gives it between these shares of its length.
const AGREEMENT: (f64, f64) = (0.6, 1.5);
const RECALL_SAMPLE: usize = 500;

/// How well a map fits a graph.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The mean distortion. Stretching raises it.
    pub(super) strain: f64,
    /// Folding lowers it.
    pub(super) recall: f64,
}

impl Fit {
    pub(super) fn of(run: &Run, graph: &Graph, map: &Coordinates) -> Result<Self, Error> {
        let recall = pbi_quality::graph_recall(graph, map, RECALL_SAMPLE, &run.context)?;
        Ok(Self { strain: strain(graph, map)?, recall })
    }

    pub(super) fn reaches(self, bar: Self) -> bool {
        self.strain <= bar.strain && self.recall >= bar.recall
    }
}

pub(super) struct Descent<'a> {
    pub(super) run: &'a Run<'a>,
    pub(super) route: &'a Route,
    pub(super) dimensions: usize,
    /// Whether the route takes the data to be flat.
    pub(super) flat: bool,
}

pub(super) struct Solved {
    pub(super) outcome: Outcome,
    /// Of the finest graph that was solved or refined.
    pub(super) fit: Fit,
    /// The start, if it was made on this very graph.
    pub(super) start: Option<Coordinates>,
}

/// Dense rows under a norm: those that have centroids and tangent spaces.
pub(super) fn vectors<'a>(level: Level<'a>) -> Option<(&'a Points<'a>, &'a Metric)> {
    level.points.filter(|(points, metric)| metric.is_norm() && points.values().is_some())
}

fn wanted_cell(samples: usize, dimensions: usize) -> f64 {
    let more = (dimensions as f64 / 2.0).max(1.0).powi(2);
    let cells = if samples > REFINED_SAMPLES {
        (samples as f64 / SAMPLES_PER_CELL).clamp(CELLS.0, CELLS.1)
    } else {
        SOLVED_CELLS
    };
    samples as f64 / (cells * more)
}

pub(super) fn survey(run: &Run, level: Level, dimensions: usize) -> Result<Option<Survey>, Error> {
    let cell = wanted_cell(level.graph.samples(), 1);
    let survey =
        |(points, metric)| Survey::new(points, metric, level.graph, dimensions, cell, &run.context);
    Ok(run.timed("survey", || level.points.map(survey).transpose())?)
}

impl Descent<'_> {
    /// Maps `level`, whose graph is `whole` or a repair of it.
    pub(super) fn solve(
        &self,
        level: Level,
        whole: &Graph,
        survey: Option<&Survey>,
    ) -> Result<Solved, Error> {
        self.solve_level(level, whole, survey, self.run.settings.coarsening)
    }

    fn solve_level(
        &self,
        level: Level,
        whole: &Graph,
        survey: Option<&Survey>,
        coarsening: Coarsening,
    ) -> Result<Solved, Error> {
        let (run, graph) = (self.run, level.graph);
        let (mut outcome, mut start) = (None, None);
        if let Some((points, metric)) = vectors(level)
            && let Some((size, refine)) = self.cell_size(graph.samples(), survey, coarsening)
        {
            let cells = run.timed("coarsen", || {
                Cells::new(points, metric, graph, size, self.dimensions, &run.context)
            })?;
            // A thin part needs every sample to keep its bend, and a small level can afford them.
            let is_optional =
                coarsening == Coarsening::Auto && refine && graph.samples() <= REFINED_SAMPLES;
            if (2..graph.samples() * 3 / 4).contains(&cells.graph().samples())
                && !(is_optional && cells.has_thin_parts())
            {
                let lifted = self.through(&cells, points, metric)?;
                if !refine {
                    return Ok(lifted);
                }
                outcome = Some(lifted.outcome);
            }
        }
        let mut outcome = match outcome {
            Some(lifted) => lifted,
            None => {
                let (mut solved, guess) = route::solve(run, self.route, graph, self.dimensions)?;
                start = guess;
                self.uncrumple(level, whole, &mut solved)?;
                solved
            }
        };
        let refined = self.refine(level, whole, survey, &mut outcome)?;
        let fit =
            run.timed("choose", || self.judge(refined.as_ref().unwrap_or(graph), &outcome.map))?;
        Ok(Solved { outcome, fit, start })
    }

    /// The samples per cell, and whether to refine the samples afterwards. `None` to stay whole.
    fn cell_size(
        &self,
        samples: usize,
        survey: Option<&Survey>,
        coarsening: Coarsening,
    ) -> Option<(f64, bool)> {
        let wanted = wanted_cell(samples, self.dimensions);
        let is_small = samples <= REFINED_SAMPLES;
        let (size, refine) = match coarsening {
            Coarsening::Off => return None,
            Coarsening::Cells(cells) => {
                return Some((samples as f64 / cells.max(1) as f64, is_small));
            }
            Coarsening::Auto if !self.flat => {
                let whole =
                    if survey?.may_be_flat() { 2 * REFINED_SAMPLES } else { WHOLE_IF_CURVED };
                (
                    if samples > whole {
                        (samples as f64 / REFINED_SAMPLES as f64).max(SMALLEST_CELL)
                    } else {
                        1.0
                    },
                    false,
                )
            }
            Coarsening::Auto => {
                let survey = survey?;
                let noise = survey
                    .smallest_cell()
                    .min(samples as f64 / (FEWEST_CELLS * self.dimensions as f64));
                let unrefined = wanted.min(survey.largest_cell(FINAL_BEND)).max(noise);
                if noise >= SMALLEST_CELL || (!is_small && unrefined >= SMALLEST_CELL) {
                    (unrefined, false)
                } else {
                    (wanted.min(survey.largest_cell(MENDABLE_BEND)), true)
                }
            }
        };
        (size >= SMALLEST_CELL).then_some((size, refine))
    }

    /// Maps the cells, and lifts the map to their samples.
    fn through(&self, cells: &Cells, points: &Points, metric: &Metric) -> Result<Solved, Error> {
        let level = Level { graph: cells.graph(), points: Some((cells.centroids(), metric)) };
        let survey = if self.flat { survey(self.run, level, self.dimensions)? } else { None };
        let Solved { mut outcome, fit, .. } =
            self.solve_level(level, level.graph, survey.as_ref(), Coarsening::Auto)?;
        lift(self.run, cells, points, &mut outcome)?;
        Ok(Solved { outcome, fit, start: None })
    }

    /// Puts a map made of charts in place of the solver's, if it fits the edges better.
    fn uncrumple(&self, level: Level, whole: &Graph, outcome: &mut Outcome) -> Result<(), Error> {
        if !(self.run.settings.charts && self.flat) {
            return Ok(());
        }
        let charted = self.run.stage(Stage::Charts, "chart_map", |context| match level.points {
            Some((points, metric)) => {
                let distance = |a: usize, b: usize| metric.distance(points.row(a), points, b);
                chart_map(level.graph, self.dimensions, distance, context)
            }
            // Edges alone hold a chart's shape, so it needs all the good ones.
            None => edge_chart_map(
                restored(level.graph, whole, &outcome.map).as_ref().unwrap_or(level.graph),
                self.dimensions,
                context,
            ),
        })?;
        if strain(level.graph, &charted)? < strain(level.graph, &outcome.map)? {
            outcome.map = charted;
        }
        Ok(())
    }

    /// Refines the map, and returns the graph that it was fitted to if that is not the level's own.
    fn refine(
        &self,
        level: Level,
        whole: &Graph,
        survey: Option<&Survey>,
        outcome: &mut Outcome,
    ) -> Result<Option<Graph>, Error> {
        let (run, Some(refiner)) = (self.run, &self.route.refiner) else { return Ok(None) };
        let mut graph = run.timed("refiner", || restored(level.graph, whole, &outcome.map));
        if run.settings.tangents
            && self.flat
            && let Some((points, Metric::Euclidean)) = vectors(level)
            && let Some(ball) = survey.and_then(Survey::noise_ball)
        {
            let (edges, ball) = (graph.as_ref().unwrap_or(level.graph), ball.min(TANGENT_BALL));
            let measure =
                |context: &Context| tangent_lengths(points, edges, self.dimensions, ball, context);
            graph = Some(run.stage(Stage::Tangents, "tangent_lengths", measure)?);
        }
        route::refine(run, &**refiner, graph.as_ref().unwrap_or(level.graph), outcome)?;
        Ok(graph)
    }

    fn judge(&self, graph: &Graph, map: &Coordinates) -> Result<Fit, Error> {
        if !self.flat {
            return Ok(Fit { strain: 1.0, recall: 0.0 });
        }
        Fit::of(self.run, graph, map)
    }
}

/// Turns the `outcome` for some cells into that for their samples.
pub(super) fn lift(
    run: &Run,
    cells: &Cells,
    points: &Points,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    run.timed("lift", || {
        outcome.map = cells.lift(points, &outcome.map, &run.context)?;
        let mut central = vec![None; cells.graph().samples()];
        for node in outcome.paths.iter_mut().flatten() {
            *node = *central[*node as usize]
                .get_or_insert_with(|| cells.central_sample(points, *node as usize));
        }
        outcome.report.cells.insert(0, cells.graph().samples());
        Ok(())
    })
}

/// Whether `map` gives an edge about its length, as it never does a short circuit.
pub(super) fn agrees(map: &Coordinates, (a, b, length): Edge) -> bool {
    (AGREEMENT.0..AGREEMENT.1).contains(&(map.distance(a as usize, b as usize) / length))
}

/// Pruning also takes good edges. A map tells them from the short circuits, and this puts them back.
fn restored(repaired: &Graph, whole: &Graph, map: &Coordinates) -> Option<Graph> {
    (whole.edge_count() > repaired.edge_count())
        .then(|| whole.filter(|edge| agrees(map, edge) || repaired.has_edge(edge.0, edge.1)))
}

fn strain(graph: &Graph, map: &Coordinates) -> Result<f64, Error> {
    let distortions = pbi_quality::distortion(graph, map)?;
    Ok(distortions.iter().map(|distortion| distortion.min(1.0)).sum::<f64>()
        / distortions.len() as f64)
}
