//! Fits dense rows that are all in memory.

use super::draft::Draft;
use super::misfits::Misfits;
use super::size::{Shape, Size};
use crate::error::Error;
use crate::model::{Model, Placed, scaled};
use crate::pipeline;
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use pbi_graph::{Context, Points, Values};
use pbi_levels::Reservoir;
use std::sync::Arc;

impl Pbi {
    /// Lays out all `rows`, or else a sample, and places the others on its map.
    pub(crate) fn map_rows(&self, clock: &Arc<Clock>, rows: Points) -> Result<Model, Error> {
        let (total, columns) = (rows.rows() as u64, rows.columns().max(1));
        let cell = if matches!(rows.values(), Some(Values::F32(_))) { 4.0 } else { 8.0 };
        let shape = Shape { rows: total, columns, bytes_per_row: cell * columns as f64 };
        let draw = |run: Run, count: usize| {
            let mut held = Reservoir::new(count, self.seed);
            run.context.require_memory(
                held.bytes_with(&rows),
                "the sample of the rows",
                "use fewer columns",
            )?;
            Ok(run.timed("sample", || held.offer(0, &rows).map(|()| held.into_lowest(count)))?)
        };
        let laid_out =
            match self.step(clock, |run| self.choose_size(run, shape, |count| draw(run, count)))? {
                Size::Sheet(laid_out) => *laid_out,
                Size::Rows { count, refusal } if count < rows.rows() => self.lay_out_sample(
                    clock,
                    self.step(clock, |run| draw(run, count))?,
                    total,
                    refusal,
                )?,
                Size::Rows { refusal, .. } => {
                    return self.step(clock, |run| {
                        pipeline::lay_out(self, run, rows.into(), refusal)?.into_model(run)
                    });
                }
            };

        let mut last = None;
        let mut model = Draft::new(self, clock.clone(), laid_out, total)?.grow(|model| {
            let (misfits, placed) = self.step(clock, |run| {
                run.timed("place", || Misfits::of(model, 0, &rows, &run.context))
            })?;
            last = placed.zip(Some(model.report().measured_on.clone()));
            Ok(misfits)
        })?;
        let (placed, measured_on) = last.expect("a model of a sample places the rows");
        self.step(clock, |run| {
            run.context.progress("finishing", 0, 1)?;
            let quality = run.timed("finish", || {
                pipeline::measure_placed(&model, &rows, &placed, &run.context)
            })?;
            (model.parts.report.quality, model.parts.report.measured_on) = (quality, measured_on);
            run.timed("finish", || with_rows(model, placed, &run.context))
        })
    }
}

fn with_rows(mut model: Model, mut placed: Placed, context: &Context) -> Result<Model, Error> {
    // An approximate index may miss a row's own sample.
    for (&row, sample) in
        model.graph(context)?.into_iter().flat_map(|graph| graph.rows().iter().zip(0..))
    {
        placed.nearest[row as usize] = (sample, 0.0);
    }
    let parts = &mut model.parts;
    parts.sampled.iter().flat_map(|own| &own.pose).for_each(|pose| pose.apply(&mut placed.places));
    parts.sample_of_row = placed.nearest.iter().map(|nearest| nearest.0).collect();
    parts.offsets = placed.nearest.iter().map(|nearest| (nearest.1 as f32).min(f32::MAX)).collect();
    model.embedding = scaled(&placed.places, parts.unit)?;
    Ok(model)
}
