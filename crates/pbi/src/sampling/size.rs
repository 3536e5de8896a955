//! How many rows to lay out: a small sample of a sheet, and nearly always all rows of anything else.

use crate::error::Error;
use crate::input::Input;
use crate::pipeline::{self, Answer, Fitted, Trials};
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use pbi_levels::Reservoir;

/// Rows that pin down a sheet.
const SMALL: usize = 1 << 14;
/// Rows for a sheet that is too fine for the small sample, and for springs where memory is short.
pub(super) const LARGE: usize = 1 << 17;
/// With more columns, placing a row costs about as much as finding its neighbours among all.
const WIDE: usize = 256;
/// The most rows, and numbers in them, that springs lay out unless they are asked for more.
const MOST_ROWS: usize = 1 << 21;
const MOST_NUMBERS: usize = 1 << 28;
/// What a row takes beside its numbers and the springs: its lists, its edges and its place.
const BYTES_PER_NEIGHBOR: f64 = 64.0;
/// Copies of the rows at the peak: those given, the distinct ones, and the search's.
const COPIES: f64 = 3.0;

/// The rows of a sample, and their map.
pub(super) type LaidOut = (Reservoir, Fitted);

/// The size of a dense input.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) rows: u64,
    pub(super) columns: usize,
    pub(super) bytes_per_row: f64,
}

pub(super) enum Size {
    /// A sample was a sheet, and this is its map.
    Sheet(Box<LaidOut>),
    /// So many rows are yet to be laid out. `refusal` is the account of a sample that was no sheet.
    Rows { count: usize, refusal: Option<Trials> },
}

impl Pbi {
    /// Asks a small sample whether the rows are a sheet. `draw` gives a sample of up to [`LARGE`] rows.
    pub(super) fn choose_size(
        &self,
        run: Run,
        shape: Shape,
        draw: impl Fn(usize) -> Result<Reservoir, Error>,
    ) -> Result<Size, Error> {
        let all = usize::try_from(shape.rows).unwrap_or(usize::MAX);
        if self.uses_every_row() {
            return Ok(Size::Rows { count: all, refusal: None });
        }
        let ask = |count| {
            let rows = draw(count)?;
            let answer = on_sample(run, &rows, shape.rows, |run, input| {
                pipeline::lay_out_sheet(self, run, input)
            })?;
            Ok::<_, Error>((rows, answer))
        };
        // A sample saves too little unless it leaves out a third of the rows, or nearly all if they are wide.
        if self.sample_size.is_some()
            || all <= if shape.columns > WIDE { LARGE } else { SMALL * 3 / 2 }
        {
            return Ok(Size::Rows { count: self.sample_size.unwrap_or(all), refusal: None });
        }
        let mut refusal = match ask(SMALL)? {
            (rows, Answer::Sheet(fitted)) if fitted.is_settled => {
                return Ok(Size::Sheet(Box::new((rows, fitted))));
            }
            (_, Answer::NoSheet(trials)) if !trials.has_few_dimensions => trials,
            // It may be a sheet that is too fine or too noisy for so few rows.
            _ if all <= LARGE => return Ok(Size::Rows { count: all, refusal: None }),
            _ => match ask(LARGE)? {
                (rows, Answer::Sheet(fitted)) => return Ok(Size::Sheet(Box::new((rows, fitted)))),
                (_, Answer::NoSheet(trials)) => trials,
            },
        };
        refusal.attempts.clear();
        let most = if self.small_model { LARGE } else { MOST_ROWS };
        let mut count = all.min((MOST_NUMBERS / shape.columns).clamp(LARGE, most));
        let neighbors = self.get_neighbors().unwrap_or(crate::prepare::DEFAULT_NEIGHBORS);
        let per_row = COPIES * shape.bytes_per_row + BYTES_PER_NEIGHBOR * neighbors as f64;
        let bytes = per_row * count as f64 + self.springs_stage().bytes(count, self.dimensions);
        if count > LARGE && run.context.require_memory(bytes, "", "").is_err() {
            refusal.warnings.push(format!(
                "only {LARGE} rows were laid out, since {count} need about {:.1} GB of memory; the others were placed among them, which keeps fewer neighbours. Free more memory, or raise its limit",
                bytes / 1e9
            ));
            count = LARGE;
        }
        Ok(Size::Rows { count, refusal: Some(refusal) })
    }

    /// Lays out a sample of `total` rows.
    pub(super) fn lay_out_sample(
        &self,
        clock: &Clock,
        rows: Reservoir,
        total: u64,
        refusal: Option<Trials>,
    ) -> Result<LaidOut, Error> {
        let fitted = self.step(clock, |run| {
            on_sample(run, &rows, total, |run, input| pipeline::lay_out(self, run, input, refusal))
        })?;
        Ok((rows, fitted))
    }
}

/// Runs `work` on a sample of `total` rows. Its stages and its faults name rows of the input, and not of the sample.
fn on_sample<T>(
    run: Run,
    rows: &Reservoir,
    total: u64,
    work: impl FnOnce(Run, Input) -> Result<T, Error>,
) -> Result<T, Error> {
    let ((values, columns), numbers) = (rows.rows(), rows.numbers());
    let result = work(
        Run { total_rows: Some(total), ..run.with_rows(numbers) },
        Input::rows(values, columns),
    );
    result.map_err(|error| error.renumbered(|row| numbers.get(row).copied().unwrap_or(0)))
}
