//! The entry of a fit. `sampling` decides which rows are laid out, and `pipeline` lays them out.

use crate::error::Error;
use crate::input::Input;
use crate::model::Model;
use crate::pipeline;
use crate::run::Clock;
use crate::settings::Pbi;
use std::sync::Arc;

impl Pbi {
    /// Maps `input`, with one row of the map per row of the input.
    ///
    /// Of many dense rows it may lay out a [sample](crate::sampling), and place the others on its map.
    ///
    /// # Errors
    ///
    /// If the input or a setting is at fault, the work would not fit in memory, a stage fails, or the observer cancels.
    pub fn fit<'a>(&self, input: impl Into<Input<'a>>) -> Result<Model, Error> {
        self.map(input.into())
    }

    fn map(&self, input: Input) -> Result<Model, Error> {
        self.check()?;
        let clock = Arc::new(Clock::start());
        let (settings, input, gaps) = clock.timed("prepare", || self.encoded(input))?;
        let mut model = settings.map_numbers(&clock, input)?;
        if let Some(learnt) = &settings.table.learnt {
            learnt.complete(&mut model, gaps.filled);
        }
        model.parts.report.seconds = clock.seconds();
        Ok(model)
    }

    fn map_numbers(&self, clock: &Arc<Clock>, input: Input) -> Result<Model, Error> {
        let is_dense = input.is_dense();
        let mut model = if is_dense && !self.uses_every_row() {
            let rows = self.step(clock, |run| {
                run.timed("prepare", || input.into_points_within(&run.context))
            })?;
            self.map_rows(clock, rows)?
        } else {
            self.step(clock, |run| pipeline::lay_out(self, run, input, None)?.into_model(run))?
        };
        let report = &mut model.parts.report;
        if !is_dense
            && !self.uses_every_row()
            && self.sample_size.is_some_and(|rows| rows < report.samples)
        {
            report.warnings.push(
                "the size of the sample is not used, since only dense rows are sampled".into(),
            );
        }
        Ok(model)
    }
}
