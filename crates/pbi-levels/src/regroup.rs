//! Maps samples that come in clumps through groups of them, where their own graph gave a wrong map.

use crate::clumps::{Clumps, Span};
use crate::level::{Level, outreaches};
use pbi_graph::{Cells, Components, Context, Coordinates, Edge, Graph, StageError};
use pbi_quality::{faults, graph_recall, shape_error};
use std::ops::Range;

/// A map that fits the groups' edges this well is right already. Strain alone would miss a fold between two lines.
const RIGHT: Fit = Fit { strain: 0.002, recall: 0.99 };
/// Long edges between groups cut across bends. Where the two maps differ by less than this, that may be all.
const ALIKE: f64 = 0.008;
/// A gain in recall that is more than chance.
const GAIN: f64 = 0.02;
/// The share of the first map's recall that the new one must keep. Less means that the clumps had shapes of their
/// own to unroll.
const KEPT_RECALL: f64 = 0.7;
/// A cut has to keep nearly all, since islands on a closed shape need none.
const KEPT_BY_CUT: f64 = 0.98;
/// An edge this many times the reach of one end leads to an outlier, and would spoil that end's fit.
const DISTANT: f64 = 4.0;
/// A map gives a sound edge between these shares of its length, as it never does a short circuit.
const AGREEMENT: Range<f64> = 0.6..1.5;
const RECALL_SAMPLE: usize = 1000;
/// About what springs keep of the neighbours in small clumps. A flat map cannot match that in a component of more
/// samples than this, which is a cluster.
const RECALL_OF_SPRINGS: f64 = 0.65;
const CLUSTER: usize = 64;

/// A flat map, whether the data is flat in fewer dimensions than it has, and whether it was cut open.
pub struct Flat<'a> {
    pub map: &'a Coordinates,
    pub is_narrow: bool,
    pub is_cut: bool,
}

/// The groups, what their mapping returned, and the map of the samples.
pub struct Regrouped<T> {
    pub cells: Cells,
    pub outcome: T,
    pub map: Coordinates,
}

#[derive(Clone, Copy)]
struct Fit {
    strain: f64,
    recall: f64,
}

impl Fit {
    fn of(graph: &Graph, map: &Coordinates, context: &Context) -> Result<Self, StageError> {
        let recall = graph_recall(graph, map, RECALL_SAMPLE, context)?;
        Ok(Self { strain: faults::strain(graph, map)?, recall })
    }
}

/// Looks for groups of the samples of `whole` that have a flat map in `dimensions`. It must fit them better than the
/// `first` map of paths does, if the samples have one.
///
/// `map_groups` maps a level of groups, given the sample at the centre of each, and `as_flat` tells whether that came out flat.
pub fn regroup<T, E: From<StageError>>(
    whole: Level,
    components: &Components,
    dimensions: usize,
    first: Option<Flat>,
    mut map_groups: impl FnMut(Level, &[u32], &Components) -> Result<T, E>,
    as_flat: impl Fn(&T) -> Option<Flat>,
    context: &Context,
) -> Result<Option<Regrouped<T>>, E> {
    let Some((points, metric)) = whole.vectors() else { return Ok(None) };
    let span = Span::of(points, whole.graph, components);
    let is_hopeless = match &first {
        // A curve is what it seems. Thinned far enough, any spiral would pass for a disc.
        Some(first) => span != Span::Pieces && first.is_narrow,
        None => span == Span::Pieces && components.sizes()[components.sizes().len() / 2] > CLUSTER,
    };
    if span.suffices_for(dimensions) || is_hopeless {
        return Ok(None);
    }
    let mut next = Clumps::new(points, metric, whole.graph, span, context)?;
    let mut may_be_curve = span < Span::Lines;
    // The layers of a solid span areas before they are well joined, so it gets a second try.
    let mut tries = if dimensions > 2 { 2 } else { 1 };
    while let Some(mut clumps) = next.filter(|_| tries > 0) {
        if clumps.span == Span::Patchy && dimensions > 1 {
            clumps = clumps.without_lines(points, metric, context)?;
        }
        // Where the samples' own graph was no worse, the lines that remain belong to the shape.
        if clumps.span == Span::Patchy && span == Span::Patchy {
            break;
        }
        let suffices = clumps.span.suffices_for(dimensions) || clumps.span == Span::Patchy;
        if suffices || (may_be_curve && clumps.span == Span::Lines) {
            let cells = &clumps.cells;
            let level = Level::new(cells.graph(), Some((cells.centroids(), metric)));
            let before = first.as_ref().map(|first| cells.means(first.map));
            let fit = before.as_ref().map(|map| Fit::of(level.graph, map, context)).transpose()?;
            if fit.is_some_and(|fit| fit.strain <= RIGHT.strain && fit.recall >= RIGHT.recall) {
                break;
            }
            let centres = Vec::from_iter(
                (0..level.graph.samples()).map(|cell| cells.central_sample(points, cell)),
            );
            let outcome = map_groups(level, &centres, &clumps.pieces)?;
            (may_be_curve, tries) = (false, tries - usize::from(suffices));
            if let Some(flat) = as_flat(&outcome).filter(|flat| suffices || flat.is_narrow) {
                let Some(sound) = better_on(level.graph, before.as_ref(), flat.map, context)?
                else {
                    break;
                };
                let cells = clumps.cells.with_graph(sound);
                let map = cells.lift(points, flat.map, context)?;
                let recall = |map| graph_recall(whole.graph, map, RECALL_SAMPLE, context);
                let share = if flat.is_cut { KEPT_BY_CUT } else { KEPT_RECALL };
                let rival = first.map_or(Ok(RECALL_OF_SPRINGS), |first| recall(first.map))?;
                let keeps = recall(&map)? >= share * rival;
                return Ok(keeps.then_some(Regrouped { cells, outcome, map }));
            }
        }
        next = clumps.coarser(points, metric, context)?;
    }
    Ok(None)
}

/// The sound edges between the groups, if the map `after` fits them far better than that `before`.
fn better_on(
    graph: &Graph,
    before: Option<&Coordinates>,
    after: &Coordinates,
    context: &Context,
) -> Result<Option<Graph>, StageError> {
    let agrees = |(a, b, length): Edge| {
        AGREEMENT.contains(&(after.distance(a as usize, b as usize) / length))
    };
    let sound = graph.filter(|edge| agrees(edge) && !outreaches(graph, edge, DISTANT));
    let Some(before) = before else { return Ok(Some(sound)) };
    let (old, new) = (Fit::of(&sound, before, context)?, Fit::of(&sound, after, context)?);
    let is_better =
        old.strain > RIGHT.strain.max(2.0 * new.strain) || new.recall > old.recall + GAIN;
    // An outlier would outweigh any difference in the rest.
    let pieces = Components::of(&sound);
    let main: Vec<u32> =
        (0..sound.samples() as u32).filter(|&group| pieces.labels()[group as usize] == 0).collect();
    let differs = is_better && shape_error(&before.select(&main), &after.select(&main))? >= ALIKE;
    Ok(differs.then_some(sound))
}
