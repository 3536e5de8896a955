//! How many rows to lay out: few for a sheet that comes out true, and more for anything else.

use crate::choices::Method;
use crate::error::Error;
use crate::input::Input;
use crate::pipeline::{self, Fitted, Wanted, neighbor_graph};
use crate::prepare::Samples;
use crate::run::Run;
use crate::settings::Pbi;
use pbi_levels::Reservoir;

/// Rows that pin down a surface. Each further dimension needs as many again.
const SMALL: usize = 1 << 14;
/// Rows for data that has more dimensions than the map, or is too fine for the small sample.
pub(super) const LARGE: usize = 1 << 17;
/// Rows on which the dimension is estimated, and by how much it may exceed the map's for the data to be a sheet.
const PROBE: usize = 2000;
const SPARE_DIMENSIONS: usize = 3;

/// The rows of a sample, and their map.
pub(super) type LaidOut = (Reservoir, Fitted);

/// Lays out the least sample that serves `total` rows. `draw` gives a sample of a size.
///
/// `None` if all rows should be laid out, as they are up to `most_whole`.
pub(super) fn least_sample(
    settings: &Pbi,
    run: Run,
    (total, columns): (u64, usize),
    most_whole: u64,
    draw: impl Fn(usize) -> Result<Reservoir, Error>,
) -> Result<Option<LaidOut>, Error> {
    let small = SMALL.saturating_mul(settings.dimensions.max(2) - 1);
    let most = settings.dimensions.saturating_add(SPARE_DIMENSIONS);
    // A sample saves too little unless it leaves out a third of the rows.
    if small < LARGE
        && settings.method != Method::Springs
        && total > small as u64 * 3 / 2
        && (columns <= most || dimension(settings, run, &draw(PROBE)?)? <= most as f64)
    {
        let rows = draw(small)?;
        let settings = &settings.for_sample(rows.numbers());
        let sheet = pipeline::lay_out_if(Wanted::OnlySheets, settings, run, input(&rows));
        if let Some(fitted) = sheet.map_err(|error| in_rows(error, &rows))? {
            return Ok(Some((rows, fitted)));
        }
    }
    (total > most_whole).then(|| lay_out(settings, run, draw(LARGE)?)).transpose()
}

pub(super) fn lay_out(settings: &Pbi, run: Run, rows: Reservoir) -> Result<LaidOut, Error> {
    let settings = &settings.for_sample(rows.numbers());
    let fitted =
        pipeline::lay_out(settings, run, input(&rows)).map_err(|error| in_rows(error, &rows))?;
    Ok((rows, fitted))
}

fn input(rows: &Reservoir) -> Input<'_> {
    let (values, columns) = rows.rows();
    Input::rows(values, columns)
}

/// Names a fault by its row of the input, not of the sample.
fn in_rows(error: Error, rows: &Reservoir) -> Error {
    error.renumbered(|row| rows.numbers().get(row).copied().unwrap_or(0))
}

fn dimension(settings: &Pbi, run: Run, rows: &Reservoir) -> Result<f64, Error> {
    let settings = settings.clone().neighbors(crate::prepare::DEFAULT_NEIGHBORS);
    let prepare = || Samples::prepare(&settings.request(), input(rows), &run.context);
    let mut samples = run.timed("prepare", prepare).map_err(|error| in_rows(error, rows))?;
    let graph = neighbor_graph(&settings, run, &mut samples)?.0;
    Ok(pbi_quality::intrinsic_dimension(&graph, &run.context).unwrap_or(0.0))
}
