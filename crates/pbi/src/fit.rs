use crate::error::Error;
use crate::input::Input;
use crate::model::Model;
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use crate::{pipeline, sampling};

impl Pbi {
    /// Maps `input`, with one row of the map per row of the input.
    ///
    /// Of many dense rows it lays out a [sample](crate::sampling), and places the others on its map.
    pub fn fit<'a>(&self, input: impl Into<Input<'a>>) -> Result<Model, Error> {
        let (mut input, clock) = (input.into(), Clock::start());
        let mut model = self.run(|context| {
            let run = Run { context, clock: &clock };
            if !self.uses_every_row() && input.is_dense() {
                let rows = run.timed("prepare", || input.into_points_within(&context))?;
                if let Some(model) = sampling::fit_in_memory(self, run, &rows)? {
                    return Ok(model);
                }
                input = rows.into();
            }
            pipeline::fit(self, run, input)?.into_model(run)
        })?;
        model.parts.report.seconds = clock.into_seconds();
        Ok(model)
    }
}
