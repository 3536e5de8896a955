//! The whole way of a row: `rows -> sample -> graph -> choose -> lay out -> place every row -> Model`.

use crate::error::Error;
use crate::input::Input;
use crate::model::{Model, Placed, scaled};
use crate::pipeline;
use crate::run::Clock;
use crate::sampling::{Draft, Misfits};
use crate::settings::Pbi;
use std::sync::Arc;

impl Pbi {
    /// Maps `input`, with one row of the map per row of the input.
    ///
    /// Of many dense rows it lays out a [sample](crate::sampling), and places the others on its map.
    ///
    /// # Errors
    ///
    /// If the input or a setting is at fault, the work would not fit in memory, a stage fails, or the observer cancels.
    pub fn fit<'a>(&self, input: impl Into<Input<'a>>) -> Result<Model, Error> {
        let clock = Arc::new(Clock::start());
        let mut model = self.map(input.into(), &clock)?;
        model.parts.report.seconds = clock.seconds();
        Ok(model)
    }

    fn map(&self, input: Input, clock: &Arc<Clock>) -> Result<Model, Error> {
        let lay_out_all =
            |input| self.step(clock, |run| pipeline::lay_out(self, run, input)?.into_model(run));
        if self.uses_every_row() || !input.is_dense() {
            return lay_out_all(input);
        }
        let rows = self
            .step(clock, |run| run.timed("prepare", || input.into_points_within(&run.context)))?;

        // A sample goes through the pipeline: graph, choice and layout. Few rows are their own sample.
        let Some(draft) = Draft::of_rows(self, clock, &rows)? else {
            return lay_out_all(rows.into());
        };

        // Every row is placed on its map. Those that fit badly join the sample, which is then laid out again.
        let mut placed = None;
        let model = draft.grow(|model| {
            let misfits;
            (misfits, placed) = self.step(clock, |run| {
                run.timed("place", || Misfits::of(model, 0, &rows, &run.context))
            })?;
            Ok(misfits)
        })?;

        // The last places are the embedding.
        let placed = placed.expect("a model of a sample places the rows");
        self.step(clock, |run| {
            run.context.progress("finishing", 0, 1)?;
            run.timed("finish", || with_rows(model, placed))
        })
    }
}

fn with_rows(mut model: Model, mut placed: Placed) -> Result<Model, Error> {
    let parts = &mut model.parts;
    parts.sampled.iter().flat_map(|own| &own.pose).for_each(|pose| pose.apply(&mut placed.places));
    parts.sample_of_row = placed.nearest.iter().map(|nearest| nearest.0).collect();
    model.embedding = scaled(&placed.places, parts.unit)?;
    Ok(model)
}
