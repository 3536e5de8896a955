use crate::error::Error;
use crate::input::Input;
use crate::pipeline::{Lists, find_neighbors};
use crate::prepare::{DEFAULT_NEIGHBORS, Request, Samples};
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use crate::{DominantColumn, Encoding};
use pbi_graph::{Components, Context, Graph};
use pbi_levels::components::row_counts;
use pbi_levels::{Level, Survey, short_circuits};
use serde::Serialize;

/// Values of k to try against short circuits, and against islands.
const FEWER: &[usize] = &[10, 8, 6];
const MORE: &[usize] = &[DEFAULT_NEIGHBORS, 20, 32, 64];

/// What [`Pbi::inspect`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The rows of the input.
    pub samples: usize,
    /// The rows that repeat an earlier one.
    pub duplicates: usize,
    /// As [`Report::measured_on`](crate::Report::measured_on).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_on: Option<String>,
    /// The k of the graph that was examined, if it is a k-nearest graph.
    pub neighbors: Option<usize>,
    /// The rows in each connected piece, largest first.
    pub component_sizes: Vec<usize>,
    /// See [`intrinsic_dimension`](crate::quality::intrinsic_dimension).
    pub intrinsic_dimension: Option<f64>,
    /// An estimate of the edges that jump between distant parts of the manifold. For a graph without coordinates it
    /// also counts some that cross gaps in the sampling.
    pub short_circuits: usize,
    /// A k that connects the graph with few short circuits. `None` if no k up to 64 connects it, or none applies.
    pub suggested_neighbors: Option<usize>,
    /// The intrinsic dimension, rounded, or 2 if that is 1 but neighbourhoods are no lines.
    pub suggested_dimensions: usize,
    /// As [`Report::encoding`](crate::Report::encoding).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    /// As [`Report::dominant_column`](crate::Report::dominant_column).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dominant_column: Option<DominantColumn>,
}

impl Pbi {
    /// Looks at the neighbour graph of `input` without mapping it, and suggests settings.
    ///
    /// # Errors
    ///
    /// If the input or a setting is at fault, the search fails, or the observer cancels.
    pub fn inspect<'a>(&self, input: impl Into<Input<'a>>) -> Result<Inspection, Error> {
        let (settings, input, _) = self.encoded(input.into())?;
        self.run(|context| inspect(&settings, input, context))
    }
}

fn inspect(settings: &Pbi, input: Input, context: Context) -> Result<Inspection, Error> {
    // Any input can fill one dimension, but its columns are prepared as the fit would prepare them.
    let request = Request { dimensions: 1, ..settings.request() };
    let (settings, clock) = (&settings.clone().dimensions(1), Clock::start());
    let mut samples = Samples::prepare(&request, input, &context)?;
    let rows = context.rows_of(&samples.first_rows);
    let run = Run::new(context, &clock).with_rows(&rows);
    let (graph, _, search) = find_neighbors(settings, run, &mut samples, Lists::Short)?;
    let components = Components::of(&graph);
    let (pieces, short_circuits) =
        (components.sizes().len(), short_circuits::count(level(&graph, &samples), &context)?);

    let mut suggested = search.neighbors.filter(|_| pieces == 1);
    if let Some(own) = search.neighbors.filter(|_| pieces > 1 || short_circuits > 0) {
        let worth = |&k: &usize| k < graph.samples() && if pieces > 1 { k > own } else { k < own };
        let mut least = short_circuits;
        for k in (if pieces > 1 { MORE } else { FEWER }).iter().copied().filter(worth) {
            let other =
                find_neighbors(&settings.clone().neighbors(k), run, &mut samples, Lists::Short)?.0;
            if Components::of(&other).sizes().len() == 1 {
                let count = if pieces > 1 {
                    0
                } else {
                    short_circuits::count(level(&other, &samples), &context)?
                };
                if pieces > 1 || 2 * count < least {
                    (suggested, least) = (Some(k), count);
                }
                if least == 0 {
                    break;
                }
            }
        }
    }
    let intrinsic_dimension = pbi_quality::intrinsic_dimension(&graph, &context);
    let columns = samples.space.as_ref().map_or(graph.samples(), |space| space.points.columns());
    let mut dimensions =
        intrinsic_dimension.map_or(2, |estimate| estimate.round() as usize).clamp(1, columns);
    // Replicates and scan lines fool the estimate, which sees only the nearest few.
    if samples.space.is_some() && dimensions == 1 && columns > 1 {
        dimensions = Survey::new(level(&graph, &samples), 2, false, &context)?.dimensions();
    }
    let learnt = settings.table.learnt.as_ref();
    Ok(Inspection {
        encoding: learnt.map(|learnt| learnt.account.clone()),
        dominant_column: samples
            .dominant
            .clone()
            .map(|own| learnt.iter().fold(own, |own, learnt| learnt.named(own))),
        samples: samples.of_row.len(),
        duplicates: samples.of_row.len() - graph.samples(),
        measured_on: samples.measured_on(),
        neighbors: search.neighbors,
        component_sizes: row_counts(&components, &samples.of_row),
        intrinsic_dimension,
        short_circuits,
        suggested_neighbors: suggested,
        suggested_dimensions: dimensions,
    })
}

fn level<'a>(graph: &'a Graph, samples: &'a Samples) -> Level<'a> {
    Level::new(graph, samples.space.as_ref().map(|space| (&space.points, &space.metric)))
}
